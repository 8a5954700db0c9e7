"""How useful and how fair a set of chances is."""

import numpy as np

from fairco_sim.values import Floats


def merits(scores: Floats, chances: Floats | None) -> dict[str, float | None]:
    """The three measures by name: all None where the chances are unknown."""
    measures = (linear_utility, ratio_utility, fairness_gap)
    return {each.__name__: None if chances is None else each(scores, chances) for each in measures}


def linear_utility(scores: Floats, chances: Floats) -> float:
    """The cohort's expected total score."""
    return float((scores * chances).sum())  # `@` would vary with the BLAS and its threads


def ratio_utility(scores: Floats, chances: Floats) -> float | None:
    """The smallest chance ÷ score, or None where no score is positive."""
    positive = scores > 0
    with np.errstate(over="ignore"):
        least = float((chances[positive] / scores[positive]).min(initial=np.inf))
    return least if least < np.inf else None


def fairness_gap(scores: Floats, chances: Floats) -> float:
    """The largest |pᵢ − pⱼ| − |sᵢ − sⱼ|. It is 0 for a fair policy."""
    if len(scores) == 0:
        return 0.0
    return round(worst_pair(scores, chances, chances)[0], 12) + 0.0  # no dust, and no −0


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
