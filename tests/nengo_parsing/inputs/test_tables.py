import csv
import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nengo_parsing import InputError
from nengo_parsing.cabot.cases import Case, read_cases
from nengo_parsing.inputs.lexicons import read_lexicon
from nengo_parsing.inputs.pair_counts import read_counts
from nengo_parsing.inputs.tables import read_table
from nengo_parsing.inputs.text import encoded

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "cp1252"]
ROWS = [{"word": "café", "kind": "a b"}, {"word": "don't", "kind": ""}]


@pytest.mark.parametrize(
    "text",
    [
        "word,kind\ncafé,a b\ndon't",
        "The word and kind of each\n\nsep=;\n KIND ;Word;\n;;\na b; café ;\n;don’t;\n",
        'id\tword\tkind\n1\t"café"\ta\u00a0b\nid\tword\tkind\n2\tdon\'t\t\n',
        "| word | kind |\n|---|:--|\n| café | a b |\n| don't | |",
        'word   kind\ncafé \t "a b"\n  don\'t',
        '"word", "kind", "note"\n"café" , "a b", "two\nlines"\n"don\'t",,"5"" wide"',
    ],
)
def test_tables_as_people_save_them(saved, text):
    assert [row.cells for row in read_table(saved(text), ["word", "kind"])] == ROWS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty, so no header with the columns word, kind"),
        ("\ncafé,noun", "line 2: no header with the columns word, kind"),
        ("word,kind,Word", "line 1: the column 'word' stands twice"),
        ('word,kind\na,"b\n"\nc,d,e', "line 4: 3 cells under a header of 2 columns"),
        ('word,kind\na,b\nc,"d', "line 3: a quotation mark is never closed"),
        ('word,kind\na,"b\nc,d\ne,f"', "line 2: a quotation mark is closed only on line 4"),
        ('word,kind\na,"b\n' + "c,d\n" * 50_000, "line 2: .*never closed"),
    ],
    ids=range(7),
)
def test_faults_in_tables(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(text), ["word", "kind"])


CELLS = st.text("aé,;| \t\"'", max_size=5).map(lambda inside: f"x{inside}x")


@given(st.lists(st.tuples(CELLS, CELLS)), st.sampled_from(",;\t"), st.sampled_from(ENCODINGS))
def test_what_the_csv_module_writes_comes_back(saved, rows, delimiter, encoding):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows([("word", "kind"), *rows])
    path = encoded(saved(stream.getvalue().encode(encoding)), encoding)
    found = read_table(path, ["word"], ["kind", "absent"])
    expected = [(number, (*row, "")) for number, row in enumerate(rows, 2)]
    assert [(number, tuple(cells.values())) for number, cells in found] == expected


@pytest.mark.parametrize(
    "text",
    [
        "word1,word2,note,count,distance\nsword,kill,,50,2",
        "word2,word1,count\nkill,sword,50",
        "Word.2 word_1 Count\nkill sword 50",
        "count;other;given\n50,0;kill;sword",
        ",noun,verb,count\n0,sword,kill,50",
        "#,word1,word2,counts\n1,sword,kill,50",
        "word,word,n,distance\nsword,kill,50,2",
        "Shakespeare pair counts\nsword kill: 50",
        # R's write.csv, write.csv2, write.table, and write.csv of a table()
        '"","word1","word2","count"\n"1","sword","kill",50',
        '"";"word1";"word2";"count"\n"1";"sword";"kill";5e+01',
        '"word1" "word2" "count"\n"1" "sword" "kill" 50',
        "word1\tword2\tcount\n1\tsword\tkill\t50",
        '"","Var1","Var2","Freq"\n"1","sword","kill",50',
    ],
)
def test_pair_counts_are_found_by_name(saved, text):
    assert read_counts(saved(text)) == {("sword", "kill"): 50}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("word1,word2,count,distance\nsword,kill,,2", "line 2: the count '' is not a number"),
        ("word1,word2,count\nsword,kill,NA", "the count 'NA' is not a number"),
        ('word1,word2,count\nsword,kill,"1,000"', "no thousands separator"),
        ("word1,word2,a,b\nsword,kill,1,2", "needs a column count"),
    ],
)
def test_a_count_is_never_guessed(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_counts(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "ate soup with spoon V\nate soup with peas",
        "ate,soup,with,spoon,v\nate,soup,with,peas,",
        "verb,noun1,prep,noun2,label\nate,soup,with,spoon,V\nate,soup,with,peas,NA",
        ",verb,noun,prep,noun.1,label\n0,ate,soup,with,spoon,V\n1,ate,soup,with,peas,",
        "N2 P N1 V Attachment\nspoon with soup ate V\npeas with soup ate",
        "1 ate soup with spoon V\n2 ate soup with peas",
        "V1 V2 V3 V4 V5\n1 ate soup with spoon V\n2 ate soup with peas",
    ],
)
def test_cases_need_no_id(saved, text):
    assert read_cases(saved(text)) == [
        Case("1", "ate", "soup", "with", "spoon", "V"),
        Case("2", "ate", "soup", "with", "peas", None),
    ]


@pytest.mark.parametrize("row", ["ate soup with spoon V", "3 ate soup with V"])
def test_a_case_that_lacks_a_field_is_not_shifted(saved, row):
    with pytest.raises(InputError, match=r"line 3: .*a field seems to be missing"):
        read_cases(saved(f"1 ate soup with spoon V\n2 ate soup with peas N\n{row}"))


@pytest.mark.parametrize(
    ("name", "is_read", "notice"),
    [
        ("hypernym", True, ""),
        ("Hyper_nyms", True, ""),
        ("hypernims", True, "'hypernims' is read as 'hypernyms'"),
        ("hyponyms", False, "'hyponyms' is not read"),
        ("hypernym_list", False, "'hypernym_list' is not read"),
        ("notes", False, ""),
    ],
)
def test_a_near_miss_of_a_column_is_read_or_named(saved, capsys, name, is_read, notice):
    (entry,) = read_lexicon(saved(f"word,category,{name}\notter,noun,mammal"))
    assert entry.hypernyms == ("mammal",) * is_read
    said = capsys.readouterr().err
    assert notice in said and bool(said) == bool(notice)


def test_missing_values_and_lists_from_r_and_pandas(saved):
    from_r = '"","word","category","hypernyms"\n"1","NA","noun",NA\n"2","otter","noun","a b"'
    frame = pd.DataFrame(
        {"word": ["NA", "otter"], "category": "noun", "hypernyms": [[], ["a", "b"]]}
    )
    for text in from_r, frame.to_csv():
        found = [(entry.word, entry.hypernyms) for entry in read_lexicon(saved(text))]
        assert found == [("NA", ()), ("otter", ("a", "b"))]


def test_quotation_marks_in_a_file_that_quotes_nothing(saved):
    words = ['"Well,', '"yes"', 'said"', "he"]
    path = saved("word\tn\n" + "".join(f"{word}\t1\n" for word in words))
    assert [row.cells["word"] for row in read_table(path, ["word"])] == words


def test_workbooks(workbook):
    rows = [
        ["My words"],
        [],
        [None, "Word", "category"],
        [None, "otter", "noun"],
        [None, True, "adj"],
    ]
    found = read_lexicon(workbook([["Read me"]], rows))
    assert [(entry.word, entry.line) for entry in found] == [("otter", 4), ("TRUE", 5)]
    assert read_counts(workbook([["sword", "kill", 1.234]])) == {("sword", "kill"): 1.234}
    assert read_cases(workbook([[7.0, "ate", "soup", "at", 5, "V"]])) == [
        Case("7", "ate", "soup", "at", "5", "V")
    ]


def test_faults_in_workbooks(workbook, saved):
    with pytest.raises(InputError, match="line 2: the formula in C2 has no stored result"):
        read_counts(workbook([["word1", "word2", "count"], ["sword", "kill", "=1+1"]]))
    with pytest.raises(InputError, match="decimals or thousands"):
        read_counts(workbook([["word1", "word2", "count"], ["sword", "kill", "1.200"]]))
    whole = workbook([["word", "category"]]).read_bytes()
    with pytest.raises(InputError, match=r"sound \.xlsx workbook"):
        read_lexicon(saved(whole[: len(whole) // 2]))
