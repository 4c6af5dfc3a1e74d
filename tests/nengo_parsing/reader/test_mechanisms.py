"""What each part of the reader does, shown by what goes and what stays when it is lesioned."""

import numpy as np
import pytest

from nengo_parsing import InputError
from nengo_parsing.reader import Constants, Reader, reference
from nengo_parsing.reader.constants import SCALE

SENTENCES = [
    "The old man in the big house on the hill sold his car.",
    "The book that my sister gave me last year has disappeared.",
    "When the rain stopped, the children ran into the garden.",
    "The prices of the new flats in the city rose again.",
    "She put the small box on the table and left the room.",
    "The letter which the manager wrote to the bank was lost.",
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


def test_without_memory_long_dependencies_go_and_adjacent_ones_stay(reader, changed):
    read = [reader.read_words(text.split()).tokens for text in SENTENCES]
    lengths = np.array([abs(t.head - n) * (t.head > 0) for s in read for n, t in enumerate(s, 1)])
    intact, lesioned = tokens(reader), tokens(changed("memory"))
    kept = same(intact, lesioned, "head")
    assert kept[lengths == 1].mean() > 0.75 and kept[lengths > 4].mean() < 0.5
    assert same(intact, lesioned, "upos").all()


def test_a_close_decision_takes_longer_and_without_the_race_it_goes_wrong(reader, changed):
    def waits(model, text):
        """Return the cycles from each volley of the stack to the next rule's."""
        model.read_words(text.split())
        return np.diff([cycle for cycle, _ in model._session.heard["rules"].volleys()])[-3:].sum()

    clear, unclear = "We saw the dog .", "Of saw very , the"
    hasty = changed("race")
    assert waits(reader, unclear) > waits(reader, clear)
    assert same(tokens(reader), tokens(hasty), "deprel").mean() < 0.9
    assert all(hasty.read_words(text.split()).ok for text in SENTENCES)


def test_fading_changes_a_very_long_phrase_and_spares_ordinary_sentences(reader, changed):
    long, rested = f"The man {'in the house ' * 120}left the town .".split(), changed("fading")
    tired, fresh = (model.read_words(long).tokens for model in (reader, rested))
    assert same(tired, fresh, "head").mean() < 0.9
    assert tired[1].head != fresh[1].head == long.index("left") + 1
    assert same(tokens(reader), tokens(rested), "head").all()


def test_interference_slows_only_a_stack_of_very_alike_phrases(reader, changed):
    spared = changed("interference")

    def cost(text):
        return np.subtract(*(cycles_of(model, text) for model in (reader, spared)))

    def cycles_of(model, text):
        return sum(token.cycles for token in model.read_words(text.split()).tokens)

    assert cost("Tom , Ann , Bob , Sue , Joe") > 0 == cost("The dog barked.")
    # People are slowed more by the noun (Gordon, Hendrick and Johnson 2001); the reader hardly is.
    noun, pronoun = (
        cost(f"The banker that {w} praised left at noon.") for w in ("the barber", "you")
    )
    assert SCALE * (noun - pronoun) < 2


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
    with pytest.raises(InputError, match="between 0 and 1"):
        Reader(english, lesions={"memory": 1.5})


@pytest.mark.parametrize(("given", "meant"), [("memory", ["memory"]), ({"memory": 0.0}, [])])
def test_a_lesion_may_be_a_name_or_have_a_share(english, changed, given, meant):
    with Reader(english, lesions=given, count_spikes=False) as lesioned:
        assert tokens(lesioned) == tokens(changed(*meant))


def test_the_circuit_computes_what_its_weights_say(english, changed):
    """Scrambled words call for all kinds of moves. The races are slowed, so that none is tied."""
    exact = changed(constants=Constants(choice_pace=0.04, choice_level=4, fatigue=0))
    rng, words = (
        np.random.default_rng(0),
        " ".join(SENTENCES).replace(",", "").replace(".", " .").split(),
    )
    agree = []
    for _ in range(12):
        forms = rng.choice(words, 12).tolist()
        arcs = [(token.head, token.deprel) for token in exact.read_words(forms).tokens]
        agree.append(arcs == reference.arcs(english, reference.parse(english, forms).rules))
    assert sum(agree) >= 10
