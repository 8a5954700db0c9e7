"""Chances as exact fractions: each candidate's tickets, over the tickets that make one seat."""

import bisect
import math
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

ONE = 10**12  # a score of 1: scores count in twelfth decimals


class Chances(NamedTuple):
    tickets: list[int]
    seat: int

    @classmethod
    def of(cls, chances: list[Fraction]) -> "Chances":
        seat = math.lcm(*{chance.denominator for chance in chances})
        return cls([each.numerator * (seat // each.denominator) for each in chances], seat)

    def at(self, place: int) -> Fraction:
        return Fraction(self.tickets[place], self.seat)


def exact_chances(
    policy: str, options: Mapping[str, Any], scores: list[int], k: int, shift: Fraction
) -> Chances | None:
    """None for a policy with no closed form. `shift` places the grid of `smooth-linear`."""
    n, total = len(scores), sum(scores)
    if n <= k:
        return Chances([1] * n, 1)
    slope = exact_decimal(options.get("slope", 1))
    match policy:
        case "offline-linear":
            return _level([score * slope.numerator for score in scores], ONE * slope.denominator, k)
        case "online-linear" | "lean-linear" | "grouped-reservoir" | "smooth-linear":
            return group_chances(group_heights(policy, options, scores, shift), options, k)
        case "offline-ratio" | "online-ratio" | "lean-ratio":
            if total < k * ONE:
                return _level(scores, ONE, k)
            return Chances([k * score for score in scores], total)
        case "weighted-sampling" if total > 0:
            return Chances([(k - 1) * total + (n - k) * s for s in scores], (n - 1) * total)
        case "uniform" | "weighted-sampling":
            return Chances([k] * n, n)
        case "top-k" | "offline-top-k":
            return _tiers(scores, k, 0)
        case "tiered":
            band = -(-k // 4) if options["band"] is None else options["band"]
            return _tiers(scores, k, min(band, k, n - k))
        case "ladder":
            return _ladder(scores, exact_decimal(options["epsilon"]), slope, k)
        case "permute-then-classify":
            return None
    raise ValueError(f"no receipt format has the policy {policy!r}")


def group_heights(
    policy: str, options: Mapping[str, Any], scores: list[int], shift: Fraction
) -> list[int]:
    """The score that stands for each person's group, over epsilon's denominator."""
    step, whole = exact_decimal(options["epsilon"]).as_integer_ratio()
    if policy != "smooth-linear":
        return [min(whole, -(-score * whole // (ONE * step)) * step) for score in scores]
    offset = math.floor(shift * ONE * step)  # its fraction could move no whole score
    return [(score * whole + offset) // (ONE * step) * step for score in scores]


def group_chances(heights: list[int], options: Mapping[str, Any], k: int) -> Chances:
    """For more than k people, with these `group_heights`."""
    slope = exact_decimal(options.get("slope", 1))
    seat = exact_decimal(options["epsilon"]).denominator * slope.denominator
    return _level([height * slope.numerator for height in heights], seat, k)


def exact_decimal(option: float | str) -> Fraction:
    """0.01 is one hundredth, not the float nearest to that. Format 4 gives it as text."""
    return Fraction(option if isinstance(option, str) else repr(option))


def _level(heights: list[int], seat: int, k: int) -> Chances:
    ordered = sorted(heights)
    below = [0, *accumulate(ordered)]

    def filled(level: int) -> int:
        low, high = bisect.bisect(ordered, -level), bisect.bisect(ordered, seat - level)
        return (len(ordered) - high) * seat + below[high] - below[low] + (high - low) * level

    # `filled` bends only at whole levels, so it is straight between the two around the answer.
    level, above = -ordered[-1], seat
    while above - level > 1:
        middle = (level + above) // 2
        level, above = (middle, above) if filled(middle) <= k * seat else (level, middle)
    rise, spare = filled(above) - filled(level), k * seat - filled(level)
    full = seat * rise
    return Chances([max(0, min(full, (h + level) * rise + spare)) for h in heights], full)


def _ladder(scores: list[int], epsilon: Fraction, slope: Fraction, k: int) -> Chances:
    seat = ONE * slope.denominator * epsilon.denominator
    step, steepness = int(epsilon * seat), slope.numerator * epsilon.denominator
    tied = Counter(scores)

    def on_rung(rung: int, score: int) -> int:
        return max(0, min(seat, (score - ONE) * steepness + rung * step))

    def filled(rung: int) -> int:
        return sum(count * on_rung(rung, score) for score, count in tied.items())

    rungs = range(math.ceil((1 + slope) / epsilon) + 1)
    above = bisect.bisect_left(rungs, k * seat, key=filled)
    lacking, excess = k * seat - filled(above - 1), filled(above) - k * seat
    tickets = {s: on_rung(above - 1, s) * excess + on_rung(above, s) * lacking for s in tied}
    return Chances([tickets[score] for score in scores], seat * (lacking + excess))


def _tiers(scores: list[int], k: int, band: int) -> Chances:
    def half_seats(rank: int) -> int:
        return min(rank, k - band) + min(rank, k + band)

    shares, rank = {}, 0
    for score, tied in sorted(Counter(scores).items(), reverse=True):
        if rank >= k + band:
            break
        shares[score] = Fraction(half_seats(rank + tied) - half_seats(rank), 2 * tied)
        rank += tied
    seat = math.lcm(*{share.denominator for share in shares.values()})
    return Chances([int(shares.get(score, 0) * seat) for score in scores], seat)
