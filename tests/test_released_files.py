"""What earlier releases wrote gives the figures that it gave then. Never regenerate a fixture."""

import json
import shutil

import polars as pl
import pytest
from helpers import FIXTURES, QUICKNET, assert_keeps_estimate

import fairco_sim as fc

OLD_RULES = {"leavers": "keep", "waitlist_order": "shuffled"}
SUMMARIES = json.loads((FIXTURES / "scenario-1" / "summaries.json").read_text())


def assert_keeps(figures, stored):
    for name, value in stored.items():
        if isinstance(value, dict):
            assert_keeps(figures[name], value)
        else:
            assert figures[name] == pytest.approx(value), name


@pytest.mark.parametrize(
    "name",
    ["schema-1/offline-linear", "schema-1/top-k", "schema-1/own-policy", "schema-2", "schema-3"],
)
def test_a_log_gives_its_stored_results(name):
    folder = FIXTURES / name
    run = fc.analyze(folder)
    assert_keeps(run.summary, json.loads((folder / "summary.json").read_text()))
    people = pl.read_csv(folder / "candidates.csv")
    assert_keeps(run.candidates.to_dict(as_series=False), people.to_dict(as_series=False))
    for table, columns in json.loads((folder / "tables.json").read_text()).items():
        assert_keeps(getattr(run, table)().to_dict(as_series=False), columns)


@pytest.mark.parametrize("engine", ["actors", "batch"])
@pytest.mark.parametrize("name", SUMMARIES)
def test_a_version_1_scenario_plays_as_it_did_under_the_old_rules(name, engine):
    scenario = fc.load_scenario(FIXTURES / "scenario-1" / f"{name}.yaml", OLD_RULES)
    assert_keeps(fc.simulate(scenario, engine=engine).summary, SUMMARIES[name])


RELEASED = FIXTURES / "release-0.2"
SUMMARIES_0_2 = json.loads((RELEASED / "scenarios" / "summaries.json").read_text())
ENDINGS = json.loads((RELEASED / "endings.json").read_text())


def ending_of(draw):
    return {part: draw.receipt[part] for part in ("cohort", "waitlist")}


@pytest.mark.parametrize("name", SUMMARIES_0_2)
def test_a_scenario_plays_as_it_did(name):
    run = fc.simulate(RELEASED / "scenarios" / f"{name}.yaml", 1, engine="batch")
    assert_keeps(run.summary, SUMMARIES_0_2[name])


@pytest.mark.parametrize("name", ["sweep", "comparison", "audit"])
def test_an_experiment_reopens_with_its_figures(name):
    stored = json.loads((RELEASED / name / "summary.json").read_text())
    summary = fc.load_results(RELEASED / name).summary
    assert summary.get("checks") == stored.get("checks")
    for ours, theirs in zip(summary.get("settings", ()), stored.get("settings", ()), strict=True):
        for figure, estimate in theirs["figures"].items():
            assert_keeps_estimate(figure, ours["figures"][figure], estimate)


@pytest.mark.parametrize("name", [name for name in ENDINGS if name.startswith("open/")])
def test_a_round_left_open_closes_as_its_release_would_close_it(name):
    live = fc.load_round(shutil.copytree(RELEASED / name, "round"))
    live.add(RELEASED / "tables" / "week-3.csv", seed="third")
    assert ending_of(live.close(seed="the close")) == ENDINGS[name]
    assert fc.verify("round")


@pytest.mark.parametrize("name", ["promised/round", "promised/draw"])
def test_a_commitment_is_revealed_as_its_release_would_reveal_it(name):
    folder = shutil.copytree(RELEASED / name, "promised")
    assert ending_of(fc.reveal(folder, signature=QUICKNET[1000][1])) == ENDINGS[name]
    assert fc.verify(folder, None if name.endswith("round") else "promised/selection.csv")


def test_a_sweep_from_before_the_newer_figures_resumes_and_keeps_its_rows():
    first = fc.sweep("replay", {"cohort": [4, 5]}, 3, out="sweep").results
    older = first.select(first.columns[: first.columns.index("lapsed") + 1])
    older.write_csv("sweep/results.csv")
    resumed = fc.sweep("replay", {"cohort": [4, 5]}, 5, out="sweep").results
    assert resumed.filter(pl.col("replication") < 3).select(older.columns).equals(older)
    assert resumed["too_late"].to_list() == [None, None, None, 0, 0] * 2


PRIVATE = FIXTURES / "private-1"
PRIVATE_ENDINGS = json.loads((PRIVATE / "endings.json").read_text())


@pytest.mark.parametrize("name", PRIVATE_ENDINGS)
def test_a_page_that_was_published_is_still_genuine(name):
    """Whoever changes the page must add this one's digest to `_EARLIER_PAGES`."""
    assert fc.verify(PRIVATE / name / "public" / "check.html")


def test_a_private_commitment_is_revealed_with_its_stored_codes():
    folder = shutil.copytree(PRIVATE / "promised", "promised")
    assert ending_of(fc.reveal(folder, signature=QUICKNET[1000][1])) == PRIVATE_ENDINGS["promised"]
    assert fc.verify(folder, PRIVATE / "people.csv")


def test_a_private_round_goes_on_with_its_stored_codes():
    live = fc.load_round(shutil.copytree(PRIVATE / "open", "round"))
    live.add(PRIVATE / "people.csv", seed="second")
    assert ending_of(live.close(seed="the close")) == PRIVATE_ENDINGS["open"]
    assert fc.verify("round")
