"""Known parameters come back from simulated rounds."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import fairco_sim as fc

PLAIN = {"arrivals": {"kind": "poisson", "rate": 100}, "scores": {"kind": "beta", "a": 2, "b": 5}}


def export(**population):
    scenario = {
        "cohort": 600,
        "window": 60,
        "policy": "offline-top-k",
        "candidates": [PLAIN | population],
    }
    people = fc.simulate(scenario, seed=1, engine="batch").candidates
    decided = pl.col("arrived") + pl.col("wait")
    people.select("id", "score", "outcome", applied="arrived", decided=decided).write_csv(
        "export.csv"
    )
    means = {"declined": "declined"} if "accepts" in population else None
    return fc.analyze("export.csv", score="score", time_format="days", means=means)


def fitted(history):
    return fc.fit(history).to_dict()["candidates"][0]


def test_steady_arrivals_scores_acceptance_and_seats():
    history = export(accepts=0.7)
    found = fitted(history)
    assert found["arrivals"]["kind"] == "poisson"
    assert (found["scores"]["a"], found["scores"]["b"]) == pytest.approx((2, 5), rel=0.06)
    assert found["accepts"] == pytest.approx(0.7, abs=0.04)
    assert fc.fit(history).cohort == history.summary["accepted"]


@pytest.mark.parametrize(("mean", "most_leave"), [(20, 0.8), (300, 0.12)], ids=["light", "heavy"])
def test_patience_is_recovered_under_censoring(mean, most_leave):
    history = export(patience={"kind": "exponential", "mean": mean})
    assert history.summary["withdrew"] < most_leave * history.summary["candidates"]
    assert fitted(history)["patience"] == {
        "kind": "exponential",
        "mean": pytest.approx(mean, rel=0.1),
    }


def test_a_shaped_patience_is_recovered():
    found = fitted(export(patience={"kind": "weibull", "shape": 2.5, "scale": 70}))["patience"]
    assert (found["shape"], found["scale"]) == pytest.approx((2.5, 70), rel=0.1)


def test_a_cancellation_after_30_days_needs_the_empirical_distribution():
    history = export(patience={"kind": "choice", "values": [5, 30], "weights": [1, 3]})
    assert fitted(history)["patience"]["kind"] == "empirical"
    left = fc.simulate(fc.fit(history), engine="batch").candidates.filter(outcome="withdrew")[
        "wait"
    ]
    real = history.candidates.filter(outcome="withdrew")["wait"]
    assert np.isclose(left, 30, atol=0.01).mean() == pytest.approx((real > 29).mean(), abs=0.03)


def test_the_command_writes_a_runnable_scenario_with_marked_guesses_and_no_ids(fairco):
    ids = export().candidates["id"]
    command = ["fit", "export.csv", "--time-format", "days", "--out", "ours.yaml"]
    assert "The file has no scores to fit" in fairco(*command).stdout
    text = Path("ours.yaml").read_text("utf-8")
    assert "GUESS: the file has no scores" in text
    assert not any(name in text for name in ids)
    assert "Do fitted applicants arrive" in Path("ours.html").read_text("utf-8")
    assert json.loads(fairco("check", "ours.yaml", "--json").stdout)
    assert "--force" in fairco(*command, status=2).stderr


def test_a_simulated_round_is_not_fitted():
    with pytest.raises(fc.InputError):
        fc.fit(fc.simulate("replay"))
