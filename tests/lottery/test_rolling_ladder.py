"""The ladder in a real round: the chances of one draw, however the batches are cut."""

import json
import logging
from collections import Counter
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from helpers import FIXTURES, QUICKNET, matches_chances

import fairco_sim as fc
from fairco_sim.lottery.formats.ladder_table import first_chances
from fairco_sim.lottery.formats.roll import Roll
from fairco_sim.lottery.formats.steps import State

RULES = {"group": "kind", "reserve": {"a": "40%"}, "priority": "first=yes"}
CAPS = {"group": "kind", "reserve": {"a": 3}, "cap": {"*": 4}}


def people(count, seed=0):
    rng = np.random.default_rng(seed)
    return pl.DataFrame(
        {
            "id": [f"p{n:03}" for n in range(count)],
            "score": rng.random(count).round(2),
            "kind": rng.choice(["a", "b", "c"], count),
            "first": rng.choice(["yes", "no"], count, p=[0.04, 0.96]),
        }
    )


def played(table, size, cohort=10, folder="r", **terms):
    live = fc.open_round(folder, cohort, policy="ladder", **terms)
    batches = [live.add(each, seed=n) for n, each in enumerate(table.iter_slices(size))]
    return live, batches


@pytest.mark.parametrize("size", [7, 31, 90])
@pytest.mark.parametrize(
    ("rules", "expect"),
    [({}, None), ({}, (70, 120)), (RULES, (70, 120)), (CAPS, (70, None))],
    ids=str,
)
def test_final_chances_are_those_of_one_draw_however_the_batches_are_cut(rules, expect, size):
    table = people(90)
    live, batches = played(table, size, width=0.5, waitlist=5, expect=expect, **rules)
    drawn = live.close(seed="c")
    single = fc.draw(table, 10, policy="ladder", width=0.5, dry_run=True, **rules)
    assert drawn.candidates["probability"].equals(single.candidates["probability"])
    assert len(drawn.receipt["cohort"]) == 10
    assert any(batch.offered for batch in batches) == bool(expect and expect[1])
    assert fc.verify("r")
    assert fc.verify(drawn.receipt, table)
    for line in Path("r/record.jsonl").read_text().splitlines():
        json.loads(line, parse_float=pytest.fail)


@pytest.mark.parametrize(
    "terms",
    [
        {"expect": (20, 26)},
        {"expect": (20, 26), "extra": 1, **RULES},
        {"expect": (300, 400), **RULES},
        CAPS,
    ],
    ids=["forecast", "rules", "too high", "caps"],
)
def test_each_is_offered_a_seat_or_listed_as_often_as_stated(terms):
    live, _ = played(people(24, seed=3), 6, cohort=9, epsilon=0.25, waitlist=4, **terms)
    live.close(seed="c")
    opening, *steps = map(json.loads, Path("r/record.jsonl").read_text().splitlines())
    first, listed, draws = Counter(), Counter(), 100
    for seed in range(draws):
        state = State.after([opening])
        for step in steps:
            request = {
                key: step[key] for key in ("applicants", "groups", "priorities") if key in step
            }
            state.absorb(state.next_step(step["step"], step["at"], request | {"seed": str(seed)}))
        first.update(state.cohort)
        listed.update([*state.cohort, *state.waitlist])
        seated = Counter(map(state.office.group_of, state.cohort))
        assert seated["a"] >= 3 or "reserve" not in terms
        assert max(seated.values()) <= 4 or "cap" not in terms
    standings = state.standings(Roll())
    stated, marks = first_chances(standings), standings.final_marks(state.rules.places)
    deepest = [
        standings.amount(n, marks.get(state.office.group_of(n), 0)) / standings.whole
        for n in stated
    ]
    assert matches_chances([first[name] for name in stated], draws, list(stated.values()))
    assert matches_chances([listed[name] for name in stated], draws, deepest)
    assert not matches_chances([first[name] for name in stated], draws, [9 / 24] * 24)


def test_most_winners_hear_early_and_few_are_held():
    live, batches = played(people(600), 30, cohort=50, expect=(480, 720))
    assert sum(len(batch.offered) for batch in batches) > 30
    assert max(len(batch.held) for batch in batches) < 50 < live.status()["hold_bound"]


def test_a_batch_that_would_fill_the_round_says_so_first_and_a_lot_orders_it(caplog):
    table, late = people(60), set()
    for seed in range(4):
        live, _ = played(table[:20], 20, folder=f"r{seed}", expect=(15, 22))
        assert "fills the round" in live.add(table[20:40], dry_run=True).notes[-1]
        with caplog.at_level(logging.WARNING):
            batch = live.add(table[20:40], seed=seed)
        late.add(tuple(batch.too_late))
    assert "Before drawing: This batch fills the round" in caplog.text
    assert len(late) == 4
    assert (live.status()["full"], len(live.add(table, seed="z").too_late)) == (True, 20)
    drawn = live.close(seed="c")
    assert drawn.candidates["probability"].sum() == pytest.approx(10)
    assert drawn.candidates.filter(pl.col("id").is_in(batch.too_late))["probability"].max() == 0
    assert f"{len(batch.too_late) + 20} found the round full" in " ".join(drawn.summary["notes"])
    assert fc.verify(live.folder)


def test_a_full_round_still_fills_its_reserve():
    table = people(60).with_columns(kind=pl.Series(["b"] * 50 + ["a"] * 10))
    live, batches = played(table, 25, expect=(20, 25), group="kind", reserve="a=3")
    assert batches[1].too_late
    assert len(live.close(seed="c").candidates.filter(group="a", selected=True)) == 3


def test_a_forecast_that_is_far_too_high_is_named_at_the_close():
    live, _ = played(people(60), 10, waitlist=10, expect=(900, 1000))
    assert "went to nobody" in " ".join(live.close(seed="c").summary["notes"])


def test_a_round_ends_though_nobody_came_whom_its_rules_name(fairco):
    rules = {"group": "kind", "reserve": "z=1", "cap": "y=1", "priority": "first=maybe"}
    played(people(3), 3, cohort=2, **rules)
    assert "No rule binds" in " ".join(fairco("round", "close", "r", "--seed", "c").stdout.split())
    assert fc.verify("r")


def test_a_committed_batch_makes_its_offers_when_it_is_revealed(clock):
    clock("2023-08-23T15:00:00Z")
    live = fc.open_round("r", 10, expect=(30, 40))
    assert live.add(people(36), draw_at=QUICKNET[1000][0]).offered == []
    assert fc.reveal("r", signature=QUICKNET[1000][1]).offered == live.status()["offered"] != []
    assert fc.verify("r")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--expect 5:9 --policy top-k", "--expect needs --policy ladder"),
        ("--expect 20%", "the fewest and the most"),
        ("--expect 5:9 --group g --cap a=1", "could pass a cap"),
        ("--group g --reserve a=2 --reserve b=1", "reserves come to 3 seats"),
    ],
)
def test_terms_that_cannot_be_kept_are_refused(flags, message, fairco):
    assert message in fairco("round", "open", "r", "--cohort", 2, *flags.split(), status=2).stderr


def test_a_flag_that_needs_the_ladder_chooses_it_and_the_default_points_to_it(fairco):
    assert "--policy ladder" in fairco("round", "open", "a", "--cohort", 2).stdout
    opened = fairco("round", "open", "b", "--cohort", 2, "--extra", 1, "--json").stdout
    assert (json.loads(opened)["policy"], json.loads(opened)["notes"]) == ("ladder", [])


def test_a_rules_group_is_matched_in_each_batch_and_a_near_miss_is_a_question():
    def batch(kind, number):
        return pl.DataFrame({"id": [f"p{number}"], "score": [0.5], "kind": [kind]})

    live = fc.open_round("r", 1, group="kind", reserve={"low-income": 1})
    assert (
        "nobody so far in 'kind' is 'low-income'" in live.add(batch("other", 1), seed="a").notes[-1]
    )
    with pytest.raises(fc.InputError, match="does 'low inc' in 'kind' mean 'low-income'"):
        live.add(batch("low inc", 2), seed="b")
    live.add(batch("Low Income", 2), seed="b")
    with pytest.raises(fc.InputError, match="group or priority has changed for 'p1'"):
        live.add(batch("low-income", 1), seed="c")
    assert live.close(seed="c").receipt["cohort"] == ["p2"]


@pytest.mark.parametrize("folder", sorted(FIXTURES.glob("round-2/*/")), ids=lambda path: path.name)
def test_golden_records_verify(folder):
    """Never regenerate these."""
    assert fc.verify(folder).differences == []
    assert fc.verify(folder / "receipt.json").differences == []
