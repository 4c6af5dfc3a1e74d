import pytest

from nengo_parsing.reproduce.experiment import Run
from nengo_parsing.reproduce.papers.huyck2009 import agent, damage
from nengo_parsing.reproduce.papers.huyck2009 import attachment as cabot_attachment
from nengo_parsing.reproduce.papers.huyck2009 import parser as cabot
from nengo_parsing.reproduce.papers.huyck2009 import scale as cabot_scale


@pytest.mark.parametrize(
    "experiment",
    [
        cabot.sentences,
        cabot_scale.random_sentences,
        cabot_scale.lexicon,
        damage.cabot_damage,
    ],
    ids=lambda experiment: experiment.name,
)
def test_the_small_version_agrees(experiment):
    outcome = experiment(Run(small=True))
    assert outcome.findings
    assert [finding for finding in outcome.findings if finding.agrees is False] == []


def test_the_agent_is_right_intact_and_each_lesion_loses_only_its_own():
    findings = agent.cabot_agent(Run(seed=9, small=True)).findings
    assert len(findings) == 23
    assert [finding for finding in findings if finding.agrees is False] == []


def test_attachment_is_compared_with_back_off_case_by_case():
    findings = cabot_attachment.attachment(Run(small=True)).findings
    assert [finding for finding in findings if finding.agrees is False] == []
    found = {finding.quantity.removeprefix("invented, "): finding for finding in findings}
    ours, theirs = (found[f"% right: {name}"] for name in ("learned in synapses", "back-off"))
    lead = found["points above back-off: learned in synapses"]
    assert lead.measured == pytest.approx(ours.measured - theirs.measured)
    assert lead.n == 200 and lead.interval[0] < lead.measured < lead.interval[1]


def test_reading_times_are_compared_with_the_paper_and_with_given_eye_tracking(monkeypatch):
    monkeypatch.setenv("NENGO_PARSING_EYE_TRACKING", "100, 100, 100, 100, 100")
    found = {each.quantity: each for each in cabot.timing(Run(small=True)).findings}
    assert found["sentence_ms"].agrees and found["sentence_ms_against_people"].agrees
    eyes = found["mean_ms_from_eye_tracking"]
    assert (eyes.measured, eyes.agrees) == (found["sentence_ms"].measured / 5 - 100, False)
    assert found["stack_parser_cycles"].measured > 4 * found["command_cycles"].measured
