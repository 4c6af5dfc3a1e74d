import pytest

from nengo_parsing.reproduce.experiment import Run
from nengo_parsing.reproduce.papers.makino2001 import escape
from nengo_parsing.reproduce.papers.makino2001 import memory as phase_memory
from nengo_parsing.reproduce.papers.makino2001 import parser as phase_parser


@pytest.mark.parametrize(
    "experiment",
    [
        phase_memory.phase_memory,
        phase_memory.phase_arbitration,
        phase_memory.phase_local,
        phase_parser.phase_parser,
        phase_parser.phase_appending,
        phase_parser.phase_lesions,
    ],
    ids=lambda experiment: experiment.name,
)
def test_the_small_version_agrees(experiment):
    outcome = experiment(Run(small=True))
    assert outcome.findings
    assert [finding for finding in outcome.findings if finding.agrees is False] == []
    assert outcome.figure.axes


def test_the_grammars_8120_sentences_are_20_patterns():
    """Four kinds of noun phrase, before an intransitive verb or on both sides of a transitive."""
    cases = phase_parser._sentences(Run(), None)
    assert (len(cases), phase_parser._patterns(cases).measured) == (8120, 4 + 4 * 4)


def test_exact_intervals_fit_their_distribution_more_closely_than_the_grids():
    found = {f.quantity: f.measured for f in escape.escape_noise(Run(small=True)).findings}
    assert all(found[f"width {width}, exact: p"] > 0.01 for width in (0.02, 0.1, 0.4))
    exact, grid = (
        found[f"width 0.02, {how}: KS distance"] for how in ("exact", "on a grid of 1 ms")
    )
    assert exact < grid
