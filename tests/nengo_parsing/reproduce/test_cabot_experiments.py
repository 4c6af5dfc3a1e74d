import pytest

from nengo_parsing.reproduce.experiment import Run
from nengo_parsing.reproduce.experiments import cabot, cabot_attachment, cabot_scale


@pytest.mark.parametrize(
    "experiment",
    [
        cabot.sentences,
        cabot_scale.random_sentences,
        cabot_scale.lexicon,
        cabot_attachment.attachment,
    ],
    ids=lambda experiment: experiment.name,
)
def test_the_small_version_agrees(experiment):
    outcome = experiment(Run(small=True))
    assert outcome.findings
    assert [finding for finding in outcome.findings if not finding.agrees] == []
