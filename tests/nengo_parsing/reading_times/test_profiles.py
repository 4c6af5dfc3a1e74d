import io

import numpy as np
import pytest
from scipy import stats

from nengo_parsing.inputs.displays import DisplayedWord
from nengo_parsing.reading_times.profiles import Profile
from nengo_parsing.reading_times.table import Trial
from nengo_parsing.word_times import TimedSentence, TimedWord

# By participant, item, condition and word. The last two words are one region.
TIMES = np.random.default_rng(0).uniform(200, 400, (3, 5, 2, 3))


def profile_of(times, regions=("subject", "verb", "verb"), critical=""):
    profile = Profile(["Item", "cond", "critical"])
    for participant, item, condition in np.ndindex(times.shape[:3]):
        cells = (str(item), ["_a$", "b$"][condition], critical)
        shown = [DisplayedWord("$x^", region, cells) for region in regions]
        read = [TimedWord("", time) for time in times[participant, item, condition]]
        profile.add(profile.note(Trial(participant, shown, TimedSentence("", read, []))))
    return profile


@pytest.mark.parametrize(("n_items", "unit", "others"), [(5, "items", 0), (1, "participants", 1)])
def test_means_and_intervals_agree_with_scipy(n_items, unit, others):
    over, lines = profile_of(TIMES[:, :n_items]).means()
    values = TIMES[:, :n_items, 1, 1:].mean(axis=(others, 2))
    mean, half = lines["b$",]["verb"]
    assert over == unit
    assert (mean - half, mean + half) == pytest.approx(
        tuple(stats.ttest_1samp(values, 0).confidence_interval())
    )


def test_the_figure_has_a_line_for_each_condition_and_keeps_text_as_text():
    figure = profile_of(TIMES).plot()
    figure.savefig(io.BytesIO(), format="png")
    assert [text.get_text() for text in figure.legends[0].texts] == [r"_a\$", r"b\$"]
    labels = [label.get_text().split()[0] for label in figure.axes[0].get_xticklabels()]
    assert labels == ["subject", "verb"] and len(figure.axes[0].containers) == 2


def test_with_no_regions_words_are_counted_from_the_critical_one():
    _, lines = profile_of(TIMES, ["", "", ""], critical="2").means()
    assert list(lines["b$",]) == [-1, 0, 1]
    assert lines["b$",][0][0] == pytest.approx(TIMES[:, :, 1, 1].mean())
