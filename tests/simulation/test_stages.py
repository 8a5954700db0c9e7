"""Stages, hours, noise and offers, against answers worked by hand, by formula or by Ciw."""

import math

import ciw
import numpy as np
import pytest
from helpers import at, crowd, events_of, matches_chances, scenario
from hypothesis import given, strategies as st
from scipy import integrate, stats

import fairco_sim as fc
from fairco_sim.scenario.hours import shifts_of
from fairco_sim.scenario.shifts import end_of_work, next_working_time

OFFICE = {"days": "mon-fri", "from": "09:00", "to": "17:00"}


@pytest.fixture(params=["actors", "batch"])
def play(request):
    def run(*populations, **keys):
        keys = {"cohort": 1, "policy": "offline-top-k"} | keys
        return fc.simulate(scenario(*populations, **keys), engine=request.param)

    return run


def entry_hours(run):
    stories = (run.story(name).rows() for name in run.candidates["id"])
    return [24 * step[0] for story in stories for step in story if step[2].startswith("Entered")]


def test_work_pauses_overnight_and_resumes(play):
    run = play(at([0] * 3), review={"reviewers": 1, "duration": "5h", "hours": OFFICE})
    assert entry_hours(run) == pytest.approx([14, 35, 40])
    assert run.funnel()["busy"][0] == pytest.approx(1)


def test_work_that_fills_a_day_ends_that_day_and_closed_days_are_skipped(play):
    hours = OFFICE | {"closed": ["2027-01-18 to 2027-01-19"]}
    review = {"reviewers": 1, "duration": "20min", "hours": hours}
    run = play(at([0] * 25), opens="2027-01-15", review=review)  # a Friday
    assert entry_hours(run)[23:] == pytest.approx([17, 5 * 24 + 9 + 1 / 3])


@given(
    st.sets(st.sampled_from(["mon", "tue", "sat", "sun"]), min_size=1),
    st.sets(st.integers(1, 28), max_size=8),
    st.integers(0, 1500),
    st.integers(1, 200),
)
def test_working_time_agrees_with_counting_hour_by_hour(days, closed, start, work):
    dates = [f"2027-02-{day:02}" for day in closed] or None
    hours = {"days": sorted(days), "from": 7, "to": "4pm", "closed": dates}
    loaded = scenario(opens="2027-02-01 08:00", stages=[{"hours": hours}])  # a Monday
    shifts = shifts_of(loaded.stages[0].hours, loaded.opens)

    def is_working(hour):
        day, clock = divmod(hour + 8, 24)
        name = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"][day % 7]
        return name in days and day + 1 not in closed and 7 <= clock < 16

    working = [hour for hour in range(start, start + 6000) if is_working(hour)]
    begins = next_working_time(shifts, start / 24)
    assert 24 * begins == pytest.approx(working[0])
    assert 24 * end_of_work(shifts, begins, work / 24) == pytest.approx(working[work - 1] + 1)


def test_a_free_reviewer_takes_the_oldest_application_that_they_have_not_read():
    stage = {"reviewers": 3, "reviews": 2, "duration": 1}
    events = events_of(scenario(at([0] * 3, name="p"), stages=[stage]))
    reads = [(e["t"], e["candidate"], e["reviewer"]) for e in events if "reviewer" in e]
    assert sorted(reads) == [
        (0, "p-1", 1),
        (0, "p-1", 2),
        (0, "p-2", 3),
        (1, "p-2", 1),
        (1, "p-3", 2),
        (1, "p-3", 3),
    ]


def test_a_late_start_a_bar_and_the_funnel(play):
    run = play(
        at([0], 5),
        at([1], 2),
        at([2], 6, patience=3),
        at([3], 2.5),
        scale=[1, 6],
        stages=[
            {"name": "post", "duration": 1},
            {"name": "panel", "reviewers": 2, "duration": 2, "starts": "deadline", "bar": 2.5},
        ],
    )
    assert run.candidates.select("outcome", "wait", "stage").rows() == [
        ("accepted", 14, "draw"),
        ("rejected", 11, "panel"),
        ("withdrew", 3, "panel"),
        ("rejected", 11, "draw"),
    ]
    assert run.funnel().rows() == [
        ("post", 4, 4, 0, 0, 0, None),
        ("panel", 4, 2, 1, 1, 0, 0.75),
        ("draw", 2, 1, 1, 0, 0, None),
    ]
    assert dict(run.stages().select("stage", "days").rows()) == {
        **{"post queue": 0, "post": 4, "panel queue": 9 + 8 + 2 + 8, "panel": 6},
        **{"hold": 2, "mailing delay": 0},
    }


def test_a_leaver_does_not_keep_a_plain_delay_open(play):
    run = play(at([0]), at([10], patience=2), stages=[{"duration": 9}])
    assert run.summary["closed_at"] == pytest.approx(12)


def test_a_scale_may_run_downwards(play):
    run = play(at([0], 1), at([0], 2), at([0], 5), scale=[6, 1], stages=[{"bar": 2}])
    assert run.candidates.select("score", "stage").rows() == [
        (1, "draw"),
        (0.8, "draw"),
        (0.2, "stage-1"),
    ]


def test_nobody_hears_before_the_close_if_so_asked(play):
    people = at([0], 0.1), at([1], 0.5), at([2], 0.9), at([3], 0.2, patience=4)
    run = play(*people, policy="top-k", stages=[{"bar": 0.3}], notify="at-close")
    assert run.candidates.select("outcome", "wait").rows() == [
        ("rejected", 10),
        ("rejected", 9),
        ("accepted", 8),
        ("withdrew", 4),
    ]


def test_an_offer_lapses_and_passes_on_but_a_reply_at_the_last_instant_counts(play):
    people = at([0], 0.9, reply=9, name="slow"), at([0], 0.8, reply=3)
    run = play(*people, waitlist=1, offers={"expire": 3}, notify={"every": 4})
    assert run.candidates.select("outcome", "wait").rows() == [("declined", 12), ("accepted", 16)]
    assert (run.summary["lapsed"], run.summary["filled_at"]) == (1, 19)
    assert run.story("slow-1").row(-1) == (15, 15, "Let the offer lapse")


def test_patience_and_acceptance_follow_merit(play):
    run = play(at([0], 0), at([0], 0.5, patience=4, patience_factor=[1, "50%"]))
    assert run.candidates["wait"][1] == 3
    people = [at([0] * 500, merit, accepts=["90%", "30%"]) for merit in (0, 0.5, 1)]
    accepted = play(*people, cohort=1500).candidates["outcome"] == "accepted"
    assert matches_chances(accepted.to_numpy().reshape(3, -1).sum(axis=1), 500, [0.9, 0.6, 0.3])


def test_the_figures_on_merit_and_timing(play):
    people = at([0], 0.9, patience=1), at([1], 0.7), at([2], 0.7), at([3], 0.2)
    summary = play(*people, at([4], 0.1), at([5], 0.3), cohort=3).summary
    assert summary["accepted_merit"] == pytest.approx((0.7 + 0.7 + 0.3) / 3)
    assert summary["best_offered"] == pytest.approx(2 / 3)
    assert (summary["offered_early"], summary["offered_late"]) == (0.5, 0.5)


def test_two_stages_in_tandem_follow_jacksons_formula():
    def stage(mean, **keys):
        return {"reviewers": 1, "duration": {"kind": "exponential", "mean": mean}, **keys}

    people = {"arrivals": {"kind": "poisson", "rate": 1}, "scores": 0.5}
    tandem = scenario(people, window=400_000, stages=[stage(0.6, passes="50%"), stage(1)])
    run = fc.simulate(tandem, engine="batch")
    days, funnel = run.stages()["days"].to_numpy(), run.funnel()
    in_each = days[:4].reshape(2, 2).sum(axis=1) / funnel["reached"][:2].to_numpy()
    assert in_each == pytest.approx([1 / (1 / 0.6 - 1), 1 / (1 - 0.5)], rel=0.03)
    assert funnel["busy"][:2].to_list() == pytest.approx([0.6, 0.5], rel=0.01)


def test_shifts_match_ciws_schedule_review_by_review():
    rng = np.random.default_rng(1)
    arrivals, work = np.cumsum(rng.exponential(0.25, 200)), rng.exponential(0.07, 200)
    ciw.seed(1)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([*np.diff(arrivals, prepend=0), math.inf])],
        service_distributions=[ciw.dists.Sequential(work.tolist())],
        number_of_servers=[ciw.Schedule([0, 1, 0], [9 / 24, 17 / 24, 1], preemption="resume")],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(200)
    theirs = [r.exit_date for r in simulation.get_all_records() if r.record_type == "service"]

    review = {"reviewers": 1, "duration": lambda rng, n: work, "hours": {"from": 9, "to": 17}}
    shifts = scenario(at(arrivals.tolist()), window=100, review=review)
    for engine in ("actors", "batch"):
        ours = np.array(entry_hours(fc.simulate(shifts, engine=engine))) / 24
        assert ours == pytest.approx(sorted(theirs), abs=1e-6)


def test_noisy_panels_select_as_the_bivariate_normal_says():
    """Merit and noise have one sd, there are three reviews, and 23% are taken."""
    n, sd, rho, cut = 100_000, 0.05, math.sqrt(3 / 4), stats.norm.isf(0.23)
    gain = rho * stats.norm.pdf(cut) / 0.23

    def both_take(merit):
        return stats.norm.pdf(merit) * stats.norm.sf(cut, rho * merit, math.sqrt(1 / 4)) ** 2

    agreement = integrate.quad(both_take, -9, 9)[0] / 0.23
    assert (gain, agreement) == pytest.approx((1.143, 0.624), abs=1e-3)

    people = crowd(n, scores={"kind": "normal", "mean": 0.5, "sd": sd})
    panel = {"reviewers": 30, "reviews": 3, "duration": "1min", "noise": sd}
    first, second = (  # a stage's luck follows its place, so the second panel has its own
        fc.simulate(
            scenario(people, cohort=23_000, policy="offline-top-k", stages=stages), engine="batch"
        )
        for stages in ([panel], [{}, panel])
    )
    assert (first.summary["accepted_merit"] - 0.5) / sd == pytest.approx(gain, abs=0.02)
    taken = [run.candidates["outcome"] == "accepted" for run in (first, second)]
    assert (taken[0] & taken[1]).sum() / 23_000 == pytest.approx(agreement, abs=0.012)


def test_bias_is_each_reviewers_own_and_lasts():
    stage = {"reviewers": 400, "duration": 1, "bias": 0.1}
    events = events_of(scenario(at([0] * 1200), stages=[stage]))
    reader = {e["candidate"]: e["reviewer"] for e in events if "reviewer" in e}
    given = {(reader[e["candidate"]], e["score"]) for e in events if e["event"] == "stage_ended"}
    assert len(given) == 400
    assert np.std([score for _, score in given]) == pytest.approx(0.1, rel=0.15)


def test_a_policy_or_a_later_stage_changes_nobodys_earlier_luck():
    def eligibility(settings):
        events = events_of(fc.load_scenario("graduate-hiring", settings | {"notify": "at-close"}))
        return [{**e, "seq": 0} for e in events if e.get("stage") == "screen" and e["t"] < 28]

    changes = {"policy": "lean-ratio", "stages.interview.reviews": 3, "stages.interview.noise": 1}
    assert eligibility({}) == eligibility(changes) != []


def test_check_warns_of_each_overloaded_stage_in_working_hours():
    def warnings(**panel):
        screen = {"name": "screen", "reviewers": 1, "duration": "30min", "hours": OFFICE}
        panel = {"name": "panel", "reviewers": 2, "reviews": 2, "hours": OFFICE} | panel
        stages = [screen | {"passes": "50%"}, panel]
        return fc.check_scenario(scenario(crowd(200), window="2w", stages=stages))

    screen, panel = warnings(duration="1h")
    assert "1 reviewer in screen cannot keep up" in screen
    assert "2 reviewers in panel cannot keep up" in panel
    assert all("100 working hours from each reviewer, who has 80" in w for w in (screen, panel))
    assert warnings(duration="30min", starts="deadline") == [screen]
    assert "Only about 0 candidates pass" in warnings(duration=0, bar=0.9999)[-1]


@pytest.mark.parametrize("engine", ["actors", "batch"])
@pytest.mark.parametrize(("best", "passed"), [(2, [0.7, 0.6]), ("60%", [0.7, 0.6, 0.3])])
def test_a_stage_passes_its_best_of_those_still_there_once_all_are_reviewed(engine, best, passed):
    people = [at([day], score) for day, score in enumerate([0.7, 0.2, 0.6, 0.3])]
    stages = [{"reviewers": 1, "duration": 3, "passes": {"best": best}}]
    leaver = at([0], 0.9, patience=14)  # reviewed by day 6, and gone before the last ends on day 15
    run = fc.simulate(scenario(*people, leaver, stages=stages), engine=engine)
    assert run.candidates.filter(outcome="accepted")["score"].to_list() == passed
    assert run.candidates.filter(score=0.2).select("outcome", "wait").row(0) == ("rejected", 14)


def test_a_tie_for_the_last_place_at_a_stage_goes_by_lot():
    tied = scenario(at([0, 1, 2]), stages=[{"passes": {"best": 1}}])
    runs = (fc.simulate(tied, seed, engine="batch") for seed in range(300))
    wins = sum((run.candidates["outcome"] == "accepted").to_numpy().astype(int) for run in runs)
    assert matches_chances(wins, 300, [1 / 3] * 3)


def test_passing_at_random_after_scoring_is_doubted():
    def said(**stage):
        return " ".join(fc.check_scenario(scenario(stages=[stage])))

    assert "write {best: 25%}" in said(noise=0.1, passes="25%")
    assert "best" not in said(passes="25%") + said(noise=0.1, passes={"best": "25%"})
    with pytest.raises(fc.InputError, match="For a share, write 25%"):
        said(passes={"best": 0.25})
