"""What earlier releases wrote gives the figures that it gave then. Never regenerate a fixture."""

import json

import polars as pl
import pytest
from helpers import FIXTURES

import fairco_sim as fc

OLD_RULES = {"leavers": "keep", "waitlist_order": "shuffled"}
SUMMARIES = json.loads((FIXTURES / "scenario-1" / "summaries.json").read_text())


def assert_keeps(figures, stored):
    for name, value in stored.items():
        assert figures[name] == pytest.approx(value), name


@pytest.mark.parametrize(
    "name", ["schema-1/offline-linear", "schema-1/top-k", "schema-1/own-policy", "schema-2"]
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
