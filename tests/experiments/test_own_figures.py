"""Figures for each group, figures of one's own, and actors with options."""

import json
from pathlib import Path

import attrs
import polars as pl
import pytest
from helpers import at, crowd, scenario

import fairco_sim as fc


def two_groups(**keys):
    early, late = at([1] * 20, name="early"), at([9] * 40, name="late")
    return scenario(early, late, policy="offline-linear", **keys)


def test_a_sweep_tells_a_groups_chance_from_its_wait():
    sweep = fc.sweep(two_groups(), None, 60, jobs=1)
    means = sweep.results.mean().row(0, named=True)
    assert (means["early.candidates"], means["late.answer_median"]) == (20, 1)
    assert means["early.offered"] + means["late.offered"] == pytest.approx(10)
    assert means["late.offered_share"] == pytest.approx(1 / 6, abs=0.02)
    assert sweep.summary["findings"][1:3] == [
        "No group has a clearly better chance of an offer.",
        "Half of the group late hear within 1 day, and half of early within 9 days.",
    ]


def test_a_goal_can_name_a_group_now_or_later(fairco):
    question = {"minimize": "cohort", "require": "early.offered>=6"}
    sweep = fc.sweep(two_groups(), {"cohort": [6, 24, 48]}, 20, out="s", **question)
    assert sweep.summary["recommended"] == {"cohort": 24}
    again = fairco("analyze", "s", "--maximize", "late.offered_share", "--json").stdout
    assert json.loads(again)["recommended"] == {"cohort": 48}
    fc.write_report(sweep, "page.html")
    assert "How does each group fare?" in Path("page.html").read_text()


def test_a_group_from_a_file_cannot_put_a_formula_in_a_heading():
    table = pl.DataFrame({"score": [0.5] * 4, "team": ["=1+1", "^a.*$"] * 2})
    people = {"file": table, "columns": {"group": "team"}, "arrivals": "poisson"}
    for rounds in (2, 3):  # the second resumes
        results = fc.sweep(scenario(people, cohort=1), None, rounds, out="s").results
    assert "'=1+1.offered" in pl.read_csv("s/results.csv").columns
    assert fc.load_results("s").results.equals(results)


@attrs.define
class Bell:
    every: float = 5
    rung: int = 0

    async def __call__(self, me):
        while me.now + self.every < 10:
            await me.sleep(self.every)
            self.rung += 1
            me.log("rang", count=self.rung)


async def bell(me, every=5):
    await Bell(every)(me)


@pytest.mark.parametrize("actor", [Bell(), bell], ids=["object", "function"])
def test_a_sweep_varies_an_actors_option_and_measures_what_it_logged(actor):
    figures = {"rang": lambda run: run.logged("rang")["count"].max()}
    vary, round_ = {"actors.bell.every": [1, 3]}, scenario(crowd(5), actors={"bell": actor})
    sweep = fc.sweep(round_, vary, 5, figures=figures, minimize="rang", out="s", jobs=1)
    assert sweep.results["rang"].to_list() == [9] * 5 + [3] * 5  # no round counts another's
    assert sweep.summary["recommended"] == {"actors.bell.every": 3}
    assert fc.load_results("s").summary == sweep.summary
    assert "rang" in fc.charts(sweep)
    with pytest.raises(fc.InputError, match=r"has no option 'evry'\. Did you mean 'every'"):
        round_.with_settings({"actors.bell.evry": 1})
    with pytest.raises(fc.InputError, match="cannot be resumed"):
        fc.sweep(round_, vary, 5, figures={"rang": lambda run: 0}, out="s")


def test_what_actors_logged_is_the_same_from_the_log():
    async def porter(me):
        me.log("opened", doors=[1, 2])
        await me.sleep(3)
        me.log("greeted", candidate="a-1", word="hello")

    run = fc.simulate(scenario(at([1], name="a"), actors={"porter": porter}), log="log")
    rows = [
        (0, "opened", "porter", None, [1, 2], None),
        (3, "greeted", "porter", "a-1", None, "hello"),
    ]
    assert run.logged().rows() == fc.analyze("log").logged().rows() == rows
    assert run.logged("nothing").is_empty()


@pytest.mark.parametrize(
    ("figures", "said"),
    [
        ({"unfilled": len}, "have a column 'unfilled' already"),
        ({"a<b": len}, "must be one word"),
        ({"a": 3}, "must map names to functions"),
    ],
)
def test_a_figure_that_cannot_be_a_column_is_refused_before_any_work(figures, said):
    with pytest.raises(fc.InputError, match=said):
        fc.sweep(scenario(), figures=figures)


@pytest.mark.parametrize("function", [lambda run: "three", lambda run: 1 / 0])
def test_a_figure_that_fails_is_named(function):
    (failure,) = fc.sweep(scenario(), None, 1, figures={"mine": function}).failures
    assert "The figure 'mine'" in failure["error"]
