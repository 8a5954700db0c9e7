"""Answers a sweep's question: which setting best meets the goal, and how sure that is."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from attrs import frozen

from fairco_sim.experiments.contrasts import FEWEST_REPLICATIONS, Comparison
from fairco_sim.experiments.estimates import Estimate
from fairco_sim.experiments.figures import SHORTENED_BY_LEAVERS
from fairco_sim.experiments.finding import Finding, Severity
from fairco_sim.experiments.goals import Goal, Requirement, amount_of

LEAD, CAUTION, _ = Severity


class Answer(NamedTuple):
    setting: int | None
    findings: list[Finding]


def recommend(sweep: Comparison, goal: Goal) -> Answer:
    return _Judge(sweep, goal).answer()


@frozen
class _Judge:
    sweep: Comparison
    goal: Goal

    def answer(self) -> Answer:
        played = self.sweep.results.played
        judged = [each for each in played if all(self._is_known(n, each) for n in self.goal.names)]
        qualified = [each for each in judged if self._meets(each, "mean")]
        best = None
        if not judged:
            findings = [Finding("none-judged", LEAD)]
        elif not qualified:
            findings = [self._none_qualifies(judged)]
        elif self.goal.objective is None and len(qualified) > 1:
            findings = list(self._several_qualify(qualified))
        else:
            best = min(qualified, key=self._rank)
            ties = tuple(each for each in self._ties_with(best, qualified) if each != best)
            is_sure = self._meets(best, "surely")
            findings = [
                Finding("recommended", LEAD, setting=best, settings=ties, is_sure=is_sure),
                *self._near_things(best, judged),
                Finding("profile", LEAD, setting=best),
            ]
        unjudged = [each for each in played if each not in judged]
        return Answer(best, [*findings, *self._cautions(best, unjudged)])

    def _is_figure(self, name: str | None) -> bool:
        """Or else it is a varied key."""
        return name in self.sweep.results.figures

    def _is_known(self, name: str, setting: int) -> bool:
        return not self._is_figure(name) or self.sweep.results.is_known(name, setting)

    def _estimate(self, name: str, setting: int) -> Estimate:
        if not self._is_figure(name):
            amount = amount_of(self.sweep.settings[setting][name])
            return Estimate(0, amount, amount, amount)
        found = self.sweep.results.of(name, setting)
        is_enough = found.known >= FEWEST_REPLICATIONS
        return found if is_enough else found._replace(low=-math.inf, high=math.inf)

    def _meets(self, setting: int, how: str) -> bool:
        """By its `mean`; `surely`, over the whole interval; or `perhaps`, anywhere in it."""

        def holds(need: Requirement) -> bool:
            found = self._estimate(need.name, setting)
            ends = [need.holds(end) for end in (found.low, found.mean, found.high)]
            return {"mean": ends[1], "surely": all(ends), "perhaps": any(ends)}[how]

        return all(map(holds, self.goal.requirements))

    def _score(self, setting: int) -> float:
        """Lower is better. It is rounded, so that floating-point dust breaks no tie."""
        if self.goal.objective is None:
            return 0.0
        mean = self._estimate(self.goal.objective, setting).mean
        return round(-mean if self.goal.maximize else mean, 9)

    def _rank(self, setting: int) -> tuple[float, bool, float]:
        empty = round(self.sweep.mean("unfilled", setting), 9)
        return self._score(setting), not self._meets(setting, "surely"), empty

    def _ties_with(self, best: int, qualified: list[int]) -> list[int]:
        objective = self.goal.objective
        if objective is None or not self._is_figure(objective):
            return [each for each in qualified if self._score(each) == self._score(best)]
        contrasts = {each: self.sweep.between(objective, best, each) for each in qualified}
        return [each for each, contrast in contrasts.items() if not (contrast and contrast.matters)]

    def _near_things(self, best: int, judged: list[int]) -> Iterator[Finding]:
        """Where luck could have changed the answer."""
        if not self._meets(best, "surely"):
            sure = [each for each in judged if self._meets(each, "surely")]
            yield Finding("safer", LEAD, setting=min(sure, key=self._rank, default=None))
        ahead = [each for each in judged if self._score(each) < self._score(best)]
        if close := tuple(each for each in ahead if self._meets(each, "perhaps")):
            yield Finding("near-miss", LEAD, settings=close)

    def _none_qualifies(self, judged: list[int]) -> Finding:
        def unmet(setting: int) -> dict[Requirement, float]:
            """Each miss, as a share of the limit, or of the largest mean if the limit is 0."""
            means = {
                need: self._estimate(need.name, setting).mean for need in self.goal.requirements
            }
            return {
                need: abs(mean - need.limit) / max(abs(need.limit) or spread(need), 1e-9)
                for need, mean in means.items()
                if not need.holds(mean)
            }

        def spread(need: Requirement) -> float:
            return max(abs(self._estimate(need.name, each).mean) for each in judged)

        nearest = min(
            judged, key=lambda each: (round(sum(unmet(each).values()), 9), self._rank(each))
        )
        missed, is_sure = (
            tuple(need.text for need in unmet(nearest)),
            not self._meets(nearest, "perhaps"),
        )
        return Finding("none-qualifies", LEAD, setting=nearest, about=missed, is_sure=is_sure)

    def _several_qualify(self, qualified: list[int]) -> Iterator[Finding]:
        yield Finding("several-qualify", LEAD, settings=tuple(qualified))
        if doubtful := tuple(each for each in qualified if not self._meets(each, "surely")):
            yield Finding("within-luck", LEAD, settings=doubtful)

    def _cautions(self, best: int | None, unjudged: list[int]) -> Iterator[Finding]:
        sweep, names = self.sweep, self.goal.names
        if unjudged:
            unknown = [n for n in names if not all(self._is_known(n, each) for each in unjudged)]
            yield Finding("left-out", CAUTION, settings=tuple(unjudged), about=tuple(unknown))
        if best is None:
            return
        asks_of_seats = {"unfilled", "accepted"}.intersection(names)
        if not asks_of_seats and sweep.mean("unfilled", best) >= 0.05 * sweep.mean("cohort", best):
            fewest = min(sweep.mean("unfilled", each) for each in sweep.results.played)
            yield Finding("seats-not-asked", CAUTION, setting=best, value=fewest)
        flattered = [name for name in names if name in SHORTENED_BY_LEAVERS]
        if flattered and (leavers := sweep.leavers(best)) >= 1:
            yield Finding("flattered", CAUTION, setting=best, figure=flattered[0], value=leavers)
