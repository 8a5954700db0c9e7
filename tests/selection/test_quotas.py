"""Simulated policies under quotas, against a quadratic program, the real draw and many seeds."""

import random

import numpy as np
import polars as pl
import pytest
from helpers import WITH_QUOTAS, matches_chances, nearest_that_keep_the_rules

import fairco_sim as fc
from fairco_sim.batch.selecting import Entrants
from fairco_sim.lottery.formats.rules import POLICIES
from fairco_sim.selection.catalogue import CATALOGUE
from fairco_sim.selection.ledger import Ledger
from fairco_sim.selection.quotas.groups import Groups
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.stated_quotas import Quotas
from fairco_sim.selection.waitlist import Seats

NAMES = ["a", "b", "c", "d"]


def pool(seed, count, seats):
    rng = np.random.default_rng(seed)
    numbers = rng.permutation(np.arange(count) % len(NAMES))
    return rng.integers(0, 21, count) / 20, Groups.of(seats, numbers, NAMES), numbers


def random_quotas(seed, cohort):
    luck = random.Random(seed)
    reserve = {"a": luck.randint(0, cohort // 2), "b": luck.randint(0, 2)}
    cap = {"b": luck.randint(2, 4), "c": luck.randint(0, 3)}
    texts = ({name: str(seats) for name, seats in each.items()} for each in (reserve, cap))
    return Quotas(tuple(luck.sample(NAMES, luck.randint(0, 2))), *texts)


def test_the_simulator_and_the_real_draw_take_quotas_under_the_same_policies():
    assert {name for name, each in CATALOGUE.items() if each.under_quotas} == set(WITH_QUOTAS)
    assert {name for name, each in POLICIES.items() if each.takes_quotas} == set(WITH_QUOTAS)


@pytest.mark.parametrize("seed", range(20))
def test_chances_are_the_nearest_that_keep_the_rules(seed):
    quotas = random_quotas(seed, 7)
    scores, groups, numbers = pool(seed, 16, Seats(7, quotas=quotas))
    names = np.array(NAMES)[numbers]
    ranks = sum((names == name) * (2 - turn) for turn, name in enumerate(quotas.priority))
    bounds = {name: quotas.seats_of(name, 7) for name in NAMES}
    expected = nearest_that_keep_the_rules(2 * scores + 3 * ranks, 7, names, bounds)
    chances = PolicySpec.of("offline-linear", {"slope": 2}).chances(scores, 7, groups=groups)
    assert chances == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("policy", WITH_QUOTAS)
def test_chances_are_those_of_the_real_draw_and_never_fall_with_depth(policy):
    spec = PolicySpec.of(policy, {})
    for seed in range(25):
        quotas = random_quotas(seed, 6)
        seats = Seats(6, 9, quotas=quotas)
        scores, groups, numbers = pool(seed, 24, seats)
        table = pl.DataFrame({"id": range(10, 34), "score": scores, "g": np.array(NAMES)[numbers]})
        rules = {"reserve": quotas.reserve, "cap": quotas.cap, "group": "g", "dry_run": True}
        real = fc.draw(
            table, 6, policy=policy, priority=[f"g={g}" for g in quotas.priority], **rules
        )
        by_depth = np.array([spec.chances(scores, depth, seats, groups) for depth in seats.depths])
        assert by_depth[0] == pytest.approx(real.candidates["probability"].to_numpy(), abs=1e-8)
        assert np.diff(by_depth, axis=0).min() > -1e-8


RULES = Quotas(("d",), {"a": "3"}, {"b": "1"})
NO_CAP = Quotas(("d",), {"a": "3"})


@pytest.mark.parametrize(
    ("policy", "options", "quotas", "extra"),
    [
        *((policy, {}, RULES, 0) for policy in WITH_QUOTAS),
        ("offline-linear", {"slope": 3}, RULES, 1),
        ("ladder", {"epsilon": 0.25, "expect": (20, 28)}, NO_CAP, 1),
        ("ladder", {"epsilon": 0.25, "expect": (8, 12)}, NO_CAP, 0),
        ("ladder", {"epsilon": 0.25, "expect": (200, 300)}, NO_CAP, 0),
    ],
    ids=str,
)
def test_each_depth_is_reached_as_often_as_stated(policy, options, quotas, extra):
    seats, spec, draws = (
        Seats(11, 5, extra=extra, quotas=quotas),
        PolicySpec.of(policy, options),
        150,
    )
    scores, groups, numbers = pool(1, 24, seats)
    entrants, rng = (
        Entrants(spec, seats, scores, np.arange(24), groups=groups),
        np.random.default_rng(1),
    )
    wins = np.zeros((2, 24), int)
    for _ in range(draws):
        selection = entrants.select(rng, rng)
        first = selection.offers[: seats.first_offers]
        wins[0, first] += 1
        wins[1, selection.offers] += 1
        counts = np.bincount(numbers[first], minlength=4)
        assert counts[0] >= 3
        assert counts[1] <= int(quotas.cap.get("b", 24))
        assert selection.on_hold.max() <= spec.hold_bound(seats.places, 24, groups)
    for won, depth in zip(wins, seats.depths, strict=True):
        assert matches_chances(won, draws, spec.chances(scores, depth, seats, groups))
    unruled = fc.probabilities(scores, seats.first_offers, policy)
    assert not matches_chances(wins[0], draws, unruled)


def test_a_right_forecast_makes_early_offers_at_the_same_chances():
    seats = Seats(60, 20, quotas=Quotas(reserve={"a": "40%"}))
    scores, groups, _ = pool(2, 600, seats)
    early, late = (PolicySpec.of("ladder", {"expect": each}) for each in ((500, 700), None))
    chances = [spec.chances(scores, 60, seats, groups) for spec in (early, late)]
    assert chances[0] == pytest.approx(chances[1], abs=1e-9)
    rng = np.random.default_rng(0)
    selection = Entrants(early, seats, scores, np.arange(600), groups=groups).select(rng, rng)
    assert len(selection.early) > 30


@pytest.mark.parametrize(
    ("offered", "is_kept"),
    [("d a a b", True), ("d a b c", False), ("a a b c", False), ("d a b b", False)],
)
def test_the_audits_check_of_the_rules_can_fail(offered, is_kept):
    people = list("aabbcd")
    seats = Seats(4, quotas=Quotas(("d",), {"a": "2"}, {"b": "1"}))
    groups = Groups.of(seats, np.array(list(map(NAMES.index, people))), NAMES)
    places = [people.index(g) + offered.split()[:n].count(g) for n, g in enumerate(offered.split())]
    assert groups.are_respected_by(np.array(places)) is is_kept


@pytest.mark.parametrize(
    ("line", "leaves", "next_in"),
    [
        ("abc bca", 0, 5),
        ("abc bca", 1, 3),
        ("abc bca", 2, 4),
        ("abc bc", 0, 4),
        ("abc bb", 2, None),
    ],
    ids=["reserve", "own cap", "at its cap", "reserve opens", "nobody may"],
)
def test_a_vacated_seat_goes_to_the_first_who_keeps_the_rules(line, leaves, next_in):
    seats = Seats(3, 3, quotas=Quotas((), {"a": "1"}, {"b": "1"}))
    numbers = np.array([NAMES.index(name) for name in line.replace(" ", "")])
    ledger = Ledger(seats, Groups.of(seats, numbers, NAMES))
    ledger.line_up(range(len(numbers)))
    assert list(ledger.due_an_offer()) == [0, 1, 2]
    ledger.give_back(leaves)
    assert next(ledger.due_an_offer(), None) == next_in
