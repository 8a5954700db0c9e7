"""smooth-linear, against the average over shifts by brute force."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import fairco_sim as fc


def water_fill(heights, k):
    """clip(height + c) that sums to k, in fractions, by trying every bend."""

    def chances(level):
        return [min(1, max(0, height + level)) for height in heights]

    for low, high in pairwise(sorted({edge - h for h in heights for edge in (0, 1)})):
        below, above = sum(chances(low)), sum(chances(high))
        if below < k <= above:
            return chances(low + (high - low) * (k - below) / (above - below))
    raise AssertionError


def average_over_shifts(scores, k, epsilon, slope):
    steps = [score / epsilon for score in scores]
    total = np.zeros(len(scores))
    for start, end in pairwise(sorted({0, 1, *(-step % 1 for step in steps)})):
        middle = Fraction(start + end, 2)
        heights = [slope * epsilon * math.floor(step + middle) for step in steps]
        total += [float((end - start) * chance) for chance in water_fill(heights, k)]
    return total


@settings(max_examples=300)
@given(
    st.lists(st.integers(0, 1000) | st.sampled_from([0, 350, 1000]), min_size=2, max_size=9),
    st.sampled_from(["0.01", "0.05", "0.3", "1"]),
    st.sampled_from(["0.5", "1", "7", "1000"]),
    st.data(),
)
def test_chances_are_the_average_over_shifts_and_exactly_fair(thousandths, epsilon, slope, data):
    k = data.draw(st.integers(1, len(thousandths) - 1))
    exact = [Fraction(score, 1000) for score in thousandths]
    scores, options = np.array(exact, float), {"epsilon": float(epsilon), "slope": float(slope)}
    chances = fc.probabilities(scores, k, "smooth-linear", **options)
    expected = average_over_shifts(exact, k, Fraction(epsilon), Fraction(slope))
    assert chances == pytest.approx(expected, abs=1e-9)
    allowed = float(slope) * np.abs(scores[:, None] - scores)
    assert (np.abs(chances[:, None] - chances) <= allowed + 1e-9).all()


def test_scores_on_the_grid_get_the_chances_of_offline_linear():
    scores = np.random.default_rng(1).integers(0, 21, 500) / 20
    assert fc.probabilities(scores, 40, "smooth-linear") == pytest.approx(
        fc.probabilities(scores, 40), abs=1e-9
    )


def test_on_admissions_it_is_fair_useful_and_close_to_the_floor():
    comparison = fc.compare("admissions", ["offline-linear", "smooth-linear"], 200, jobs=1)
    offline, smooth = comparison.results.partition_by("setting")
    assert smooth["hold_vs_floor"].mean() <= 1.15
    assert smooth["fairness_gap"].max() < 1e-9
    assert smooth["linear_utility"].mean() >= 0.998 * offline["linear_utility"].mean()


def test_its_default_epsilon_is_its_own_and_is_not_passed_on_in_a_comparison():
    own = fc.load_scenario("admissions", {"policy": "smooth-linear"})
    comparison = fc.compare(own, replications=1, jobs=1)
    labels = [entry["label"] for entry in comparison.summary["settings"]]
    assert (labels[0], labels[-1]) == ("smooth-linear", "ladder, expect=20%")
    bounds = dict(comparison.results.select("policy", "hold_bound").rows())
    assert (bounds["smooth-linear"], bounds["lean-linear"]) == (50 + 21, 50 + 101)
