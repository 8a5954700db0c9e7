"""Pools and their stages are played once, kept within a bound, and never served stale."""

import gc
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import attrs
import numpy as np
import polars as pl
import pytest
from helpers import crowd, scenario, write

import fairco_sim as fc
from fairco_sim.batch import reuse

PANEL = {"name": "panel", "reviewers": 2, "duration": {"kind": "exponential", "mean": 0.3}}
KEYS = {"opens": "2027-01-04", "cohort": 4, "waitlist": 5, "policy": "lean-linear"}
AFTER_THE_STAGES = [
    {"policy": "top-k"},
    {"policy.width": 0.3},
    {"cohort": 7, "waitlist": 3, "waitlist_order": "shuffled"},
    {"notify": "weekly", "deliberation": {"kind": "exponential", "mean": 2}},
    {"offers": {"extra": 1, "expire": 1}, "leavers": "keep"},
    {"policy": "ladder", "reserve": {"population-1": 2}},
]
BEFORE_THE_DRAW = [
    {"window": 12},
    {"opens": "2027-01-09"},
    {"scale": [0, 2]},
    {"candidates.0.arrivals.count": 41},
    {"candidates.0.arrivals.kind": "regular"},
    {"candidates.0.scores": {"kind": "beta", "a": 2, "b": 3}},
    {"candidates.0.order": "rising"},
    {"candidates.0.patience": 2},
    {"candidates.0.accepts": 0.3},
    {"candidates.0.reply": 3},
    {"stages.panel.reviewers": 1},
    {"stages.panel.duration.mean": 0.30001},
    {"stages.panel.duration": 0.3},
    {"stages.panel.hours.days": "mon-thu"},
    {"stages.panel.noise": 0.2},
    {"stages.panel.passes": 0.5},
    {"stages": None},
]


def staged(*populations):
    stages = [PANEL | {"noise": 0.1, "hours": {"days": "mon-fri"}}]
    return scenario(*populations or [crowd(40, patience=9, accepts=0.8)], stages=stages, **KEYS)


def rows(source, settings=None, replications=2):
    return fc.sweep(source, None, replications, settings=settings, jobs=1).results


def afresh(*arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reuse, "_kept", reuse.Kept(0))
        return rows(*arguments)


@pytest.fixture(autouse=True)
def played(monkeypatch):
    """The seed of each round whose stages were played, starting with nothing kept."""
    seeds, play = [], reuse.pass_through_stages
    monkeypatch.setattr(reuse, "_kept", reuse.Kept(reuse.MOST_BYTES))
    monkeypatch.setattr(
        reuse, "pass_through_stages", lambda pool: seeds.append(pool.seed) or play(pool)
    )
    return seeds


def test_settings_that_differ_after_the_stages_play_them_once_and_get_the_same_rows(played):
    shared = rows(staged(), AFTER_THE_STAGES)
    assert len(played) == 2
    assert shared.equals(afresh(staged(), AFTER_THE_STAGES))
    assert len(played) == 2 + len(shared)


def test_a_later_call_plays_only_the_rounds_that_are_new(played):
    rows(staged(), [{"policy": "ladder", "policy.expect": "20%"}])
    played.clear()
    later = rows(staged(), [{"policy": "ladder", "policy.expect": "5%", "cohort": 6}], 3)
    assert played == [later["seed"][2]]  # nor the forecast's trials


@pytest.mark.parametrize("change", BEFORE_THE_DRAW, ids=str)
def test_a_change_to_the_pool_or_a_stage_is_played_afresh(change):
    before, changed = rows(staged()), staged().with_settings(change)
    assert rows(changed).equals(afresh(changed))
    assert not rows(changed).equals(before)


def test_every_key_that_is_passed_over_exists():
    assert set(reuse._CHANGE_NO_STAGE) < set(attrs.fields_dict(fc.Scenario))


@pytest.mark.parametrize("as_frame", [False, True], ids=["file", "frame"])
def test_a_table_counts_by_what_it_holds_now(as_frame, played):
    def of(score, day, group="x"):
        path = write("t.csv", f"id,score,day,kind\na,0.5,1,x\nb,{score},{day},{group}\nc,0.9,3,y\n")
        columns = {"time": "day", "group": "kind"}
        table = pl.read_csv(path) if as_frame else str(path)
        return staged({"file": table, "columns": columns, "time_format": "days"})

    first = rows(of(0.6, 2))
    assert rows(of(0.6, 2)).equals(first)
    assert len(played) == 2
    for edited in (of(0.7, 2), of(0.6, 2.5), of(0.6, 2, "y")):
        assert rows(edited).equals(afresh(edited))
        assert not rows(edited).equals(first)


@pytest.mark.parametrize("key", ["candidates.0.scores", "stages.panel.duration", "deliberation"])
def test_a_users_distribution_is_asked_again_since_it_may_read_anything(key):
    def from_a_file(rng, n):
        return np.full(n, np.loadtxt("value"))

    own = staged().with_settings({key: from_a_file})
    for value in (0.25, 0.5):
        write("value", str(value))
        assert rows(own).equals(afresh(staged().with_settings({key: value})))


def test_memory_stays_within_the_bound_and_the_first_rounds_stay(monkeypatch, played):
    bound, large = 300_000, scenario(crowd(1000), policy="offline-top-k")
    rows(large, [{"window": 9}], 1)  # so that nothing is imported meanwhile
    tracemalloc.start()
    try:
        monkeypatch.setattr(reuse, "_kept", reuse.Kept(bound))
        rows(large, [{"window": 8}, {}], 12)  # about four times as much
        gc.collect()
        full = tracemalloc.get_traced_memory()[0]
        played.clear()
        again = rows(large, [{"cohort": 2}, {"cohort": 3}], 12)
        reuse._kept = None
        gc.collect()
        assert bound / 2 < full - tracemalloc.get_traced_memory()[0] <= bound
    finally:
        tracemalloc.stop()
    assert 0 < len(played) == len(set(played)) < 12
    assert played == again["seed"][12 - len(played) : 12].to_list()


def test_threads_share_what_is_kept(monkeypatch):
    monkeypatch.setattr(reuse, "_kept", reuse.Kept(40_000))  # so that they evict each other's
    sources = [staged().with_settings({"window": 10 + turn % 2}) for turn in range(4)]
    with ThreadPoolExecutor(4) as threads:
        found = list(threads.map(lambda each: rows(each, None, 5).rows(), sources))
    assert found == [afresh(each, None, 5).rows() for each in sources[:2]] * 2


def test_settings_that_share_jobs_resume_with_only_their_missing_rows(monkeypatch):
    monkeypatch.setattr("fairco_sim.experiments.jobs._MOST_ROUNDS", 4)
    monkeypatch.setattr("fairco_sim.experiments.jobs._MOST_SETTINGS", 2)
    grid, seen = {"cohort": [2, 3, 4], "window": [9, 10]}, []
    whole = fc.sweep(staged(), grid, 5, out="s", jobs=1).results
    assert whole.select("setting", "replication").rows() == list(product(range(6), range(5)))
    heading, *lines = Path("s/results.csv").read_text().splitlines(keepends=True)
    write("s/results.csv", heading + "".join(lines[::3]))
    resumed = fc.sweep(staged(), grid, 5, out="s", jobs=1, progress=lambda n, _: seen.append(n))
    assert resumed.results.equals(whole)
    assert (seen[0], seen[-1]) == (10, 30)
