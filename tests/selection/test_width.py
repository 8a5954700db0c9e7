"""A lottery's width, given on the organiser's scale or taken from how noisy the scores are."""

import numpy as np
import polars as pl
import pytest
from helpers import crowd, scenario
from scipy import stats

import fairco_sim as fc

WITH_A_SLOPE = [each["name"] for each in fc.policies() if "slope" in each["options"]]


@pytest.mark.parametrize("policy", WITH_A_SLOPE)
def test_a_width_is_the_scales_length_over_the_slope(policy):
    scores = np.linspace(0, 1, 21)
    by_slope = fc.probabilities(scores, 6, policy, slope=4)
    assert fc.probabilities(scores, 6, policy, width=0.25) == pytest.approx(by_slope)
    graded = scenario(policy={"kind": policy, "width": 1.25}, scale=[6, 1])
    assert graded.to_dict()["policy"]["slope"] == 4


def test_a_width_takes_someone_from_no_chance_to_certain_in_a_real_draw():
    marks = pl.DataFrame({"id": list("abcdef"), "score": [10, 40, 45, 50, 55, 60]})
    drawn = fc.draw(marks, 2, scale="0:100", width="20", seed="s")
    assert drawn.candidates["probability"].to_list() == [0, 0, 0.125, 0.375, 0.625, 0.875]
    assert (drawn.receipt["format"], drawn.receipt["options"]["slope"]) == (1, 5)
    assert fc.verify(drawn.receipt, marks)


def test_auto_is_as_steep_as_a_fresh_panel():
    """The mean of 4 reviews, each off by hypot(0.12, 0.16), has an error of 0.1."""
    stages = [{"noise": 0.5}, {"reviews": 4, "noise": 0.12, "bias": 0.16}, {"passes": 0.9}]
    auto = scenario(policy={"kind": "ladder", "width": "auto"}, stages=stages)
    assert auto.to_dict()["policy"]["slope"] == pytest.approx(stats.norm(0, 0.1).pdf(0), rel=0.01)


@pytest.mark.parametrize(("combine", "error"), [("mean", 2), ("sum", 8)])
def test_auto_takes_the_error_from_each_persons_votes(combine, error):
    rng = np.random.default_rng(1)
    votes = np.repeat(rng.uniform(15, 25, 2000), 4) + rng.normal(0, 4, 8000)
    table = pl.DataFrame({"id": np.repeat(range(2000), 4), "score": votes.clip(0)})
    drawn = fc.draw(table, 9, scale=(0, 200), combine=combine, width="auto", dry_run=True)
    assert 200 / drawn.summary["options"]["slope"] == pytest.approx(2.5 * error, rel=0.04)


def test_setting_a_width_replaces_a_slope_and_a_comparison_passes_it_on():
    steep = scenario(policy={"kind": "ladder", "slope": 2}).with_settings({"policy.width": 0.3})
    comparison = fc.compare(steep, ["ladder", "offline-linear", "top-k"], 1)
    labels = [entry["label"] for entry in comparison.summary["settings"]]
    assert labels == ["ladder, width=0.3", "offline-linear, width=0.3", "top-k"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"width": "auto"}, "policy.width: `auto` needs to know how noisy"),
        ({"width": 0}, "at least 0.001"),
        ({"width": "wide"}, "a difference in score, or auto"),
        ({"width": 0.5, "slope": 2}, "Give only one"),
        ({"widht": 0.5}, "Did you mean 'width'"),
        ({"kind": "top-k", "width": 0.5}, "top-k has no option 'width'"),
    ],
)
def test_a_width_that_cannot_work_is_refused(options, said):
    with pytest.raises(fc.InputError, match=said):
        scenario(policy={"kind": "ladder"} | options)


def test_a_width_beyond_the_scale_is_doubted():
    (doubt,) = fc.check_scenario(scenario(crowd(), policy={"kind": "ladder", "width": 20}))
    assert "20 is wider than the whole scale, 0 to 1" in doubt


def test_auto_says_when_it_rests_on_few_people():
    table = pl.DataFrame({"id": list("aabcd"), "score": [0.2, 0.4, 0.5, 0.6, 0.9]})
    notes = fc.draw(table, 2, combine="mean", width="auto", dry_run=True).summary["notes"]
    assert "rests on only 1 with more than one vote" in " ".join(notes)
