"""Figures from a round, and logs as they turn up."""

import gzip
import io
import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from helpers import FIXTURES, at, crowd, log_of, scenario, write
from scipy import stats

import fairco_sim as fc
from fairco_sim.records import log_bytes

LOG = (FIXTURES / "schema-1" / "events.jsonl").read_bytes()
LINES = LOG.splitlines(keepends=True)
SUMMARY = json.loads((FIXTURES / "schema-1" / "summary.json").read_text())


def analyze(*parts):
    return fc.analyze(io.BytesIO(b"".join(parts)))


@pytest.fixture(scope="module")
def hiring():
    return fc.simulate("hiring")


@pytest.fixture(params=[None, 300], ids=["one block", "many blocks"])
def _any_block_size(request, monkeypatch):
    if request.param:
        monkeypatch.setattr(log_bytes, "_BLOCK", request.param)


def test_the_schema_1_log_reads_as_it_always_has():
    """Never regenerate this fixture: every later release must read it as it is."""
    summary = analyze(LOG).summary
    for name, value in SUMMARY.items():
        assert summary[name] == pytest.approx(value), name


def test_quantiles_agree_with_numpy(hiring):
    holds, overall = hiring.candidates["hold"].to_numpy(), hiring.durations().row(0, named=True)
    expected = [holds.mean(), *np.quantile(holds, [0.5, 0.9, 0.99, 1])]
    assert list(hiring.summary["hold"].values()) == pytest.approx(expected)
    assert [overall[f"hold_{name}"] for name in hiring.summary["hold"]] == pytest.approx(expected)


def test_a_breakdown_worked_by_hand():
    early, late = at([0, 1], 0.3, name="early"), at([6], 0.9, name="late")
    run = fc.simulate(scenario(early, late, cohort=1, policy="offline-linear", seed=3))
    assert run.candidates["outcome"].to_list() == ["rejected", "rejected", "accepted"]
    table = run.durations(["group", "score"]).select(
        "group", "score", "count", "hold_mean", "selection_rate", "wasted_days"
    )
    assert table.rows() == [
        ("early", "0.3 to 0.4", 2, 9.5, 0, 19),
        ("late", "0.9 to 1.0", 1, 4, 1, 0),
    ]
    assert run.durations("arrival")["arrival"].to_list() == ["day 1", "day 2", "day 7"]
    assert run.durations("timing")["share_of_hold"].to_list() == pytest.approx(
        [10 / 23, 9 / 23, 4 / 23]
    )
    assert run.odds([0, 4, 10]).select("on_hold", "odds").rows() == [(3, 1 / 3), (2, 0), (0, None)]
    assert (run.summary["wasted_days"], run.summary["answered_at_once"]) == (19, 0)


@pytest.mark.parametrize("name", ["admissions", "hiring", "grant-deadline", "two-populations"])
def test_the_area_under_on_hold_is_the_sum_of_holds_and_stages_sum_to_the_wait(name):
    run = fc.simulate(name)
    curve = run.on_hold()
    area = (curve["on_hold"][:-1] * curve["t"].diff()[1:]).sum()
    assert area == pytest.approx(run.candidates["hold"].sum())
    assert (curve["floor"] <= curve["held_by_policy"]).all()
    assert run.stages()["days"].sum() == pytest.approx(run.candidates["wait"].sum())


@pytest.mark.parametrize("share", [1, 0.6], ids=["whole", "cut short"])
def test_the_unanswered_curve_is_scipys_kaplan_meier(share):
    log = log_of(scenario(crowd(300, patience={"kind": "choice", "values": [1, 2, 30]}), cohort=40))
    run = analyze(
        log[: log.rindex(b'{"event":"applied"', 0, int(len(log) * share)) if share < 1 else None]
    )
    censored = run.candidates["outcome"].is_in(["withdrew", "waiting"]).to_numpy()
    assert censored.any()
    theirs = stats.ecdf(
        stats.CensoredData.right_censored(run.candidates["wait"].to_numpy(), censored)
    ).sf
    curve = run.unanswered()
    assert curve["unanswered"].to_numpy() == pytest.approx(
        theirs.evaluate(curve["days"].to_numpy())
    )


def test_a_story():
    people = at([0], 0.9, name="a", accepts=0, reply=1), at([1], 0.5, name="b")
    keys = {"review": {"reviewers": 1, "duration": 2}, "notify": {"every": 3}}
    run = fc.simulate(scenario(*people, cohort=1, waitlist=1, policy="top-k", **keys))
    story = [(day, what.split()[0]) for day, _, what in run.story("b-1").rows()]
    assert story == [
        (1, "Applied,"),
        (2, "Review"),
        (4, "Entered"),
        (10, "Placed"),
        (13, "Drawn"),
        (15, "Received"),
        (15, "Accepted"),
    ]
    with pytest.raises(fc.InputError, match="Did you mean 'b-1'"):
        run.story("b1")


HOST = [
    b"INFO starting\n",
    b"\n",
    b'{"event": "finished", "t": "noon"}\n',
    b"[1, 2]\n",
    b"{not json\n",
    b"\xff\n",
]
VARIANTS = {
    "gzipped": gzip.compress(LOG),
    "crlf": LOG.replace(b"\n", b"\r\n"),
    "powershell": LOG.decode().encode("utf-16"),
    "no last newline": LOG.rstrip(),
    "host lines": b"".join(HOST[n % len(HOST)] + line for n, line in enumerate(LINES)) + b"bye\n",
    "host json": b"".join(b'{"event":"request","level":"info"}\n' + line for line in LINES),
    "new fields": LOG.replace(b'"t":', b'"later":{"a":[1]},"t":'),
    "new events": b"".join([*LINES[:5], b'{"event":"nudged","t":0,"candidate":"x"}\n', *LINES[5:]]),
}


@pytest.mark.usefixtures("_any_block_size")
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_log_as_it_turns_up(variant):
    assert analyze(VARIANTS[variant]).summary == analyze(LOG).summary


def test_a_log_cut_anywhere_counts_those_still_waiting():
    for end in range(len(LINES[0]), len(LOG) - 2, 53):
        run, whole = analyze(LOG[:end]), LOG[: LOG.rfind(b"}", 0, end) + 1]
        assert not run.summary["complete"]
        assert run.summary["candidates"] == whole.count(b'"applied"')
        assert run.summary["still_waiting"] == whole.count(b'"applied"') - whole.count(
            b'"finished"'
        )
        assert run.candidates["wait"].is_finite().all()


def test_a_crash_may_be_followed_by_its_traceback_or_cut_a_gzip():
    assert not analyze(*LINES[:20], LINES[20][:30], b"Traceback:\n  ...\n").summary["complete"]
    assert analyze(gzip.compress(LOG)[:-200]).summary["still_waiting"] > 0


def replaced(line, content):
    return b"".join([*LINES[: line - 1], content, *LINES[line:]])


@pytest.mark.usefixtures("_any_block_size")
@pytest.mark.parametrize(
    ("log", "message"),
    [
        (LOG.replace(b'"schema":1', b'"schema":4'), "line 1 says schema 4"),
        (replaced(9, LINES[8][:25] + b"\n"), "line 9 is damaged"),
        (replaced(2, LINES[1].replace(b'"score":', b'"score":"x","was":')), "line 2 is damaged"),
        (replaced(2, LINES[1] * 2), "line 3: .* applies a second time"),
        (replaced(2, b""), "line 2: .* has no `applied` line"),
        (
            replaced(
                n := 1 + next(n for n, line in enumerate(LINES) if b'"notice":"held"' in line),
                b"@@@\n",
            ),
            f"Line {n} is",
        ),
        (replaced(len(LINES) - 1, b""), "has no `finished` line"),
        (replaced(1, b""), "line 1 comes before any `run_started`"),
        (LOG * 2, f"line {len(LINES) + 1} starts a second run"),
        (b"id,score\na,1\n", "not a fairco log: from line 1"),
        (b"", "not a fairco log"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_is_located(log, message):
    with pytest.raises(fc.InputError, match=message):
        analyze(log)


def test_the_command_reads_pipes_and_several_logs_and_writes_tables(fairco):
    assert json.loads(fairco("analyze", "-", "--json", stdin=LOG).stdout) == analyze(LOG).summary
    write("a.jsonl", LOG), write("b.jsonl", log_of(scenario()))
    shown = fairco(
        "analyze", "a.jsonl", "b.jsonl", "--by", "outcome,score-band", "--out", "t"
    ).stdout
    assert "Rounds side by side" in shown
    assert pl.read_csv("t/durations.csv").group_by("run").agg(pl.sum("count")).sort("run")[
        "count"
    ].to_list() == [SUMMARY["candidates"], 100]
    fairco("analyze", "a.jsonl", "--out", "t", status=2)
    fairco("analyze", "b.jsonl", "--out", "t", "--format", "json")
    assert len(json.loads(Path("t/candidates.json").read_text())) == 100
    assert "Applied" in fairco("analyze", "b.jsonl", "--candidate", "population-1-7").stdout
    assert (
        "Did you mean 'outcome'"
        in fairco("analyze", "a.jsonl", "--by", "outcomes", status=2).stderr
    )
    assert "is not a report" in fairco("analyze", "a.jsonl", "--report", "a.jsonl", status=2).stderr


IMPATIENT_BEST = {"patience": {"kind": "exponential", "mean": 30}, "patience_factor": [2, 0.1]}
SCREEN = {"duration": {"kind": "uniform", "low": 7, "high": 21}, "bar": 0.5}


@pytest.mark.parametrize(
    "people",
    [
        lambda keys: [crowd(400, **keys)],
        lambda keys: [
            crowd(190, scores=0.2),
            crowd(210, scores=0.9, patience={"kind": "exponential", "mean": 14} if keys else None),
        ],
    ],
    ids=["by merit", "by population"],
)
def test_the_time_to_an_answer_is_right_when_those_who_wait_longest_leave_soonest(people):
    """With plain delays, one person's leaving changes nobody else's time."""

    def median(keys):
        round_ = scenario(*people(keys), window=60, deliberation=7, stages=[SCREEN])
        rounds = fc.sweep(round_.with_settings({"policy": "offline-top-k"}), None, 60, jobs=1)
        return rounds.results["answer_median"].mean()

    assert median(IMPATIENT_BEST) == pytest.approx(median({}), rel=0.04)


def test_the_curve_gives_the_summarys_time_where_patience_follows_merit():
    round_ = scenario(
        crowd(400, **IMPATIENT_BEST), window=60, policy="offline-top-k", stages=[SCREEN]
    )
    run = fc.simulate(round_, engine="batch")
    half = run.unanswered().filter(pl.col("unanswered") <= 0.5 + 1e-10)["days"][0]
    assert run.summary["answer"]["median"] == half > 20


def test_each_groups_figures_are_its_own():
    early = at([1, 2], 0.9, name="early", accepts=0)
    late = at([7, 8, 9], 0.1, name="late", patience=2.5)
    groups = fc.simulate(scenario(early, late, cohort=2, policy="offline-top-k")).summary["groups"]
    assert groups == {
        "early": {"candidates": 2, "offered": 2, "accepted": 0, "withdrew": 0, "answer_median": 8},
        "late": {"candidates": 3, "offered": 0, "accepted": 0, "withdrew": 1, "answer_median": 2},
    }
