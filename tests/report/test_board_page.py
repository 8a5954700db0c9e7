"""The page that a real draw gives its board."""

import numpy as np
import polars as pl
import pytest
from helpers import FIXTURES, POLICIES

import fairco_sim as fc
from fairco_sim.report.draw_page import board_digest

TABLE = FIXTURES / "quotas-4" / "applicants.csv"
RULES = {"group": "region", "reserve": {"south": 5}, "priority": "sibling=yes", "scale": (0, 100)}


def tables_of(draw):
    return {table.title: table for table in board_digest(draw).more_tables}


def test_each_width_has_the_figures_of_a_dry_run_at_that_width():
    def chances(**policy):
        return fc.draw(TABLE, 12, dry_run=True, **RULES, **policy).candidates["probability"]

    table = tables_of(fc.draw(TABLE, 12, width=35, dry_run=True, **RULES))[
        "What would another width do?"
    ]
    names = [row[0] for row in table.rows]
    assert names == ["0: a cut-off", "2", "5", "10", "20", "35 (this draw)", "50", "100"]
    marks, top = pl.read_csv(TABLE)["score"], chances(policy="offline-top-k")
    for name, *cells in table.rows:
        own = top if "cut-off" in name else chances(width=int(name.split()[0]))
        counts = [(own == 1).sum(), own.is_between(0, 1, "none").sum(), (own == 0).sum()]
        displaced = np.maximum(0, (top - own).to_numpy()).sum()
        assert cells == [*map(str, counts), f"{own.dot(marks) / 12:.1f}", f"{displaced:.1f}"]
    assert "no auto width" in table.note


def test_auto_is_among_the_widths_where_there_are_votes():
    votes = pl.DataFrame({"id": list("ppqqrr"), "score": [0.1, 0.3, 0.5, 0.7, 0.7, 0.9]})
    table = tables_of(fc.draw(votes, 1, combine="mean", dry_run=True))[
        "What would another width do?"
    ]
    assert "0.25 (auto)" in [row[0] for row in table.rows]


def test_after_a_draw_it_has_the_result_by_group():
    draw = fc.draw(TABLE, 12, seed="s", waitlist=2, **RULES)
    tables = tables_of(draw)
    seated = {row[0]: int(row[-1]) for row in tables["By group"].rows}
    assert (sum(seated.values()), seated["south"]) == (12, 5)
    assert sorted(row[0] for row in tables["The cohort"].rows) == draw.receipt["cohort"]


def test_only_groups_that_a_rule_holds_get_a_line_of_their_own():
    draw = fc.draw(TABLE, 12, scale=(0, 100), group="region", reserve="south=6", cap="north=12")
    points = fc.charts(draw)["chance-by-score"].to_dict()["datasets"].popitem()[1]
    assert {point["who"] for point in points} == {"south", "Everyone else"}


@pytest.mark.parametrize("policy", POLICIES)
def test_every_policy_has_a_page(policy):
    draw = fc.draw(TABLE, 5, policy=policy, scale=(0, 100), group="region", seed="s")
    has_chances = not draw.candidates["probability"].null_count()
    assert ("What would another width do?" in tables_of(draw)) == has_chances
    assert "The cohort" in tables_of(draw)
