"""How useful and how fair a set of chances is."""

import numpy as np

from fairco_sim.values import Floats, Ints


def merits(
    scores: Floats, chances: Floats | None, rising: bool, groups: Ints | None = None
) -> dict[str, float | None]:
    """The three measures by name: all None where the chances are unknown.

    With numbered `groups`, the gap is the largest within any of them.
    """
    if chances is None:
        return dict.fromkeys(("linear_utility", "ratio_utility", "fairness_gap"))
    return {
        "linear_utility": linear_utility(scores, chances),
        "ratio_utility": ratio_utility(scores, chances),
        "fairness_gap": fairness_gap_within(scores, chances, groups, rising),
    }


def fairness_gap_within(
    scores: Floats, chances: Floats, groups: Ints | None, rising: bool = False
) -> float:
    return max(fairness_gap(scores[own], chances[own], rising) for own in members_of(groups))


def members_of(groups: Ints | None) -> list[Ints] | list[slice]:
    """An index for each group. With none, or nobody, one index covers everyone."""
    if groups is None:
        return [slice(None)]
    order = np.argsort(groups, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)


def linear_utility(scores: Floats, chances: Floats) -> float:
    """The cohort's expected total score."""
    return float((scores * chances).sum())  # `@` would vary with the BLAS and its threads


def ratio_utility(scores: Floats, chances: Floats) -> float | None:
    """The smallest chance ÷ score, or None where no score is positive."""
    with np.errstate(all="ignore"):  # a score of 0 gives inf or NaN, which fmin passes over
        least = float(np.fmin.reduce(chances / np.abs(scores), initial=np.inf))
    return least if least < np.inf else None


def fairness_gap(scores: Floats, chances: Floats, rising: bool = False) -> float:
    """The largest |pᵢ − pⱼ| − |sᵢ − sⱼ|. It is 0 for a fair policy.

    `rising` promises that a higher score never has a lower chance, as with every built-in policy.
    """
    if len(scores) == 0:
        return 0.0
    gap = _rising_gap(scores, chances) if rising else worst_pair(scores, chances, chances)[0]
    return round(gap, 12) + 0.0  # no dust, and no −0


def _rising_gap(scores: Floats, chances: Floats) -> float:
    """Sorting is the slow part, so as few people as possible are sorted."""
    worst, least = scores.min(), chances.min()
    run, rise = scores.max() - worst, chances.max() - least
    if np.abs((chances - least) * run - (scores - worst) * rise).max() <= 1e-15 * run:
        return max(0.0, float(rise - run))  # on a straight line, the ends are the worst pair
    # Of those who share the least chance, only the best score can be in the worst pair.
    kept = scores >= (scores * (chances == least)).max()
    lead = np.sort(chances[kept]) - np.sort(scores[kept])  # both rise, so they stay paired
    return float((lead - np.minimum.accumulate(lead)).max())


def worst_pair(scores: Floats, least: Floats, most: Floats) -> tuple[float, int, int]:
    """The largest least[i] − most[j] − |sᵢ − sⱼ|, with its i and j.

    In score order the absolute value has a known sign, so a running minimum finds each
    person's best partner below them, and another the best above.
    """
    order = np.argsort(scores)
    scores, least, most = scores[order], least[order], most[order]
    from_below = least - scores - np.minimum.accumulate(most - scores)
    from_above = least + scores - np.minimum.accumulate((most + scores)[::-1])[::-1]
    favoured = int(np.maximum(from_below, from_above).argmax())
    gaps = least[favoured] - most - np.abs(scores - scores[favoured])
    slighted = int(gaps.argmax())
    return float(gaps[slighted]), int(order[favoured]), int(order[slighted])
