"""Real draws under rules, against a quadratic program, every coin flip, and many seeds."""

import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import polars as pl
import pytest
from helpers import WITH_QUOTAS, every_way, matches_chances, nearest_that_keep_the_rules

import fairco_sim as fc
from fairco_sim.lottery.formats import quota_draw, sampling
from fairco_sim.lottery.formats.entries import Entries
from fairco_sim.lottery.formats.quotas import Pool
from fairco_sim.lottery.formats.rules import POLICIES, Rules

WITH_A_BUDGET = [name for name, each in POLICIES.items() if each.takes_budget]


def people(seed, count=14):
    luck = random.Random(seed)
    return pl.DataFrame(
        {
            "id": [f"p{n:02}" for n in range(count)],
            "score": [luck.randint(0, 20) / 20 for _ in range(count)],
            "kind": ["abc"[n % 3] for n in range(count)],
            "first": ["yes", *luck.choices(["yes", "no"], [1, 6], k=count - 1)],
            "asks": [luck.randint(1, 9) for _ in range(count)],
        }
    )


def pool_of(table, policy="offline-linear", has_priority=False, **options):
    stated = {"policy": policy, "cohort": None, "waitlist": 0, "slope": "2", "epsilon": "0.25"}
    entries = Entries.of(
        *(table[name].to_list() for name in ("id", "score", "kind")),
        [int(each == "yes") for each in table["first"]] if has_priority else None,
        list(map(str, table["asks"])),
    )
    return Pool(entries, Rules.of(stated | options))


def as_floats(chances):
    return np.array([tickets / chances.seat for tickets in chances.tickets])


@pytest.mark.parametrize("has_budget", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_chances_are_the_nearest_that_keep_the_rules(seed, has_budget):
    table, luck = people(seed), random.Random(seed)
    slope, total = luck.choice([0.5, 1, 4]), 20 if has_budget else 6
    bounds = {"a": (luck.randint(0, total // 2), math.inf), "b": (1, luck.randint(1, total // 2))}
    rules = {"reserve": {"a": bounds["a"][0], "b": 1}, "cap": {"b": bounds["b"][1]}}
    rules |= {"budget": total, "amount": "asks"} if has_budget else {"cohort": total}
    draw = fc.draw(table, group="kind", priority="first=yes", slope=slope, dry_run=True, **rules)
    heights = slope * table["score"] + (slope + 1) * (table["first"] == "yes").cast(pl.Float64)
    sizes = table["asks"] if has_budget else None
    expected = nearest_that_keep_the_rules(heights, total, table["kind"], bounds, sizes)
    assert draw.candidates["probability"].to_list() == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("policy", WITH_QUOTAS)
@pytest.mark.parametrize("cohort", [2, 9])
def test_a_rule_that_does_not_bind_leaves_the_policys_own_chances(policy, cohort):
    table = people(3)
    draw = fc.draw(table, cohort, policy=policy, group="kind", cap={"a": 9}, dry_run=True)
    plain = fc.probabilities(table["score"], cohort, policy)
    assert draw.candidates["probability"].to_list() == pytest.approx(plain, abs=1e-9)
    assert [rule["binds"] for rule in draw.summary["rules"]] == [False]


@pytest.mark.parametrize("policy", WITH_QUOTAS)
def test_a_group_held_to_a_number_is_drawn_as_a_round_of_its_own(policy):
    table = people(5, 18)
    draw = fc.draw(table, 6, policy=policy, group="kind", reserve="a=4", cap="a=4", dry_run=True)
    for members, seats in ((table["kind"] == "a", 4), (table["kind"] != "a", 2)):
        alone = fc.probabilities(table["score"].filter(members), seats, policy)
        assert draw.candidates["probability"].filter(members).to_list() == pytest.approx(alone)


@pytest.mark.parametrize("policy", ["offline-linear", "uniform", "top-k"])
def test_every_coin_flip_keeps_the_rules_and_adds_up_to_the_chances(policy, monkeypatch):
    rules = {"cohort": 2, "waitlist": 1, "reserve": {"a": "1"}, "cap": {"b": "1"}}
    pool = pool_of(people(2, 5), policy, **rules)

    def play(rng):
        monkeypatch.setattr(sampling, "share", lambda *_: rng)
        return quota_draw.seat(pool, "any")

    first, listed = Counter(), Counter()
    for chance, order in every_way(play):
        seated = Counter(pool.groups[place] for place in order[:2])
        assert (len(set(order)), seated["a"] >= 1, seated["b"] <= 1) == (3, True, True)
        first.update(dict.fromkeys(order[:2], chance))
        listed.update(dict.fromkeys(order, chance))
    for wins, depth in ((first, 2), (listed, 3)):
        assert [wins[n] for n in range(5)] == list(map(pool.chances(depth).at, range(5)))


@pytest.mark.parametrize("cap", [{}, {"*": "99"}])
def test_every_coin_flip_spends_the_budget_and_gives_the_stated_shares(cap, monkeypatch):
    pool = pool_of(people(4, 7), budget="13", slope="1", cap=cap)

    def play(rng):
        monkeypatch.setattr(quota_draw, "share", lambda *_: rng)
        return quota_draw.fund(pool, "any")[0]

    shares = Counter()
    for chance, awards in every_way(play):
        assert sum(awards.values()) == 13
        assert sum(award < pool.sizes[place] for place, award in awards.items()) <= 1
        shares.update({n: chance * Fraction(award, pool.sizes[n]) for n, award in awards.items()})
    assert [shares[n] for n in range(7)] == list(map(pool.first_chances.at, range(7)))


@pytest.mark.parametrize("waitlist", [0, 7])
@pytest.mark.parametrize("policy", WITH_QUOTAS)
def test_each_depth_is_reached_as_often_as_stated_and_each_draw_keeps_the_rules(policy, waitlist):
    rules = {"cohort": 4, "waitlist": waitlist, "reserve": {"a": "2"}, "cap": {"b": "1"}}
    pool, draws = pool_of(people(8, 16), policy, has_priority=True, **rules), 400
    depths = [4, 8, 11] if waitlist and not pool.rules.procedure.ranks_by_score else [4]
    wins = np.zeros((len(depths), 16), int)
    for seed in range(draws):
        order = quota_draw.seat(pool, str(seed))
        seated = Counter(pool.groups[place] for place in order[:4])
        assert (len(set(order)), seated["a"] >= 2, seated["b"] <= 1) == (4 + waitlist, True, True)
        for row, depth in enumerate(depths):
            wins[row, order[:depth]] += 1
    for row, depth in enumerate(depths):
        assert matches_chances(wins[row], draws, as_floats(pool.chances(depth)))
    unruled = pool_of(people(8, 16), policy, cohort=4)
    assert not matches_chances(wins[0], draws, as_floats(unruled.first_chances))


@pytest.mark.parametrize("policy", WITH_A_BUDGET)
def test_whole_awards_come_as_often_as_stated_and_miss_by_less_than_a_request(policy):
    pool, draws = pool_of(people(6), policy, budget="25", last_award="whole", waitlist=3), 600
    wins = np.zeros(14, int)
    for seed in range(draws):
        awards, waitlist = quota_draw.fund(pool, str(seed))
        assert all(award == pool.sizes[place] for place, award in awards.items())
        assert abs(sum(awards.values()) - 25) < max(pool.sizes)
        assert len(set(waitlist) - set(awards)) == 3
        wins[list(awards)] += 1
    assert matches_chances(wins, draws, as_floats(pool.first_chances))


@pytest.mark.parametrize("seed", range(40))
def test_a_budget_keeps_each_groups_sum(seed):
    rules = {"budget": "25", "reserve": {"a": "40%"}, "cap": {"b": "3.5"}}
    pool = pool_of(people(seed), **rules)
    sums = Counter()
    for place, award in quota_draw.fund(pool, "s")[0].items():
        sums[pool.groups[place]] += Fraction(award, pool.unit)
    assert (sums.total(), sums["a"] >= 10, sums["b"] <= 3.5) == (25, True, True)
