"""Chances of selection, in closed form. Every function here takes more than k scores."""

import bisect
import math

import numpy as np

from fairco_sim.selection.rounding import DUST
from fairco_sim.values import Flags, Floats


def linear(scores: Floats, k: int, slope: float = 1.0) -> Floats:
    """Algorithm 1: move every score by the same amount, and clip."""
    heights = slope * scores
    heights += _level(np.sort(heights), k)
    return np.clip(heights, 0, 1, out=heights)


def grouped(scores: Floats, k: int, epsilon: float, slope: float) -> Floats:
    """Algorithm 1 on scores rounded up to a multiple of epsilon, as `level.group_of` does."""
    return linear(np.minimum(1, np.ceil(scores / epsilon * (1 - DUST)) * epsilon), k, slope)


def smooth(scores: Floats, k: int, epsilon: float, slope: float) -> Floats:
    """Algorithm 1 on the groups ⌊score / epsilon + u⌋, averaged over u from 0 to 1.

    As u rises, each person moves up one group, once, and the level falls by one group's height.
    Within that fall every chance is a straight line, but for two bends. So it is enough to
    follow the seats that are filled at four levels: both ends of the fall, and both bends.
    """
    step = slope * epsilon
    fractions, groups = np.modf(scores / epsilon)
    heights = step * groups
    start = _level(np.sort(heights), k)
    levels = sorted([start - step, start - start % step, start - (start - 1) % step, start])

    hopeful = np.flatnonzero(heights + step + start > 0)
    movers = hopeful[np.argsort(-fractions[hopeful])]  # in the order that they move up
    heights, moved = heights[movers], fractions[movers]  # the share of u after their move
    # Of u, between one move and the next.
    stretches = np.diff(np.concatenate(([0], 1 - moved, [1])))

    def at(level: float) -> tuple[Floats, Floats, Floats]:
        """Each chance before and after the move, and the seats filled in each stretch."""
        before, after = _clip(heights + level, 1), _clip(heights + step + level, 1)
        return before, after, before.sum() + np.concatenate(([0], (after - before).cumsum()))

    before, after, filled = at(levels[0])
    average = before + moved * (after - before)
    for level in levels[1:]:
        next_before, next_after, next_filled = at(level)
        # How far the true level is from the last of the four to this one, summed over u.
        rise = np.maximum(next_filled - filled, 1e-300)
        so_far = (stretches * (_clip(k - filled, rise) / rise)).cumsum()
        average += (next_before - before) * so_far[:-1]
        average += (next_after - after) * (so_far[-1] - so_far[:-1])
        before, after, filled = next_before, next_after, next_filled

    chances = np.zeros(len(scores))
    chances[movers] = np.clip(average, 0, 1)
    return chances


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


def permute_then_classify(scores: Floats, k: int) -> Floats:
    """An estimate, with no bias. The same scores always give the same one.

    Give everyone a random time from 0 to 1, and their coin. Someone is selected if they pass before
    k others have, or fail after n − k others have. So only those two times need to be sampled.
    """
    n, rng = len(scores), np.random.default_rng(0)
    samples = min(1000, max(4, 100_000 // n))
    times, passes = rng.random((samples, n)), rng.random((samples, n)) < scores

    def time_of(count: int, among: Flags) -> Floats:
        """When so many of the others have come, on average. It is 1 if they never do."""
        own = np.where(among, times, 1.0)
        nth, next_ = np.partition(own, (count - 1, count)).T[count - 1 : count + 1, :, None]
        return np.asarray(np.mean(nth + (own <= nth) * (next_ - nth), axis=0))

    return scores * time_of(k, passes) + (1 - scores) * (1 - time_of(n - k, ~passes))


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


def _clip(values: Floats, most: Floats | float) -> Floats:
    """For a few hundred values, `np.clip` takes three times as long."""
    return np.minimum(np.maximum(values, 0), most)


def _level(heights: Floats, k: float) -> float:
    """The c for which clip(heights + c, 0, 1) sums to k. The heights are in rising order."""
    n = len(heights)
    below = heights.cumsum()

    def seats(level: float) -> float:
        low, high = heights.searchsorted((-level, 1 - level)).tolist()
        between = (below.item(high - 1) if high else 0) - (below.item(low - 1) if low else 0)
        return float(n - high + between + (high - low) * level)

    # Each person is tried at the level that gives them 0, and at the one that gives them 1.
    low = bisect.bisect_left(range(n), True, key=lambda i: seats(-heights.item(i)) < k - DUST)
    high = bisect.bisect_left(range(n), True, key=lambda i: seats(1 - heights.item(i)) <= k + DUST)
    if high <= low:  # exactly k are certain, and the others have no chance
        return 1 - float(heights[n - round(k)])
    return (k - (n - high) - float(heights[low:high].sum())) / (high - low)
