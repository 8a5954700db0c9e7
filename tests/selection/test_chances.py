"""Closed forms, against the paper, linear programs and brute force."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from helpers import CLOSED_FORM, at, scenario
from hypothesis import given, strategies as st
from scipy.optimize import linprog

import fairco_sim as fc
from fairco_sim.selection.baselines import classify
from fairco_sim.selection.measures import fairness_gap

score = st.one_of(st.floats(0, 1), st.sampled_from([0, 0.1, 0.25, 0.5, 1]))
pools = st.lists(score, min_size=2, max_size=9).flatmap(
    lambda scores: st.tuples(st.just(np.array(scores, float)), st.integers(1, len(scores) - 1))
)


@pytest.mark.parametrize(
    ("scores", "chances", "utility"),
    [
        ([0.1, 0.3, 0.6, 0.9], [0.125, 0.325, 0.625, 0.925], 1.3175),
        ([0.3, 0.3, 0.6, 0.9], [0.275, 0.275, 0.575, 0.875], 1.2975),
    ],
)
def test_the_papers_first_example(scores, chances, utility):
    assert fc.probabilities(scores, 2) == pytest.approx(chances)
    assert fc.linear_utility(scores, chances) == pytest.approx(utility)


@pytest.mark.parametrize(
    ("policy", "ratio", "linear"),
    [("offline-linear", 1, 1.5), ("offline-ratio", 1, 1.5), ("weighted-sampling", 3 / 4, 11 / 8)],
)
def test_the_papers_second_example(policy, ratio, linear):
    scores = [0.5, 0.5, 1]
    chances = fc.probabilities(scores, 2, policy)
    assert fc.ratio_utility(scores, chances) == pytest.approx(ratio)
    assert fc.linear_utility(scores, chances) == pytest.approx(linear)


def test_permute_then_classify_has_the_papers_utilities_by_enumeration():
    scores, chances = [Fraction(1, 2), Fraction(1, 2), 1], [0, 0, 0]
    for order in itertools.permutations(range(3)):
        for first, second in itertools.product([True, False], repeat=2):
            for who in classify(list(order), 2, [first, second, True].__getitem__):
                chances[who] += Fraction(1, 24)
    assert min(p / s for p, s in zip(chances, scores, strict=True)) == Fraction(11, 12)
    assert sum(p * s for p, s in zip(chances, scores, strict=True)) == Fraction(35, 24)


def best_fair(scores, k, objective, slope=1.0, floor_on_ratio=False):
    """Maximise over p₁…pₙ and one more variable, which may be held below every pᵢ/sᵢ."""
    n, unit = len(scores), np.eye(len(scores) + 1)
    pairs = list(itertools.permutations(range(n), 2))
    rows = [unit[i] - unit[j] for i, j in pairs]
    most = [slope * abs(scores[i] - scores[j]) for i, j in pairs]
    if floor_on_ratio:
        rows, most = rows + [scores[i] * unit[n] - unit[i] for i in range(n)], most + [0] * n
    bounds = [(0, 1)] * n + [(0, 1e6)]
    return -linprog(-np.array(objective), rows, most, [[1] * n + [0]], [k], bounds).fun


@given(pools, st.sampled_from([0.5, 1, 3]))
def test_offline_linear_is_the_optimum_of_the_linear_program(pool, slope):
    scores, k = pool
    utility = fc.linear_utility(scores, fc.probabilities(scores, k, slope=slope))
    assert utility == pytest.approx(best_fair(scores, k, [*scores, 0], slope), abs=1e-5)


@given(pools)
def test_offline_ratio_is_the_optimum_of_the_linear_program(pool):
    scores, k = np.maximum(pool[0], 0.01).round(3), pool[1]
    best = best_fair(scores, k, [0] * len(scores) + [1], floor_on_ratio=True)
    utility = fc.ratio_utility(scores, fc.probabilities(scores, k, "offline-ratio"))
    assert utility == pytest.approx(best, rel=1e-5)


@given(pools, st.sampled_from([0.001, 0.01, 0.05, 0.3, 1]))
def test_rounding_to_epsilon_costs_no_more_than_the_paper_says(pool, epsilon):
    scores, k = pool
    online, offline = (
        fc.probabilities(scores, k, "online-linear", epsilon=epsilon),
        fc.probabilities(scores, k),
    )
    assert scores @ online >= scores @ offline - k * (epsilon + 2 * math.sqrt(epsilon))
    assert np.abs(online - offline).max() <= epsilon + 1e-8
    assert fc.fairness_gap(scores, online) <= epsilon + 1e-8


@given(pools, st.sampled_from(CLOSED_FORM))
def test_chances_sum_to_k_and_the_gap_is_that_of_the_worst_pair(pool, policy):
    scores, k = pool
    chances = fc.probabilities(scores, k, policy)
    assert chances.sum() == pytest.approx(k)
    gaps = np.abs(chances[:, None] - chances) - np.abs(scores[:, None] - scores)
    assert fc.fairness_gap(scores, chances) == pytest.approx(gaps.max(), abs=1e-9)
    assert fairness_gap(scores, chances, rising=True) == pytest.approx(gaps.max(), abs=1e-9)
    if policy in ("offline-linear", "offline-ratio", "online-ratio", "lean-ratio", "uniform"):
        assert gaps.max() < 1e-8


@given(pools, st.integers(0, 1000))
def test_the_gap_does_not_assume_that_chances_rise_with_scores(pool, seed):
    scores = pool[0]
    chances = np.random.default_rng(seed).random(len(scores))
    gaps = np.abs(chances[:, None] - chances) - np.abs(scores[:, None] - scores)
    assert fc.fairness_gap(scores, chances) == pytest.approx(gaps.max(), abs=1e-9)


def test_weighted_sampling_is_unfair_when_scores_are_small():
    scores = [0, 0, 0.1]
    assert fc.fairness_gap(scores, fc.probabilities(scores, 1, "weighted-sampling")) == 0.9


def test_ties_share_equally_at_a_cut_off():
    scores = [0.9, 0.5, 0.5, 0.5, 0.2, 0.1]
    assert fc.probabilities(scores, 2, "top-k") == pytest.approx([1, 1 / 3, 1 / 3, 1 / 3, 0, 0])
    tiers = fc.probabilities(scores, 4, "tiered")  # three certain, two at a half
    assert tiers == pytest.approx([1, 5 / 6, 5 / 6, 5 / 6, 1 / 2, 0])
    assert fc.probabilities(scores, 5, "tiered", band=9) == pytest.approx([1, 1, 1, 1, 0.5, 0.5])


def test_scores_above_k_are_clipped_from_below():
    assert fc.probabilities([0.1, 0.9, 1], 1) == pytest.approx([0, 0.45, 0.55])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fc.select([0.5, 1.5], 1), r"scores\[1\] is 1.5"),
        (lambda: fc.select([0.5, math.nan], 1), r"scores\[1\] is nan"),
        (lambda: fc.select([[0.5]], 1), "flat list"),
        (lambda: fc.select(["high"], 1), "list of numbers"),
        (lambda: fc.select([0.5], 0), "k: expected a whole number, at least 1"),
        (lambda: fc.select([0.5], 1.5), "whole number"),
        (lambda: fc.select([0.5], 1, "online-ration"), "Did you mean 'online-ratio'"),
        (lambda: fc.select([0.5], 1, "online-linear", epsilon=0), "epsilon"),
        (lambda: fc.select([0.5], 1, "uniform", epsilon=0.1), "no option 'epsilon'"),
        (lambda: fc.select([0.5], 1, seed=-1), "seed"),
        (lambda: fc.probabilities([0.5, 0.5], 1, "permute-then-classify"), "no closed form"),
        (lambda: fc.fairness_gap([0.5], [0.5, 0.5]), "1 scores but 2"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(fc.InputError, match=message):
        call()


def test_weighted_sampling_is_called_unfair_exactly_where_it_is():
    (listed,) = [each for each in fc.policies() if each["name"] == "weighted-sampling"]
    assert not listed["fair"]
    for top, is_fair in ((0.2, False), (0.9, True)):
        scores = [0, 0, 0, top]
        gap = fc.fairness_gap(scores, fc.probabilities(scores, 2, "weighted-sampling"))
        people = [at([0], score) for score in scores]
        said = " ".join(fc.check_scenario(scenario(*people, cohort=2, policy="weighted-sampling")))
        assert (gap == 0) == is_fair == ("is not fair here" not in said)


@pytest.mark.parametrize("scores", [[0.5, 0.5, 1], [0.1, 0.2, 0.05, 0.9, 0.3]])
def test_permute_then_classifys_utilities_are_estimated_and_marked(scores):
    n, exact = len(scores), np.zeros(len(scores))
    for order in itertools.permutations(range(n)):
        for coins in itertools.product([False, True], repeat=n):
            weight = np.prod(np.where(coins, scores, 1 - np.array(scores))) / math.factorial(n)
            exact[classify(list(order), 2, coins.__getitem__)] += weight
    people = [at([0], score) for score in scores]
    summary = fc.simulate(scenario(*people, cohort=2, policy="permute-then-classify")).summary
    assert summary["linear_utility"] == pytest.approx(exact @ scores, rel=0.02)
    assert summary["ratio_utility"] == pytest.approx((exact / scores).min(), rel=0.02)
    assert (summary["utility_is_estimated"], summary["fairness_gap"]) == (True, None)
