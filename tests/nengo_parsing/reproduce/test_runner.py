import json

import pytest

from nengo_parsing.output import new_figure
from nengo_parsing.reproduce import runner
from nengo_parsing.reproduce.estimates import Estimate, mean_of, median_of, percent_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.report import tally


@pytest.fixture
def ran(monkeypatch):
    """Two stand-in experiments, the second interrupted at its first try. Gives those that ran."""
    names = []

    @experiment("first", "A <paper>")
    def first(run):
        """Agrees."""
        names.append("first")
        return Outcome([Finding.within("a<b", 100, 99.0 + run.seed, 2)], new_figure())

    @experiment("second", "B")
    def second(run):
        """Disagrees."""
        names.append("second")
        if names.count("second") == 1:
            raise KeyboardInterrupt
        return Outcome([Finding.at_least("share", None, float("nan"), 1)], new_figure())

    monkeypatch.setattr(runner, "experiments", lambda: {"first": first, "second": second})
    return names


def test_an_interrupted_run_resumes(ran, command, tmp_path):
    assert command("reproduce", "--out", tmp_path).returncode == 130
    assert {path.name for path in tmp_path.iterdir()} == {"first.json", "first.png", "index.html"}
    result = command("reproduce", "--out", tmp_path, "--json")
    assert ran == ["first", "second", "second"] and result.returncode == 1
    lines = [json.loads(line) for line in result.stdout.splitlines()]
    assert [(line["measured"], line["agrees"]) for line in lines] == [(99, True), (None, False)]
    page = (tmp_path / "index.html").read_text()
    assert "1 of 1 replications match a published number" in page and "0 of 1 extensions" in page
    assert "a&lt;b" in page and "<paper>" not in page
    assert "Seed 0" in page and "numba" in page


def test_another_seed_or_a_damaged_file_runs_again(ran, command, tmp_path):
    for seed in (0, 1, 1):
        command("reproduce", "first", "--out", tmp_path, "--seed", seed)
    assert len(ran) == 2
    (tmp_path / "first.json").write_text("{")
    assert "damaged" in command("reproduce", "first", "--out", tmp_path, "--seed", 1).stderr
    assert len(ran) == 3


def test_kinds_sources_and_intervals_are_printed_and_stored(monkeypatch, command, tmp_path):
    @experiment("kinds", "A 2001, Table 1")
    def kinds(run):
        """One of each."""
        findings = [
            Finding.within("tuned", 12, mean_of([11, 12, 13]), 1, kind="fitted", source="p. 4"),
            Finding.describe("told", 0, published=9),
        ]
        return Outcome(findings, new_figure())

    monkeypatch.setattr(runner, "experiments", lambda: {"kinds": kinds})
    fresh, stored = (command("reproduce", "--out", tmp_path, "--json") for _ in range(2))
    assert (fresh.returncode, fresh.stdout) == (0, stored.stdout)
    tuned, told = map(json.loads, fresh.stdout.splitlines())
    assert (tuned["kind"], tuned["source"], tuned["n"]) == ("fitted", "p. 4", 3)
    assert tuned["interval"] == pytest.approx([12 - 2.484, 12 + 2.484], abs=1e-3)
    assert (told["kind"], told["source"], told["agrees"]) == ("description", "Table 1", None)
    assert "1 of 1 fitted figures match a published number; 1 descriptions" in fresh.stderr


@pytest.mark.parametrize(
    "judge",
    [
        lambda effect: Finding.within("q", 1, effect, 0.5),
        lambda effect: Finding.at_least("q", None, effect, 0.5),
        lambda effect: Finding.between("q", "some", effect, 0.5, 2),
        lambda effect: Finding.judged("q", "more", effect, "> 0", True, kind="fitted"),
        lambda effect: Finding.judged("q", None, 1, "> 0", True, interval=effect.interval),
    ],
)
def test_an_effect_whose_interval_includes_0_does_not_pass(judge):
    findings = [judge(Estimate(1, 9, (low, 2))) for low in (0.1, 0, -0.1)]
    assert [finding.agrees for finding in findings] == [True, False, False]
    assert "includes 0" in findings[-1].tolerance


def test_a_fall_is_an_effect_too_and_a_claim_of_nothing_is_not():
    fall = Estimate(-1, 9, (-3, 1))
    assert Finding.at_most("q", "less", fall, -0.5).agrees is False
    assert Finding.between("q", "less", fall, -2, -0.5).agrees is False
    assert Finding.within("q", -1, fall, 0.5).agrees is False
    assert Finding.at_most("q", "little", fall, 0).agrees
    assert Finding.at_least("q", "little", fall, -2).agrees
    assert Finding.between("q", "little", fall, -2, 2).agrees
    assert Finding.within("q", 0, fall, 2).agrees
    assert Finding.describe("q", fall).agrees is None


def test_matched_numbers_are_counted_apart_from_bounds_and_directions():
    findings = [
        *(Finding.within("q", 5, measured, 1) for measured in (5, 6, 7)),
        Finding.at_least("q", 5, 9, 5),
        Finding.judged("q", 0.5, 1.1, "< 1", False),
        Finding.between("q", "a few", 3, 2, 9, kind="fitted"),
        Finding.within("q", 5, 5, 1, kind="extension"),
    ]
    assert tally(findings) == [
        "2 of 3 replications match a published number",
        "1 of 2 replications meet a bound or a direction",
        "1 of 1 fitted figures meet a bound or a direction",
        "1 of 1 extensions meet our own target",
    ]


def test_intervals_match_the_textbook():
    assert percent_of(81, 263).interval == pytest.approx((25.53, 36.62), abs=0.01)  # Newcombe 1998
    assert percent_of(10, 10).interval == pytest.approx((72.25, 100), abs=0.01)
    assert median_of(range(1, 11)) == (5.5, 10, (2, 9))
    assert median_of(range(5)).interval is mean_of([1]).interval is None


def test_a_result_without_kinds_opens_and_is_counted_apart(ran, command, tmp_path):
    command("reproduce", "first", "--out", tmp_path)
    record = json.loads((tmp_path / "first.json").read_text()) | {"format": 1}
    for name in "kind", "source", "n", "interval":
        del record["findings"][0][name]
    (tmp_path / "first.json").write_text(json.dumps(record))
    done = command("reproduce", "first", "--out", tmp_path)
    assert (done.returncode, ran) == (0, ["first"])
    assert "1 of 1 findings stored without a kind" in done.stderr


def test_a_newer_format_is_left_alone(ran, command, tmp_path):
    command("reproduce", "first", "--out", tmp_path)
    (tmp_path / "first.json").write_text('{"format": 99}')
    result = command("reproduce", "first", "--out", tmp_path)
    assert result.returncode == 2 and "format 99" in result.stderr
    assert (tmp_path / "first.json").read_text() == '{"format": 99}'


@pytest.mark.parametrize("name", ["partitioning-table", "partitioning-sine", "partitioning-beats"])
def test_partitioning(name):
    (report,) = runner.run_all([name], Run(small=True))
    assert report.agrees, report.findings
    assert all(f.agrees is None for f in report.findings if "order 1 over order 0" in f.quantity)
