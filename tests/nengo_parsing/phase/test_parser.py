import itertools
import pickle
import re

import nengo
import numpy as np
import pytest

from nengo_parsing.errors import InputError
from nengo_parsing.phase import PhaseNetwork, PhaseParser, Vocabulary, remember
from nengo_parsing.phase.rules import all_sentences, sentences_with_a_pp

SENTENCES = all_sentences(Vocabulary())
NO_WORD_TWICE = [each for each in SENTENCES if len(set(w := each.text.split())) == len(w)]


@pytest.fixture(scope="module")
def published(training_seed):
    with PhaseParser(seed=training_seed, published=True) as built:
        yield built


def share_right(parser, sentences):
    results = [(parser.parse(sentence.text), sentence) for sentence in sentences]
    return np.mean([result.ok and result.meaning == wanted.meaning for result, wanted in results])


def test_the_network_has_the_size_of_the_thesis_and_nothing_but_neurons():
    net = PhaseNetwork()
    assert net.memory.cells.n_neurons == 43
    assert net.auto.hidden.n_neurons == net.hetero.hidden.n_neurons == 50
    assert not net.all_nodes
    assert all(isinstance(c.pre_obj, nengo.ensemble.Neurons) for c in net.all_connections)


def test_the_memory_goes_through_the_steps_of_figure_5_7(published):
    trace = published.hear("Mary loves the boy")
    steps = []
    for time in np.arange(0.1, trace.duration, 0.125):
        groups = trace.groups_at(time)
        step = " ".join("=".join(name for name in g if name[0] != "<") for g in groups)
        if step and step not in steps[-1:]:
            steps.append(step)
    assert steps == [
        "Mary",
        "loves Mary",
        "Mary=(lover) loves",
        "loves Mary=(lover)",
        "the loves Mary=(lover)",
        "boy the loves Mary=(lover)",
        "the=boy loves Mary=(lover)",
        "the=boy=loves Mary=(lover)",
    ]


def test_a_part_of_speech_follows_its_word_by_two_milliseconds(published):
    trace = published.hear("Mary")
    word, part = (trace.spikes[trace.names.index(name)][0] for name in ("Mary", "<prop>"))
    assert part - word == pytest.approx(0.002, abs=1e-9)


def test_the_grammar_is_parsed(parser):
    assert len(SENTENCES) == 40 * 3 + 5 * 40 * 40
    assert share_right(parser, SENTENCES[::19]) == 1


def test_the_published_network_parses_what_repeats_no_word(published):
    assert share_right(published, NO_WORD_TWICE[::61]) >= 0.98


def test_only_the_grammar_is_accepted(parser):
    words = {"d": "the", "n": "boy", "r": "he", "i": "runs", "t": "loves", "p": "with"}
    phrase = "(d?np)*(d?n|r)"
    grammar = re.compile(f"{phrase}(i(p{phrase})?|t({phrase}|rp{phrase}))")
    strings = [
        "".join(tags) for size in (1, 2, 3) for tags in itertools.product(words, repeat=size)
    ]
    strings += [f"n{verb}{a}{b}" for verb in "it" for a in words for b in words]
    for tags in strings:
        result = parser.parse(" ".join(words[tag] for tag in tags))
        assert result.ok == bool(grammar.fullmatch(tags)), result


def test_prepositional_phrases(parser):
    for sentence, readings in sentences_with_a_pp(60, seed=5):
        result = parser.parse(sentence)
        assert result.ok and result.meaning in readings, sentence
    bench = {"prep": "on", "det": "the", "noun": "paper"}
    girl = {"prep": "for", "det": "the", "noun": "girl", "modifier": bench}
    meaning = parser.parse("Mary has mail for the girl on the paper").meaning
    assert meaning["object"] == {"noun": "mail", "modifier": girl}


def test_a_sentence_that_overflows_the_memory_is_no_parse(parser):
    assert parser.parse("Mary runs" + " to John" * 4).ok
    assert not any(parser.parse("Mary runs" + " to John" * count).ok for count in (6, 9))


def test_the_appending_memory_keeps_order_and_repeats_in_its_synapses():
    items = [["A"], ["B", "C"], ["A"], ["C"]]
    assert remember(items, duration=20.0, appending=True).groups == items
    unlearned = remember(items, appending=True, plasticity=False)
    assert unlearned.groups == []
    assert [len(times) for times in unlearned.spikes] == [2, 1, 2]  # each item is still heard


def test_the_meaning_does_not_depend_on_when_words_arrive(parser):
    rng = np.random.default_rng(1)
    wanted = {
        "verb": "reads",
        "actor": {"det": "a", "noun": "girl"},
        "object": {"det": "the", "noun": "book"},
    }
    for _ in range(40):
        arrivals = np.cumsum(rng.uniform(0.375, 1.5, 5))
        assert parser.parse("a girl reads the book", arrivals).meaning == wanted


@pytest.mark.parametrize("is_published", [False, True])
@pytest.mark.parametrize(("lesion", "has_parts"), [("auto", False), ("hetero", True)])
def test_without_a_network_nothing_combines_and_order_is_spared(
    is_published, lesion, has_parts, training_seed
):
    with PhaseParser(seed=training_seed, lesions=[lesion], published=is_published) as lesioned:
        order = -1 if is_published else 1
        groups = [
            g for text in ("Mary loves", "the boy") for g in lesioned.hear(text).groups[::order]
        ]
    expected = [["Mary", "<prop>"], ["loves", "<vt>"], ["the", "<det>"], ["boy", "<noun>"]]
    assert groups == [group[: 1 + has_parts] for group in expected]


def test_without_arbitration_only_words_that_come_at_the_entry_phase_are_parsed(training_seed):
    with PhaseParser(seed=training_seed, lesions=["arbitration"], published=True) as lesioned:
        assert lesioned.parse("Mary runs", [0.115, 0.615]).ok
        assert not lesioned.parse("Mary runs", [0.115, 0.68]).ok


def test_the_suppressor_keeps_rules_from_later_pairs(published, training_seed):
    # Shadowing takes the first Mary from between "the" and "boy", behind the first pair. A later
    # pair reaches the rules blended with the item in front, so not every one is merged.
    cases = list(itertools.product(["Mary", "John", "he", "me"], ["boy", "girl", "book"]))

    def kept_apart(parser):
        return [
            parser.parse(f"the {word} {noun} {word}").details["groups"] == [["the"], [noun], [word]]
            for word, noun in cases
        ]

    assert all(kept_apart(published))
    with PhaseParser(seed=training_seed, lesions="suppressor", published=True) as lesioned:
        assert not all(kept_apart(lesioned))
        with_no_later_pair = [each for each in SENTENCES if "object" not in each.meaning]
        assert share_right(lesioned, with_no_later_pair[::7]) == 1
        assert share_right(lesioned, NO_WORD_TWICE[::149]) >= 0.75


def test_damage_reaches_the_network_and_depends_on_the_seed():
    def groups(**options):
        with PhaseParser(**options) as damaged:
            return damaged.parse("Mary loves the boy").details["groups"]

    assert groups(kill=1.0) == []
    assert len({str(groups(kill=0.15, seed=seed)) for seed in range(4)}) > 1


def test_an_unknown_lesion_is_named():
    with pytest.raises(InputError, match="did you mean 'hetero'"):
        PhaseNetwork(lesions=["heter"])


def test_two_phrases_stay_two_groups(parser):
    result = parser.parse("the boy a girl")
    assert result.details["groups"] == [["the", "boy"], ["a", "girl"]]
    assert not result.ok


def test_a_word_used_twice_is_kept_twice_where_the_published_model_loses_it(parser, published):
    girl = {"det": "the", "noun": "girl"}
    result = parser.parse("the girl loves the girl")
    assert (result.ok, result.meaning) == (True, {"verb": "loves", "actor": girl, "object": girl})
    assert published.parse("the girl loves the boy").meaning["actor"] == {"noun": "girl"}


@pytest.mark.parametrize(
    ("sentence", "error"),
    [
        ("Mary lovs John", "unknown word 'lovs' (did you mean 'loves'?); add words with"),
        ("<noun> runs", "unknown word '<noun>'"),
        (" . ", "no words"),
        ("Mary " * 101, "limit of 100"),
        ("Mary loves", "no noun is bound as the object"),
        ("loves John", "no noun is bound as the actor"),
        ("runs", "no noun is bound as the actor"),
        ("Mary runs John", "'John' is bound to no role"),
        ("boy runs runs", "more than one verb"),
        ("Mary runs John sleeps", "more than one verb"),
    ],
)
def test_what_is_no_sentence_is_no_parse(parser, sentence, error):
    result = parser.parse(sentence)
    assert not result.ok
    assert error in result.error


def test_words_that_come_together_fall_into_one_phase(parser):
    assert "one phase" in parser.parse("Mary John", [0.05, 0.06]).error


def test_a_result_depends_neither_on_case_nor_on_what_came_before(parser):
    first = parser.parse("I has a book")
    parser.parse("the lady sleeps")
    again = parser.parse("i HAS A Book!")
    assert first.ok
    assert (again.meaning, again.details) == (first.meaning, first.details)
    assert all(map(np.array_equal, again.spikes["memory"], first.spikes["memory"]))


def test_a_pickled_result_draws_each_neuron_that_fired(parser):
    figure = pickle.loads(pickle.dumps(parser.parse("John runs"))).plot()
    rows = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert rows == ["John", "<prop>", "runs", "<vi>"]


@pytest.mark.parametrize("is_published", [False, True])
def test_nengos_simulator_gives_the_same_spikes(is_published):
    sentence = "Mary loves" if is_published else "Mary runs"
    traces = []
    for backend in "event", "nengo":
        with PhaseParser(backend=backend, published=is_published) as built:
            traces.append(built.hear(sentence, [0.05, 0.2]))
    exact, grid = traces
    assert grid.groups == exact.groups and len(grid.groups[-1]) == 4
    for ours, theirs in zip(exact.spikes, grid.spikes, strict=True):
        assert ours == pytest.approx(theirs, abs=0.003)
