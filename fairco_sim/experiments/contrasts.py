"""What may be claimed about the differences between settings."""

import math
from collections.abc import Mapping
from functools import cached_property
from itertools import combinations, product
from typing import Any, NamedTuple

from attrs import frozen

from fairco_sim.experiments.estimates import Estimate, Results
from fairco_sim.experiments.figures import FIGURES, Unit
from fairco_sim.experiments.settings import Setting
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.wording import joined, short

FEWEST_REPLICATIONS = 5  # with fewer, counts agree by luck too often for an interval to be trusted
EMPTY_SEATS_OF_NOTE = 0.05

_FIGURES_COMPARED = 7  # at most, in one set of findings
_ALL_PAIRS_UP_TO = 40
_UNFAIR_GAP = 0.1


class Contrast(NamedTuple):
    """A difference that luck does not explain."""

    lower: int
    higher: int
    size: float
    matters: bool  # it is large enough for anyone to notice


@frozen
class Comparison:
    """The results of a sweep, with what it takes to speak of them."""

    results: Results
    settings: list[Setting]
    labels: list[str]
    scenario: Mapping[str, Any]

    @cached_property
    def merit(self) -> str:
        """Release 0.1 had no noise, so its scores were merits."""
        return "accepted_merit" if "accepted_merit" in self.results.figures else "accepted_score"

    def mean(self, figure: str, setting: int) -> float:
        return self.results.of(figure, setting).mean

    def spell(self, figure: str, value: float, with_unit: bool = True) -> str:
        # Settings with scales of their own have only 0 to 1 in common.
        is_shared = not any("scale" in setting for setting in self.settings)
        return FIGURES[figure].spell(value, self.scenario if is_shared else {}, with_unit)

    def value(self, figure: str, setting: int, with_unit: bool = True) -> str:
        mean = self.mean(figure, setting)
        if figure == "accepted" and 0 < self.mean("unfilled", setting) < 0.5:
            return f"{math.floor(100 * mean + 1e-9) / 100:,.2f}"  # so that it never reads as full
        return self.spell(figure, mean, with_unit)

    def with_interval(self, figure: str, setting: int) -> str:
        found: Estimate = self.results.of(figure, setting)
        if found.known < 2:
            return f"{self.value(figure, setting)} in the one round played"
        if found.margin < 1e-9:
            return f"{self.value(figure, setting)} in all {found.known:,} rounds"
        ends = [self.spell(figure, max(0.0, end), found.low < 1) for end in (found.low, found.high)]
        return f"{self.value(figure, setting)} on average (95% interval {' to '.join(ends)})"

    def policy_of(self, setting: int) -> PolicySpec:
        changes = self.settings[setting]
        policy = changes.get("policy", self.scenario["policy"])
        keys = dict(policy) if isinstance(policy, Mapping) else {"kind": policy}
        options = {key.partition(".")[2]: changes[key] for key in changes if key[:7] == "policy."}
        return PolicySpec.recorded(keys | options)

    def between(self, figure: str, one: int, other: int) -> Contrast | None:
        """The pairs are many, and the striking ones get picked, so each must clear a higher bar."""
        results = self.results
        if not (results.is_known(figure, one) and results.is_known(figure, other)):
            return None
        pairs = len(results.played) * (len(results.played) - 1) // 2
        difference = results.difference(figure, one, other, max(1, pairs) * _FIGURES_COMPARED)
        if difference.known < FEWEST_REPLICATIONS or not difference.excludes_zero:
            return None
        lower, higher = (one, other) if difference.mean < 0 else (other, one)
        size = abs(difference.mean)
        return Contrast(lower, higher, size, size >= _noticeable(figure, self.mean(figure, higher)))

    def widest(self, figure: str) -> Contrast | None:
        """The largest difference that is clear, which need not involve the extreme means."""
        known = [each for each in self.results.played if self.results.is_known(figure, each)]
        pairs = list(combinations(known[:_ALL_PAIRS_UP_TO], 2))
        if len(known) > _ALL_PAIRS_UP_TO:
            by_mean = sorted(known, key=lambda setting: self.mean(figure, setting))
            pairs += product((known[0], by_mean[0], by_mean[-1]), known)
        contrasts = [contrast for pair in pairs if (contrast := self.between(figure, *pair))]
        return max(contrasts, key=lambda each: (each.matters, round(each.size, 9)), default=None)

    def drawbacks(self, setting: int, but: str = "") -> list[str]:
        """Clauses that must go with any praise of a setting. `but` is a figure to skip."""
        found = []
        if but != "unfilled" and (empty := self.mean("unfilled", setting)) >= EMPTY_SEATS_OF_NOTE:
            found.append(f"leaves {short(empty)} of {self.value('cohort', setting)} seats empty")
        if but != "fairness_gap" and self.stands_out_as_unfair(setting):
            found.append("gives close scores distant chances")
        return found

    def praised(self, setting: int, but: str = "") -> str:
        drawbacks = self.drawbacks(setting, but)
        return self.labels[setting] + (f" (which {joined(drawbacks)})" if drawbacks else "")

    def stands_out_as_unfair(self, setting: int) -> bool:
        """If all are unfair, to say it of one would suggest that the others are not."""
        return self._is_unfair(setting) and not self.all_are_unfair

    @cached_property
    def all_are_unfair(self) -> bool:
        return bool(self.results.played) and all(map(self._is_unfair, self.results.played))

    def _is_unfair(self, setting: int) -> bool:
        """A steep slope gives a gap by design, and close scores still get close chances."""
        spec = self.policy_of(setting)
        has_slope = spec.is_built_in and "slope" in spec.options
        return self.mean("fairness_gap", setting) > _UNFAIR_GAP and not has_slope


def _noticeable(figure: str, larger: float) -> float:
    """Any difference shows, given enough rounds. Below this it is only called slight."""
    unit = FIGURES[figure].unit
    if unit in (Unit.SCORE, Unit.SHARE) or figure == "fairness_gap":
        return 0.005
    return max(0.01 * larger, EMPTY_SEATS_OF_NOTE if unit is Unit.COUNT else 0)
