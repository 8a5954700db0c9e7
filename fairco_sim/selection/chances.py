"""Exact chances of selection, in closed form. Every function here takes more than k scores."""

import bisect
import math

import numpy as np

from fairco_sim.selection.rounding import DUST
from fairco_sim.values import Floats


def linear(scores: Floats, k: int, slope: float = 1.0) -> Floats:
    """Algorithm 1: move every score by the same amount, and clip."""
    heights = slope * scores
    heights += _level(np.sort(heights), k)
    return np.clip(heights, 0, 1, out=heights)


def grouped(scores: Floats, k: int, epsilon: float, slope: float) -> Floats:
    """Algorithm 1 on scores rounded up to a multiple of epsilon, as `level.group_of` does."""
    return linear(np.minimum(1, np.ceil(scores / epsilon * (1 - DUST)) * epsilon), k, slope)


def ratio(scores: Floats, k: int) -> Floats:
    """Algorithm 3: scale the scores down, or else move them up."""
    total = float(scores.sum())
    return scores * (k / total) if total >= k else linear(scores, k)


def uniform(scores: Floats, k: int) -> Floats:
    return np.full(len(scores), k / len(scores))


def weighted_sampling(scores: Floats, k: int) -> Floats:
    n, total = len(scores), float(scores.sum())
    if total == 0:
        return uniform(scores, k)
    return np.minimum(1, (k - 1) / (n - 1) + (n - k) / (n - 1) * (scores / total))


def top_k(scores: Floats, k: int) -> Floats:
    return tiered(scores, k, band=0)


def tiered(scores: Floats, k: int, band: int | None) -> Floats:
    """The best k − band for certain, and the next 2 · band at even odds."""
    n = len(scores)
    band = min(math.ceil(k / 4) if band is None else band, k, n - k)
    _, tie, tied = np.unique(-scores, return_inverse=True, return_counts=True)
    ranks = np.append(0, np.cumsum(tied))
    seats_above = (np.minimum(ranks, k - band) + np.minimum(ranks, k + band)) / 2
    return np.asarray(np.diff(seats_above) / tied)[tie]


def _level(heights: Floats, k: int) -> float:
    """The c for which clip(heights + c, 0, 1) sums to k. The heights are in rising order."""
    n = len(heights)
    below = np.cumsum(heights)

    def seats(level: float) -> float:
        low, high = heights.searchsorted((-level, 1 - level)).tolist()
        between = (below[high - 1] if high else 0) - (below[low - 1] if low else 0)
        return float(n - high + between + (high - low) * level)

    # Each person is tried at the level that gives them 0, and at the one that gives them 1.
    low = bisect.bisect_left(range(n), True, key=lambda i: seats(-heights.item(i)) < k - DUST)
    high = bisect.bisect_left(range(n), True, key=lambda i: seats(1 - heights.item(i)) <= k + DUST)
    if high <= low:  # exactly k are certain, and the others have no chance
        return 1 - float(heights[n - k])
    return (k - (n - high) - float(heights[low:high].sum())) / (high - low)
