"""A comparison changes one thing at a time, and speaks of the whole round."""

import functools
import re

import numpy as np
import pytest
from helpers import at, crowd, scenario
from scipy import stats

import fairco_sim as fc
from fairco_sim.report.round_text import round_digest
from fairco_sim.report.sweep_text import sweep_digest

GRID = ["offline-top-k", "offline-linear", "top-k", "smooth-linear", "first-come", "ladder"]


@functools.cache
def plain():
    """Nobody leaves or declines, so when people hear can change nothing else."""
    return fc.compare(scenario(crowd(150), window=30), replications=40, jobs=1)


def effects(sweep, choice):
    names = [policy["kind"] for policy in sweep.summary["policies"]]
    found = [each for each in sweep.summary["found"] if each.get("about") == [choice]]
    return {(names[each["setting"]], each.get("figure")) for each in found}


def text_of(sweep):
    return " ".join(sweep.summary["findings"])


def test_speed_is_credited_to_answering_early_and_the_cost_in_merit_to_the_lottery():
    assert effects(plain(), "say-no-early") == {
        ("top-k", "answer_median"),
        ("smooth-linear", "answer_median"),
    }
    assert {("offline-linear", "accepted_merit"), ("offline-linear", "best_offered")} == {
        each for each in effects(plain(), "lottery") if each[0] == "offline-linear"
    }
    assert plain().summary["findings"][0] == (
        "If you say no as you go, half hear 15 days sooner, with or without a lottery."
    )


def test_the_table_of_the_two_choices_leads_and_holds_what_the_sentences_say():
    table = sweep_digest(plain(), for_screen=True).tables[0]
    assert [row[1] for row in table.rows] == [*GRID, "online-ratio"]  # and the scenario's own
    best = {row[1]: row[table.columns.index("Best offered")] for row in table.rows}
    assert best["offline-top-k"] == "100%"
    share = float(best["offline-linear"].rstrip("%"))
    assert f"{share:.0f}% of the best get an offer instead of 100%" in text_of(plain())


@pytest.mark.parametrize(
    ("policies", "is_confounded"),
    [(["smooth-linear", "offline-top-k"], True), (["smooth-linear", "top-k"], False)],
)
def test_policies_that_differ_in_both_are_said_to(policies, is_confounded):
    text = text_of(fc.compare(scenario(), policies, 10, jobs=1))
    assert ("cannot be told apart" in text) == is_confounded == ("With a lottery" not in text)


@pytest.mark.parametrize(
    ("scale", "options", "promise"),
    [
        ([1, 6], {}, "scores 1 apart get chances at most 20 percentage"),
        ([6, 1], {"width": 1}, "scores 0.1 apart get chances at most 10 percentage"),
        ([0, 100], {"width": 30}, "scores 10 apart get chances at most 34 percentage"),
        ([0, 1], {"kind": "lean-linear", "epsilon": 0.05}, "0.1 apart get chances at most 15 perc"),
    ],
)
def test_the_promise_is_on_the_organisers_scale_and_is_kept(scale, options, promise):
    run = fc.simulate(scenario(scale=scale, policy={"kind": "ladder"} | options), engine="batch")
    assert promise in " ".join(round_digest(run).findings)
    step, most = (float(word) for word in promise.split() if word[0].isdigit())
    scores, chances = run.candidates["score"].to_numpy(), run.candidates["probability"].to_numpy()
    are_close = np.abs(np.subtract.outer(scores, scores)) * abs(scale[1] - scale[0]) <= step
    assert most / 2 < 100 * np.subtract.outer(chances, chances)[are_close].max() <= most


def test_a_bar_before_the_draw_is_called_a_cut_off_and_shows_in_the_chart():
    people = [at([day], merit) for day, merit in enumerate([0.3, 0.59, 0.61, 0.7, 0.7, 0.65, 0.8])]
    cliff = scenario(*people, cohort=3, policy="smooth-linear", stages=[{"name": "s", "bar": 0.6}])
    comparison = fc.compare(cliff, ["smooth-linear", "top-k"], 200, jobs=1)
    for text in (text_of(comparison), " ".join(round_digest(fc.simulate(cliff)).findings)):
        assert "That covers only the draw: the bar of 0.6 at s is a cut-off" in text
    (points,) = fc.charts(comparison)["chance-by-merit"].to_dict()["datasets"].values()
    lottery = {row["merit"]: row["chance"] for row in points if row["policy"] == "smooth-linear"}
    assert (lottery[0.575], lottery[0.625]) == (0, pytest.approx(0.52, abs=0.1))
    assert "only the draw" not in text_of(plain())


def test_leavers_who_break_the_promise_are_counted_beside_it():
    comparison = fc.compare("hiring", ["lean-linear", "top-k"], 30, jobs=1)
    rows = comparison.results.filter(setting=0)
    early, late = (f"{rows[name].mean():.1%}" for name in ("offered_early", "offered_late"))
    said = f"in whole rounds, {early} of the first third to apply get an offer, and {late}"
    assert f"only the draw: {said}" in text_of(comparison)


@pytest.mark.parametrize("noise", [0.15, 0.05])
def test_in_true_merit_a_cut_off_is_as_gentle_as_the_noise_makes_it(noise):
    """At most, a tenth of merit moves someone from 0.05 below the line to 0.05 above it."""
    noisy = scenario(crowd(1000), cohort=500, stages=[{"noise": noise}])
    comparison = fc.compare(noisy, ["offline-linear", "offline-top-k"], 40, jobs=1)
    (found,) = [each for each in comparison.summary["found"] if each["kind"] == "in-merit"]
    assert found["other"] == pytest.approx(2 * stats.norm.cdf(0.05 / noise) - 1, rel=0.15)
    assert "in true merit" not in text_of(plain())


@pytest.mark.parametrize("waitlist", [0, 30])
def test_compare_and_check_say_when_seats_stay_empty_for_want_of_a_waitlist(waitlist):
    declining = scenario(crowd(accepts=0.7), policy="ladder", waitlist=waitlist)
    compared = text_of(fc.compare(declining, ["ladder", "top-k"], 20, jobs=1))
    checked = " ".join(fc.check_scenario(declining))
    assert (
        ("or want of a waitlist" in compared)
        == ("or want of a waitlist" in checked)
        == (not waitlist)
    )
    if not waitlist:
        advised = declining.with_settings(
            {"waitlist": int(checked.split("waitlist: ")[1].split("`")[0])}
        )
        assert fc.sweep(advised, None, 50, jobs=1).results["unfilled"].mean() < 1


def test_too_few_applicants_are_not_blamed_on_the_waitlist():
    few = scenario(crowd(8), policy="ladder")
    said = [*fc.check_scenario(few), text_of(fc.compare(few, ["ladder", "top-k"], 5, jobs=1))]
    assert "want of" not in " ".join(said)


def test_a_gap_between_early_and_late_that_merit_explains_is_not_laid_on_the_round():
    better_first = scenario(at([1] * 30, 0.8), at([9] * 30, 0.2))
    assert "first third" not in text_of(fc.compare(better_first, ["ladder", "top-k"], 10, jobs=1))


def test_merit_that_comes_with_empty_seats_is_said_to():
    rivals = [{"kind": "first-come", "bar": 0.97}, "top-k"]
    text = text_of(fc.compare(scenario(), rivals, 30, jobs=1))
    assert re.search(
        r"more seats stay empty and merit is \S+ better .* in the smaller cohort", text
    )


def test_seats_that_stay_empty_under_every_policy_are_on_the_screen():
    comparison = fc.compare(scenario(crowd(6)), ["ladder", "top-k"], 10, jobs=1)
    screen = " ".join(sweep_digest(comparison, for_screen=True).findings)
    assert "Even at best, 4 of 10 seats stay empty" in screen
    assert "In return" not in screen


def test_where_one_is_the_best_grade_a_goal_on_merit_reads_rightly():
    graded = scenario(scale=[5, 1], policy="offline-top-k")
    question = {"maximize": "accepted_merit", "require": "accepted_merit>=0.75"}
    lead = fc.sweep(graded, {"cohort": [10, 30]}, 10, jobs=1, **question).summary["findings"][0]
    assert lead.startswith("cohort=10 has the best mean merit")
    assert "against 2 or better" in lead
    low, high = map(float, re.search(r"interval (\S+) to (\S+)\)", lead).groups())
    assert 1 < low < high < 1.5


@pytest.mark.parametrize(("expect", "wrong"), [([20, 40], "low"), ([500, 600], "high")])
def test_the_cost_of_a_wrong_forecast_is_not_laid_on_the_lottery(expect, wrong):
    misled = scenario(crowd(150), policy={"kind": "ladder", "expect": expect})
    comparison = fc.compare(misled, replications=10, jobs=1)
    assert f"{expect[0]} to {expect[1]} is too {wrong}" in comparison.summary["findings"][0]
    blamed = effects(comparison, "lottery") | effects(comparison, "say-yes-too")
    assert {name for name, _ in blamed} == {"offline-linear", "smooth-linear", "first-come"}
    assert "fails in most rounds" not in text_of(plain())


def test_check_does_not_lay_a_wrong_forecast_on_the_waitlist():
    misled = scenario(crowd(150), policy={"kind": "ladder", "expect": [500, 600]})
    said = " ".join(fc.check_scenario(misled))
    assert "seats stay empty. Mend the forecast" in said
    assert "want of" not in said


def test_first_come_that_shuts_out_the_late_is_said_to_and_is_not_the_gentle_cut_off():
    low_bar = {"kind": "first-come", "bar": 0.3}
    noisy = scenario(crowd(600), window=30, policy=low_bar, stages=[{"noise": 0.1}])
    comparison = fc.compare(noisy, replications=20, jobs=1)
    screen = " ".join(sweep_digest(comparison, for_screen=True).findings)
    assert re.search(r"With first-come.*first third to apply get an offer, and 0% of", screen)
    assert "any bar at a stage" not in screen
    (found,) = [each for each in comparison.summary["found"] if each["kind"] == "in-merit"]
    assert comparison.summary["policies"][found["against"]]["kind"] == "offline-top-k"
