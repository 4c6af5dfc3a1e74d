import pickle

import conllu
import nengo
import numpy as np
import pytest

import nengo_parsing
from custom_neurons import FLIF, SelfPaced, Snapshots
from nengo_parsing import InputError
from nengo_parsing.inputs.treebanks import Piece, Sentence
from nengo_parsing.reader import Reader
from nengo_parsing.reader.rules import DEPTH

DEMO = "The reporter who the senator attacked admitted the error."


def tree(read):
    return [(token.upos, token.head, token.deprel) for token in read.tokens]


def of_tokens(forms):
    return Sentence.of([Piece(form, (form,)) for form in forms])


def is_one_tree(read):
    """Judged by the conllu library, which walks down from the root."""
    [parsed] = conllu.parse(read.to_conllu())
    waiting, n_reached = [parsed.to_tree()], 0
    while waiting:
        waiting += waiting.pop().children
        n_reached += 1
    return n_reached == len(read.tokens) and [t.head for t in read.tokens].count(0) == 1


def test_an_object_relative_gets_the_tree_of_the_guidelines(reader):
    [read] = reader.read(DEMO)
    assert read.ok and [token.head for token in read.tokens] == [2, 7, 6, 5, 6, 2, 0, 9, 7, 7]
    relations = "det nsubj obj det nsubj acl:relcl root det obj punct"
    assert [token.deprel for token in read.tokens] == relations.split()
    assert (
        " ".join(t.upos for t in read.tokens) == "DET NOUN PRON DET NOUN VERB VERB DET NOUN PUNCT"
    )
    assert "└─ acl:relcl: attacked" in str(read)


def test_the_network_is_only_flif_neurons_and_a_screen(reader):
    network = reader.network
    assert all(isinstance(ensemble.neuron_type, FLIF) for ensemble in network.all_ensembles)
    assert [type(node) for node in network.all_nodes] == [SelfPaced, Snapshots]
    for link in network.all_connections:
        assert isinstance(link.pre_obj, nengo.ensemble.Neurons) and link.function is None
        # Sums of whole numbers are exact, so the spikes are the same on every processor.
        weights = getattr(link.transform, "weight", None)  # a sparse one is too large to fill
        weights = link.transform.sample() if weights is None else weights
        assert np.array_equal(weights, np.rint(weights))


def test_what_happens_during_a_word_never_depends_on_a_later_one(reader):
    forms = ["While", "the", "boy", "ate", "the", "soup", "turned", "cold", ",", "sadly"]
    whole, onsets = (
        reader.record(forms),
        [t.onset for t in reader.read_sentence(of_tokens(forms)).tokens],
    )
    for cut in (1, 4, 7):
        part = reader.record([*forms[:cut], *["zebra"] * (cut == 4)])
        for subnet in whole.sizes:
            ours, theirs = (np.array(activity.of(subnet)) for activity in (whole, part))
            early = [spikes[:, spikes[0] < onsets[cut]] for spikes in (ours, theirs)]
            assert np.array_equal(*early), (cut, subnet)
    assert len(whole.of("rules").cycles)


def test_a_sentence_does_not_depend_on_the_one_before(reader):
    first = reader.read(DEMO)
    reader.read("Unfinished and and of the")
    assert reader.read(DEMO) == first


@pytest.mark.parametrize(
    "text",
    [
        "?",
        "the",
        "Zxqv blorfed teh 3,141.59 wugs @ 5pm!!! 🙂👩‍👩‍👧",
        "汉语 مرحبا \x1b[31m <b>&amp; # _",
        "x" * 3000,
    ],
    ids=range(5),
)
def test_any_input_gives_one_tree(reader, text):
    read = reader.read_words(text.split())
    assert read.ok and is_one_tree(read)
    assert [word.word for word in read.words] == text.split()
    assert "\x1b" not in str(read) and "<b>" not in read._repr_html_()


def test_two_hundred_words_give_one_tree_whose_clauses_outlast_an_overflow(reader):
    read = reader.read_words(" and ".join(["the old dog chased a cat"] * 30).split())
    assert is_one_tree(read) and all("memory overflowed" in problem for problem in read.problems)
    dogs = [(token.head - n, token.deprel) for n, token in enumerate(read.tokens, 1)][2::7]
    assert dogs.count((1, "nsubj")) >= 27


def test_curly_and_straight_marks_give_the_same_tree(reader):
    straight = "\"I didn't take the dogs' bowl,\" she said, 'honestly'."
    curly = "“I didn’t take the dogs’ bowl,” she said, ‘honestly’."
    [ours], [theirs] = reader.read(straight), reader.read(curly)
    assert tree(ours) == tree(theirs) and theirs.text == curly
    assert [token.form for token in theirs.tokens][:4] == ["“", "I", "did", "n’t"]


def test_an_overflow_is_reported_and_still_gives_a_tree(reader):
    read = reader.read_sentence(of_tokens(["He", "said", "that"] * (DEPTH + 4) + ["it", "rained"]))
    assert not read.ok and "memory overflowed" in read.problems[0]
    assert "# reader_problem = memory overflowed" in read.to_conllu() and is_one_tree(read)


def test_running_text_is_cut_into_sentences_and_tokens(reader):
    text = "Mr. Smith paid $3.50 at https://example.org/a-b. He can't\nleave now!\n\nNo stop here"
    assert [sentence.source.forms for sentence in reader.read(text)] == [
        ["Mr.", "Smith", "paid", "$", "3.50", "at", "https://example.org/a-b", "."],
        ["He", "ca", "n't", "leave", "now", "!"],
        ["No", "stop", "here"],
    ]


def test_a_displayed_word_sums_its_tokens_and_takes_its_main_one(reader):
    read = reader.read_words(["The dog,", "sadly,", "didn't", "bark."])
    assert [(w.upos, w.head) for w in read.words] == [
        ("NOUN", 4),
        ("ADV", 4),
        ("AUX", 4),
        ("VERB", 0),
    ]
    assert read.words[0].cycles == sum(token.cycles for token in read.tokens[:3])
    with pytest.raises(InputError, match="list of words"):
        reader.read_words("a string")


def test_spikes_are_counted_word_by_word(english):
    with Reader(english) as counting:
        read = counting.read_words(["Dogs", "bark"])
        activity = counting.record(["Dogs", "bark"])
    cycles = np.concatenate([activity.of(subnet).cycles for subnet in activity.sizes])
    edges = np.cumsum([read.tokens[0].onset, *(word.cycles for word in read.words)])
    assert [word.spikes for word in read.words] == np.histogram(cycles, edges - 0.5)[0].tolist()
    assert len(read.plot().axes) == 1 + len(activity.sizes)  # after the reader was closed
    assert pickle.loads(pickle.dumps(read)) == read


@pytest.mark.parametrize(
    ("sentence", "meaning"),
    [
        (
            "The girl cut the fresh bread with a knife.",
            {
                "verb": "cut",
                "actor": {"det": "the", "noun": "girl"},
                "object": {"det": "the", "adj": ["fresh"], "noun": "bread"},
                "instrument": {"prep": "with", "det": "a", "noun": "knife"},
            },
        ),
        (
            "It was moved to the door by Mary.",
            {
                "verb": "moved",
                "actor": {"prep": "by", "noun": "Mary"},
                "object": {"noun": "it"},
                "location": {"prep": "to", "det": "the", "noun": "door"},
            },
        ),
        ("A nice day.", None),
        (
            "Do not give Ann the cup or the plate.",
            {
                "verb": "give",
                "negated": True,
                "object": {
                    "det": "the",
                    "noun": "cup",
                    "conjuncts": [{"link": "or", "det": "the", "noun": "plate"}],
                },
                "recipient": {"noun": "Ann"},
            },
        ),
    ],
)
def test_parse_gives_the_meaning_that_other_parsers_give(reader, sentence, meaning):
    result = reader.parse(sentence)
    assert result.ok and result.meaning == meaning
    assert len(result.word_times) == len(sentence.split()) and result.n_spikes > 0


@pytest.mark.parametrize(
    "sentence",
    [
        "It was the farmer who chased the fox.",
        "If it rains, we must take the king's very old boat and row home.",
        "She said that nobody in the village wanted to sell it for Tom.",
        DEMO,
    ],
)
def test_the_meaning_loses_no_word_of_the_sentence(reader, sentence):
    [read] = reader.read(sentence)
    shown = str(reader.parse(sentence)).partition("\n")[2].lower()
    for token in read.tokens:
        assert token.form.lower() in shown or token.deprel in ("punct", "expl"), token


def test_an_empty_sentence_is_no_parse():
    assert not nengo_parsing.parse(" ", model="reader").ok
