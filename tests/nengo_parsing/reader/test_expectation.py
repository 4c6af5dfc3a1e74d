"""The expectation against plain arrays, its lesions, and the context of a text."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import nengo_parsing
from nengo_parsing.reader import Reader
from nengo_parsing.reader.spelling import spell, word_type
from nengo_parsing.reader.weights import LOGIT, START, UNKNOWN
from nengo_parsing.reading_times import study

TEXT = 'She cut the warm bread. "Zxqv," he said, and didn\'t mind... It was (so) odd!'


def contexts_of(layers, sentences):
    """The parser's recurrent layer before the first token, and after each."""
    yield 0 * layers["context"].bias
    for forms in sentences:
        state = 0 * layers["context"].bias
        for form in forms:
            table, bias = layers["word"]
            code = table[spell(form, len(table))].sum(0) + bias > 0
            matrix, bias = layers["context"]
            yield (state := np.hstack([code, state]).astype("f") @ matrix.astype("f") + bias > 0)


def by_arithmetic(english, sentences):
    """Each token's surprisal and the likeliest word, with no neuron and no cycle."""
    weights, forms = english.expectation, [form for forms in sentences for form in forms]
    contexts = contexts_of(english.layers, sentences)
    places = {word: place for place, word in enumerate(weights.words)}
    numbers = [START, *(places.get(word_type(form), UNKNOWN) for form in forms)]
    states = {name: np.zeros(weights.layers[name].bias.size // 2) for name in ("near", "far")}

    def counts(name, *sources):
        matrix, bias = weights.layers[name]
        return (np.hstack(sources).astype("f") @ matrix.astype("f") + bias > 0).sum(0)

    def latches(name, *sources):
        states[name] = np.where(*np.split(counts(name, *sources), 2), states[name])
        return states[name]

    before, scores = 0 * weights.codes[0], weights.layers["scores"].weights.astype("f")
    for code, word in zip(weights.codes[numbers], numbers[1:], strict=False):
        phrase = counts("phrase", code, before, latches("near", code, before))
        gist, before = counts("gist", phrase, latches("far", phrase), next(contexts)), code
        prime = counts("prime", phrase, gist, code).astype("f")
        odds = np.exp((prime @ scores + weights.layers["scores"].bias) / LOGIT)
        total = odds.sum() + (weights.n_unknown - 1) * odds[UNKNOWN]
        yield -np.log2(odds[word] / total), weights.words[odds.argmax()]


def last(reader, text):
    return reader.read_words(text.split()).words[-1]


def test_the_neurons_compute_what_the_weights_say_across_sentences(reader, english):
    sentences = reader.read(TEXT)
    tokens = [token for sentence in sentences for token in sentence.tokens]
    bits, words = zip(*by_arithmetic(english, [s.source.forms for s in sentences]), strict=True)
    assert len(sentences) > 1 and len(english.expectation.words) > 20_000
    assert [token.surprisal for token in tokens] == pytest.approx(bits, abs=1e-3)
    assert tuple(token.expected for token in tokens) == words


def test_it_expects_what_fits_and_what_agrees(reader):
    for frame, likely, odd in [
        ("He spread the warm bread with {}", "butter", "socks"),
        ("The key {}", "was", "were"),
        ("The keys {}", "were", "was"),
    ]:
        easy, hard = (last(reader, frame.format(word)) for word in (likely, odd))
        assert hard.surprisal > easy.surprisal + 1 and hard.cycles > easy.cycles
    assert last(reader, "They came from the United Zxqv").expected == "states"


def test_a_word_ignites_in_step_with_its_surprisal_and_holds_up_the_next_two(reader, english):
    def extra(model):
        easy, hard = (
            model.read_words(f"It is {w} and it is so".split()) for w in ("true", "mossy")
        )
        bits = np.subtract(*([w.surprisal for w in read.words] for read in (hard, easy)))
        return bits, np.subtract(*([w.cycles for w in read.words] for read in (hard, easy)))

    per_bit = np.log(2) / nengo_parsing.reader.Constants().word_pace
    bits, cycles = extra(reader)
    assert cycles[2:5] == pytest.approx(per_bit * bits[2:5].cumsum(), abs=12) and bits[2] > 8
    with Reader(english, lesions="spillover", count_spikes=False) as hasty:
        same_bits, cycles = extra(hasty)
    assert np.array_equal(bits, same_bits) and max(cycles[3:5]) < per_bit * bits[2] / 2


def test_the_next_word_is_asked_for_while_the_rules_still_work(reader):
    activity = reader.record(
        ["The", "old", "man", "in", "the", "big", "house", "sold", "his", "car"]
    )
    rules = reader._session.heard["rules"].volleys()
    # Nothing is attached until three words are known, and by then the fourth is on the screen.
    assert activity.onsets[3] < rules[0][0] < activity.onsets[4]


def test_the_parsers_state_informs_the_expectation_and_not_the_reverse(reader, english):
    def read(model):
        tokens = [token for sentence in model.read(TEXT) for token in sentence.tokens]
        return sum(token.surprisal for token in tokens), [token.head for token in tokens]

    with Reader(english, lesions="syntax", count_spikes=False) as lesioned:
        (bits, heads), (worse_bits, same_heads) = read(reader), read(lesioned)
    assert worse_bits > bits and same_heads == heads


@pytest.mark.parametrize("lesion", ["priming", "frequency"])
def test_priming_favours_an_expected_word_and_frequency_a_common_one(reader, english, lesion):
    def gains(model):
        pairs = [("cottage", "house"), ("goblet", "book"), ("trowel", "room"), ("attic", "door")]
        common = [last(model, a).cycles - last(model, b).cycles for a, b in pairs]
        return last(model, "He saw to").surprisal - last(model, "He wanted to").surprisal, min(
            common
        )

    def heads(model):
        return [token.head for sentence in model.read(TEXT) for token in sentence.tokens]

    expected, common = gains(reader)
    with Reader(english, lesions=lesion, count_spikes=False) as lesioned:
        expected_left, common_left = gains(lesioned)
        assert heads(lesioned) == heads(reader)
    assert expected > 3 and common > 5
    if lesion == "priming":
        assert expected_left == 0 and common_left > 5
    else:
        assert expected_left > 3 and common_left < common / 2


def test_a_context_is_read_first_and_gets_no_rows(reader):
    context, target = "The farmer had a goat. It was hungry.", "The goat ate."
    alone, (*_, after) = reader.read(target)[0], reader.read(f"{context} {target}")
    rows = {"context": [context, ""], "sentence": [target, target], "question": "Who ate?"}
    frame = nengo_parsing.read(pd.DataFrame(rows)).to_frame()
    expected = [word.surprisal for word in after.words + alone.words]
    assert list(frame.surprisal) == expected and expected[:3] != expected[3:]


@pytest.mark.parametrize(
    ("header", "rows", "goes_on"),
    [
        ("story,sentence", ["1,It ran.", "1,It ran.", "2,It ran."], [False, True, False]),
        ("item,sentence", ["1,It ran.", "1,It ran. It ran."], [False, False, True]),
        ("item,sent_n,word", ["1,1,Go", "1,2,Go", "2,1,Go"], [False, True, False]),
        ("sent_n,word", ["1,Go", "2,Go"], [False, False]),
    ],
)
def test_only_the_sentences_of_one_text_follow_one_another(tmp_path, header, rows, goes_on):
    (tmp_path / "a.csv").write_text("\n".join([header, *rows]))
    reading = study.Study("reader", study.Options())
    assert [
        i.goes_on for i in reading.open([], tmp_path / "a.csv", study.Layout()).items()
    ] == goes_on
    typed = reading.open(["It ran.\n\nIt sat.", "It ran."], None, study.Layout()).items()
    assert [item.goes_on for item in typed] == [False, True, False]


def test_a_long_text_gives_the_same_table_after_a_stop(command, monkeypatch, tmp_path):
    from nengo_parsing.output import RunOutput

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(study, "_MOST_AT_ONCE", 3)
    Path("a.txt").write_text("The dog ran. " * 6)
    whole = command("read", "--file", "a.txt", "--format", "csv").stdout
    write, calls = RunOutput.write, iter(range(100))

    def write_or_stop(output, text, note):
        if next(calls) == 4:
            raise KeyboardInterrupt
        write(output, text, note)

    monkeypatch.setattr(RunOutput, "write", write_or_stop)
    codes = [command("read", "--file", "a.txt", "--out", "a.csv").returncode for _ in range(2)]
    assert codes == [130, 0] and Path("a.csv").read_text() == whole
    first_words = pd.read_csv(io.StringIO(whole)).query("position == 1").surprisal
    assert first_words.iloc[0] not in set(first_words[1:])
