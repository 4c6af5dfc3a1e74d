import json
from datetime import date, time

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nengo_parsing import InputError
from nengo_parsing.inputs import stimuli as reading
from nengo_parsing.inputs.stimuli import Layout, read_sentences

FIRST, SECOND = "While he ate, the dog didn’t bark.", "The dog barked."


def read_stimuli(path, **options):
    layout = Layout(**options)
    return reading.read_stimuli(*layout.settle(path), layout)


@pytest.fixture(scope="module")
def table(saved):
    return lambda text: saved(text, "file.csv")


def shown(stimuli):
    """Each sentence as its words, with / before a word's region."""
    return [
        " ".join(word.text + (f"/{word.region}" if word.region else "") for word in words)
        for words, *_ in stimuli.sentences
    ]


@pytest.mark.parametrize(
    "text",
    [
        f'item,condition,sentence\n1,a,"{FIRST}"\n1,b,{SECOND}',
        f"Experiment 1;;;;\n;;;;\nItem;Cond;Stimulus;;\n1;a;{FIRST};;\n;;;;\n1;b;{SECOND};;\n",
        f"sentence\titem\tword\n{FIRST}\t1\tbark\n{SECOND}\t1\tbarked",
        f"sentence\n{FIRST}\n{SECOND}",
        f'"item" "condition" "sentence"\n"1" 1 "a" "{FIRST}"\n"2" 1 "b" "{SECOND}"',
        f"| item | sentence |\n|--|--|\n| 1 | {FIRST} |\n| 2 | {SECOND} |",
        f'Nr,Satz\n1,"{FIRST}"\n2,{SECOND}',
        f"1\ta\t{FIRST}\n1\tb\t{SECOND}",
        f"(1)\t{FIRST}\n(2)\t{SECOND}",
        f"{FIRST}\n{SECOND}",
        f'"{FIRST}",,\n{SECOND},,',
        f"sep=;\nitem;sentence\n1;{FIRST} {SECOND}",
        f'"Stimuli, all",\nStimuli, version 2\nitem,target\n1,"{FIRST}"\n2,{SECOND}',
        f"sentence\nWhile he <i>ate</i>,<br/>the&nbsp;dog didn&rsquo;t bark.\n<b>{SECOND}</b>",
        f'Stimuli,,\nitem,condition,sentence\n1,a,"{FIRST}"\n1,b,{SECOND}',
        f"Sentences\n\nitem\tsentence\n1\t{FIRST}\n2\t{SECOND}",
        f"sentence\tregion\n{FIRST}\t3\n{SECOND}\t4",
        f"1\t{FIRST}\tDid he eat?\n2\t{SECOND}\tDid it bark?",
        json.dumps([{"sentence": FIRST, "n": "“1”"}, {"sentence": SECOND}], ensure_ascii=False),
        "\n".join(json.dumps({"item": 1, "text": text}) for text in (FIRST, SECOND)),
        "word\n" + "\n".join(f"{FIRST} {SECOND}".split()),
    ],
)
def test_the_same_sentences_in_any_table(table, text):
    assert shown(read_stimuli(table(text))) == [FIRST, SECOND]
    found = read_sentences(table(text), Layout())
    assert [line.text for line in found] == [FIRST.replace("’", "'"), SECOND]


def test_a_workbook_keeps_its_own_cells(workbook):
    rows = [[], [None, "item", "sentence", None, "note", "note"], [None, 1, FIRST, "x"], []]
    stimuli = read_stimuli(workbook([*rows, [None, 2.0, SECOND, None, "a\nb", 'a "c"']]))
    assert stimuli.columns == ["item", "sentence", "column_4", "note", "note_2"]
    assert [words[0].cells for words, *_ in stimuli.sentences] == [
        ("1", FIRST, "x", "", ""),
        ("2", SECOND, "", "a\nb", 'a "c"'),
    ]
    assert shown(read_stimuli(workbook([[FIRST], ['"Go," he said.']]))) == [FIRST, '"Go," he said.']


SUITE = {"a": ["While he ate", ",", "the dog", "barked ."], "b": ["While he ate", "", "it", "ran"]}
BY_REGION = ["While/1 he/1 ate,/1 the/3 dog/3 barked/4 ./4", "While/1 he/1 ate/1 it/3 ran/4"]


@pytest.mark.parametrize("text_name", ["content", "text", "region"])
@pytest.mark.parametrize("is_merged", [False, True])
def test_a_row_for_each_region(saved, text_name, is_merged):
    rows = [
        f'{"" if is_merged and n > 1 else 7},{"" if is_merged and n > 1 else name},{n},"{text}"'
        for name, regions in SUITE.items()
        for n, text in enumerate(regions, 1)
    ]
    path = saved("\n".join([f"item_number,condition_name,region_number,{text_name}", *rows]))
    assert shown(read_stimuli(path)) == BY_REGION


def test_a_syntaxgym_suite_and_a_column_for_each_region(saved):
    conditions = [
        {
            "condition_name": name,
            "regions": [{"region_number": n, "content": c} for n, c in enumerate(regions, 1)],
        }
        for name, regions in SUITE.items()
    ]
    suite = {"items": [{"item_number": 7, "conditions": conditions}]}
    assert shown(read_stimuli(saved(json.dumps(suite, indent=1)))) == BY_REGION
    wide = "cond;r1;r2;r3;r4\n" + "\n".join(";".join([name, *rs]) for name, rs in SUITE.items())
    assert shown(read_stimuli(saved(wide))) == [text.replace("/", "/r") for text in BY_REGION]


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        ("story\tzone\tsentence\tposition", "1\t{zone}\t{number}\t{position}"),
        ("item\tzone", "1\t{zone}"),
        ("position", "{position}"),
        ("Sentence\tsubject", "{text}\t1"),
    ],
)
def test_a_row_for_each_word(table, header, keys):
    sentences = ["Mr. Li said NA , twice.", "\"Go away!'", "None left"]
    words = [(n, p, w, s) for n, s in enumerate(sentences) for p, w in enumerate(s.split(), 1)]
    rows = [
        keys.format(zone=zone, number=number, position=position, text=text) + f"\t{word}"
        for zone, (number, position, word, text) in enumerate(words)
    ]
    assert shown(read_stimuli(table("\n".join([f"{header}\tword", *rows])))) == sentences


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        ("The_old man|the boats|.", "The old/1 man/1 the/2 boats./2"),
        ("| The man | | and/or boats |", "The/1 man/1 and/or/3 boats/3"),
        ("The man / ate 1/2 / and/or left", "The/1 man/1 ate/2 1/2/2 and/or/3 left/3"),
        ("The man/ate/the pie.", "The/1 man/1 ate/2 the/3 pie./3"),
        ("The man *ate* it.", "The/1 man/1 ate/2 it./3"),
        ("The man*ate it.", "The/1 man/1 ate/2 it./2"),
        ("See http://a.org/b_c/ or_else a_b@c.de", "See http://a.org/b_c/ or else a_b@c.de"),
        ("*The men eats 1/2 and/or ___.", "The men eats 1/2 and/or ___."),
    ],
)
def test_regions_and_chunks_inside_a_sentence(saved, sentence, expected):
    assert shown(read_stimuli(saved(f"item,sentence\n1,{sentence}"))) == [expected]


@pytest.mark.parametrize("odd", ["It went 5 km / h.", "It is *very* old.", "He/she is his/hers."])
def test_a_mark_that_some_sentence_lacks_is_text(table, odd):
    path = table(f"item,sentence\n1,{odd}\n2,{odd}\n3,{SECOND}")
    assert shown(read_stimuli(path)) == [odd, odd, SECOND]


def test_a_list_has_only_the_marks_that_are_named(saved):
    path = saved("He / she | ran_off.\nIt | ran.")
    assert shown(read_stimuli(path, lines=True)) == ["He / she | ran_off.", "It | ran."]
    assert shown(read_stimuli(path, marks="|")) == ["He/1 //1 she/1 ran off./2", "It/1 ran./2"]


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("sentence\nThe dog/ran.\nThe cat/ran.", "If it marks regions, give --marks '/'"),
        ("sentence\nIt / ran.\nWe / ran.", "/ marks regions, as every sentence has it"),
        ("item,condtion,sentence\n1,a,It ran.", "call it 'condition'"),
        ("zone,word\n1,It\n2,\n3,ran.", "line 3: left out 1 row(s) with no word"),
    ],
)
def test_a_doubtful_reading_is_named(table, capsys, text, notice):
    read_stimuli(table(text))
    assert notice in capsys.readouterr().err


def test_a_target_word_is_not_the_stimulus(table):
    path = table(f"sentence\tword\n{SECOND}\tbarked\n{SECOND}\tdog")
    assert shown(read_stimuli(path)) == [SECOND, SECOND]


def test_several_columns_are_regions_or_versions(table):
    path = table("Item,Cond,Subject noun,Verb,End,Question\n1,a,The man,ran,far off.,Did he?")
    path.write_text(path.read_text() + "\n1,b,Men,,at work.,Who?")
    regions = ["The/Subject noun man/Subject noun ran/Verb far/End off./End"]
    found = read_stimuli(path, column="Subject noun,Verb,End")
    assert shown(found) == [*regions, "Men/Subject noun at/End work./End"]
    assert shown(read_stimuli(path, column="verb, end"))[0] == "ran/Verb far/End off./End"

    stimuli = read_stimuli(table("id,good,bad\n1,He eats it,He eat it"), column="good,bad")
    assert shown(stimuli) == ["He eats it", "He eat it"] and stimuli.columns[-1] == "condition"
    assert [words[0].cells[-1] for words, *_ in stimuli.sentences] == ["good", "bad"]


def test_a_context_comes_before_the_first_sentence_of_its_row(table):
    path = table('item,context,target\n7,Tom had two.,"“Why?” Dr. Li asked. It fell."')
    stimuli = read_stimuli(path)
    assert shown(stimuli) == ["“Why?” Dr. Li asked.", "It fell."]
    first, second = (sentence[1:] for sentence in stimuli.sentences)
    assert (first, second) == ((2, "Tom had two.", False), (2, "", True))
    assert shown(read_stimuli(path, lines=True)) == ["“Why?” Dr. Li asked. It fell."]


@pytest.mark.parametrize("position", ["word_n", "word_pos", "wordpos", "Word Index"])
@given(st.permutations([(1, 1, "The"), (1, 2, "dog"), (1, 10, "ran"), (2, 1, "Al"), (2, 2, "sat")]))
def test_words_are_put_in_order_by_their_numbers(table, position, rows):
    text = "\n".join([f"sent_n,{position},word", *(",".join(map(str, row)) for row in rows)])
    assert sorted(shown(read_stimuli(table(text)))) == ["Al sat", "The dog ran"]


def test_linger_as_its_manual_has_it(saved):
    text = """% a comment
# bees 1a long
The_old_bee@np_1 flew@v| off.
\\# is a sign.
?first Did it fly? Y
! It ___ off. {flew ran_far} flew
* What flew?

# filler f1 -

Mia: hel|lo
"""
    stimuli = read_stimuli(saved(text, "items"))
    assert shown(stimuli) == ["The old bee/np_1 flew/v off. # is a sign.", "Mia:/1 hel/1 lo/2"]
    first, second = (dict(zip(stimuli.columns, s.words[0].cells, strict=True)) for s in stimuli[1])
    asked = ["Did it fly?", "Y", "It ___ off. {flew ran_far}", "flew", "What flew?", ""]
    assert list(first.values())[4:] == asked and stimuli.columns[-1] == "answer_3"
    assert (first["item"], second["item"], second["question"]) == ("1a", "f1", "")


@pytest.mark.parametrize("name", ["file.txt", "file.csv"])
@pytest.mark.parametrize("distractors", ["", "x-x-x of sky;"])
def test_the_labels_of_a_maze_are_regions(saved, name, distractors):
    text = f'"on";4;Bees hum, too.;{distractors}a b c\noff; 4; Bees sleep.'
    stimuli = read_stimuli(saved(text, name))
    assert shown(stimuli) == ["Bees/a hum,/b too./c", "Bees sleep."]
    assert stimuli.columns[:2] == ["condition", "item"]
    assert stimuli.sentences[0].words[0].cells[:2] == ("on", "4")


def test_a_sheet_may_be_named(workbook, capsys):
    path = workbook([["sentence"], [FIRST]], [["sentence"], [SECOND]])
    assert shown(read_stimuli(path)) == [FIRST] and "--sheet" in capsys.readouterr().err
    assert shown(read_stimuli(path, sheet="sheet1")) == [SECOND]
    with pytest.raises(InputError, match="unknown sheet 'Items'"):
        read_stimuli(path, sheet="Items")


def test_a_word_reads_as_the_spreadsheet_shows_it(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["word", "rt"])
    typed = [(0.5, "0%"), (time(8, 30), "h:mm"), (1000, "#,##0"), (2.5, "0.00"), (7, "General")]
    for row, (value, pattern) in enumerate([*typed, ("a_x000D_\nb", "@")], 2):
        book.active.cell(row, 1, value).number_format = pattern
        book.active.cell(row, 2, 0.25).number_format = "0.0"
    book.save(tmp_path / "a.xlsx")
    stimuli = read_stimuli(tmp_path / "a.xlsx")
    assert shown(stimuli) == ["50% 8:30 1,000 2.50 7 a b"]
    assert stimuli.sentences[0].words[0].cells == ("50%", "0.25")
    book.active.cell(3, 1, date(2020, 1, 2)).number_format = "d-mmm"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=r"line 3: .* turned a word into the value 2020-01-02"):
        read_stimuli(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("item,sentence\n", "line 1: no rows under the header"),
        ("item,sentence\n1,When he ate, it ran", "line 2: 3 cells under a header of 2"),
        (
            "id,good,bad\n1,He eats it,He eat it",
            "name the text with --column, as in --column 'good,bad'",
        ),
        ("item,position,word\n1,2,a\n1,1,b\n1,2,c", "line 4: .*has line 2's place"),
        ("item,sentence,question\n1,As he ate, it ran.", "line 2: .*goes on with the sentence"),
        ("item, sentence, question\n1, As he ate, it ran.", "goes on with the sentence"),
        ("# Columns below this comment are as follows:\n1,a,The dog ran.", "Ibex's results"),
        ("item,position,word\n1,1,a\n1,2,b\n1,x,c", "line 4: position is 'x'"),
        ("item,region,content\nNA,1,He\n1,2,ran", "line 3: item changes here, but the regions"),
        ('{"items": [{"conditions": [{}]}]}', "not a SyntaxGym suite"),
    ],
)
def test_faults(table, text, message):
    with pytest.raises(InputError, match=message):
        read_stimuli(table(text))


def test_a_column_may_be_named(saved):
    path = saved("id,good,bad\n1,He eats it,He eat it")
    assert shown(read_stimuli(path, column="Bad")) == ["He eat it"]


KINDS = [None, "text", "lines", "table", "linger", "maze"]
PIECES = [*'a1 ;@,,\t\t"|/*_.?#\n\n\n', "item", "word", "region", "sentence", "# e 1 c\n", "a b"]


@given(st.lists(st.sampled_from(PIECES), max_size=25), st.sampled_from(KINDS))
@settings(max_examples=400)
def test_any_text_is_read_or_refused(saved, pieces, kind):
    try:
        stimuli = read_stimuli(saved("".join(pieces)), kind=kind)
    except InputError as error:
        assert "file.txt" in str(error)
    else:
        for words, *_ in stimuli.sentences:
            assert words and all(w.text and len(w.cells) == len(stimuli.columns) for w in words)


QUOTING = [FIRST, '"Go," she said.']
FRAMES = [
    pd.DataFrame({"sentence": QUOTING}),
    pd.DataFrame({"id": [1, 2], "sentence": QUOTING}),
    pd.DataFrame({"sentence": QUOTING, "my\nnote": ["a", "b\nc"]}),
    pd.DataFrame({"word": " ".join(QUOTING).split()}),
]


def as_r_writes(frame, delimiter, has_row_names, is_csv):
    def cell(value):
        escaped = str(value).replace('"', '""' if is_csv else '\\"')
        return f'"{escaped}"' if isinstance(value, str) else escaped

    rows = [[""] * (has_row_names and is_csv) + list(frame.columns)]
    rows += [[str(n)] * has_row_names + row for n, row in enumerate(frame.values.tolist(), 1)]
    return "".join(delimiter.join(map(cell, row)) + "\n" for row in rows)


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("name", ["file.csv", "file.txt"])
def test_a_frame_as_pandas_and_r_write_it(saved, frame, name):
    texts = [frame.to_json(), *(frame.to_csv(sep=delimiter) for delimiter in ",;\t")]
    texts += [as_r_writes(frame, delimiter, True, True) for delimiter in ",;"]
    texts += [as_r_writes(frame, delimiter, True, False) for delimiter in " \t,;"]
    if "id" in frame:
        texts += [as_r_writes(frame, delimiter, False, False) for delimiter in " \t,;"]
    for text in texts:
        assert shown(read_stimuli(saved(text, name))) == QUOTING, text


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.csv", "item,r1,r10,r2\n1,He,off.,ran", ["He/r1 ran/r2 off./r10"]),
        ("a.csv", "item,word1,word2\n1,He,ran.", ["He/word1 ran./word2"]),
        ("a.csv", "item,position,text\n1,1,He\n1,2,ran\n2,1,Go", ["He ran", "Go"]),
        ("a.csv", "id,S1\n1,He ran.\n2,We sat.", ["He ran.", "We sat."]),
        ("a.csv", "sentence,,\nHe ran.,,", ["He ran."]),
        ("a.csv", "sentence\n<h1>He</h1><s>ran</s><img src=a.png>", ["He ran"]),
        ("a.csv", "a;1;He ran.;Did he?\nb;1;We sat down.;Who sat?", ["He ran.", "We sat down."]),
        ("a.json", '[{"sentence": "He ran.", "items": 3}]', ["He ran."]),
        ("a.txt", "item zone word rt\n1 1 He 300\n1 2 ran 310", ["He ran"]),
        ("a.txt", "a;1;He ran;--- of", ["He ran"]),
    ],
)
def test_no_other_cell_is_taken_for_words(saved, name, text, expected):
    assert shown(read_stimuli(saved(text, name))) == expected


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "item,a,b,c\n1,The man,ran,off.", "--column 'a,b,c'"),
        ("a.csv", "item,a,b\n1,Men,ran.", "name the text with --column"),
        ("a.csv", "He ran.\nWe sat,and left.\nIt fell,too.", "line 2: 2 cells"),
        ("a.txt", "We used this.\nitem,sentence\n1,He ran.", "line 1: .*--kind text"),
        ("a.json", '{"columns": ["sentence"], "data": [["He ran."]]}', "orient='records'"),
    ],
)
def test_a_part_of_the_words_is_not_read_as_the_whole(saved, name, text, message):
    with pytest.raises(InputError, match=message):
        read_stimuli(saved(text, name))


@pytest.mark.parametrize("text", ["# filler 1 -\n{}\n? Who? Y", "item\tsentence\n1\t{}"])
def test_lines_keeps_an_item_whole_whatever_the_ending(saved, text):
    path = saved(text.format("He ran. We sat."))
    assert shown(read_stimuli(path, lines=True)) == ["He ran. We sat."]
    assert len(read_stimuli(path, kind="lines").sentences) == len(text.splitlines())
