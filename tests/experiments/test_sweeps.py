"""Sweeps and comparisons."""

import json
import os
import signal
import subprocess
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
from helpers import FAIRCO, crowd, python, scenario, wait_until, write
from scipy import stats

import fairco_sim as fc
from fairco_sim.analysis.summary import flatten
from fairco_sim.experiments.figures import FIGURES
from fairco_sim.experiments.workers import Workers


def test_settings_share_seeds_and_any_row_replays_with_a_log(fairco):
    vary = ["--vary", "waitlist=0,6", "--vary", "policy=top-k,{kind: lean-linear, epsilon: 0.1}"]
    fairco("sweep", "hiring", *vary, "--replications", 3, "--out", "s", "--no-report")
    rows = pl.read_csv("s/results.csv")
    assert (len(rows), rows["seed"].n_unique(), rows.n_unique(["seed", "setting"])) == (12, 3, 12)
    row = rows.row(-1, named=True)
    settings = ["--set", f"waitlist={row['waitlist']}", "--set", f"policy={row['policy']}"]
    replayed = json.loads(
        fairco("run", "hiring", "--seed", row["seed"], *settings, "--json", "--no-report").stdout
    )
    assert [flatten(replayed)[name] for name in FIGURES] == [row[name] for name in FIGURES]


def test_an_explicit_list_of_settings(fairco):
    write("list.yaml", "- {cohort: 5}\n- {cohort: 7, waitlist: 2}\n")
    summary = json.loads(
        fairco(
            "sweep",
            "admissions",
            "--settings",
            "list.yaml",
            "--replications",
            2,
            "--json",
            "--no-report",
        ).stdout
    )
    assert [entry["figures"]["hold_floor"]["mean"] for entry in summary["settings"]] == [5, 9]


def test_results_do_not_depend_on_jobs_and_need_no_main_guard():
    script = """
import fairco_sim as fc
people = {"candidates[0].scores": lambda rng, n: rng.random(n), "candidates[0].arrivals.count": 60}
own = fc.load_scenario("hiring", people)
one, two = (fc.sweep(own, {"cohort": [3, 9]}, 150, jobs=jobs) for jobs in (1, 2))
print(len(one.results), one.results.equals(two.results), one.summary == two.summary)
"""
    assert python(script) == "300 True True\n"


def test_work_that_proves_long_moves_to_a_pool_and_loses_no_job(monkeypatch):
    monkeypatch.setattr("fairco_sim.experiments.workers._WORTH_A_POOL", -1)
    monkeypatch.setattr("loky.cpu_count", lambda: 2)
    before = set(threading.enumerate())
    with Workers(None, None) as workers:
        first, *rest = workers.run([os.getpid] * 9)
    assert (first, len(rest)) == (os.getpid(), 8)
    assert len(set(rest)) == 2  # this process carries on, beside one more
    assert first in rest
    assert "QueueFeederThread" not in [each.name for each in set(threading.enumerate()) - before]


@pytest.mark.parametrize(
    ("seconds", "played_alone"), [([9] + [0.01] * 20, 21), ([0.2] * 20, 2), ([0.2] * 6, 6)]
)
def test_a_pool_is_started_by_the_work_that_is_left(monkeypatch, seconds, played_alone):
    played = []
    monkeypatch.setattr("loky.cpu_count", lambda: 2)
    clock = SimpleNamespace(monotonic=lambda: sum(played))
    monkeypatch.setattr("fairco_sim.experiments.workers.time", clock)
    monkeypatch.setattr(Workers, "_start_pool", lambda _: 1 / 0)
    with suppress(ZeroDivisionError):
        list(Workers(None, None).run(partial(played.append, each) for each in seconds))
    assert len(played) == played_alone


def test_intervals_and_paired_differences_are_students():
    comparison = fc.compare(scenario(), ["online-ratio", "top-k"], 30)
    first, second = (
        rows["hold_mean"].to_numpy() for rows in comparison.results.partition_by("setting")
    )
    row = comparison.estimates.filter(setting=1, figure="hold_mean").row(0, named=True)
    assert (row["low"], row["high"]) == pytest.approx(
        stats.ttest_1samp(second, 0).confidence_interval()
    )
    paired = stats.ttest_rel(second, first).confidence_interval()
    assert (row["difference_low"], row["difference_high"]) == pytest.approx(paired)


def test_an_option_survives_whichever_key_is_varied_first():
    grid = {"policy.epsilon": [0.5], "policy": ["lean-linear"]}
    assert fc.sweep(scenario(), grid, 1).results["hold_bound"].to_list() == [13]


def test_compared_policies_keep_the_scenarios_options():
    own = scenario(policy={"kind": "online-linear", "epsilon": 0.5})
    bounds = fc.compare(own, ["lean-linear", "uniform"], 2).estimates.filter(figure="hold_bound")
    assert bounds.select("label", "mean").rows() == [
        ("lean-linear, epsilon=0.5", 13),
        ("uniform", 10),
    ]


def test_precision_adds_replications_up_to_a_cap():
    precise = fc.compare(scenario(), ["uniform"], 10, precision=0.005)
    row = precise.estimates.filter(figure="hold_mean").row(0, named=True)
    assert row["high"] - row["mean"] <= 0.005 * row["mean"]
    assert 10 < len(precise.results) < 500
    capped = fc.compare(scenario(), ["uniform"], 10, precision=0.0001, max_replications=40)
    assert len(capped.results) == 40
    assert "Stopped at the cap of 40" in capped.summary["notes"][0]


def test_a_custom_behaviour_falls_back_to_the_actors_and_says_so():
    fallen = fc.sweep(scenario(crowd(behaviour=fc.wait_patiently)), replications=3)
    assert "needs the actors" in fallen.summary["notes"][0]
    assert fallen.results.equals(fc.sweep(scenario(), replications=3).results)


def test_a_failed_replication_is_reported_with_its_settings_and_seed():
    def sometimes(rng, n):
        return np.full(n, 2 if rng.random() < 0.3 else 0.5)

    own = scenario(crowd(scores=sometimes))
    result = fc.sweep(own, {"cohort": [4]}, 20)
    assert 0 < len(result.failures) == 20 - len(result.results) < 20
    assert (result.failures[0]["settings"], result.summary["complete"]) == ({"cohort": 4}, False)
    with pytest.raises(fc.ContractError, match="sometimes gave 2"):
        fc.simulate(own, result.failures[0]["seed"])


def test_resuming_repeats_and_loses_nothing():
    def stop_part_way(done, total):
        if done >= 200:
            raise KeyboardInterrupt

    own = scenario(crowd(scores=lambda rng, n: rng.random(n)), seed=None, policy="uniform")
    with pytest.raises(KeyboardInterrupt):
        fc.sweep(own, None, 350, out="s", jobs=1, progress=stop_part_way)
    write("s/results.csv", Path("s/results.csv").read_bytes()[:-9])  # as a kill might leave it
    with pytest.raises(fc.InputError, match="s is unfinished"):
        fc.load_results("s")
    seen = []
    resumed = fc.sweep(own, None, 350, out="s", jobs=1, progress=lambda done, _: seen.append(done))
    assert seen == [199, 200, 300, 350]
    assert resumed.results.equals(
        fc.sweep(own, None, 350, seed=resumed.summary["seed"], jobs=1).results
    )


def test_other_work_never_resumes_into_the_same_folder():
    write("t.csv", "id,score\na,0.5\nb,0.7\n")
    data = {
        "seed": 1,
        "cohort": 1,
        "window": 1,
        "candidates": [{"file": "t.csv", "arrivals": "poisson"}],
    }
    fc.sweep(data, None, 2, out="s")
    with pytest.raises(fc.InputError, match="holds other results"):
        fc.sweep(data, None, 2, out="s", seed=2)
    write("t.csv", "id,score\na,0.5\nb,0.8\n")
    with pytest.raises(fc.InputError, match="holds other results"):
        fc.sweep(data, None, 2, out="s")
    assert len(fc.sweep(data, None, 3, out="s", force=True).results) == 3


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_the_command_resumes_after_being_stopped(stop, fairco):
    work = [
        "sweep",
        "admissions",
        "--set",
        "policy=uniform",
        "--set",
        "candidates[0].arrivals.rate=8/day",
        "--replications",
        "900",
        "--no-report",
    ]
    results = Path("s/results.csv")
    with subprocess.Popen(
        [*FAIRCO, *work, "--out", "s", "--jobs", "2"], stderr=subprocess.PIPE
    ) as process:
        wait_until(lambda: results.exists() and results.read_text().count("\n") > 1)
        process.send_signal(stop)
        message = process.stderr.read().decode()  # it ends only when the workers have gone too
    assert results.read_text().count("\n") < 901
    if stop == signal.SIGINT:
        assert process.returncode == 130
        assert message.startswith("Stopped by Ctrl-C. To resume, run the same command with --out s")
        assert message.count("\n") == 1
    fairco(*work, "--out", "s", "--jobs", 1)
    assert pl.read_csv(results)["replication"].to_list() == list(range(900))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vary", "cohort=5,none"], "cohort: expected a whole number"),
        (["--vary", "seed=1,2"], "cannot be varied"),
        (["--replications", "0"], "replications: expected"),
        (["--jobs", "0"], "jobs: expected"),
        (["--set", "policy.alpha=0.1", "--vary", "policy=online-ratio"], "would undo"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_work(arguments, message, fairco):
    assert message in fairco("sweep", "admissions", *arguments, status=2).stderr
    assert not Path("runs").exists()
