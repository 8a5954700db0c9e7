"""An organisation's own exports."""

import gzip
import json

import numpy as np
import polars as pl
import pytest
from helpers import write
from lifelines import AalenJohansenFitter, KaplanMeierFitter

import fairco_sim as fc
from fairco_sim import limits

EXPORT = """id,team,sent,closed,status
P1,north,2027-03-01,2027-03-11,accepted
P2,north,2027-03-02,2027-03-04,rejected
P3,south,2027-03-05,,pending
P4,south,2027-03-06,2027-03-21,withdrawn
"""
EVENTS = [
    ("P1", "Submitted", "2027-03-01T00:00:00"),
    ("P2", "Submitted", "2027-03-02T00:00:00"),
    ("P1", "Interview", "2027-03-04T00:00:00"),
    ("P1", "Hired", "2027-03-11T00:00:00"),
]
MEANS = {"Hired": "accepted"}


def history(text=EXPORT, **keywords):
    return fc.analyze(write("export.csv", text), **keywords)


def xes(events=EVENTS, prologue=""):
    traces = "".join(
        f'<trace><string key="concept:name" value="{case}"/>'
        + "".join(
            f'<event><string key="concept:name" value="{name}"/>'
            f'<date key="time:timestamp" value="{time}"/></event>'
            for who, name, time in events
            if who == case
        )
        + "</trace>"
        for case in dict.fromkeys(who for who, _, _ in events)
    )
    return (
        f'<?xml version="1.0"?>{prologue}<log xmlns="http://www.xes-standard.org/">{traces}</log>'
    )


def test_those_with_no_answer_are_still_waiting_at_the_latest_time():
    found = history()
    assert found.candidates.select("outcome", "wait").rows() == [
        ("accepted", 10),
        ("rejected", 2),
        ("waiting", 16),
        ("withdrew", 15),
    ]
    assert found.summary["answer"] == {"median": 10, "p90": None}
    assert "--applied 'sent', --decided 'closed'" in found.summary["notes"][0]
    assert not {"hold", "fairness_gap", "policy"} & set(found.summary)


@pytest.mark.parametrize(
    ("as_of", "waits", "waiting"),
    [("2027-03-31 00:00", [10, 2, 26, 15], 1), ("2027-03-08 00:00", [7, 2, 3, 2], 3)],
)
def test_as_of_shows_the_file_as_it_stood_then(as_of, waits, waiting):
    found = history(as_of=as_of)
    assert (found.candidates["wait"].to_list(), found.summary["still_waiting"]) == (waits, waiting)


@pytest.mark.parametrize(
    ("as_of", "unit", "waits"),
    [(130, None, [4, 25]), (0, "hours", [1]), ("7", "hours", [31 / 24, 0.25])],
)
def test_as_of_is_a_number_where_the_times_are(as_of, unit, waits):
    rows = "A,-24,12\nB,1,\n" if unit else "A,100,104\nB,105,\n"
    path = write("days.csv", "id,applied,decided\n" + rows)
    reading = {"applied": "applied", "decided": "decided", "time_format": unit}
    found = fc.analyze(path, as_of=as_of, **reading).candidates
    assert found["wait"].to_list() == pytest.approx(waits)
    with pytest.raises(fc.InputError, match="its times are not dates, so give --as-of as they are"):
        fc.analyze(path, as_of="2027-03-31", **reading)


def test_declined_is_always_asked_about(fairco):
    write("export.csv", EXPORT.replace("rejected", "Declined"))
    assert "--means Declined=MEANING" in fairco("analyze", "export.csv", status=2).stderr
    printed = fairco("analyze", "export.csv", "--means", "Declined=rejected", "--json").stdout
    assert json.loads(printed)["rejected"] == 1


@pytest.mark.parametrize(
    "row", ["P5,north,2027-03-09,2027-03-07,rejected", "P5,north,2027-03-09,,rejected"]
)
def test_a_case_that_contradicts_itself_is_named_and_skipped_only_on_request(row):
    with pytest.raises(fc.InputError, match=r"(?s)'P5'.*--skip-missing"):
        history(EXPORT + row)
    skipped = history(EXPORT + row, skip_missing=True).summary
    assert (skipped["candidates"], "'P5'" in skipped["notes"][-1]) == (4, True)


def test_a_bare_date_on_the_day_of_applying_is_no_wait():
    found = history("id,applied,decided\nP1,2027-03-01 15:30,2027-03-01\n")
    assert found.candidates["wait"].to_list() == [0]


def test_summer_time_does_not_lengthen_a_wait():
    found = history("id,applied,decided\nP1,2027-03-27 12:00+01:00,2027-03-28 13:00+02:00\n")
    assert found.candidates["wait"].to_list() == [1]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("events.csv", "id,event,time\n" + "\n".join(map(",".join, EVENTS))),
        ("events.xes", xes()),
        ("events.xes.gz", gzip.compress(xes().encode())),
    ],
    ids=["csv", "xes", "gzipped"],
)
def test_events_give_the_time_in_each_step(name, content):
    found = fc.analyze(write(name, content), means=MEANS)
    assert found.candidates.select("outcome", "wait").rows() == [("accepted", 10), ("waiting", 9)]
    assert dict(found.stages().select("stage", "days").rows()) == {"Submitted": 12, "Interview": 7}
    assert "Interview" in str(found.story("P1"))


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (xes(prologue='<!DOCTYPE log [<!ENTITY a "b">]>'), "DOCTYPE|entit"),
        (xes()[:-30], "line 1"),
    ],
    ids=["entities", "cut-short"],
)
def test_damaged_xes_is_refused(content, problem):
    with pytest.raises(fc.InputError, match=problem):
        fc.analyze(write("events.xes", content), means=MEANS)


def test_xes_has_a_limit(monkeypatch):
    monkeypatch.setattr(limits, "XES_BYTES", 100)
    with pytest.raises(fc.InputError, match="limit"):
        fc.analyze(write("events.xes", xes()), means=MEANS)


def test_curves_and_bands_agree_with_lifelines():
    rng = np.random.default_rng(1)
    waits = rng.permutation(np.arange(1, 301)) / 10
    fates = rng.choice(["waiting", "accepted", "rejected", "withdrew"], 300)
    fates[waits == 30] = "rejected"  # so that the file ends on day 30
    rows = [
        f"{30 - wait:.1f},," if fate == "waiting" else f"0,{wait},{fate}"
        for wait, fate in zip(waits, fates, strict=True)
    ]
    found = history("applied,decided,outcome\n" + "\n".join(rows), time_format="days")

    ours = found.unanswered().filter(pl.col("days") > 0, pl.col("days") < 28)
    theirs = KaplanMeierFitter().fit(waits, np.isin(fates, ["accepted", "rejected"]))
    bands = theirs.confidence_interval_.asof(ours["days"].to_numpy() + 1e-6).to_numpy()
    assert ours.select("low", "high").to_numpy() == pytest.approx(bands)

    ours = found.outcomes(bands=True).filter(pl.col("accepted") > 0, pl.col("days") < 28)
    codes = (fates != "waiting") * (1 + (fates != "accepted"))
    theirs = AalenJohansenFitter().fit(waits, codes, event_of_interest=1)
    days = ours["days"].to_numpy() + 1e-6
    shares = theirs.cumulative_density_.asof(days).to_numpy().ravel()
    bands = np.sort(theirs.confidence_interval_.asof(days).to_numpy())
    assert ours["accepted"].to_numpy() == pytest.approx(shares)
    assert ours.select("accepted_low", "accepted_high").to_numpy() == pytest.approx(bands)


def test_the_command_gives_breakdowns_stories_tables_and_a_report(fairco):
    write("export.csv", EXPORT)
    rows = json.loads(
        fairco("analyze", "export.csv", "--group", "team", "--by", "group", "--json").stdout
    )
    assert [(row["group"], row["still_waiting"]) for row in rows] == [("north", 0), ("south", 1)]
    assert "Still waiting" in fairco("analyze", "export.csv", "--candidate", "P3").stdout
    fairco("analyze", "export.csv", "--out", "tables", "--report", "page.html")
    assert pl.read_csv("tables/backlog.csv")["waiting"].max() == 3


def test_a_history_and_a_round_stand_side_by_side(fairco):
    write("export.csv", EXPORT)
    fairco("run", "replay", "--out", "r", "--no-report")
    both = fairco("analyze", "export.csv", "r", "--out", "tables", "--report", "page.html")
    assert "as it happened" in both.stdout
    assert pl.read_csv("tables/figures.csv")["hold_mean"].is_null().to_list() == [True, False]
    assert "is for an export" in fairco("analyze", "r", "--as-of", "3", status=2).stderr


def test_the_backlog_chart_says_when_the_applications_stop():
    def notes(**options):
        return " ".join(fc.charts(history(**options))["backlog"].to_dict()["title"]["subtitle"])

    assert "After 6 March 2027, it has no new applicants" in notes(as_of="2027-03-31 00:00")
    assert "no new applicants" not in notes(as_of="2027-03-06 00:00")
