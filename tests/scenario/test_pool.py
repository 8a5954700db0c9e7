"""Arrivals and distributions, against their formulas. Each test's false-alarm rate is 1e-4."""

import math

import numpy as np
import pytest
from helpers import crowd, scenario
from scipy import stats

from fairco_sim.scenario.pool import draw_pool

WEEK = [{"duration": "5d", "rate": 400}, {"duration": "2d", "rate": 0}]
BURST = [
    {"duration": "20d", "rate": 10},
    {"duration": "1h", "rate": "300/h"},
    {"duration": "10d", "rate": 10},
]


def arrivals(pattern, window=30, seed=1):
    return draw_pool(scenario({"arrivals": pattern, "scores": 0.5}, window=window), seed).arrived


def fits(times, edges, expected):
    counts, expected = np.histogram(times, edges)[0], np.array(expected)
    tails = np.minimum(stats.poisson.cdf(counts, expected), stats.poisson.sf(counts - 1, expected))
    return tails.min() > 1e-4 / 2 / len(expected)


def rush(left):
    return 9000 * math.log(31 / (left + 1)) / math.log(31)


@pytest.mark.parametrize(
    ("pattern", "edges", "expected"),
    [
        ({"kind": "poisson", "rate": 300}, [0, 1, 10, 30], [300, 2700, 6000]),
        (
            {"kind": "piecewise", "steps": WEEK, "repeat": True},
            [0, 5, 7, 12, 14, 28, 30],
            [2000, 0, 2000, 0, 4000, 800],
        ),
        ({"kind": "piecewise", "steps": WEEK}, [0, 5, 30], [2000, 0]),
        (
            {"kind": "piecewise", "steps": WEEK, "repeat": True, "count": 2200},
            [0, 5, 7, 30],
            [500, 0, 1700],
        ),
        ({"kind": "piecewise", "steps": BURST}, [0, 20, 20 + 1 / 24, 30], [200, 300, 99.6]),
        (
            {"kind": "deadline-rush", "rate": 300},
            [0, 15, 27, 29, 30],
            np.diff([rush(left) for left in (30, 15, 3, 1, 0)]),
        ),
        (
            {"kind": "opening-rush", "count": 8000, "half_life": 1},
            [0, 1, 2, 3, 30],
            [4000, 2000, 1000, 1000],
        ),
        (
            {"kind": "opening-rush", "rate": 400, "half_life": 1, "steady": 0.5},
            [0, 1, 15, 30],
            [3200, 5800, 3000],
        ),
    ],
)
def test_each_shape_gives_its_expected_counts(pattern, edges, expected):
    times = arrivals(pattern)
    assert fits(times, edges, expected)
    assert (np.diff(times) >= 0).all()
    assert 0 <= times[0] <= times[-1] <= 30
    assert len(times) == pattern.get("count", len(times))


def test_that_check_catches_the_wrong_rate():
    assert not fits(arrivals({"kind": "poisson", "rate": 330}), [0, 1, 10, 30], [300, 2700, 6000])


def test_a_rate_gives_a_poisson_count():
    counts = [len(arrivals({"kind": "poisson", "rate": 1}, seed=seed)) for seed in range(500)]
    assert (np.mean(counts), np.var(counts)) == (pytest.approx(30, abs=1), pytest.approx(30, abs=8))


@pytest.mark.parametrize(
    ("pattern", "times"),
    [
        ({"kind": "regular", "rate": "1/w"}, [0, 7, 14, 21, 28]),
        ({"kind": "regular", "count": 3}, [0, 10, 20]),
        ({"kind": "batches", "at": ["1w", 0], "counts": [1, 2]}, [0, 0, 7]),
        ({"kind": "batches", "at": [0, 30], "count": 3}, [0, 0, 30]),
    ],
)
def test_fixed_shapes(pattern, times):
    assert arrivals(pattern) == pytest.approx(times)


@pytest.mark.parametrize(
    ("key", "ours", "theirs"),
    [
        ("scores", {"kind": "uniform", "low": 0.2, "high": 0.6}, stats.uniform(0.2, 0.4).cdf),
        ("scores", {"kind": "beta", "a": 2, "b": 5}, stats.beta(2, 5).cdf),
        (
            "scores",
            {"kind": "normal", "mean": 0.8, "sd": 0.4},
            stats.truncnorm(-2, 0.5, 0.8, 0.4).cdf,
        ),
        (
            "scores",
            {
                "kind": "mixture",
                "components": ["uniform", {"kind": "beta", "a": 9, "b": 1}],
                "weights": [3, 1],
            },
            lambda x: 0.75 * x + 0.25 * x**9,
        ),
        ("reply", {"kind": "exponential", "mean": "1w"}, stats.expon(scale=7).cdf),
        (
            "reply",
            {"kind": "lognormal", "median": 2, "p90": 6},
            stats.lognorm(math.log(3) / 1.281552, scale=2).cdf,
        ),
        (
            "reply",
            {"kind": "weibull", "shape": 2, "scale": "12h"},
            stats.weibull_min(2, scale=0.5).cdf,
        ),
        ("reply", {"kind": "uniform", "low": "1d", "high": "1w"}, stats.uniform(1, 6).cdf),
    ],
)
def test_each_distribution_matches_scipy(key, ours, theirs):
    values = getattr(
        draw_pool(scenario(crowd(20_000, **{key: ours})), 1), {"scores": "merit"}.get(key, key)
    )
    assert stats.kstest(values, theirs).pvalue > 1e-4
    assert stats.kstest(values * 1.05, theirs).pvalue < 1e-4


def test_a_choice_follows_its_weights():
    choice = {"kind": "choice", "values": ["12h", "1w"], "weights": [1, 3]}
    assert fits(
        draw_pool(scenario(crowd(8000, reply=choice)), 1).reply, [0.5, 0.6, 7], [2000, 6000]
    )


def test_order_sorts_the_same_scores():
    plain, rising, falling = (
        draw_pool(scenario(crowd(order=order)), 1).merit.tolist()
        for order in ("random", "rising", "falling")
    )
    assert sorted(plain) == rising == falling[::-1] != plain


def test_one_change_moves_nothing_else_in_the_pool():
    before = draw_pool(scenario(crowd()), 1)
    after = draw_pool(
        scenario(crowd(patience={"kind": "exponential", "mean": 3}), crowd(), policy="top-k"), 1
    )
    first = after.population == 0
    assert (before.merit == after.merit[first]).all()
    assert (before.arrived == after.arrived[first]).all()
    assert (before.merit != after.merit[~first]).all()
