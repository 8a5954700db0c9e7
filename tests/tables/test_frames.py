"""A data frame will do wherever a table will."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import QUICKNET, crowd, scenario

import fairco_sim as fc

COLUMNS = {
    "id": ["007", "Zoë", "=1+1", "d"],
    "score": [57.5, 80.1, None, 12.0],
    "applied": [datetime(2027, 3, day) for day in (1, 2, 3, 4)],
    "decided": [datetime(2027, 3, 11), datetime(2027, 3, 4, 12), None, datetime(2027, 3, 5)],
}
FRAMES = {
    "polars": lambda: pl.DataFrame(COLUMNS),
    "lazy": lambda: pl.LazyFrame(COLUMNS).with_columns(pl.col("score").fill_null(np.nan)),
    "pandas": lambda: pd.DataFrame(COLUMNS),
    "an index": lambda: pd.DataFrame(COLUMNS).set_index("id"),
    "nullable": lambda: pd.DataFrame(COLUMNS).convert_dtypes(),
    "small types": lambda: pd.DataFrame(COLUMNS).astype({"id": "category", "score": "float32"}),
    "objects": lambda: pd.DataFrame(COLUMNS, dtype=object).iloc[::-1],
}
READ = {"scale": "0:100", "skip_missing": True}


@pytest.fixture(params=FRAMES)
def frame(request):
    pl.DataFrame(COLUMNS).write_csv("t.csv")
    return FRAMES[request.param]()


def test_a_draw_is_that_of_the_same_table_in_a_file(frame, clock):
    receipt = fc.draw(frame, 2, seed="s", **READ).receipt
    assert receipt == fc.draw("t.csv", 2, seed="s", scale=(0, 100), skip_missing=True).receipt
    assert fc.verify(receipt, frame)
    clock("2023-08-23T15:10:00Z")
    fc.save(fc.draw(frame, 2, draw_at=QUICKNET[1000][0], **READ), "d")
    assert len(fc.reveal("d", frame, signature=QUICKNET[1000][1]).receipt["cohort"]) == 2


def test_a_refusal_names_the_frame_and_the_person(frame):
    with pytest.raises(fc.InputError, match=r"(?s)the data frame: .*'=1\+1'.*--skip-missing: 3"):
        fc.draw(frame, 2, scale="0:100")


def test_a_round_and_a_history(frame):
    batch = fc.open_round("round", 2, **READ).add(frame, seed="s")
    assert batch.scores == {"007": 57.5, "Zoë": 80.1, "d": 12}
    assert fc.analyze(frame).candidates["wait"].to_list() == [10, 2.5, 8, 1]


def test_a_scenario_plays_and_logs_it(frame):
    def people(table):
        loaded = scenario({"file": table, "columns": {"time": "applied"}, **READ}, cohort=1)
        fc.simulate(loaded, log="events.jsonl")
        return fc.analyze("events.jsonl").candidates

    assert people(frame).equals(people("t.csv"))


def test_it_is_written_with_no_formula_and_reads_back(frame):
    assert "'=1+1" in fc.write_table(frame, "out.csv").read_text("utf-8")
    again = fc.draw(fc.write_table(frame, "out.json"), 2, seed="s", **READ)
    assert again.receipt == fc.draw("t.csv", 2, seed="s", **READ).receipt


def test_a_sweep_of_a_frame_resumes_until_the_frame_changes():
    def sweep(scores):
        people = {"file": pd.DataFrame({"score": scores}), "arrivals": "poisson"}
        drawn = crowd(5, scores=pd.Series(scores))
        return fc.sweep(scenario(people, drawn, cohort=1), {"waitlist": "0..1"}, 2, out="s", jobs=1)

    assert sweep([0.1, 0.9]).results.equals(sweep([0.1, 0.9]).results)
    with pytest.raises(fc.InputError, match="cannot be resumed"):
        sweep([0.1, 0.8])


@pytest.mark.parametrize("kind", [np.array, pd.Series, pl.Series])
def test_scores_may_be_an_array_or_a_series(kind):
    assert fc.probabilities(kind([0.1, 0.3, 0.6, 0.9]), 2)[0] == pytest.approx(0.125)
    run = fc.simulate(scenario(crowd(scores=kind([20, 70])), scale="0:100"))
    assert set(run.candidates["score"]) == {0.2, 0.7}


def test_lists_of_votes_and_columns_without_names():
    votes = pd.DataFrame([["a", [2, 4]], ["b", np.array([5])]])
    drawn = fc.draw(votes, 1, id="0", score="1", combine="mean", scale="1:5", dry_run=True)
    assert drawn.candidates["score"].to_list() == [0.5, 1]
    fc.write_table(pl.DataFrame({"votes": [[2, 4]]}), "votes.csv")
    assert Path("votes.csv").read_text() == 'votes\n"[2, 4]"\n'


@pytest.mark.parametrize(
    "table",
    [[0.5], None, pd.Series([0.5]), pd.DataFrame([[1, 1]], columns=["score"] * 2)],
    ids=type,
)
def test_what_is_no_table_is_refused_plainly(table):
    for call in (lambda: fc.draw(table, 1), lambda: fc.write_table(table, "t.csv")):
        with pytest.raises(fc.InputError, match="data frame"):
            call()


def test_values_as_the_command_spells_them():
    wide = pd.DataFrame({"id": ["a", "b"], "x": [1, 0], "y": [0, 0]})
    drawn = fc.draw(wide, "1", slope="2", score=wide.columns[1:], dry_run=True)
    assert drawn.candidates["probability"].to_list() == [1, 0]
    events = pl.DataFrame({"id": ["a"] * 2, "event": ["In", "Out"], "time": [1, 5]})
    assert fc.analyze(events, means=["In=applied", "Out=accepted"]).summary["accepted"] == 1
    found = fc.compare("replay", "top-k,uniform", 2, precision="90%", max_replications=2, jobs=1)
    assert found.results["policy"].unique(maintain_order=True).to_list() == ["top-k", "uniform"]


def test_a_typed_precision_of_1_is_not_taken_for_100_percent(fairco):
    assert "such as 1%" in fairco("compare", "replay", "--precision", 1, status=2).stderr
