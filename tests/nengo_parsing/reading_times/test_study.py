"""An experimenter's study: a fixed rate, signals, lesions, lists, and people's own data."""

import io
import json

import mne
import numpy as np
import pandas as pd
import pytest

import nengo_parsing
from nengo_parsing import InputError
from nengo_parsing.reader import Reader
from nengo_parsing.reader.participants import Person
from nengo_parsing.reading_times import seats
from nengo_parsing.reading_times.comparison import _numbers

TEXT = "The dog didn't bark. The horse raced past the barn fell."
WORDS = "the a dog house walked quickly, remarkable of London seldom was extraordinarily it"


def test_words_come_at_the_rate_and_a_network_that_falls_behind_says_so():
    slow, fast = (nengo_parsing.read(TEXT, rate=rate) for rate in (2, 20))
    assert slow.ok and set(slow.to_frame().cycles) == set(slow.to_frame().time) == {500}
    assert not fast.ok and "fell behind" in fast[0].error
    assert list(slow.to_frame()["head"]) == list(fast.to_frame()["head"])
    with pytest.raises(InputError, match="words a second"):
        nengo_parsing.read(TEXT, rate=0)


def test_epochs_hold_the_spikes_of_each_part_around_each_word(command, tmp_path):
    path = tmp_path / "a-epo.fif"
    done = command("read", TEXT, "--rate", "2", "--signals", str(path), "--format", "csv")
    table, epochs = pd.read_csv(io.StringIO(done.stdout)), mne.read_epochs(path, verbose=False)
    assert list(epochs.metadata.word) == list(table.word) and epochs.tmin == -0.1
    assert {"stack", "priming", "N400", "P600"} < set(epochs.ch_names)
    with Reader() as reader:
        sizes = {n: sum(e.n_neurons for e in own) for n, own in reader.network.subnets.items()}
    hertz = epochs.get_data(list(sizes), units="uV", tmin=0, tmax=0.5)
    assert hertz.mean(2) @ list(sizes.values()) / 2 == pytest.approx(table.spikes, rel=1e-4)
    assert epochs["word == 'fell.'"].average().get_data("P600").any()
    assert np.corrcoef(table.n400, table.surprisal)[0, 1] > 0.95
    assert "-epo.fif" in command("read", TEXT, "--signals", str(tmp_path / "a.fif")).stderr


def test_neo_has_the_spikes_that_the_epochs_count():
    reading = nengo_parsing.read("Dogs bark.", signals=True)
    [segment] = reading.to_neo(["rules"]).segments
    times = np.concatenate([train.magnitude for train in segment.spiketrains])
    counts = reading[0].signals.counts["rules"]
    assert np.array_equal(
        np.bincount(np.rint(1000 * times).astype(int)), counts[: round(1000 * times.max()) + 1]
    )
    assert list(segment.events[0].labels) == ["Dogs", "bark", "."] and len(reading.to_epochs()) == 2


def test_a_lesion_loses_its_share_and_0_changes_nothing(command):
    def heads(*lesions):
        flags = [part for lesion in lesions for part in ("--lesion", lesion)]
        done = command("read", "The old man in the big house sold his car.", "--json", *flags)
        return [token["head"] for token in json.loads(done.stdout)["tokens"]]

    assert heads("memory=0", "stack=0") == heads() != heads("memory")
    with Reader(lesions=["window=0.25"]) as reader:
        parts = reader.network.subnets["window"]
    dead = np.concatenate([np.isinf(part.neuron_type.initial_state["fatigue"]) for part in parts])
    assert dead.mean() == pytest.approx(0.25, abs=0.001)
    for lesion, cause in ("memory=2", "between 0 and 1"), ("memroy", "did you mean"):
        assert cause in command("read", "It ran.", "--lesion", lesion).stderr


def test_each_participant_reads_their_own_list_and_the_rows_that_have_none():
    rows = {
        "list": ["1", "2", "10", ""],
        "sentence": ["Ann ran.", "Bob ran.", "Cy ran.", "Di ran."],
    }
    frame = nengo_parsing.read(pd.DataFrame(rows), participants=4).to_frame()
    read = frame[frame.position == 1].groupby("participant").word.apply(" ".join)
    assert list(read) == ["Ann Di", "Bob Di", "Cy Di", "Ann Di"]
    with Reader(participant=4) as alone:
        own = [word.time for word in alone.read_words(["Ann", "ran."]).words]
    assert list(frame[frame.participant == 4].time[:2]) == own


def test_times_spread_as_peoples_do_between_readers_and_between_trials():
    people = (Person.drawn(0, number, []) for number in range(1, 301))
    logs = np.log([person.time_factors(["a"] * 200, [1]) for person in people])
    assert logs.mean(1).std() == pytest.approx(0.3, abs=0.03)
    assert logs.std(1).mean() == pytest.approx(0.4, abs=0.01)


def test_a_planted_effect_is_found_in_a_users_table(command, tmp_path):
    rng, n = np.random.default_rng(0), 400
    rows = pd.DataFrame({"item": np.arange(n) // 10, "word": rng.choice(WORDS.split(), n)})
    rows["position"] = np.arange(n) % 10 + 1
    bits = nengo_parsing.read(rows).to_frame().surprisal
    rows["RT"] = (300 * np.exp(0.02 * bits + rng.normal(0, 0.02, n))).round(1).astype(str)
    rows.loc[5, "RT"] = "NA"
    rows.assign(RT=rows.RT.str.replace(".", ",")).to_csv(tmp_path / "a.csv", sep=";", index=False)
    call = "read", "--file", str(tmp_path / "a.csv"), "--against"
    found = json.loads(command(*call, "rt", "--json", "--plot", str(tmp_path / "a.png")).stdout)
    assert found["surprisal"]["low"] > 0.05 > found["open"]["gain"] and found["rows"] == 319
    assert found["surprisal"]["slope"] == pytest.approx(0.02, abs=0.003)
    assert (tmp_path / "a.png").exists()
    assert "no number" in command(*call, "word").stderr and "RT" in command(*call, "rtt").stderr


def test_a_second_call_and_a_second_participant_need_no_new_network(monkeypatch):
    calls = [{"participants": 2}, {"participants": 1}, {}, {}, {"seed": 1, "kill": 0.3}]
    built, build = [], Reader.for_reading
    monkeypatch.setattr(Reader, "for_reading", lambda *given: built.append(1) or build(*given))
    seats.release()
    two, one, plain, again, damaged = (nengo_parsing.read(TEXT, **c).to_csv() for c in calls)
    assert len(built) == 3 and two.startswith(one) and plain == again != damaged


@pytest.mark.parametrize(
    ("rows", "second"),
    [
        ("list,sentence|1,A.|2,B.|NA,C.", "B C"),
        ("list,sentence|1,A.|,B.|2,C.|,D.", "C D"),  # merged cells
        ("story,list,sentence|1,1,A.|1,,B.|2,2,C.|2,,D.|3,,E.|4,1,F.", "C D E"),
    ],
)
def test_an_empty_list_is_everyones_unless_it_continues_one(tmp_path, capsys, rows, second):
    (tmp_path / "a.csv").write_text(rows.replace("|", "\n").replace(".", " ran."))
    frame = nengo_parsing.read(tmp_path / "a.csv", participants=2).to_frame()
    assert " ".join(frame.query("participant == 2 and position == 1").word) == second
    assert "one of the lists 1, 2" in capsys.readouterr().err


def test_a_comma_in_peoples_values_is_read_rightly_or_refused():
    assert _numbers({"812,5", "1,034", "#N/A"}, "rt") == {
        "812,5": 812.5,
        "1,034": 1.034,
        "#N/A": None,
    }
    assert _numbers({"812.5", "1,034"}, "rt") == {"812.5": 812.5, "1,034": 1034}
    with pytest.raises(InputError, match="decimals or thousands"):
        _numbers({"812", "1,034"}, "rt")
