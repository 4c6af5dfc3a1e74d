"""Two ways to attach by counting, without neurons, to compare with."""

from collections import Counter
from collections.abc import Sequence

from nengo_parsing.cabot.cases import Case

# Which of verb, host and noun are matched, together with the preposition, at each stage.
_STAGES = (((0, 1, 2),), ((0, 1), (0, 2), (1, 2)), ((0,), (1,), (2,)), ((),))


def by_preposition(training: Sequence[Case], cases: Sequence[Case]) -> list[str]:
    """The attachment that the preposition most often has."""
    return _back_off(training, cases, _STAGES[-1:])


def by_back_off(training: Sequence[Case], cases: Sequence[Case]) -> list[str]:
    """Collins and Brooks (1995) on raw words: the most specific counts that are not tied."""
    return _back_off(training, cases, _STAGES)


def _back_off(training: Sequence[Case], cases: Sequence[Case], stages: Sequence) -> list[str]:
    lead: Counter[tuple] = Counter()
    for case in training:
        for stage in stages:
            for key in _keys(case, stage):
                lead[key] += 1 if case.label == "V" else -1

    def decide(case: Case) -> str:
        leads = (sum(lead[key] for key in _keys(case, stage)) for stage in stages)
        return "V" if next(filter(None, leads), 0) > 0 else "N"

    return [decide(case) for case in cases]


def _keys(case: Case, stage: Sequence[tuple[int, ...]]) -> list[tuple]:
    words = case.verb, case.host, case.noun
    return [(case.prep, places, *(words[place] for place in places)) for places in stage]
