"""Answers a sweep's question: which setting best meets the goal, and how sure that is."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from attrs import frozen

from fairco_sim.experiments.contrasts import FEWEST_REPLICATIONS, Comparison
from fairco_sim.experiments.estimates import Estimate
from fairco_sim.experiments.figures import FIGURES
from fairco_sim.experiments.findings import profile
from fairco_sim.experiments.goals import Goal, Requirement, amount_of
from fairco_sim.wording import joined, short

_MOST_NAMED = 4


class Answer(NamedTuple):
    setting: int | None
    sentences: list[str]


def recommend(sweep: Comparison, goal: Goal) -> Answer:
    return _Judge(sweep, goal).answer()


@frozen
class _Judge:
    sweep: Comparison
    goal: Goal

    def answer(self) -> Answer:
        sweep, played = self.sweep, self.sweep.results.played
        judged = [each for each in played if all(self._is_known(n, each) for n in self.goal.names)]
        qualified = [each for each in judged if self._meets(each, "mean")]
        best = None
        if not judged:
            sentences = ["No setting can be recommended."]
        elif not qualified:
            sentences = [self._none_qualifies(judged)]
        elif self.goal.objective is None and len(qualified) > 1:
            sentences = [self._several_qualify(qualified)]
        else:
            best = min(qualified, key=self._rank)
            sentences = [self._lead(best, qualified), *self._near_things(best, judged)]
            sentences.append(f"{profile(sweep, best)}.")
        unjudged = [each for each in played if each not in judged]
        return Answer(best, [*sentences, *self._cautions(best, unjudged)])

    def _is_known(self, name: str, setting: int) -> bool:
        return name not in FIGURES or self.sweep.results.is_known(name, setting)

    def _estimate(self, name: str, setting: int) -> Estimate:
        if name not in FIGURES:
            return Estimate(0, amount_of(self.sweep.settings[setting][name]), 0.0)
        found = self.sweep.results.of(name, setting)
        return found if found.known >= FEWEST_REPLICATIONS else found._replace(margin=math.inf)

    def _meets(self, setting: int, how: str) -> bool:
        """By its `mean`; `surely`, over the whole interval; or `perhaps`, anywhere in it."""

        def holds(need: Requirement) -> bool:
            found = self._estimate(need.name, setting)
            ends = [need.holds(end) for end in (max(0.0, found.low), found.mean, found.high)]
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
        if objective is None or objective not in FIGURES:
            return [each for each in qualified if self._score(each) == self._score(best)]
        contrasts = {each: self.sweep.between(objective, best, each) for each in qualified}
        return [each for each, contrast in contrasts.items() if not (contrast and contrast.matters)]

    def _lead(self, best: int, qualified: list[int]) -> str:
        sweep, objective = self.sweep, self.goal.objective
        needs = "the requirement" + "s" * (len(self.goal.requirements) > 1)
        rivals = self._named([each for each in self._ties_with(best, qualified) if each != best])
        extreme = "highest" if self.goal.maximize else "lowest"
        if objective is None:
            claim = f"is the only setting that meets {needs}"
        elif objective in FIGURES:
            verb = f"ties with {rivals} for" if rivals else "has"
            among = f" of those that meet {needs}" if self.goal.requirements else ""
            claim = f"{verb} the {extreme} {FIGURES[objective].noun}{among}"
        else:
            verb = f"ties with {rivals} as" if rivals else "is"
            claim = f"{verb} the {extreme} tried" + f" that meets {needs}" * bool(
                self.goal.requirements
            )
        if not self._meets(best, "surely"):
            claim += ", though only within luck"
        named_seats = "unfilled" if "unfilled" in self.goal.names else ""
        if drawbacks := sweep.drawbacks(best, but=named_seats):
            claim += f", but it {joined(drawbacks)}"
        evidence = self._evidence(best, self.goal.requirements)
        if objective in FIGURES and objective not in [each.name for each in self.goal.requirements]:
            noun = f"the {FIGURES[objective].noun}" if drawbacks else "that figure"
            evidence.insert(0, f"{noun} is {sweep.with_interval(objective, best)}")
        lead, grounds = f"{sweep.labels[best]} {claim}", "; ".join(evidence)
        if not grounds:
            return f"{lead}."
        # After a drawback, a colon would seem to explain that.
        return f"{lead}. {_sentence_case(grounds)}." if drawbacks else f"{lead}: {grounds}."

    def _evidence(self, setting: int, requirements: tuple[Requirement, ...]) -> list[str]:
        return [
            f"the {FIGURES[need.name].noun} is {self.sweep.with_interval(need.name, setting)}, "
            f"against {need.words} {self.sweep.spell(need.name, need.limit)}"
            if need.name in FIGURES
            else f"{need.name} must be {need.words} {short(need.limit)}"
            for need in requirements
        ]

    def _near_things(self, best: int, judged: list[int]) -> Iterator[str]:
        """Where luck could have changed the answer."""
        if not self._meets(best, "surely"):
            sure = [each for each in judged if self._meets(each, "surely")]
            safer = self.sweep.praised(min(sure, key=self._rank)) if sure else "No setting"
            yield f"{safer} meets it beyond doubt. More replications would narrow the intervals."
        ahead = [each for each in judged if self._score(each) < self._score(best)]
        if close := [each for each in ahead if self._meets(each, "perhaps")]:
            yield f"{self._named(close)} {'miss' if len(close) > 1 else 'misses'} only within luck."

    def _none_qualifies(self, judged: list[int]) -> str:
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
        needs = "every requirement" if len(self.goal.requirements) > 1 else "the requirement"
        luck = ", which misses only within luck" * self._meets(nearest, "perhaps")
        named_seats = "unfilled" if "unfilled" in [need.name for need in unmet(nearest)] else ""
        return (
            f"No setting meets {needs}. The nearest is {self.sweep.praised(nearest, named_seats)}"
            f"{luck}: {'; '.join(self._evidence(nearest, tuple(unmet(nearest))))}."
        )

    def _several_qualify(self, qualified: list[int]) -> str:
        doubtful = [each for each in qualified if not self._meets(each, "surely")]
        needs = "the requirement" + "s" * (len(self.goal.requirements) > 1)
        return (
            f"{len(qualified):,} settings meet {needs}: {self._named(qualified)}."
            + (f" It is only within luck for {self._named(doubtful)}." if doubtful else "")
            + " To choose among them, say what to minimize or maximize."
        )

    def _cautions(self, best: int | None, unjudged: list[int]) -> Iterator[str]:
        if unjudged:
            nouns = [
                FIGURES[n].noun
                for n in self.goal.names
                if not all(self._is_known(n, each) for each in unjudged)
            ]
            yield (
                f"Left out, because the {joined(nouns, 'or the')} is unknown in over one round in "
                f"twenty: {self._named(unjudged)}."
            )
        asks_of_seats = {"unfilled", "accepted"}.intersection(self.goal.names)
        if best is not None and not asks_of_seats and self._leaves_many_empty(best):
            yield (
                "Beware that the question did not ask for full seats. For that, also require "
                '"unfilled<=0.1".'
            )
        flattered = [name for name in self.goal.names if name.startswith(("wait_", "hold_"))]
        if best is not None and flattered and (leavers := self.sweep.mean("withdrew", best)) >= 1:
            yield (
                f"Beware that {short(leavers)} people give up, which itself shortens "
                f"{flattered[0]}. For the time to an answer, ask about answer_median or answer_p90."
            )

    def _leaves_many_empty(self, setting: int) -> bool:
        return self.sweep.mean("unfilled", setting) >= 0.05 * self.sweep.mean("cohort", setting)

    def _named(self, settings: list[int]) -> str:
        names = [self.sweep.praised(each) for each in settings[:_MOST_NAMED]]
        more = len(settings) - len(names)
        return joined([*names, *[f"{more:,} more"] * (more > 0)])


def _sentence_case(text: str) -> str:
    """A key keeps its spelling."""
    return text[0].upper() + text[1:] if text.startswith("the ") else text
