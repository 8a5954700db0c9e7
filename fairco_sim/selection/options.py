"""The options that built-in policies take."""

from collections.abc import Callable
from functools import partial

from attrs import frozen

from fairco_sim import limits
from fairco_sim.values import number, whole


@frozen
class Option:
    default: float | None
    check: Callable[[object], float | None]
    about: str


OPTIONS = {
    "epsilon": Option(
        0.01,
        partial(number, low=limits.SMALLEST_EPSILON, high=1),
        "The width of a group of scores that share one chance.",
    ),
    "slope": Option(
        1.0,
        partial(number, low=0, high=limits.STEEPEST_SLOPE, above=True),
        "How much faster than scores the chances may differ.",
    ),
    "alpha": Option(
        0.5,
        partial(number, low=1e-9, high=0.5),
        "The best k/alpha are held unrounded while scores sum below k.",
    ),
    "band": Option(
        None,
        lambda value: None if value is None else whole(value),
        "How many seats go by lottery. The default is a quarter of them.",
    ),
}
