import shutil
import zipfile

import pytest

from nengo_parsing import InputError, load_parser
from nengo_parsing.cabot import wordnet
from nengo_parsing.cabot.wordnet import WordNet, find_wordnet

LEXICON = """word,category,hypernyms
microscope,noun,
women,noun,
spyglass,noun,telescope
dog,noun,living-thing
blick,noun,
handle,verb,
sees,verb,
using,prep,with
in,prep,
red,adj,
big,adj,
dogs,noun,
dogs,verb,
bark,noun,
bark,verb,
"""


@pytest.fixture(scope="module")
def extended(tiny_wordnet, tmp_path_factory):
    path = tmp_path_factory.mktemp("words") / "words.csv"
    path.write_text(LEXICON)
    return load_parser(lexicon=path, wordnet=tiny_wordnet)


@pytest.mark.parametrize(
    ("sentence", "inherits"),
    [
        ("it sees women with the microscope", True),
        ("I saw the dog using the spyglass", True),
        ("I saw the girl with the blick", False),
        ("I saw the blick with the telescope", False),
        ("I saw the girl in the telescope", False),
    ],
)
def test_new_words_inherit_through_their_hierarchy(extended, sentence, inherits):
    meaning = extended.parse(sentence).meaning
    assert ("instrument" in meaning, "modifier" in meaning["object"]) == (inherits, not inherits)


def test_a_word_of_two_categories_and_the_order_of_adjectives(extended):
    thing = {"det": "the", "adj": ["big", "red", "big"], "noun": "handle"}
    result = extended.parse("The handle handle the big red big handle")
    assert result.ok
    assert result.meaning == {
        "verb": "handle",
        "actor": {"det": "the", "noun": "handle"},
        "object": thing,
    }


@pytest.mark.parametrize(
    ("sentence", "meaning"),
    [
        ("Dogs bark.", {"verb": "bark", "actor": {"noun": "dogs"}}),
        ("Dogs saw dogs", {"verb": "saw", "actor": {"noun": "dogs"}, "object": {"noun": "dogs"}}),
        ("Handle it.", {"verb": "handle", "object": {"noun": "it"}}),
        ("Bark.", {"verb": "bark"}),
    ],
)
def test_a_first_word_of_two_categories_waits_for_the_next(extended, sentence, meaning):
    result = extended.parse(sentence)
    assert (result.ok, result.meaning) == (True, meaning)
    assert len(result.word_times) == len(sentence.split())


def test_a_lexicon_past_the_limit_is_refused(write):
    rows = "".join(f"w{number},adj\n" for number in range(10_001))
    with pytest.raises(InputError, match="10,001 words; the model cabot takes at most 10,000"):
        load_parser(lexicon=write("words.csv", f"word,category\n{rows}"))


def test_without_wordnet_a_word_has_its_category_alone(command, write, no_wordnet):
    lexicon = write("words.csv", LEXICON)
    done = command("parse", "I saw the girl with the microscope", "--lexicon", lexicon)
    assert "the girl (with the microscope)" in done.stdout
    assert "wordnet-base" in done.stderr


@pytest.mark.parametrize(
    ("rows", "message"),
    [("red,adj\nred,noun", "line 3: 'red' is also"), ("Mr.,noun", "ends in punctuation")],
)
def test_words_that_could_not_be_used_are_refused(write, rows, message):
    with pytest.raises(InputError, match=message):
        load_parser(lexicon=write("words.csv", f"word,category\n{rows}\n"))


def test_hierarchies_and_base_forms(tiny_wordnet):
    database = WordNet(tiny_wordnet)
    child = ("child", "person", "living_thing", "object", "entity")
    assert database.hierarchy("Children", "noun") == child
    assert database.hierarchy("devouring", "verb") == ("devour", "eat", "consume")
    assert database.hierarchy("loop", "verb") == ("loop",)
    assert database.hierarchy("eat", "noun") == ()


def test_an_exception_list_overrules_the_endings(tiny_wordnet, tmp_path):
    shutil.copytree(tiny_wordnet, tmp_path / "dict")
    (tmp_path / "dict" / "noun.exc").write_text("forks forks\nolivae olive\nolivae oliva\n")
    lemmas = [WordNet(tmp_path).lemma(word, "noun") for word in ("forks", "olivae", "spoons")]
    assert lemmas == [None, "olive", "spoon"]


def test_the_zip_in_nltk_data_is_found(tiny_wordnet, tmp_path, monkeypatch):
    (tmp_path / "corpora").mkdir()
    with zipfile.ZipFile(tmp_path / "corpora" / "wordnet.zip", "w") as archive:
        for file in tiny_wordnet.iterdir():
            archive.write(file, f"wordnet/{file.name}")
    monkeypatch.setattr(wordnet, "SYSTEM_FOLDER", tmp_path)
    monkeypatch.setattr("nltk.data.path", [str(tmp_path)])
    assert find_wordnet().hierarchy("ate", "verb") == ("eat", "consume")
    (tmp_path / "corpora" / "wordnet.zip").unlink()
    assert find_wordnet() is None
    shutil.copytree(tiny_wordnet, tmp_path / "corpora" / "wordnet")
    assert find_wordnet().hierarchy("ate", "verb") == ("eat", "consume")


def test_a_missing_or_damaged_wordnet_is_named(tiny_wordnet, tmp_path, command):
    done = command("parse", "go", "--wordnet", tmp_path)
    assert (done.returncode, "no WordNet here" in done.stderr) == (2, True)
    shutil.copytree(tiny_wordnet, tmp_path / "dict")
    (tmp_path / "dict" / "data.noun").write_text("cut short")
    with pytest.raises(InputError, match="'fork' is damaged"):
        WordNet(tmp_path).hierarchy("fork", "noun")
