"""Exports that would give a wrong answer if they were taken at face value."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from helpers import write

import fairco_sim as fc


def events(*rows, header="id,event,time", **keywords):
    return fc.analyze(write("events.csv", "\n".join([header, *rows])), **keywords)


def fates(history):
    return history.candidates.select("id", "outcome", "wait").rows()


def notes(history):
    return " ".join(history.summary["notes"])


def dated(applied, decided):
    return fc.analyze(pl.DataFrame({"applied": applied, "decided": decided}, nan_to_null=True))


def steady_process(seed):
    rng = np.random.default_rng(seed)
    applied = rng.uniform(0, 730, 2000)
    return applied, applied + rng.exponential(60, 2000)


@pytest.mark.parametrize("since", [0, 640], ids=["ever", "last-quarter"])
@pytest.mark.parametrize("seed", range(3))
def test_a_file_of_closed_cases_is_noticed_and_the_whole_file_is_not(since, seed):
    applied, decided = steady_process(seed)
    kept = (decided > since) & (decided < 730)
    assert dated(applied[kept], decided[kept]).summary["only_closed"]
    assert "only_closed" not in dated(applied, np.where(decided < 730, decided, np.nan)).summary
    assert "only_closed" not in dated(applied, decided).summary


def test_the_closed_cases_of_a_young_round_are_noticed():
    rng = np.random.default_rng(1)
    applied = rng.uniform(0, 50, 350)
    decided = applied + rng.lognormal(3, 0.6, 350)
    assert dated(applied[decided < 50], decided[decided < 50]).summary["only_closed"]
    assert "only_closed" not in dated(applied, decided).summary


def test_a_file_of_closed_cases_claims_no_trend(fairco):
    rows = [f"{end - wait},{end}" for end in range(400, 490, 10) for wait in (10, 100, 400)]
    write("closed.csv", "\n".join(["applied,decided", *rows]))
    shown = " ".join(fairco("analyze", "closed.csv", "--report", "page.html").stdout.split())
    assert "only cases that were closed in one period" in shown
    assert "by timing" not in shown
    assert "Does it matter when you apply?" not in Path("page.html").read_text("utf-8")


@pytest.mark.parametrize("policy", ["offline-top-k", "top-k", "online-linear", "first-come"])
@pytest.mark.parametrize("name", ["graduate-hiring", "grant-deadline", "hiring", "two-populations"])
def test_one_whole_round_is_taken_for_that(name, policy):
    people = fc.simulate(fc.load_scenario(name, {"policy": policy}), 1, "batch").candidates
    export = people.select("outcome", applied="arrived", decided=pl.col("arrived") + pl.col("wait"))
    history = fc.analyze(export, means={"declined": "declined"})
    assert "only_closed" not in history.summary
    assert "rounds" not in notes(history)


def test_two_years_are_noticed_despite_a_stray_between_them():
    rng = np.random.default_rng(1)
    applied = np.r_[0, rng.uniform(0, 40, 149), 200, 365 + rng.uniform(0, 40, 200)]
    assert "2 rounds: 151 applied from day 0" in notes(dated(applied, applied + 20))
    unanswered = np.where(np.arange(351) % 2, applied + 20, np.nan)
    assert "2 rounds" in notes(dated(applied, unanswered))
    assert "rounds" not in notes(dated(applied, np.full(351, 420.0)))  # one close for all


def test_a_stale_status_can_be_switched_off():
    rows = ["A,0,30,on hold", "B,0,40,on hold", "C,0,70,rejected", "D,60,,on hold"]
    header = "id,opened,closed,status"
    assert "add --outcome none" in notes(events(*rows, header=header))
    summary = events(*rows, header=header, outcome="none").summary
    assert (summary["decided"], summary["still_waiting"], summary["answer"]["median"]) == (3, 1, 40)


LIFECYCLE = [
    ("a", "submitted", "complete", 1),
    ("a", "rejected", "schedule", 2),
    ("a", "rejected", "COMPLETE", 21),
    ("b", "submitted", "complete", 1),
    ("b", "approved", "start", 2),
    ("b", "approved", "ate_abort", 3),
    ("b", "rejected", "complete", 21),
]


def xes(*traces):
    def event(name, stage, day):
        return (
            f'<event><string key="concept:name" value="{name}"/>'
            f'<string key="lifecycle:transition" value="{stage}"/>'
            f'<date key="time:timestamp" value="2027-01-{day:02}T00:00:00Z"/></event>'
        )

    body = "".join(
        f'<trace><string key="concept:name" value="{rows[0][0]}"/>'
        f"{''.join(event(*row[1:]) for row in rows)}</trace>"
        for rows in traces
    )
    return fc.analyze(write("log.xes", f"<log>{body}</log>"))


def test_only_a_completed_outcome_ends_a_case():
    rows = [",".join(map(str, row)) for row in LIFECYCLE]
    table = events(*rows, header="id,event,lifecycle:transition,time")
    for history in (xes(LIFECYCLE[:3], LIFECYCLE[3:]), table):
        assert fates(history) == [("a", "rejected", 20), ("b", "rejected", 20)]


def test_two_traces_with_one_name_are_two_cases():
    history = xes(LIFECYCLE[:3], [("a", "submitted", "complete", 5)])
    assert fates(history) == [("a", "rejected", 20), ("a #2", "waiting", 16)]
    assert "had the name of an earlier one" in notes(history)


def test_applying_again_after_an_answer_is_a_new_case():
    rows = ["A,applied,0", "A,applied,1", "A,rejected,5", "A,applied,365", "A,accepted,375"]
    history = events(*rows)
    assert fates(history) == [("A", "rejected", 5), ("A #2", "accepted", 10)]
    assert fates(events(*rows, as_of=100)) == [("A", "rejected", 5)]


WORK = ["A,screen,0,4", "A,accepted,7,10", "B,screen,1,5", "B,rejected,9,11"]
OF_WORK = "case_id,activity,start_time,end_time"


def test_a_column_of_starts_is_offered_and_begins_the_wait():
    without = events(*WORK, header=OF_WORK, event="activity", time="end_time")
    assert "add --started start_time" in notes(without)
    history = events(*WORK, header=OF_WORK, started="start_time")
    assert history.candidates["wait"].to_list() == [10, 10]
    assert "--started" not in notes(history)


def test_work_may_be_unfinished_but_cannot_end_before_it_starts():
    history = events(*WORK, "C,screen,2,3", "C,rejected,8,", header=OF_WORK, started="start_time")
    assert fates(history)[-1] == ("C", "waiting", 9)
    with pytest.raises(fc.InputError, match="the work ends before it starts at line 6"):
        events(*WORK, "C,screen,3,2", header=OF_WORK, started="start_time")


def test_starts_need_events():
    with pytest.raises(fc.InputError, match="--started is for a file with a row for each event"):
        events("0,1,5", header="applied,read,decided", started="read", applied="applied")


def test_an_offer_ends_the_wait_and_the_reply_is_the_outcome():
    rows = [f"{who},{event}" for who in "ABC" for event in ("applied,0", "offered,10")]
    history = events(*rows, "A,accepted,14", "B,withdrew,12")
    assert fates(history) == [("A", "accepted", 10), ("B", "declined", 10), ("C", "decided", 10)]


def test_a_case_has_the_mean_score_of_its_last_scored_step():
    rows = ["A,applied,0,", "A,screen,1,0.9", "A,panel,2,0.4", "A,panel,3,0.6", "A,rejected,4,"]
    history = events(*rows, "B,applied,1,", header="id,event,time,mark", score="mark")
    assert history.candidates["score"].to_list() == [0.5, None]


def test_one_screen_has_one_median(fairco):
    write("four.csv", "applied,decided\n0,10\n0,20\n0,30\n0,100\n")
    shown = fairco("analyze", "four.csv").stdout
    assert (shown.count("20.0"), "25" in shown) == (2, False)
    assert fc.analyze("four.csv").summary["wait"]["median"] == 25  # as it was released


def test_the_page_has_one_chart_of_who_is_still_waiting():
    history = dated([0.0, 1.0], [3.0, 9.0])
    page = fc.write_report(history, "page.html").read_text("utf-8")
    assert ("What had become of people" in page, "If you never give up" in page) == (True, False)
    assert "unanswered" in fc.charts(history)
