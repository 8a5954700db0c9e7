"""The ladder, against a plain statement of its rules: by enumeration, and by frequencies."""

import math
from fractions import Fraction

import numpy as np
import pytest
from helpers import crowd, every_way, matches_chances, scenario
from hypothesis import given, settings, strategies as st

import fairco_sim as fc
from fairco_sim.batch.selecting import Entrants
from fairco_sim.selection.ladder import Ladder
from fairco_sim.selection.policy import Decisions, Entrant
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.waitlist import Seats


def by_the_rules(scores, k, m, depths, epsilon, slope=1, expect=(None, None)):
    """The chances of `docs/policies.md` by depth, in fractions, with every sum taken afresh."""
    epsilon, slope, scores = Fraction(epsilon), Fraction(slope), [Fraction(s) for s in scores]

    def chance(x, score):
        ends = [min(1, max(0, slope * (score - 1) + (int(x) + up) * epsilon)) for up in (0, 1)]
        return ends[0] + (x - int(x)) * (ends[1] - ends[0])

    def total(x):
        return sum(chance(x, score) for score in entered)

    def position(seats):
        for rung in range(math.ceil(high)):
            if 0 < seats <= total(rung + 1):
                return min(high, rung + (seats - total(rung)) / (total(rung + 1) - total(rung)))
        return high if seats > 0 else 0

    def margin(seats, f):
        best = min(1, chance(position(seats * f), 1) + epsilon)
        return Fraction(2 * math.sqrt(seats * f * (1 - f) * best))

    entered, low, high = [], 0, math.ceil((1 + slope) / epsilon)
    for t, score in enumerate(scores, 1):
        if total(low) + chance(low, score) > k:
            break
        entered.append(score)
        f = min(1, Fraction(t, expect[0] or 1))
        high = max(low, position(min(m, m * f + margin(m, f) + 1)))
        f = min(1, Fraction(t, expect[1])) if expect[1] else 0
        low = max(low, position(k * f - margin(k, f)))
    finals = {depth: max(low, position(depth)) for depth in depths}
    too_late = [0] * (len(scores) - len(entered))
    return {depth: [chance(x, s) for s in entered] + too_late for depth, x in finals.items()}


def every_course(scores, k, m, epsilon, expect):
    """The chance of each, with its decisions and the ladder as it stands at the close."""

    def play(rng):
        decisions = Decisions([], [])
        ladder = Ladder(m, rng, k, epsilon, 1.0, (expect[0] or 1, expect[1] or math.inf))
        for ticket, score in enumerate(scores):
            ladder.admit(Entrant(ticket, score, 0), decisions)
        return decisions, ladder

    return every_way(play)


TINY = [0.875, 0.25, 1.0, 0.625]
FORECASTS = {
    "none": (None, None),
    "right": (3, 5),
    "exact": (4, 4),
    "too low": (1, 2),
    "too high": (40, 50),
    "only the most": (None, 4),
}


@pytest.mark.parametrize("expect", FORECASTS.values(), ids=FORECASTS)
@pytest.mark.parametrize(("k", "m"), [(1, 1), (2, 2), (1, 3), (2, 3)])
@pytest.mark.parametrize("scores", [TINY, sorted(TINY), sorted(TINY)[::-1], [0.5] * 6])
def test_every_coin_flip_adds_up_to_the_stated_chances(scores, k, m, expect):
    exact = by_the_rules(scores, k, m, (k, m), 0.5, 1, expect)
    found = {depth: [Fraction(0)] * len(scores) for depth in exact}
    for weight, (decisions, ladder) in every_course(scores, k, m, 0.5, expect):
        holders = ladder.holders()
        assert sorted([*decisions.offered, *decisions.rejected, *holders]) == [*range(len(scores))]
        assert len(decisions.offered) <= k
        for depth in exact:
            chances = dict(zip(holders, ladder.chances(depth), strict=True))
            chances |= dict.fromkeys(decisions.offered, 1)
            assert sum(chances.values()) == pytest.approx(float(sum(exact[depth])))
            for ticket, chance in chances.items():
                found[depth][ticket] += weight * Fraction(chance)
    for depth in exact:
        assert max(abs(a - b) for a, b in zip(found[depth], exact[depth], strict=True)) < 1e-9


streams = st.lists(st.integers(0, 64).map(lambda n: n / 64), max_size=25)
forecasts = st.tuples(st.none() | st.integers(1, 12), st.none() | st.integers(12, 30))


@settings(max_examples=60)
@given(streams, st.integers(1, 6), st.integers(0, 5), st.sampled_from([0.5, 1, 4]), forecasts)
def test_the_closed_form_is_that_of_the_rules(scores, k, waitlist, slope, expect):
    spec = PolicySpec.of("ladder", {"epsilon": 0.25, "slope": slope, "expect": expect})
    seats = Seats(k, waitlist)
    by_depth = by_the_rules(scores, k, seats.places, seats.depths, 0.25, slope, expect)
    for depth, exact in by_depth.items():
        assert spec.chances(np.array(scores), depth, seats) == pytest.approx(exact, abs=1e-9)


@settings(max_examples=300)
@given(
    st.lists(st.floats(0, 1) | st.sampled_from([0.0, 0.5, 0.95, 1.0]), max_size=80),
    st.integers(1, 20),
    st.sampled_from([0.02, 0.05, 0.3, 1]),
    st.sampled_from([0.3, 1, 7]),
    st.tuples(st.none() | st.integers(0, 30), st.none() | st.integers(30, 90)),
)
def test_any_forecast_keeps_the_contract_and_is_fair_to_those_in_time(
    scores, k, step, slope, expect
):
    options = {"epsilon": step, "slope": slope, "expect": expect}
    policy, held, offered, in_time = fc.make_policy("ladder", k, 1, **options), set(), [], 0
    for who, score in enumerate(scores):
        held.add(who)
        rejected, offers = policy.consider(who, score), policy.offers()
        for decided in [*rejected, *offers]:
            held.remove(decided)
        offered += offers
        in_time += not policy.was_too_late
        assert policy.on_hold == len(held) <= k + math.ceil(1 / step) + 2 - len(offered)
    cohort, chances = policy.close(), fc.probabilities(scores, k, "ladder", **options)
    assert set(offered) <= set(cohort) <= set(np.flatnonzero(chances))
    assert abs(len(cohort) - chances.sum()) < 1 - 1e-9
    assert len(cohort) <= k
    assert not chances[in_time:].any()
    heights = slope * np.array(scores[:in_time])
    apart = np.subtract.outer(chances[:in_time], chances[:in_time])
    assert (apart <= np.abs(np.subtract.outer(heights, heights)) + 1e-9).all()


POOL = np.random.default_rng(3).beta(3, 2, 30)
ORDERS = {"as drawn": POOL, "rising": np.sort(POOL), "falling": np.sort(POOL)[::-1]}


LISTED = Seats(3, 6, extra=1)


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize(
    ("seats", "order", "expect"),
    [
        *((seats, order, (24, 36)) for seats in (Seats(4), LISTED) for order in ORDERS),
        (LISTED, "as drawn", (10, 15)),
        (LISTED, "as drawn", (200, 300)),
        (Seats(4), "as drawn", (200, 300)),
    ],
)
def test_each_depth_is_reached_as_often_as_stated_in_each_order(seats, order, expect):
    scores, spec = ORDERS[order], PolicySpec.of("ladder", {"epsilon": 0.25, "expect": expect})
    entrants, rng = Entrants(spec, seats, scores, np.arange(30)), np.random.default_rng(1)
    wins = np.zeros((seats.places, 30), int)
    for _ in range(1000):
        offers = entrants.select(rng, rng).offers
        wins[np.arange(len(offers)), offers] += 1
    for depth, exact in by_the_rules(
        scores, 4, seats.places, seats.depths, 0.25, 1, expect
    ).items():
        assert matches_chances(wins[:depth].sum(axis=0), 1000, exact), depth
    assert not matches_chances(wins[:4].sum(axis=0), 1000, fc.probabilities(scores, 4, "uniform"))


def test_an_exact_forecast_leaves_nobody_for_the_close():
    scores = np.random.default_rng(1).beta(2, 3, 600)
    policy = fc.make_policy("ladder", 30, 1, expect=(600, 600))
    for who, score in enumerate(scores.tolist()):
        policy.consider(who, score)
    assert sorted(policy.offers()) == policy.close()
    assert policy.offers() == []


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"expect": 1200}, "the fewest and the most"),
        ({"expect": (1440, 960)}, r"write \[960, 1440\]"),
        ({"expect": (1, 2.5)}, "the most: expected a whole number"),
        ({"expect": "20%"}, "needs a scenario"),
        ({"expect": "150%"}, "under 100%"),
        ({"slope": 1000, "epsilon": 0.001}, "rungs"),
    ],
)
def test_options_that_cannot_work_are_refused(options, said):
    with pytest.raises(fc.InputError, match=said):
        fc.make_policy("ladder", 5, **options)


@pytest.mark.usefixtures("compiled")
def test_a_forecast_halves_the_hold_and_costs_next_to_nothing():
    people = crowd(1200, scores={"kind": "beta", "a": 2, "b": 3})
    policies = [{"kind": "ladder", "expect": [960, 1440]}, "ladder", "offline-linear"]
    rows = fc.compare(scenario(people, cohort=50), policies, 60, jobs=1).results
    ours, blind, best = rows.partition_by("setting")
    assert ours["hold_vs_floor"].mean() <= 0.45 < 1 <= blind["hold_vs_floor"].mean() <= 1.1
    assert ours["offered_before_close"].mean() >= 0.7 * 50
    assert ours["fairness_gap"].max() <= 1e-9
    assert ours["linear_utility"].mean() >= 0.997 * best["linear_utility"].mean()
