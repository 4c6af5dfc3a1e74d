import pytest
import regex
from hypothesis import given, settings
from hypothesis import strategies as st

from nengo_parsing.inputs.sentence_ends import sentence_spans
from nengo_parsing.inputs.treebanks import Piece, Sentence
from nengo_parsing.reader.training.tokens import learn_tokenizer

ABBREVIATIONS = [
    "Prof. Adeyemi and Capt. Holm met Rev. Day on Mt. Hood.",
    "Lind et al. (1998) saw it, and Ruiz et al. 2004 did not.",
    "It is in Fig. 2, Eq. (4), fig. S1 and vol. II, pp. 10-12.",
    "Some birds, e.g. Arctic terns, fly far (cf. Moreau).",
    "The shop shuts at 6 p.m. Friday.",
    "It opens at 4:30p.m. Monday.",
    "At 6 p.m. I locked the door.",
    "The shop shut at 6 p.m. ‖ We went home.",
    "She lives on Elm St. ‖ Her aunt lives in St. Paul.",
    "We lay in the sun. ‖ 20 minutes passed.",
    "Bring pens, ink, etc. and a lamp.",
    "They wrote to the U.S. Senate.",
    "He ate a fig. ‖ Tom had none.",
    "She said no. ‖ Room No. 5 was taken.",
    "It was found by Lind et al. ‖ They were lucky.",
]
LETTERS = [
    "We took route C. ‖ It was shorter.",
    "Limes have vitamin C. ‖ Sailors ate them.",
    "The book is by J. A. Moss and K. Ito.",
    "He was 12. ‖ His sister was older.",
    "1. The lid comes off.",
    "(iv) The lid comes off.",
    "It is by É. Roux, on E. coli.",
    "We left at 10:30. ‖ Tom stayed.",
]
SPEECH = [
    "“Is it far?” Mina asked. ‖ Nobody knew.",
    '"Run!" Aunt Jo shouted from the porch.',
    "‘Why?’ Dr. Li’s son quietly asked.",
    "“Is it far?” I asked.",
    "Signs said “Go home,” “You lost” and more.",
    "“Is it far?” the boy wanted to know.",
    "“Look out! it is falling!” cried Ben.",
    "“Is it far?” ‖ Mina said nothing.",
    "“Fire!” ‖ She called the brigade.",
    "“Is it far?” ‖ “No,” said Mina.",
    "“It is late.” ‖ Mina called a cab.",
    "“It is late. ‖ Go home,” said Mina.",
]
FOOTNOTES = [
    "The mill burned.[4] ‖ It was rebuilt.[5][6] ‖ Little is left.[a]",
    "The mill burned [4]. ‖ Little is left.",
    "The mill burned. [4] ‖ Little is left.",
    "He called it “a ruin.”[2–4] ‖ Little is left.",
    "The mill burned.¹² ‖ Little is left.† ‖ Goats live there.* ‖ They thrive.",
    "The mill burned.12 ‖ Little is left.",
    "The mill burned.[citation needed] ‖ Little is left.[note 2] ‖ Goats live there.",
    "Lind et al.[3] saw it.",
    "We won! 🎉 ‖ Then we slept.",
]
TEXTS = ABBREVIATIONS + LETTERS + SPEECH + FOOTNOTES
EMOJI = ["👋🏽", "🇳🇴", "🇰🇪", "👩‍👩‍👧", "❤️", "7️⃣", "😀", "😀"]


def cut(tokenizer, text):
    return " ‖ ".join(sentence.text for sentence in tokenizer.sentences(text.splitlines()))


def learned(*texts):
    """Learn from sentences in which | parts the tokens between two spaces."""

    def pieces(text):
        for *firsts, last in (chunk.split("|") for chunk in text.split()):
            yield from (Piece(first, (first,), False) for first in firsts)
            yield Piece(last, (last,))

    return learn_tokenizer([Sentence.of(list(pieces(text))) for text in texts * 5])


@pytest.fixture(scope="module")
def tokenizer(english):
    return english.tokenizer


@pytest.fixture(scope="module")
def french():
    return learned("Il a pris un vol|.", "Puis il dort|.", "Elle rit|.", "Marie attend le vol|.")


@pytest.mark.parametrize("text", TEXTS)
def test_the_reader_finds_the_sentences(tokenizer, text):
    assert cut(tokenizer, text.replace("‖ ", "")) == text


@pytest.mark.parametrize("text", TEXTS)
def test_stimuli_are_cut_in_the_same_places(text):
    words = text.replace("‖ ", "").split()
    assert " ‖ ".join(" ".join(words[span]) for span in sentence_spans(words)) == text


@pytest.mark.parametrize("text", [*ABBREVIATIONS[:4], *LETTERS[:2], SPEECH[0], FOOTNOTES[0]])
def test_a_table_that_never_saw_such_text_cuts_it_too(french, text):
    assert cut(french, text.replace("‖ ", "")) == text


def test_another_language_keeps_its_words_that_look_like_abbreviations(french):
    first, _ = french.sentences(["Il a pris un vol. Puis il dort."])
    assert first.forms[-2:] == ["vol", "."]


@pytest.mark.parametrize(
    "tokens",
    [
        *["Prof.", "al.", "Fig.", "(|cf.", "e.g.|,", "p.m.|)", "vol.", "fig|.", "etc.|,"],
        *["figs|,|7", "7|,|figs", ",|7", "figs|;|7", "7,000", "7,000|,", "7:30"],
        *["mill|.|[|4|]|[|5|]", "mill|[|4|]|.", "mill|¹|.", "mill|.|12", "3.12"],
        *["https://example.org/a,7?b[1]=2", "https://example.org/a|.|[|1|]"],
        "|".join(["so", *EMOJI, "good", "!"]),
    ],
)
def test_tokens(tokenizer, tokens):
    assert "|".join(tokenizer.sentence(tokens.replace("|", "")).forms) == tokens


def test_each_emoji_is_a_token_in_any_language(french):
    assert french.sentence("".join(EMOJI)).forms == EMOJI


def test_headings_and_items_of_lists_are_sentences(reader):
    text = "The Thaw\nWe packed these for the\nwalk:\n- a coat\n- boots"
    expected = ["The Thaw", "We packed these for the walk:", "- a coat", "- boots"]
    assert [sentence.text for sentence in reader.read(text)] == expected


PARTS = [*EMOJI, *" \n.?,“”[]1¹†*Bé\u0301한", " ", "Prof.", "[2]", "Tom", " said", "www.", "\ud800"]


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PARTS), max_size=25).map("".join))
def test_tokens_are_whole_characters_in_order_and_ignore_their_neighbours(tokenizer, text):
    found = [piece.text for s in tokenizer.sentences(text.splitlines()) for piece in s.pieces]
    assert found == [piece.text for word in text.split() for piece in tokenizer.pieces(word)]
    clusters = [regex.findall(r"\X", part) for part in text.split()]
    assert [c for token in found for c in regex.findall(r"\X", token)] == [
        c for part in clusters for c in part
    ]
    words = text.split()
    assert [word for span in sentence_spans(words) for word in words[span]] == words
