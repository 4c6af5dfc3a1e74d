"""Questions: the frames, the three memories and their lesions, and the outputs for nengo_spa."""

import nengo
import nengo_spa as spa
import numpy as np
import pytest

import event_backend
from nengo_parsing import InputError
from nengo_parsing.reader import Constants, Reader, ReaderNetwork
from nengo_parsing.reader.stems import assembly_of

REPORTER = "The reporter who the senator attacked admitted the error."


@pytest.fixture(scope="module")
def asked(english):
    with Reader(english, count_spikes=False, memory="stp") as built:
        yield built


@pytest.mark.parametrize(
    ("text", "question", "answer"),
    [
        (REPORTER, "Who was attacked?", "reporter"),
        (REPORTER, "Who attacked the reporter?", "senator"),
        (REPORTER, "Did the reporter attack the senator?", "No"),
        (REPORTER, "Did the reporter admit the error?", "Yes"),
        (REPORTER, "Who resigned?", None),
        (REPORTER, "Who attacked the mayor?", None),
        (REPORTER, "Why did the reporter admit the error?", None),
        ("The thief was caught by the police.", "Who did the police catch?", "thief"),
        ("The nurse did not help the doctor.", "Did the nurse help the doctor?", "No"),
        ("The nurse did not help the doctor.", "Who helped the doctor?", None),
        ("The nurse did not help the doctor.", "Who did not help the doctor?", "nurse"),
        ("Omar sent Nadia a letter.", "What did Omar send?", "letter"),
        ("Omar sent Nadia a letter.", "Who was sent a letter?", "Nadia"),
        ("The girl opened the door and left the house.", "Who left the house?", "girl"),
        ("She persuaded the boy to try to read the book.", "Who read the book?", "boy"),
        ("After losing the match, the coach resigned.", "Who lost something?", "coach"),
        ("The book written by the nurse won a prize.", "What was written?", "book"),
        ("John is a doctor.", "Who is a doctor?", "John"),
        ("Simon thanked Simone.", "Who was thanked?", "Simone"),
        ("The man I met sells cars.", "Who did I meet?", "man"),
        ("John and Mary ran into the woods.", "Did Mary run into the woods?", "Yes"),
        ("John and Mary ran into the woods.", "Did Mary run into the lake?", "No"),
        ("The fox chased a hen. The dog chased a cat.", "Who chased the hen?", "fox"),
        ("The fox chased a hen. The dog chased a cat.", "Who chased something?", "dog"),
        ("The fox chased a hen. The dog chased a cat.", "Did the fox chase the cat?", "No"),
    ],
)
def test_a_question_is_answered_from_memory(asked, text, question, answer):
    found = asked.ask(text, question)
    assert (found.response, found.ok) == (answer, True)
    assert (found.latency is None) == (answer is None)


@pytest.mark.parametrize(
    "forms",
    [
        "chase chases chased chasing",
        "stop stops stopped stopping",
        "try tries tried trying",
        "kiss kisses kissed",
        "need needs needed",
        "agree agrees agreed",
        "sing sings sang sung singing",
        "write writes wrote written writing",
        "use uses used using",
        "play plays played",
        *("hope hopes hoped hoping", "hop hops hopped", "die dies died dying", "add adds added"),
        *("embed embeds embedded", "panic panicked", "travel travelled traveled", "go going"),
        *("guarantee guaranteed", "breed breeding", "box boxes boxed", "install installed"),
        *("visit visits visited", "create creates created", "quote quoted", "type typed"),
    ],
)
def test_the_forms_of_a_word_share_an_assembly_that_other_words_lack(forms):
    [assembly] = {tuple(assembly_of(form)[:-1]) for form in forms.split()}
    assert all(tuple(assembly_of(word)[:-1]) != assembly for word in ("chaser", "sin", "plan"))


@pytest.mark.parametrize(
    "pair",
    ["Jan Jane", "Daniel Danielle", "plan plane", "hop hoped", "fill file", "us use", "as a"],
)
def test_words_that_only_look_alike_have_different_assemblies(pair):
    assert len({tuple(assembly_of(word)[:-1]) for word in pair.split()}) == 2


def test_one_run_reads_each_sentence_as_a_run_of_its_own_would(asked, reader):
    texts = [REPORTER, "Nobody laughed.", "She didn't want to leave before the rain had stopped."]
    found = asked.ask(" ".join(texts), "Who laughed?")
    alone = [reader.read(text)[0].tokens for text in (*texts, "Who laughed?")]
    assert [[t[:4] for t in tree] for tree in found.trees] == [[t[:4] for t in s] for s in alone]


def test_a_first_reading_lingers_beside_the_revised_one(asked):
    text = "The horse raced past the barn fell."
    frames = [binding[1:4] for binding in asked.ask(text, "What fell?").bindings]
    first, revised = (["raced"], ["horse"], []), (["raced"], [], ["horse"])
    assert frames.index(first) < frames.index(revised)
    assert asked.ask(text, "Did the horse race?").response == "Yes"
    assert asked.ask("The horse that was raced fell.", "Did the horse race?").response == "No"


@pytest.mark.parametrize("lesion", ["binding", "roles"])
def test_without_the_memory_the_trees_stay_and_crossed_wires_swap_the_answers(
    asked, english, lesion
):
    questions = ["Who was attacked?", "Did the senator attack the reporter?"]
    with Reader(english, lesions=lesion, count_spikes=False, memory="stp") as lesioned:
        found = [lesioned.ask(REPORTER, question) for question in questions]
    expected = [None, None] if lesion == "binding" else ["senator", "No"]
    assert [one.response for one in found] == expected
    intact = asked.ask(REPORTER, questions[0]).trees
    assert [t[:4] for t in found[0].trees[0]] == [t[:4] for t in intact[0]]


def test_shuffling_the_potentiated_synapses_changes_the_answer(asked, monkeypatch):
    """The instances are given one another's frames, after the passage and before the question."""
    text, question = "The fox chased a hen. The dog bit a cat. " + "Oh dear! " * 6, "Who bit a cat?"
    assert asked.ask(text, question).response == "dog"
    sim, recall = asked._session.sim, asked.network.memory.bindings[-1]
    run_steps, signal = sim.run_steps, sim.model.sig[recall]["weights"]

    def run_and_shuffle(steps):
        before = 3 * 1024 - sim.n_steps
        if 0 <= before < steps:
            run_steps(before)
            steps -= before
            weights = sim.signals[signal].reshape(recall.transform.shape)
            used = np.flatnonzero(weights.any(0))
            weights[:, used] = weights[:, used[::-1]]
            sim.signals[signal] = weights.reshape(-1, 1)
        run_steps(steps)

    monkeypatch.setattr(sim, "run_steps", run_and_shuffle)
    assert asked.ask(text, "Who bit something?").response == "fox"


def test_a_binding_fades_and_an_older_one_is_slower_to_recall(asked, english):
    text, later, question = "The fox chased a hen. ", "Oh dear! " * 10, "Who chased a hen?"
    fresh, old = (asked.ask(passage, question) for passage in (text, text + later * 2))
    assert fresh.response == old.response == "fox" and old.latency > fresh.latency
    with Reader(
        english, constants=Constants(retention=4000), memory="stp", count_spikes=False
    ) as r:
        assert [r.ask(t, question).response for t in (text, text + later)] == ["fox", None]


@pytest.mark.parametrize("memory", ["vsa", "phase"])
def test_the_other_theories_answer_too(english, memory):
    questions = ["Who was attacked?", "Who resigned?", "Did the reporter attack the senator?"]
    with Reader(english, count_spikes=False, memory=memory) as reader:
        assert [reader.ask(REPORTER, q).response for q in questions] == ["reporter", None, "No"]
        kinds = {
            type(part.neuron_type).__name__ for part in reader.network.memory.network.all_ensembles
        }
    assert kinds == {"SpikingRectifiedLinear" if memory == "vsa" else "SRM"}


def test_a_wrong_call_is_refused(reader, asked):
    for call, cause in [
        (lambda: reader.ask("It ran.", "What ran?"), "needs a memory"),
        (lambda: asked.ask("", "What ran?"), "a text and a question"),
        (lambda: asked.ask("It ran. " * 400, "What ran?"), "1,200 tokens"),
        (lambda: Reader(memory="ltp"), "memory"),
        (lambda: Reader(memory="phase", backend="nengo"), "backend event"),
    ]:
        with pytest.raises(InputError, match=cause):
            call()


def test_the_main_clause_drives_a_model_of_lif_neurons_and_is_silent_until_then(english):
    with spa.Network(seed=0) as model:
        reader = ReaderNetwork(english, dimensions=64)
        state = spa.State(reader.vocab)
        reader.object >> state
        probes = [nengo.Probe(part, synapse=0.03) for part in (reader.verb, state.output)]
        tags = nengo.Probe(reader.outputs["tags"])
        requests = nengo.Probe(reader.outputs["request"])
    reader.show(["Dogs", "chased", "cats"])
    with event_backend.Simulator(model, dt=0.001, progress_bar=False) as sim:
        sim.run(10)
        verb, thing = (sim.data[probe] for probe in probes)
        first_tag = min(times[0] for times in sim.spike_times(tags) if len(times))
        assert first_tag > sim.spike_times(requests)[0][2]  # the first word is due at the third
    assert not verb[: round(first_tag * 1000)].any()
    assert verb[-1] @ reader.vocab["CHASE"].v > 0.8
    assert thing[-1] @ reader.vocab["CAT"].v > 0.6 > 0.4 > thing[-1] @ reader.vocab["DOG"].v
