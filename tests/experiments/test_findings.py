"""Every sentence of a sweep is a claim. These experiments have a truth that is known."""

import json
import re
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from helpers import at, crowd, scenario

import fairco_sim as fc
from fairco_sim.experiments.conclusions import conclude
from fairco_sim.experiments.estimates import estimate
from fairco_sim.experiments.goals import Goal
from fairco_sim.report.finding_text import in_words

USUAL = {
    "entered": 10,
    "cohort": 10,
    "accepted": 10,
    "unfilled": 0,
    "withdrew": 0,
    "fairness_gap": 0,
}
USUAL |= {"accepted_merit": 0.5, "answer_median": 5, "answer_p90": 9, "wait_mean": 5}


def summary_of(*settings, rounds=100, minimize=None, maximize=None, require=None):
    """Each setting maps figures to their values in every round. They are n=1, n=2 and so on."""
    parts = [
        pl.DataFrame({"replication": range(rounds)}).with_columns(
            setting=place,
            **{
                name: pl.Series(np.broadcast_to(value, rounds), dtype=pl.Float64).fill_nan(None)
                for name, value in (USUAL | own).items()
            },
        )
        for place, own in enumerate(settings)
    ]
    keys = [{"n": place + 1} for place in range(len(settings))]
    facts = {"replications": rounds, "scenario": {"policy": {"kind": "tiered"}, "waitlist": 0}}
    goal = Goal.of(minimize, maximize, require, keys, {})
    return conclude(pl.concat(parts), keys, goal, facts, in_words).summary


def text_of(*settings, **options):
    return " ".join(summary_of(*settings, **options)["findings"])


def around(mean, sd=1.0, seed=1):
    """A hundred values with exactly this mean, whose 95% interval is ± 0.2 sd."""
    noise = np.random.default_rng(seed).standard_normal(100)
    return mean + sd * (noise - noise.mean()) / noise.std(ddof=1)


def test_settings_that_do_not_differ_are_seldom_said_to():
    def noisy(rng):
        return {name: rng.normal(9, 3, 100) for name in ("answer_median", "answer_p90", "withdrew")}

    claims = [
        " with n=" in text_of(*(noisy(rng) for _ in range(6)))
        for rng in map(np.random.default_rng, range(60))
    ]
    assert sum(claims) <= 6  # at most 5% are allowed, and 7 or more has a chance of 3% at that


@pytest.mark.parametrize("seed", range(20))
def test_a_certain_gain_is_found_though_a_noisy_setting_has_the_lowest_mean(seed):
    base = around(20, seed=seed)
    settings = base, base - 1, base + around(-1.5, 15, seed + 99)
    text = text_of(*({"answer_p90": each} for each in settings))
    assert "nine in ten hear is 19 days with n=2, and 20 days with n=1." in text


def test_dust_and_trifles_win_nothing():
    exact = summary_of({"answer_p90": 0.1 + 0.2}, {"answer_p90": 0.3}, minimize="answer_p90")
    assert exact["recommended"] == {"n": 1}
    assert exact["findings"][0].startswith("n=1 ties with n=2 for the lowest")
    trifle = [{"answer_p90": around(mean)} for mean in (8.377, 8.376)]
    assert "n=2 ties with n=1" in text_of(*trifle, minimize="answer_p90")
    assert "only slight differences in the time to an answer" in text_of(*trifle)
    assert "n=2 has the lowest" in text_of(
        trifle[0], {"answer_p90": around(8)}, minimize="answer_p90"
    )


def test_a_requirement_is_met_surely_within_luck_or_not_at_all():
    def answer(*means):
        settings = [{"answer_p90": around(mean)} for mean in means]
        summary = summary_of(*settings, minimize="n", require=["answer_p90<=3w"])
        return summary["recommended"], summary["findings"]

    best, (lead, *_) = answer(30, 18, 15)
    assert best == {"n": 2}
    assert lead == (
        "n=2 is the lowest tried that meets the requirement: the time within which nine in ten "
        "hear is 18 days on average (95% interval 17.8 to 18.2), against at most 21 days."
    )
    best, (lead, safer, *_) = answer(30, 20.9, 15)
    assert (best, "only within luck" in lead) == ({"n": 2}, True)
    assert safer.startswith("n=3 meets it beyond doubt")
    best, (_, close, *_) = answer(30, 21.1, 15)
    assert (best, close) == ({"n": 3}, "n=2 misses only within luck.")
    best, (lead,) = answer(30, 23, 25)
    assert best is None
    assert lead.startswith("No setting meets the requirement. The nearest is n=2: ")


def test_a_sure_answer_is_seldom_wrong():
    """The truth is just over the limit, so each sure answer is a mistake, due 2.5% of the time."""
    leads = [
        text_of({"answer_p90": rng.normal(21.001, 2, 100)}, minimize="n", require="answer_p90<=21")
        for rng in map(np.random.default_rng, range(200))
    ]
    assert sum("lowest tried" in lead and "within luck" not in lead for lead in leads) <= 13
    assert sum("within luck" in lead for lead in leads) > 150


def test_requirements_alone_list_who_meets_them():
    settings = [{"withdrew": count} for count in (9, 1, 2)]
    several = summary_of(*settings, require=["withdrew<5", "n>=1"])
    assert several["recommended"] is None
    assert several["findings"][0].startswith("2 settings meet the requirements: n=2 and n=3.")
    assert summary_of(*settings, require="withdrew<2")["recommended"] == {"n": 2}


def test_a_figure_that_is_often_unknown_cannot_win():
    flattering = np.where(np.arange(100) < 50, 1, np.nan)
    summary = summary_of({"answer_p90": flattering}, {}, minimize="answer_p90")
    assert summary["recommended"] == {"n": 2}
    assert summary["findings"][-1].endswith("unknown in over one round in twenty: n=1.")


def test_a_goal_that_is_met_because_people_quit_gets_a_warning():
    assert "Beware that 50 people give up" in text_of({"withdrew": 50}, require="wait_mean<9")
    assert "who do not give up" in text_of({"withdrew": 50})
    assert "give up" not in text_of({}, require="wait_mean<9")


def test_no_setting_is_praised_without_its_empty_seats():
    for goal in ({}, {"minimize": "answer_p90"}, {"maximize": "accepted_merit"}):
        sweep = fc.sweep("hiring", {"waitlist": [0, 6, 96]}, 30, **goal)
        assert (sweep.summary["recommended"] is None) == (goal == {})
        empty = sweep.results.filter(waitlist=0)["unfilled"].mean()
        first = next(each for each in sweep.summary["findings"] if "waitlist=0" in each)
        assert f"{empty:.3g} of 12" in first
        assert "waitlist=0" in sweep.summary["findings"][0]


def test_unfairness_is_pinned_on_one_setting_only_if_another_is_fair():
    quick = {"answer_p90": 3, "fairness_gap": 0.9}
    assert "n=1 (which gives close scores distant chances)" in text_of(quick, {})
    assert "every setting" not in text_of(quick, {})
    shared = text_of(quick, {"fairness_gap": 0.9})
    assert shared.count("distant chances") == shared.count("every setting gives close scores") == 1


def test_an_answer_that_leaves_seats_empty_says_how_to_ask_for_full_ones():
    settings = {"unfilled": 4, "answer_p90": 3}, {}
    assert 'also require "unfilled<=0.1"' in text_of(*settings, minimize="answer_p90")
    followed = summary_of(*settings, minimize="answer_p90", require="unfilled<=0.1")
    assert followed["recommended"] == {"n": 2}
    assert "full seats" not in " ".join(followed["findings"])
    assert "full seats" not in text_of(*settings, maximize="answer_p90")


def test_the_grounds_of_an_answer_do_not_seem_to_explain_its_drawback():
    lead = summary_of({"unfilled": 2, "answer_p90": 3}, {}, minimize="answer_p90")["findings"][0]
    assert "leaves 2 of 10 seats empty. The time within which nine in ten hear is 3 days" in lead


def test_empty_seats_are_stated_even_with_too_few_rounds_or_no_difference():
    few = fc.sweep(scenario(crowd(4)), {"cohort": [4, 7]}, 2).summary["findings"]
    assert "cannot tell a difference from luck" in few[0]
    assert few[1] == "On average 3 seats stay empty, in the setting that leaves most."
    assert "On average 2 seats stay empty" in text_of({"unfilled": 2}, {"unfilled": 2})


def test_a_mailing_change_is_a_finding():
    mailed = scenario(at([0] * 30, "uniform"), window=1, cohort=3, policy="offline-ratio")
    text = " ".join(fc.sweep(mailed, {"notify.every": ["55d", "36h"]}, 5).summary["findings"])
    assert "nine in ten hear is 1.5 days with notify.every=36h, and 55 days with" in text


def test_a_policy_with_no_chances_shows_its_merit_and_is_marked_unchecked():
    comparison = fc.compare(scenario(), ["uniform", "permute-then-classify"], 30)
    text = " ".join(comparison.summary["findings"])
    assert re.search(r"mean merit .* with permute-then-classify", text)
    assert "Not checked for fairness, as it states no chances: permute-then-classify." in text


def test_one_command_finds_the_fewest_reviewers(fairco):
    """With everyone there at the start, the last of 60 one-day reviews ends on day 60 / team."""
    data = {"cohort": 60, "window": 0, "candidates": [at([0] * 60)], "review": {"duration": 1}}
    Path("s.yaml").write_text(json.dumps(data | {"review": {"reviewers": 1, "duration": 1}}))
    question = ["--minimize", "review.reviewers", "--require", "answer_p90<=2w"]
    work = ["sweep", "s.yaml", "--vary", "review.reviewers=1..8", "--replications", 5]
    summary = json.loads(fairco(*work, *question, "--json", "--no-report").stdout)
    assert summary["recommended"] == {"review.reviewers": 5}
    assert "is 12 days in all 5 rounds" in summary["findings"][0]


@pytest.mark.parametrize(
    ("question", "message"),
    [
        (["--minimize", "anser_p90"], "Did you mean 'answer_p90'"),
        (["--minimize", "reviewers"], "Did you mean 'stages.panel.reviewers'"),
        (["--minimize", "policy", "--vary", "policy=top-k,uniform"], "have no order"),
        (["--minimize", "unfilled", "--maximize", "accepted"], "not both"),
        (["--require", "unfilled"], "put it in quotes"),
        (["--require", "unfilled<=3d"], "expected a number"),
        (["--require", "best_offered>=80"], "write 80%"),
        (["--require", "accepted_merit>=4.5"], "For 4.5 on your scale, write 0.7."),
    ],
)
def test_a_bad_question_is_refused_before_any_work(question, message, fairco):
    work = ["sweep", "seed-grants", "--vary", "stages.panel.reviewers=6,12"]
    assert message in fairco(*work, *question, status=2).stderr
    assert not Path("runs").exists()


def test_the_difference_in_one_round_of_thirty_is_not_called_clear():
    once = np.append(9, np.zeros(99))
    assert "no clear difference in seats filled" in text_of({"unfilled": once}, {})
    assert "with n=" not in text_of({"unfilled": once}, {})


def test_empty_seats_are_pinned_on_a_setting_only_if_it_clearly_has_more():
    quick = {"answer_p90": 3, "unfilled": around(0.8, 3)}
    assert "which leaves" not in text_of(quick, {"unfilled": around(1.5, 3, seed=2)})
    assert "n=1 (which leaves 3 of 10 seats empty)" in text_of(quick | {"unfilled": 3}, {})


def test_a_requirement_on_a_rare_event_is_not_met_beyond_doubt_by_never_seeing_it():
    (lead, *_) = summary_of({}, rounds=30, require="unfilled<=0.01")["findings"]
    assert "only within luck" in lead
    assert "0 in all 30 rounds (95% interval 0 to 0.102)" in lead
    assert "within luck" not in text_of({}, rounds=400, require="unfilled<=0.01")


TRUTHS = {
    "a rare seat": (0.0245, lambda rng, n: rng.random(n) < 0.0245),
    "one round in ten": (0.1, lambda rng, n: rng.random(n) < 0.1),
    "nearly every round": (9.97, lambda rng, n: 10 - (rng.random(n) < 0.03)),
    "rare and several": (0.3, lambda rng, n: (rng.random(n) < 0.15) * rng.geometric(0.5, n)),
    "common": (5, lambda rng, n: rng.poisson(5, n)),
    "not a count": (2, lambda rng, n: rng.normal(2, 1, n)),
}


@pytest.mark.parametrize("rounds", [30, 200])
@pytest.mark.parametrize("kind", TRUTHS)
def test_an_interval_covers_the_truth_nineteen_times_in_twenty(kind, rounds):
    """True coverage of 95% falls below 93% in these 1,500 about once in 3,000."""
    truth, draw = TRUTHS[kind]
    rng = np.random.default_rng(1)
    samples = [draw(rng, rounds).astype(float) for _ in range(1500)]

    def coverage(is_count):
        found = (estimate(sample, is_count=is_count) for sample in samples)
        return np.mean([each.low <= truth <= each.high for each in found])

    assert coverage(is_count=kind != "not a count") > 0.93
    if (kind, rounds) == ("a rare seat", 30):
        assert coverage(is_count=False) < 0.6


FUND = {"seed": 1, "cohort": 8, "waitlist": 3, "window": 10, "scale": [0, 10]}
FUND["policy"] = {"kind": "ladder", "width": 4}
FUND["candidates"] = [
    {"name": name, "arrivals": {"kind": "poisson", "count": count}, "scores": "uniform"}
    | {"accepts": 0.7}
    for name, count in (("north", 60), ("south", 20))
]


def said_of(*settings, **keys):
    sweep = fc.sweep(FUND | keys, settings=list(settings) or None, replications=20, jobs=1)
    return sweep.summary["findings"]


@pytest.mark.parametrize("rule", [{"reserve": {"south": 5}}, {"reserve.south": 5}])
def test_a_promise_allows_for_the_quotas_of_each_setting(rule):
    findings = said_of({}, rule)
    assert re.search(r"apart\. With reserve.*5.*, that holds only within each", " ".join(findings))
    assert re.search(r"chance of an offer with reserve.* north, and .* in south", findings[0])
    assert re.search(r"Half of the group north .* with reserve.*half of south within", findings[1])


def test_a_promise_is_within_groups_exactly_where_there_are_quotas():
    widths = [{"policy.width": 2, "reserve": None}, {"policy.width": 8}]
    promises = [each for each in said_of(*widths, reserve={"south": 5}) if "points apart" in each]
    assert {"width=8" in each: "within each group" in each for each in promises} == {
        True: True,
        False: False,
    }
    assert "within each group" not in " ".join(said_of({}, {"cohort": 9}))


def test_settings_on_other_scales_share_no_promise():
    promises = said_of({}, {"scale": [0, 5]}, policy="ladder")
    assert sum("points apart" in each for each in promises) == 2


@pytest.mark.parametrize("settings", [(), ({}, {"cohort": 9})])
def test_a_failed_forecast_leads_and_is_not_blamed_on_the_waitlist(settings):
    findings = said_of(*settings, policy={"kind": "ladder", "expect": [20, 30]})
    assert "20 to 30 is too low, as about 80 enter the draw" in findings[0]
    assert "For want of" not in " ".join(findings)
    sound = said_of(*settings, policy={"kind": "ladder", "expect": [60, 100]})
    assert "fails" not in " ".join(sound)


def test_empty_seats_that_do_not_differ_come_after_what_does():
    findings = summary_of({"unfilled": 0.1}, {"unfilled": 0.1, "answer_median": 50})["findings"]
    assert ["empty" in each for each in findings[:2]] == [False, True]


def test_the_second_of_two_settings_leads_with_its_failed_forecast():
    findings = said_of({}, {"policy.expect": [20, 30]})
    assert "20 to 30 is too low" in findings[0]


def test_extra_offers_are_not_praised_for_filling_seats_without_their_cost():
    extra = {"offers.extra": 5, "waitlist": 0}
    over = fc.sweep(FUND, settings=[extra], replications=20, jobs=1).results["overfilled"].mean()
    said = re.search(
        r"stay empty .* is overbooked by ([\d.]+) on", said_of({"waitlist": 0}, extra)[0]
    )
    assert float(said[1]) == pytest.approx(over, abs=0.051)
    assert "overbooked" not in " ".join(said_of({}, {"waitlist": 20}))
