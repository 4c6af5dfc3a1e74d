"""What each part of the reader does, shown by what goes and what stays when it is lesioned."""

import numpy as np
import pytest

from nengo_parsing import InputError
from nengo_parsing.reader import Constants, Reader
from nengo_parsing.reader.rules import DEPTH
from nengo_parsing.reader.spelling import spell
from nengo_parsing.reader.training.oracle import Scorer, follow

SENTENCES = [
    "The old man in the big house on the hill sold his car.",
    "The book that my sister gave me last year has disappeared.",
    "When the rain stopped, the children ran into the garden.",
    "The prices of the new flats in the city rose again.",
    "She put the small box on the table and left the room.",
    "The letter which the manager wrote to the bank was lost.",
]
GARDEN_PATHS = [
    "While the boy ate{} the soup was getting cold.",
    "When the band played{} the anthem sounded strange.",
    "As the artist painted{} the ceiling began to crack.",
    "While the crowd watched{} the rocket fell from the sky.",
]


@pytest.fixture
def changed(english):
    made = []

    def make(*lesions, **options):
        made.append(Reader(english, lesions=lesions, count_spikes=False, **options))
        return made[-1]

    yield make
    for reader in made:
        reader.close()


def tokens(reader):
    return [token for text in SENTENCES for token in reader.read_words(text.split()).tokens]


def same(ours, theirs, name):
    return np.array(
        [getattr(a, name) == getattr(b, name) for a, b in zip(ours, theirs, strict=True)]
    )


def cycles(reader, text, position=-1):
    return reader.read_words(text.split()).words[position].cycles


def test_without_memory_long_dependencies_go_and_adjacent_ones_stay(reader, changed):
    read = [reader.read_words(text.split()).tokens for text in SENTENCES]
    lengths = np.array([abs(t.head - n) * (t.head > 0) for s in read for n, t in enumerate(s, 1)])
    intact, lesioned = tokens(reader), tokens(changed("memory"))
    kept = same(intact, lesioned, "head")
    assert kept[lengths == 1].mean() > 0.75 and kept[lengths > 4].mean() < 0.5
    assert same(intact, lesioned, "upos").all()


def test_priming_speeds_an_expected_word_and_frequency_a_common_one(reader, changed):
    def gains(model):
        primed = cycles(model, "He laughed to") - cycles(model, "He wanted to")
        pairs = [("cactus", "car"), ("goblet", "book"), ("trowel", "room"), ("attic", "job")]
        return primed, np.mean(
            [cycles(model, f"a {a}") - cycles(model, f"a {b}") for a, b in pairs]
        )

    unprimed, unfamiliar = changed("priming"), changed("frequency")
    expected, common = gains(reader)
    assert expected > 3 and common > 3
    assert gains(unprimed)[0] == 0 and gains(unprimed)[1] > 3
    assert gains(unfamiliar)[0] > 3 and gains(unfamiliar)[1] < common / 2
    for lesioned in (unprimed, unfamiliar):
        assert same(tokens(reader), tokens(lesioned), "head").all()


def test_a_close_decision_takes_longer_and_without_the_race_it_goes_wrong(reader, changed):
    def waits(model, text):
        """Return the cycles from each volley of the stack to the next rule's."""
        heard = {}
        list(model._run(text.split(), heard))
        return np.diff([cycle for cycle, _ in heard["rules"].volleys()])[-3:].sum()

    clear, unclear = "We saw the dog .", "Of saw very , the"
    hasty = changed("race")
    assert waits(reader, unclear) > waits(reader, clear)
    assert same(tokens(reader), tokens(hasty), "deprel").mean() < 0.9
    assert all(hasty.read_words(text.split()).ok for text in SENTENCES)


def test_fading_changes_a_very_long_phrase_and_spares_ordinary_sentences(reader, changed):
    long, rested = ("The man " + "with a dog , " * 24 + "left").split(), changed("fading")
    assert same(*(model.read_words(long).tokens for model in (reader, rested)), "head").mean() < 0.9
    assert same(tokens(reader), tokens(rested), "head").all()


def test_interference_slows_only_a_stack_of_very_alike_phrases(reader, changed):
    spared = changed("interference")

    def cost(text):
        return np.subtract(*(cycles_of(model, text) for model in (reader, spared)))

    def cycles_of(model, text):
        return sum(token.cycles for token in model.read_words(text.split()).tokens)

    assert cost("Tom , Ann , Bob , Sue , Joe") > 0
    # People are slowed here too (Gordon, Hendrick and Johnson 2001), and the reader is not.
    assert cost("The banker that the barber praised left the town at noon.") == 0


def test_reanalysis_makes_a_garden_path_slow_and_spares_plain_sentences(reader, changed):
    def costs(model):
        pairs = [
            [model.read_words(s.format(c).split()).words[6:] for c in ("", ",")]
            for s in GARDEN_PATHS
        ]
        extra = [sum(w.cycles for w in hard) - sum(w.cycles for w in easy) for hard, easy in pairs]
        return np.mean(extra), np.mean(
            [[any(w.revised for w in part) for part in pair] for pair in pairs], 0
        )

    stubborn = changed("reanalysis")
    (extra, revised), (extra_left, revised_left) = costs(reader), costs(stubborn)
    assert extra > max(2 * extra_left, 10) and revised[0] >= 0.75 > revised[1]
    assert not revised_left.any()
    assert cycles(stubborn, "The dog barked") == cycles(reader, "The dog barked")


# With so much jitter some stores fire before their time, which must not set the layers off.
@pytest.mark.parametrize("damage", [{"kill": 0.05}, {"jitter": 0.1}])
def test_slight_damage_changes_little(reader, changed, damage):
    damaged = changed(seed=3, **damage)
    assert same(tokens(reader), tokens(damaged), "head").mean() > 0.9
    assert not same(tokens(reader), tokens(damaged), "cycles").all()


def test_a_ruined_network_says_so_and_still_gives_one_tree(changed):
    read = changed(kill=0.9).read_words(SENTENCES[0].split())
    assert not read.ok and "no rule fired" in read.to_json()["error"]
    assert [token.head for token in read.tokens].count(0) == 1


def test_participants_differ_and_repeat_themselves(reader, changed):
    first, second = changed(participant=1), changed(participant=2)
    assert tokens(first) == tokens(first)
    assert same(tokens(first), tokens(second), "cycles").mean() < 0.5
    assert same(tokens(first), tokens(reader), "head").mean() > 0.9


def test_an_unknown_lesion_is_named(english):
    with pytest.raises(InputError, match="did you mean 'memory'"):
        Reader(english, lesions=["memroy"])
    with pytest.raises(InputError, match="whole or not at all"):
        Reader(english, lesions={"memory": 0.5})


@pytest.mark.parametrize(("given", "meant"), [("memory", ["memory"]), ({"memory": 0.0}, [])])
def test_a_lesion_may_be_a_name_or_have_a_share(english, changed, given, meant):
    with Reader(english, lesions=given, count_spikes=False) as lesioned:
        assert tokens(lesioned) == tokens(changed(*meant))


def heads_by_arithmetic(weights, forms):
    """The same layers as plain matrix products, and the stack as an array: no neuron or cycle."""
    layers = {
        k: (w.astype("f"), b.astype("f")) for k, (w, b) in weights.layers.items() if k != "word"
    }

    def fire(name, *sources):
        return np.hstack(sources) @ layers[name][0] + layers[name][1] > 0

    table, bias = weights.layers["word"]
    words = [table[spell(form, len(table))].sum(0) + bias > 0 for form in [*forms, "", "", ""]]
    words = [np.zeros(len(bias))] * 2 + words
    contexts, items = [np.zeros(len(layers["context"][1]))] * 2, []
    for due, before, word in zip(words, words[1:], words[2:], strict=False):
        contexts.append(fire("context", word, contexts[-1]))
        window = fire("window", contexts[-1], contexts[-3], word, before, due)
        items.append(np.hstack([fire("item", window, due), np.split(fire("role", window), 3)[2]]))
    items = np.array(items[2:], "f")
    widths = [items.shape[1], *[weights.kept] * 3, *[weights.dependent] * 5]
    *slots, sets = np.split(layers["situation"][0], np.cumsum(widths))
    shares = np.vstack([*(items[:, : len(slot)] @ slot for slot in slots), sets])
    scorer = Scorer(
        shares, len(items), layers["rule"][0], layers["situation"][1], layers["rule"][1]
    )
    unknown, moves = np.zeros(len(forms), int), np.array([move for move, _ in weights.rules])
    return (follow(unknown, unknown, moves, DEPTH, scorer, 0, 1.0, 0).heads + 1) % (len(forms) + 1)


def test_the_circuit_computes_what_its_weights_say(english, changed):
    """Scrambled words call for all kinds of moves. The races are slowed, so that none is tied."""
    exact = changed(
        constants=Constants(choice_pace=0.04, choice_level=4, fatigue=0, doubt=0, demand=99)
    )
    rng, words = (
        np.random.default_rng(0),
        " ".join(SENTENCES).replace(",", "").replace(".", " .").split(),
    )
    agree = []
    for _ in range(12):
        forms = rng.choice(words, 12).tolist()
        heads = [token.head for token in exact.read_words(forms).tokens]
        agree.append(heads == heads_by_arithmetic(english, forms).tolist())
    assert sum(agree) >= 10
