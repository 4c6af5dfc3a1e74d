"""What every model of the table owes to the base class."""

import errno
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import nengo
import pytest

from nengo_parsing import InputError, Parser, TimedSentence, TimedWord, load_parser, parsing, read
from nengo_parsing.backends import make_simulator
from nengo_parsing.cabot import CABotParser
from nengo_parsing.options import Options, declarations
from nengo_parsing.phase import remember
from nengo_parsing.results import Pace, ParseResult

SENTENCES = {
    "cabot": "Turn left.",
    "cabot1": "Turn left.",
    "phase": "Mary loves the boy",
    "vsa": "cat chase dog",
}


@pytest.mark.parametrize("model", SENTENCES)
def test_a_parser_works_in_a_with_block_and_leaves_the_callers_network_alone(model):
    with nengo.Network() as users:
        users.config[nengo.Connection].synapse = 1.0
        users.config[nengo.Probe].synapse = 1.0
        with load_parser(model) as parser:
            good, bad = parser.parse_all([SENTENCES[model], "zzz"])
        ensemble = nengo.Ensemble(1, 1)
    assert isinstance(parser, Parser)
    assert (good.ok, bad.ok) == (True, False)
    assert good.to_json()["n_neurons"] == parser.network.n_neurons
    assert users.all_objects == [ensemble]
    with pytest.raises(nengo.exceptions.SimulatorClosed):
        parser.parse(SENTENCES[model])


@pytest.mark.parametrize("model", parsing.MODELS)
def test_every_parser_reads_words_into_one_type(model):
    *first, last = SENTENCES.get(model, "Dogs chase cats.").split()
    displayed = [" ".join(first), last]
    with load_parser(model) as parser:
        sentence = parser.read_words(displayed)
        seconds = parser.parse(" ".join(displayed)).word_times
        apart = parser.read_words([*first, last]).words if model == "reader" else []
        for wrong in "Turn left.", [], ["Turn", " "], ["Turn", 1]:
            with pytest.raises(InputError, match="a list of words"):
                parser.read_words(wrong)
    assert isinstance(sentence, TimedSentence) and (sentence.ok, sentence.error) == (True, None)
    assert (sentence.model, sentence.text) == (model, " ".join(displayed))
    assert [(type(word), word.word) for word in sentence.words] == [
        (TimedWord, text) for text in displayed
    ]
    if model == "reader":
        # Its times are scaled to people's, and nothing spills over inside a chunk.
        assert [10 * word.cycles for word in apart] == pytest.approx([1000 * s for s in seconds])
        assert sentence.words[0].surprisal == pytest.approx(sum(w.surprisal for w in apart[:-1]))
    else:
        simulated = [word.time for word in sentence.words]
        assert simulated == pytest.approx([1000 * sum(seconds[:-1]), 1000 * seconds[-1]])


class Metronome(Parser):
    """Only what the manual asks of a parser."""

    accepts = ("published",)

    def __init__(self, seconds):
        self.seconds = seconds

    @classmethod
    def from_options(cls, options):
        return cls(0.5 if options.published else 0.25)

    def parse(self, sentence):
        words = sentence.split()
        times = [self.seconds] * len(words)
        return ParseResult(sentence, "metronome", True, word_times=times, pace=Pace(words))

    def close(self):
        pass


def test_a_new_parser_needs_no_more_to_read(monkeypatch):
    monkeypatch.setitem(parsing.MODELS, "metronome", f"{__name__}:Metronome")
    assert list(read("a b", model="metronome").to_frame().time) == [250, 250]
    assert list(read("a", model="metronome", published=True).to_frame().time) == [500]
    with pytest.raises(InputError, match="takes no --kill"):
        read("a", model="metronome", kill=0.1)


def test_each_declared_option_is_its_models_and_a_flag_of_both_commands(command):
    helps = [command(name, "--help").stdout for name in ("read", "parse")]
    for name, models in declarations().items():
        assert len({option.kind for option in models.values()}) == 1
        assert all(f"--{name.replace('_', '-')} " in text for text in helps)
        takers = {m for m in parsing.MODELS if name in parsing.parser_class(m, Options()).accepts}
        assert takers == set(models)


def test_listing_the_flags_imports_no_model():
    code = "import sys, nengo_parsing.cli.commands.read, nengo_parsing.cli.commands.parse"
    code += "; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"nengo", "numba", "nengo_parsing.reader", "nengo_parsing.cabot"} & set(loaded)


@pytest.mark.parametrize(
    ("arguments", "notice"),
    [
        (["phase"], "phase asks for no word"),
        (["cabot", "--participants", "2"], "its participants are alike"),
    ],
)
def test_a_models_caveat_is_said(command, arguments, notice):
    assert notice in command("read", "Turn left.", "--model", *arguments).stderr


def test_other_calls_leave_the_callers_network_alone():
    with nengo.Network() as users:
        CABotParser().close()
        remember(["a"])
    assert users.all_objects == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--kill", "10"], "kill is a share between 0 and 1"),
        (["--kill", "nan"], "kill is a share between 0 and 1"),
        (["--jitter", "-0.1"], "jitter is a share of 0 or more"),
        (["--code", "chart"], "the model cabot takes no --code"),
    ],
)
def test_bad_options_are_refused(command, arguments, message):
    done = command("parse", "Turn left.", *arguments)
    assert done.returncode == 2
    assert message in done.stderr


def test_a_misspelt_option_is_named():
    with pytest.raises(TypeError, match="did you mean 'lexicon'"):
        load_parser(lexikon="words.csv")


@pytest.mark.parametrize("model", parsing.MODELS)
def test_threads_that_share_a_parser_get_what_one_would(model):
    def outcome(sentence):
        result = parser.parse(sentence)
        return result.to_json(), [word.time for word in parser.read_words(sentence.split()).words]

    first = SENTENCES.get(model, "Dogs chase cats.")
    sentences = [first, " ".join(reversed(first.rstrip(".").split()))]
    with load_parser(model) as parser, ThreadPoolExecutor(2) as pool:
        assert list(pool.map(outcome, sentences)) == list(map(outcome, sentences))


def test_a_parser_that_was_used_pickles():
    parser = Metronome(0.5)
    parser.parse("a")
    assert pickle.loads(pickle.dumps(parser)).parse("a b").word_times == [0.5, 0.5]


@pytest.mark.parametrize("backend", ["event", "nengo"])
@pytest.mark.parametrize("cause", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_no_build_waits_for_a_lock_where_there_are_none(backend, cause, monkeypatch):
    with nengo.Network(seed=0) as net:
        nengo.Probe(nengo.Ensemble(10, 1))
    with make_simulator(net, backend, dt=0.002) as sim:
        assert (type(sim.model.decoder_cache), sim.dt) == (nengo.cache.DecoderCache, 0.002)
    monkeypatch.setattr("fcntl.flock", flock := Mock(side_effect=OSError(cause, "no locks")))
    make_simulator(net, backend).close()
    assert flock.call_count == 1
