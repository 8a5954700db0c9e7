"""Every built-in policy by name, with its options and guarantees."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from attrs import field, frozen
from numpy.random import Generator

from fairco_sim import limits
from fairco_sim.selection import baselines, chances
from fairco_sim.selection.level import group_of
from fairco_sim.selection.linear import LeanLinear, OnlineLinear, SmoothLinear
from fairco_sim.selection.policy import Algorithm
from fairco_sim.selection.ratio import LeanRatio, OnlineRatio
from fairco_sim.values import Floats, number, whole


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


@frozen
class CatalogueEntry:
    """The three callables all take the policy's options, by keyword, after their own arguments."""

    about: str
    algorithm: Callable[..., Algorithm]  # of k and a generator
    chances: Callable[..., Floats] | None  # of the scores and k
    options: tuple[str, ...] = ()
    bound: Callable[..., int] | None = None  # of k; None where everyone is held
    bound_text: str = "n"
    fair: bool = field(default=True, kw_only=True)
    ranks_by_score: bool = field(default=False, kw_only=True)  # its offers go best first
    own_defaults: Mapping[str, float] = field(factory=dict, kw_only=True)

    @property
    def defaults(self) -> dict[str, float | None]:
        return {name: OPTIONS[name].default for name in self.options} | dict(self.own_defaults)


def _offline(
    about: str, formula: Callable[..., Floats], *options: str, **traits: Any
) -> CatalogueEntry:
    def algorithm(k: int, rng: Generator, **chosen: Any) -> Algorithm:
        return baselines.Offline(k, rng, partial(formula, **chosen))

    return CatalogueEntry(about, algorithm, formula, options, **traits)


def _groups(epsilon: float) -> int:
    return group_of(1.0, epsilon) + 1


CATALOGUE = {
    "offline-linear": _offline(
        "Algorithm 1: the highest expected score that is fair", chances.linear, "slope"
    ),
    "online-linear": CatalogueEntry(
        "Algorithm 2: offline-linear to within epsilon, rejecting as it goes",
        OnlineLinear,
        chances.grouped,
        ("epsilon", "slope"),
        lambda k, epsilon, slope: 2 * k + _groups(epsilon),
        "2k + ⌈1/ε⌉ + 1",
    ),
    "grouped-reservoir": CatalogueEntry(
        "The paper's basic algorithm: a sample of k from each score group",
        baselines.GroupedReservoir,
        chances.grouped,
        ("epsilon", "slope"),
        lambda k, epsilon, slope: k * _groups(epsilon),
        "k(⌈1/ε⌉ + 1)",
    ),
    "offline-ratio": _offline("Algorithm 3: chances in proportion to score", chances.ratio),
    "online-ratio": CatalogueEntry(
        "Algorithm 4: the chances of offline-ratio, rejecting as it goes",
        OnlineRatio,
        lambda scores, k, alpha: chances.ratio(scores, k),
        ("alpha",),
        lambda k, alpha: math.ceil(k / alpha) + math.ceil(k / (1 - alpha)) + k,
        "⌈k/α⌉ + ⌈k/(1−α)⌉ + k",
    ),
    "lean-linear": CatalogueEntry(
        "The chances of online-linear, with fewer on hold",
        LeanLinear,
        chances.grouped,
        ("epsilon", "slope"),
        lambda k, epsilon, slope: k + _groups(epsilon),
        "k + ⌈1/ε⌉ + 1",
    ),
    "smooth-linear": CatalogueEntry(
        "Close to offline-linear and exactly fair, with few on hold",
        SmoothLinear,
        chances.smooth,
        ("epsilon", "slope"),
        lambda k, epsilon, slope: k + _groups(epsilon),
        "k + ⌈1/ε⌉ + 1",
        own_defaults={"epsilon": 0.05},
    ),
    "lean-ratio": CatalogueEntry(
        "The chances of online-ratio, with fewer on hold",
        LeanRatio,
        chances.ratio,
        bound=lambda k: 135 * k // 100 + 3,
        bound_text="1.35k + 3",
    ),
    "uniform": CatalogueEntry(
        "A plain lottery that ignores scores",
        baselines.Uniform,
        chances.uniform,
        bound=lambda k: k,
        bound_text="k",
    ),
    "weighted-sampling": CatalogueEntry(
        "Dwork and Ilvento: a cohort in proportion to its total score",
        partial(baselines.WeightedSampling, formula=chances.weighted_sampling),
        chances.weighted_sampling,
    ),
    "permute-then-classify": CatalogueEntry(
        "Dwork and Ilvento: shuffle, then accept with the score as the chance",
        baselines.PermuteThenClassify,
        None,
    ),
    "offline-top-k": _offline(
        "Common practice: hold everyone, and take the best at the close",
        chances.top_k,
        fair=False,
        ranks_by_score=True,
    ),
    "top-k": CatalogueEntry(
        "The k best scores so far, rejecting as it goes",
        baselines.TopK,
        chances.top_k,
        bound=lambda k: k,
        bound_text="k",
        fair=False,
        ranks_by_score=True,
    ),
    "tiered": _offline(
        "The best for certain, and a lottery around the cut-off", chances.tiered, "band", fair=False
    ),
}
