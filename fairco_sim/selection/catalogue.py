"""Every built-in policy by name."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from attrs import evolve
from numpy.random import Generator

from fairco_sim import limits
from fairco_sim.selection import baselines, chances, first_come, rungs
from fairco_sim.selection.ladder import Ladder
from fairco_sim.selection.level import group_of
from fairco_sim.selection.linear import LeanLinear, OnlineLinear, SmoothLinear
from fairco_sim.selection.policy import Algorithm
from fairco_sim.selection.quotas.formulas import HoldsTheHopeful
from fairco_sim.selection.quotas.keeping import ByFormula, ByLadder
from fairco_sim.selection.ratio import LeanRatio, OnlineRatio
from fairco_sim.selection.traits import Compiled, Promise, Ranking, Timing, Traits
from fairco_sim.values import Floats

RECOMMENDED = "ladder"

_LINEAR = "draws by lot, with better chances for higher scores"
_RATIO: dict[str, Any] = {
    "sentence": "draws by lot, with chances in proportion to score where the seats allow it",
    "family": "ratio",
    "promise": Promise.FAIR,
    "in_proportion": True,
}
_BEST = "takes the best scores"

_at_the_close = partial(Traits, timing=Timing.AT_THE_CLOSE, hears_of_leavers=True)
_online = partial(Traits, timing=Timing.NO_AS_YOU_GO)


def _formula(formula: Callable[..., Floats], **traits: Any) -> Traits:
    """A policy that is nothing but its chances."""

    def algorithm(k: int, rng: Generator, *options: Any) -> Algorithm:
        return baselines.Offline(k, rng, lambda scores, seats: formula(scores, seats, *options))

    return _at_the_close(
        algorithm=algorithm, chances=formula, compiled=Compiled.FINAL_DRAW, **traits
    )


def _groups(epsilon: float) -> int:
    return group_of(1.0, epsilon) + 1


def _check_rungs(epsilon: float, slope: float, expect: object) -> None:
    limits.refuse_past(limits.RUNGS, rungs.top_rung(epsilon, slope), "rungs, (1 + slope) ÷ epsilon")


_ONLINE_LINEAR = _online(
    about="Algorithm 2: offline-linear to within epsilon, rejecting as it goes",
    sentence=_LINEAR,
    family="linear",
    promise=Promise.TO_EPSILON,
    algorithm=OnlineLinear,
    chances=chances.grouped,
    options=("epsilon", "slope"),
    bound=lambda k, epsilon, slope: 2 * k + _groups(epsilon),
    bound_text="2k + ⌈1/ε⌉ + 1",
    compiled=Compiled.ALGORITHM,
)
_LEAN_LINEAR = evolve(
    _ONLINE_LINEAR,
    about="The chances of online-linear, with fewer on hold",
    algorithm=LeanLinear,
    bound=lambda k, epsilon, slope: k + _groups(epsilon),
    bound_text="k + ⌈1/ε⌉ + 1",
)

CATALOGUE = {
    "offline-linear": _formula(
        chances.linear,
        about="Algorithm 1: the highest expected score that is fair",
        choose_if="You want a fair lottery, drawn once when every score is in.",
        sentence=_LINEAR,
        family="linear",
        promise=Promise.FAIR,
        options=("slope",),
        under_quotas=ByFormula(chances.linear),
    ),
    "online-linear": _ONLINE_LINEAR,
    "grouped-reservoir": evolve(
        _ONLINE_LINEAR,
        about="The paper's basic algorithm: a sample of k from each score group",
        algorithm=baselines.GroupedReservoir,
        bound=lambda k, epsilon, slope: k * _groups(epsilon),
        bound_text="k(⌈1/ε⌉ + 1)",
        compiled=Compiled.NOTHING,
    ),
    "offline-ratio": _formula(
        chances.ratio,
        about="Algorithm 3: chances in proportion to score",
        under_quotas=ByFormula(chances.ratio),
        **_RATIO,
    ),
    "online-ratio": _online(
        about="Algorithm 4: the chances of offline-ratio, rejecting as it goes",
        algorithm=OnlineRatio,
        chances=lambda scores, k, alpha: chances.ratio(scores, k),
        options=("alpha",),
        bound=lambda k, alpha: math.ceil(k / alpha) + math.ceil(k / (1 - alpha)) + k,
        bound_text="⌈k/α⌉ + ⌈k/(1−α)⌉ + k",
        compiled=Compiled.ALGORITHM,
        **_RATIO,
    ),
    "lean-linear": _LEAN_LINEAR,
    "smooth-linear": evolve(
        _LEAN_LINEAR,
        about="Close to offline-linear and exactly fair, with few on hold",
        promise=Promise.FAIR,
        algorithm=SmoothLinear,
        chances=chances.smooth,
        own_defaults={"epsilon": 0.05},
        shifts_its_grid=True,
    ),
    "lean-ratio": _online(
        about="The chances of online-ratio, with fewer on hold",
        algorithm=LeanRatio,
        chances=chances.ratio,
        bound=lambda k: 135 * k // 100 + 3,
        bound_text="1.35k + 3",
        compiled=Compiled.ALGORITHM,
        **_RATIO,
    ),
    "uniform": _online(
        about="A plain lottery that ignores scores",
        sentence="draws by lot and ignores scores",
        promise=Promise.FAIR,
        algorithm=baselines.Uniform,
        chances=chances.uniform,
        bound=lambda k: k,
        bound_text="k",
        under_quotas=ByLadder({"epsilon": 1.0, "slope": 0.0, "expect": None}),  # a level one
        ignores_scores=True,
    ),
    "weighted-sampling": _at_the_close(
        about="Dwork and Ilvento: a cohort in proportion to its total score",
        sentence=_LINEAR,
        promise=Promise.IF_SCORES_SUFFICE,
        algorithm=partial(baselines.WeightedSampling, formula=chances.weighted_sampling),
        chances=chances.weighted_sampling,
    ),
    "permute-then-classify": _at_the_close(
        about="Dwork and Ilvento: shuffle, then accept with the score as the chance",
        sentence=_LINEAR,
        promise=Promise.FAIR,
        algorithm=baselines.PermuteThenClassify,
        chances=None,
        estimate=chances.permute_then_classify,
    ),
    "offline-top-k": _formula(
        chances.top_k,
        about="Common practice: hold everyone, and take the best at the close",
        choose_if="You want the best scores, and everyone can wait for the close.",
        sentence=_BEST,
        promise=Promise.NONE,
        ranking=Ranking.SCORE,
        under_quotas=ByFormula(chances.top_k),
    ),
    "top-k": _online(
        about="The k best scores so far, rejecting as it goes",
        choose_if="You want the best scores, and to tell the others no as soon as you can.",
        sentence=_BEST,
        promise=Promise.NONE,
        algorithm=baselines.TopK,
        chances=chances.top_k,
        bound=lambda k: k,
        bound_text="k",
        ranking=Ranking.SCORE,
        under_quotas=ByFormula(chances.top_k, HoldsTheHopeful),
        hears_of_leavers=True,
    ),
    "tiered": _formula(
        chances.tiered,
        about="The best for certain, and a lottery around the cut-off",
        sentence="takes the best scores, and draws by lot around the cut-off",
        promise=Promise.NONE,
        options=("band",),
    ),
    "ladder": Traits(
        about="Exactly fair, saying no as it goes, and with a forecast yes too",
        choose_if="You want a fair lottery. With a forecast, most winners hear before the close.",
        sentence=_LINEAR,
        family="linear",
        timing=Timing.YES_AND_NO_AS_YOU_GO,
        promise=Promise.FAIR,
        algorithm=Ladder,
        chances=rungs.chances,
        options=("epsilon", "slope", "expect"),
        own_defaults={"epsilon": 0.05},
        check=_check_rungs,
        bound=lambda k, epsilon, slope, expect: k + _groups(epsilon) + 1,
        bound_text="k + ⌈1/ε⌉ + 2",
        under_quotas=ByLadder(),
        compiled=Compiled.ALGORITHM,
    ),
    "first-come": Traits(
        about="An offer at once to whoever clears a bar, while a seat is free",
        choose_if="You want everyone to hear at once, and accept that coming late can cost a seat.",
        sentence="serves those who clear its bar in the order that they come",
        timing=Timing.YES_AND_NO_AS_YOU_GO,
        promise=Promise.NONE,
        algorithm=first_come.FirstCome,
        chances=first_come.chances,
        options=("bar",),
        bound=lambda k, bar: k,
        bound_text="k, all waitlisted",
        ranking=Ranking.ARRIVAL,
        compiled=Compiled.ALGORITHM,
    ),
}
