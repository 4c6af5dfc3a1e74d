import conllu
import pytest

from nengo_parsing import InputError
from nengo_parsing.inputs.treebanks import Piece, Word, read_treebank

TEXT = """# sent_id = 1
# text = Vamos al mar.
1|Vamos|ir|VERB|v|Mood=Ind|0|root|0:root|_
1.1|vamos|ir|VERB|_|_|_|_|1:conj|_
2-3|al|_|_|_|_|_|_|_|_
2|a|a|ADP|p|_|4|case|4:case|_
3|el|el|DET|d|_|4|det|4:det|_
4|mar|mar|NOUN|n|_|1|obl|1:obl|SpaceAfter=No
5|.|.|PUNCT|.|_|1|punct|1:punct|_
""".replace("|", "\t")


def read(tmp_path, text):
    (tmp_path / "bank").write_bytes(text if isinstance(text, bytes) else text.encode())
    return list(read_treebank(tmp_path / "bank"))


@pytest.mark.parametrize(
    "saved", [TEXT, TEXT.rstrip(), TEXT.replace("\n", "\r\n").encode("utf-8-sig")]
)
def test_words_and_tokens_are_those_that_the_conllu_library_finds(tmp_path, saved):
    [sentence], [theirs] = read(tmp_path, saved), conllu.parse(TEXT)
    words = theirs.filter(id=lambda number: isinstance(number, int))
    assert sentence.annotation() == [Word(*(w[name] for name in Word._fields)) for w in words]
    assert sentence.text == theirs.metadata["text"]
    assert sentence.pieces[1] == Piece("al", ("a", "el"))


def test_a_new_annotation_replaces_the_old_and_keeps_all_else(tmp_path):
    [sentence] = read(tmp_path, TEXT)
    lines = sentence.with_words([Word("", "X", "_", 0, "dep")] * 5).splitlines()
    assert [lines[i] for i in (0, 1, 3)] == [TEXT.splitlines()[i] for i in (0, 1, 4)]
    assert lines[6] == "4|mar|_|X|_|_|0|dep|_|SpaceAfter=No".replace("|", "\t")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("3\tel\t", "3 el ", "line 7: CoNLL-U has 10 columns"),
        ("3\tel", "7\tel", "line 7: the ID is 7, where 3 is due"),
        ("3\tel", "x\tel", "line 7: 'x' is not the ID"),
        ("3\tel", "3\t", "line 7: the word's FORM is empty"),
        ("2-3", "2-9", "line 5: the sentence has no words 2-9"),
        ("4\tdet", "9\tdet", "line 7: the HEAD '9'"),
        ("1\tobl", "3\tobl", "line 6: the heads of this word form a cycle"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, TEXT.replace(old, new, 1))[0].annotation()
