"""Values that are legal, but surely not what their author meant."""

from collections.abc import Iterator, Mapping

import numpy as np

from fairco_sim.scenario.distributions import Distribution, PlugIn
from fairco_sim.scenario.mistakes import KeyPath, Mistake
from fairco_sim.scenario.model import Scenario
from fairco_sim.scenario.population import Population
from fairco_sim.scenario.scores import Mixture, Normal
from fairco_sim.scenario.stages import Stage
from fairco_sim.scenario.streams import Purpose, random_stream
from fairco_sim.values import Floats, to_unit

_SAMPLE = 1000


def doubts(scenario: Scenario) -> Iterator[Mistake]:
    policy = scenario.document.data.get("policy")
    if (
        isinstance(policy, Mapping)
        and "width" in policy
        and scenario.policy.is_built_in
        and scenario.policy.slope < 1
    ):
        low, high = sorted(scenario.scale or (0, 1))
        yield Mistake(
            f"{scenario.policy.width:g} is wider than the whole scale, {low:g} to {high:g}, "
            "so scores will count for little. Give it on that scale, or give the round a `scale`.",
            ("policy", "width"),
        )
    if scenario.policy.is_built_in:
        yield from _of_bar(scenario, scenario.policy.options.get("bar"), ("policy", "bar"))
    for place, population in enumerate(scenario.candidates):
        yield from _of_population(scenario, population, ("candidates", place))
    for place, stage in enumerate(scenario.all_stages):
        yield from _of_stage(scenario, stage, ("stages", place) if scenario.stages else ("review",))


def _of_population(scenario: Scenario, population: Population, path: KeyPath) -> Iterator[Mistake]:
    yield from _of_scores(scenario, population.scores, (*path, "scores"))
    if np.max(population.accepts) == 0:
        yield Mistake("nobody will accept an offer.", (*path, "accepts"))
    replies, patience = _typical(population.reply), _typical(population.patience)
    expire = scenario.offers and scenario.offers.expire
    if expire and replies is not None and (replies > expire).mean() > 0.95:
        problem = "nearly every reply takes longer than `offers.expire`, so offers will lapse."
        yield Mistake(problem, (*path, "reply"))
    if patience is not None and patience.max() < min(1, scenario.window / 100):
        problem = "everyone gives up within a day. A bare number is in days, and `min` is minutes."
        yield Mistake(problem, (*path, "patience"))


def _of_scores(scenario: Scenario, scores: Distribution | None, path: KeyPath) -> Iterator[Mistake]:
    if isinstance(scores, Mixture):
        for place, component in enumerate(scores.components):
            yield from _of_scores(scenario, component, (*path, "components", place))
        return
    if isinstance(scores, Normal):
        yield from _of_spread(scenario, scores.sd, (*path, "sd"), "scores will be nearly uniform")
    merit, (low, high) = _typical(scores), sorted(scenario.scale or (0, 1))
    if merit is not None and low <= 0 and high >= 10:
        up_to_one = to_unit(np.array([0, 1.5]), scenario.scale)
        if up_to_one.min() <= merit.min() < merit.max() <= up_to_one.max():
            yield Mistake(
                f"these look like scores on 0 to 1, but the scale reaches {high:g}.", path
            )


def _of_stage(scenario: Scenario, stage: Stage, path: KeyPath) -> Iterator[Mistake]:
    for key, spread in (("noise", stage.noise), ("bias", stage.bias)):
        yield from _of_spread(
            scenario, spread or 0, (*path, key), "reviews will say almost nothing"
        )
    if stage.passes == 0:
        yield Mistake("nobody will pass.", (*path, "passes"))
    elif (
        isinstance(stage.passes, float)
        and stage.passes < 1
        and stage.gives_score
        and stage.bar is None
    ):
        yield Mistake(
            f"{100 * stage.passes:g}% pass at random, whatever this stage scores them. "
            f"For the best, write {{best: {100 * stage.passes:g}%}}.",
            (*path, "passes"),
        )
    if stage.bar is not None and to_unit(stage.bar, scenario.scale) == 1:
        yield Mistake("only the very best score on the scale will pass.", (*path, "bar"))
    yield from _of_bar(scenario, stage.bar, (*path, "bar"))
    durations = _typical(stage.duration)
    if stage.hours and durations is not None and (days := float(np.median(durations))) >= 1:
        shift = (stage.hours.to - stage.hours.from_) / 60
        if shift < 24:
            yield Mistake(
                f"this is working time: {24 * days:.3g} hours, which take {24 * days / shift:.3g} "
                f"working days of {shift:g} hours. If you mean less, give it in hours.",
                (*path, "duration"),
            )


def _of_bar(scenario: Scenario, bar: float | None, path: KeyPath) -> Iterator[Mistake]:
    high = max(scenario.scale or (0, 1))
    if bar is not None and 0 < bar < 1 and high >= 20:
        yield Mistake(
            f"{bar:g} looks like a score on 0 to 1, but the scale reaches {high:g}.", path
        )


def _of_spread(scenario: Scenario, sd: float, path: KeyPath, effect: str) -> Iterator[Mistake]:
    low, high = sorted(scenario.scale or (0, 1))
    if sd > high - low:
        yield Mistake(
            f"{sd:g} is wider than the whole scale, {low:g} to {high:g}, so {effect}. "
            "Give it on that scale, or give the round its own `scale`.",
            path,
        )


def _typical(distribution: Distribution | None) -> Floats | None:
    """A sample, unless it would take a call to the user's own code."""
    if distribution is None or isinstance(distribution, PlugIn):
        return None
    return distribution(random_stream(0, Purpose.SCORES), _SAMPLE)
