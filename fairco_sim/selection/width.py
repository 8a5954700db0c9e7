"""A lottery's width: the difference in score that takes someone from no chance to certain."""

import math

from fairco_sim import limits
from fairco_sim.errors import InputError, quote
from fairco_sim.values import number

AUTO = "auto"
ABOUT = "In place of `slope`: the difference in score from no chance to certain, or auto."

Scale = tuple[float, float] | None


def length_of(scale: Scale) -> float:
    worst, best = scale or (0, 1)
    return abs(best - worst)


def slope_for(width: object, scale: Scale) -> float:
    if width == AUTO:
        raise InputError(
            "`auto` needs to know how noisy the scores are: from a person's votes that differ, "
            "or a stage's `noise`. Give a number."
        )
    length = length_of(scale)
    if isinstance(width, str):
        raise InputError(f"expected a difference in score, or auto, but got {quote(width)}.")
    return min(limits.STEEPEST_SLOPE, length / number(width, length / limits.STEEPEST_SLOPE))


def auto_width(standard_error: float | None, scale: Scale) -> float | str:
    """As much luck as the reviewing has already, for a score with this error on the scale.

    A fresh panel would put someone above the line with a chance that rises no faster than
    1 / (error · √(2π)), and √(2π) is 2.5. With no error, it stays `auto`, which is refused.
    """
    if not standard_error:
        return AUTO
    return max(float(f"{2.5 * standard_error:.3g}"), length_of(scale) / limits.STEEPEST_SLOPE)


def step_in_score(width: float, scale: Scale) -> float:
    """A round difference in score to speak of: one that moves a chance by 5 to 50 points."""
    return float(10.0 ** math.floor(math.log10(min(width, length_of(scale)) / 2) + 1e-9))
