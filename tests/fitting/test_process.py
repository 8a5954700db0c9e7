"""Rounds of known design are exported, and fitted: the design and its advice must come back."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from exports import MEANS, dates_of, events_of, history_of_work

import fairco_sim as fc

OFFICE = {"days": "mon-fri", "from": "09:00", "to": "17:00"}
SOME_DAYS = {"kind": "exponential", "mean": 3}


def round_with(count=300, **keys):
    people = {"arrivals": {"kind": "poisson", "count": count}, "scores": "uniform"}
    base = {"opens": "2027-01-04", "window": 40, "cohort": 20, "policy": "offline-top-k"}
    return base | {"candidates": [people]} | keys


def fit_dates(export, **keywords):
    return fc.fit(fc.analyze(export, means=MEANS), **keywords)


def milestones(scenario):
    return fc.analyze(events_of(scenario).drop("start"), time="end", means=MEANS)


def mean_of(duration):
    return duration(np.random.default_rng(1), 20_000).mean()


def words(result):
    return " ".join(result.stdout.split())


@pytest.fixture(scope="module")
def hiring():
    return events_of("graduate-hiring", with_offers=True)


def test_work_gives_the_reviewers_their_hours_and_the_timing(hiring):
    fitted = fc.fit(history_of_work(hiring))
    truth = fc.load_scenario("graduate-hiring")
    for ours, theirs in zip(fitted.stages, truth.stages, strict=True):
        for key in ("name", "reviewers", "reviews", "hours"):
            assert getattr(ours, key) == getattr(theirs, key)
        assert mean_of(ours.duration) == pytest.approx(mean_of(theirs.duration), rel=0.02)
    assert (fitted.fitted, fitted.policy.name, fitted.cohort) == ("close", "offline-top-k", 10)
    assert (fitted.notify, fitted.opens, fitted.waitlist) == (truth.notify, truth.opens, 20)
    assert mean_of(fitted.deliberation) == pytest.approx(2, abs=0.5)
    assert "candidates.0.reply" not in fitted.guesses


def fewest_interviewers(scenario):
    key = "stages.interview.reviewers"
    goal = {"minimize": key, "require": "answer_p90<=31d"}
    found = fc.sweep(scenario, {key: range(3, 8)}, 8, jobs=1, **goal).summary["recommended"]
    return found and found[key]


def test_the_advice_on_staff_is_within_one_of_the_truth():
    # `benchmarks/fitting.py` tries ten seeds. The truth is 5.
    histories = (history_of_work(events_of("graduate-hiring", seed)) for seed in (2, 3, 4))
    assert {fewest_interviewers(fc.fit(history)) for history in histories} <= {4, 5, 6}


def test_without_reviewers_the_queue_is_a_delay_of_its_own_and_staff_is_refused(hiring, fairco):
    hiring.write_csv("work.csv")
    flags = ["--time", "end", "--started", "start", "--means", "declined=declined", "--no-report"]
    assert "cannot try other staffing" in words(fairco("fit", "work.csv", *flags))
    stages = {stage.name: stage for stage in fc.load_scenario("fitted.yaml").stages}
    assert list(stages) == ["queue-for-screen", "screen", "queue-for-interview", "interview"]
    run = fc.simulate("graduate-hiring", 1, "batch")
    queue = run.stages().filter(stage="screen queue")["mean"].item()
    assert mean_of(stages["queue-for-screen"].duration) == pytest.approx(queue, rel=0.05)
    asked = fairco("sweep", "fitted.yaml", "--vary", "stages.screen.reviewers=1,2", status=2)
    assert "cannot try other staffing" in asked.stderr


def hidden_delay(duration):
    """A wait before the talk that the file does not show."""
    talk = {"name": "talk", "reviewers": 3, "duration": "1h", "hours": OFFICE}
    events = events_of(round_with(stages=[{"name": "unseen", "duration": duration}, talk]))
    return fc.fit(history_of_work(events.filter(pl.col("event") != "unseen"))).stages


def test_a_wait_that_is_no_queue_is_not_blamed_on_the_reviewers():
    booking, talk = hidden_delay(7)
    assert (mean_of(booking.duration), talk.reviewers) == (pytest.approx(7, abs=0.1), 3)
    for wait in ({"kind": "exponential", "mean": 9}, {"kind": "uniform", "low": 7, "high": 21}):
        assert not any(each.reviewers for each in hidden_delay(wait))


def test_people_who_take_turns_are_not_all_there_at_once(hiring):
    week = pl.col("start").str.to_datetime().dt.week().cast(pl.String)
    fitted = fc.fit(history_of_work(hiring.with_columns(by=pl.col("by") + week)))
    assert [stage.reviewers for stage in fitted.stages] == [1, 6]


def test_people_who_work_at_two_steps_are_not_two_teams(hiring):
    same = pl.when(event="screen").then(pl.lit("interview-1")).otherwise("by")
    fitted = fc.fit(history_of_work(hiring.with_columns(by=same)))
    assert not any(stage.reviewers for stage in fitted.stages)


def test_reviewers_with_other_duties_are_slower_than_their_reviews():
    stage = {"name": "read", "reviewers": 2, "duration": "2h", "hours": OFFICE}
    events = events_of(round_with(stages=[stage]))
    start, end = pl.col("start").str.to_datetime(), pl.col("end").str.to_datetime()
    halved = pl.when(event="read").then(start + pl.duration(hours=1)).otherwise(end)
    fitted = fc.fit(history_of_work(events.with_columns(end=halved.dt.to_string("%F %T"))))
    (read,) = fitted.stages
    assert read.reviewers == 2
    assert mean_of(read.duration) / (read.hours.to - read.hours.from_) == pytest.approx(
        2 / 24 / 480, rel=0.05
    )
    assert "stages.0.duration" in fitted.guesses


def test_a_lifecycle_gives_the_same_as_a_column_of_starts(hiring):
    starts = hiring.drop_nulls("start").with_columns(end="start", lifecycle=pl.lit("start"))
    both = pl.concat([starts, hiring.with_columns(lifecycle=pl.lit("complete"))]).drop("start")
    history = fc.analyze(both, time="end", reviewer="by", means=MEANS)
    assert fc.fit(history).stages == fc.fit(history_of_work(hiring)).stages


TWO_STEPS = [
    {"name": "screen", "duration": SOME_DAYS, "passes": 0.4},
    {"name": "talk", "duration": 5},
]


@pytest.mark.parametrize("notify", [None, "at-close"])
def test_milestones_give_delays_and_who_passes(notify):
    fitted = fc.fit(milestones(round_with(stages=TWO_STEPS, notify=notify, deliberation=3)))
    screen, talk = fitted.stages
    assert (mean_of(screen.duration), screen.passes) == pytest.approx((3, 0.4), rel=0.15)
    assert (mean_of(talk.duration), talk.passes) == (pytest.approx(5), None)
    assert (fitted.notify, fitted.fitted) == (notify, "close")


def test_events_that_are_no_steps_are_ignored_unless_named():
    events = events_of(round_with(stages=TWO_STEPS, deliberation=3)).drop("start")
    screened = events.filter(event="screen")
    reminders = screened.sample(500, with_replacement=True, seed=1)
    others = [(reminders, "reminder"), (screened.head(50), "query"), (screened, "thanks")]
    noisy = pl.concat([events, *(rows.with_columns(event=pl.lit(name)) for rows, name in others)])
    history = fc.analyze(noisy, time="end")

    def names(steps):
        return [stage.name for stage in fc.fit(history, steps=steps).stages or ()]

    assert names(None) == ["screen", "talk"]
    assert names(["Thanks", "talk"]) == ["thanks", "talk"]
    assert not {"screen", "talk"} & set(names("none"))
    for steps, problem in ((["tlak"], "Did you mean 'talk'"), (["talk", "screen"], "in order")):
        with pytest.raises(fc.InputError, match=problem):
            names(steps)


def test_a_shortlist_on_one_day_passes_the_best():
    screen = {"name": "screen", "duration": 1, "passes": {"best": "20%"}}
    fitted = fc.fit(milestones(round_with(stages=[screen, TWO_STEPS[1]], deliberation=3)))
    assert (fitted.stages[0].passes.best, fitted.fitted) == ("20%", "close")


@pytest.mark.parametrize("in_days", [False, True], ids=["times", "bare-dates"])
@pytest.mark.parametrize("policy", ["offline-top-k", "top-k", "first-come"])
def test_the_policy_answers_when_the_real_one_did(policy, in_days):
    fitted = fit_dates(dates_of(round_with(policy=policy, deliberation=4), in_days=in_days))
    assert (fitted.policy.name, fitted.fitted) == (policy, "close")
    assert "policy" in fitted.guesses


@pytest.mark.parametrize("in_days", [False, True], ids=["times", "bare-dates"])
@pytest.mark.parametrize("every", [None, 7, 10])
def test_two_dates_give_one_marked_delay_and_any_regular_mailing(every, in_days):
    stages, notify = (
        [{"duration": {"kind": "uniform", "low": 8, "high": 20}}],
        {"every": every or 0},
    )
    truth = round_with(policy="first-come", stages=stages, notify=notify)
    fitted = fit_dates(dates_of(truth, in_days=in_days))
    (delay,) = fitted.stages
    assert (delay.name, mean_of(delay.duration)) == ("whole-wait", pytest.approx(14, abs=1.2))
    assert "stages.0" in fitted.guesses
    assert (fitted.notify and fitted.notify.every.value) == every


def test_the_scores_of_those_who_passed_a_screen_are_not_everyones():
    export = dates_of("graduate-hiring")
    reached = fc.simulate("graduate-hiring", 1, "batch").candidates["stage"] == "draw"
    export = export.with_columns(mark=pl.when(reached).then(100 * pl.col("score")))
    fitted = fc.fit(fc.analyze(export, means=MEANS, score="mark", scale=(0, 100)))
    people = pl.concat(fc.simulate(fitted, seed, "batch").candidates for seed in range(5))
    assert export["mark"].mean() > 64
    # The interviews' own noise is taken for merit, so it errs low.
    assert 49 < 100 * people["merit"].mean() < 58
    in_draw = 100 * people.filter(stage="draw")["score"].mean()
    assert in_draw == pytest.approx(export["mark"].mean(), abs=2)
    assert "candidates.0.scores.mean" in fitted.guesses


def test_scores_that_are_missing_by_chance_stand_for_everyone():
    export = dates_of(round_with(600, cohort=150))
    export = export.with_columns(score=pl.when(pl.int_range(600) % 3 > 0).then("score"))
    fitted = fc.fit(fc.analyze(export, score="score"))
    assert fitted.to_dict()["candidates"][0]["scores"]["kind"] == "uniform"


def test_of_two_years_one_is_fitted(fairco):
    years = [round_with(100, opens="2026-01-05"), round_with(150, opens="2027-01-04")]
    pl.concat(dates_of(year).drop("id") for year in years).write_csv("years.csv")
    assert "This is round 2 of 2: the 150" in words(fairco("fit", "years.csv", "--no-report"))
    history = fc.analyze("years.csv")
    for number, count, window in ((None, 150, 40), (1, 100, 40), ("all", 250, 404)):
        fitted = fc.fit(history, round=number)
        assert (fitted.expected_candidates, fitted.window) == (count, pytest.approx(window, abs=2))
    with pytest.raises(fc.InputError, match="--round must be 1, 2 or all"):
        fc.fit(history, round=3)


def test_the_verdict_comes_first_and_a_miss_travels(fairco):
    # Offers are quick and rejections slow, which one delay cannot give.
    applied, is_offer = np.linspace(0, 100, 400), np.arange(400) % 2 == 0
    outcomes = np.where(is_offer, "accepted", "rejected")
    waits = np.where(is_offer, 2.5, 30.5)
    table = pl.DataFrame({"applied": applied, "decided": applied + waits, "outcome": outcomes})
    table.write_csv("export.csv")
    shown = words(fairco("fit", "export.csv", "--no-report"))
    assert "played The scenario does not reproduce the real waits" in shown
    assert "does not reproduce" in Path("fitted.yaml").read_text("utf-8")
    run = words(fairco("run", "fitted.yaml", "--no-report"))
    assert "seed 1 Beware that this scenario did not reproduce" in run


@pytest.mark.parametrize(("days", "verdict"), [(4, "reproduces"), (20, "does not reproduce")])
def test_a_run_beside_an_export_gets_a_verdict_and_a_miss_is_no_luck(fairco, days, verdict):
    dates_of(round_with(deliberation=4), seed=2).write_csv("export.csv")
    fc.simulate(round_with(deliberation=days), 3, runtime="direct", log="run.jsonl")
    shown = words(fairco("analyze", "export.csv", "run.jsonl"))
    assert f"records run.jsonl {verdict} the real waits" in shown
    assert ("luck" in shown) == (days == 4)


def test_a_round_that_answered_at_the_close_can_be_asked_what_early_answers_buy():
    fitted = fit_dates(dates_of(round_with(deliberation=4)))
    assert (fitted.notify, first_finding(fitted)) == (None, "choice")
    assert first_finding(fitted.with_settings({"notify": "at-close"})) == "told-at-close"


def first_finding(scenario):
    found = fc.compare(scenario, ["offline-top-k", "top-k"], 5, jobs=1).summary["found"]
    return next(each["kind"] for each in found if each["kind"] != "doubtful-fit")


def test_late_rejections_are_no_known_waitlist_and_do_not_hide_what_early_ones_buy():
    is_offer = np.arange(200) % 10 == 0
    export = {"applied": np.linspace(0, 40, 200), "decided": np.where(is_offer, 50, 80)}
    fitted = fit_dates(pl.DataFrame(export | {"outcome": np.where(is_offer, "hired", "rejected")}))
    assert "waitlist" in fitted.guesses
    assert first_finding(fitted) == "most-on-the-waitlist"


def test_gains_that_an_organiser_has_already_are_not_offered_as_new():
    fitted = fit_dates(dates_of(round_with(policy="first-come")))
    assert first_finding(fitted) == "answers-early-already"


def test_a_file_with_no_dates_of_answers_cannot_be_checked():
    export = dates_of(round_with(50)).select("applied")
    assert fc.fit(fc.analyze(export, applied="applied")).fitted == "unchecked"
