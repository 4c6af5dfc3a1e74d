"""A later word changes an earlier one's analysis. The sentences are our own."""

import pytest

from nengo_parsing.reader import Reader

# What disambiguates goes in the braces. Then come the late verb and its subject.
GARDEN_PATHS = [
    ("While the boy ate{} the soup from the market was getting cold.", ",", "was", "soup"),
    ("When the band played{} the anthem of the country sounded odd.", ",", "sounded", "anthem"),
    ("As the artist painted{} the ceiling of the hall began to crack.", ",", "began", "ceiling"),
    ("While the crowd watched{} the rocket on the hill fell over.", ",", "fell", "rocket"),
    ("She heard{} the story about the war was a lie.", " that", "was", "story"),
    ("We found{} the keys to the house were missing.", " that", "were", "keys"),
    ("The troops{} moved to the north of the city were tired.", " that were", "were", "troops"),
    ("The girl{} sent the red flowers was happy.", " who was", "was", "girl"),
]
PLAIN = ["The old man sold his car.", "Dogs chase cats.", "She gave the boy a red apple."]


def readings(reader, is_plain):
    for frame, link, verb, subject in GARDEN_PATHS:
        forms = frame.format(link * is_plain).split()
        words = reader.read_words(forms).words
        late = len(forms) - forms[::-1].index(verb) - 1
        yield words, late, words[forms.index(subject)]


def has_recovered(words, late, subject):
    return subject.deprel.startswith("nsubj") and subject.head > late


def test_the_late_verb_takes_its_subject_and_without_reanalysis_it_cannot(reader, english):
    read = list(readings(reader, False))
    mended = [one for one in read if has_recovered(*one) and one[2].first_head != one[2].head]
    assert len(mended) >= len(GARDEN_PATHS) / 2
    assert all(any(word.revised for word in words[late:]) for words, late, _ in mended)
    with Reader(english, lesions="reanalysis", count_spikes=False) as stubborn:
        stuck = list(readings(stubborn, False))
        for text in PLAIN:
            ours, theirs = (model.read(text)[0].words for model in (reader, stubborn))
            assert [(w.head, w.surprisal) for w in ours] == [(w.head, w.surprisal) for w in theirs]
    assert not any(word.revised for words, *_ in stuck for word in words)
    assert sum(has_recovered(*one) for one in stuck) <= len(GARDEN_PATHS) - len(mended)


def test_a_garden_path_costs_time(reader):
    def time(is_plain):
        regions = (words[late : late + 3] for words, late, _ in readings(reader, is_plain))
        return sum(word.cycles for region in regions for word in region)

    assert time(is_plain=False) > time(is_plain=True)


@pytest.mark.parametrize("text", PLAIN)
def test_nothing_is_revised_where_the_first_reading_holds(reader, text):
    [sentence] = reader.read(text)
    assert not any(word.revised for word in sentence.words) and "*" not in sentence.trace()
    assert all((w.first_head, w.first_deprel) == (w.head, w.deprel) for w in sentence.words)
    assert (sentence.words[0].open, sentence.words[-1].open) == (1, 0)


def test_the_trace_of_a_word_does_not_depend_on_later_words(reader, command):
    text = GARDEN_PATHS[0][0].format("")
    lines = reader.read(text)[0].trace().splitlines()
    other = reader.read_words([*text.split()[:9], "stall", "twice."]).trace().splitlines()
    assert lines[:9] == other[:9] and len(lines) == len(text.split())
    assert "\n".join(lines) in command("read", "--trace", text).stdout


def test_a_verb_that_could_be_a_participle_is_the_main_verb_of_a_plain_sentence(reader):
    clauses = "girl cut bread|boy kicked ball|teacher sent letter|firm offered plan|man told story"
    for actor, verb, thing in map(str.split, clauses.split("|")):
        words = reader.read_words(["The", actor, verb, "the", f"{thing}."]).words
        assert [word.head for word in words] == [2, 3, 0, 5, 3]
