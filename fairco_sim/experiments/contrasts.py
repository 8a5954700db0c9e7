"""What may be claimed about the differences between settings."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from fairco_sim.experiments.estimates import Results
from fairco_sim.experiments.figures import Unit
from fairco_sim.experiments.settings import Setting
from fairco_sim.scenario.document import steps_of
from fairco_sim.selection.spec import PolicySpec

FEWEST_REPLICATIONS = 5  # with fewer, counts agree by luck too often for an interval to be trusted
EMPTY_SEATS_OF_NOTE = 0.05

_MINUTE = 1 / 1440
_FIGURES_COMPARED = 9  # at most, in one set of findings
_ALL_PAIRS_UP_TO = 40
_UNFAIR_GAP = 0.1
_QUOTAS = ("priority", "reserve", "cap")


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
    policies: list[PolicySpec]  # as each setting was played
    groups: Sequence[str]
    own_figures: Sequence[str]

    @cached_property
    def merit(self) -> str:
        """Release 0.1 had no noise, so its scores were merits."""
        return "accepted_merit" if "accepted_merit" in self.results.figures else "accepted_score"

    def mean(self, figure: str, setting: int) -> float:
        return self.results.of(figure, setting).mean

    def leavers(self, setting: int) -> float:
        """0 where it is a guess that nobody leaves."""
        return self.mean("withdrew", setting) if "withdrew" in self.results.figures else 0.0

    def chosen(self, key: str, setting: int) -> Any:
        """A top-level key of the scenario, as a setting has it."""
        return self.settings[setting].get(key, self.scenario.get(key))

    def has_quotas(self, setting: int) -> bool:
        own = (
            value for key, value in self.settings[setting].items() if steps_of(key)[0] in _QUOTAS
        )
        return any(own) or any(self.chosen(key, setting) for key in _QUOTAS)

    @property
    def varies_quotas(self) -> bool:
        return any(steps_of(key)[0] in _QUOTAS for setting in self.settings for key in setting)

    @property
    def varies_only_the_policy(self) -> bool:
        return all(steps_of(key)[0] == "policy" for setting in self.settings for key in setting)

    @property
    def merit_ignores_arrival(self) -> bool:
        """Whether the scenario makes early and late applicants equally good."""
        populations = self.scenario.get("candidates", [{}])
        scores = [each.get("scores") for each in populations]
        is_sorted = any(each.get("order") in ("rising", "falling") for each in populations)
        is_varied = any(steps_of(key)[0] == "candidates" for each in self.settings for key in each)
        return (
            all(scores) and scores.count(scores[0]) == len(scores) and not (is_sorted or is_varied)
        )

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
        return Contrast(lower, higher, size, size >= self._noticeable(figure, higher))

    def widest(self, figure: str) -> Contrast | None:
        """The largest difference that is clear, which need not involve the extreme means."""
        known = [each for each in self.results.played if self.results.is_known(figure, each)]
        pairs = list(combinations(known[:_ALL_PAIRS_UP_TO], 2))
        if len(known) > _ALL_PAIRS_UP_TO:
            by_mean = sorted(known, key=lambda setting: self.mean(figure, setting))
            pairs += product((known[0], by_mean[0], by_mean[-1]), known)
        contrasts = [contrast for pair in pairs if (contrast := self.between(figure, *pair))]
        return max(contrasts, key=lambda each: (each.matters, round(each.size, 9)), default=None)

    def leaves_seats_empty(self, setting: int) -> bool:
        return self.mean("unfilled", setting) >= EMPTY_SEATS_OF_NOTE

    def too_many(self, setting: int) -> float:
        """How many accept beyond the seats, on average. 0 where that is too few to mention."""
        over = self.mean("overfilled", setting)
        return over if over >= EMPTY_SEATS_OF_NOTE else 0.0

    def forecast_fails(self, setting: int) -> bool:
        """In most rounds it fills early, or else in most it leaves places unused."""
        return bool(self.policies[setting].forecast) and any(
            2 * np.count_nonzero(counts := self.results.known_values(figure, setting)) > len(counts)
            for figure in ("too_late", "short_by")
        )

    def stands_out_as_unfair(self, setting: int) -> bool:
        """If all are unfair, to say it of one would suggest that the others are not."""
        return self._is_unfair(setting) and not self.all_are_unfair

    @cached_property
    def all_are_unfair(self) -> bool:
        return bool(self.results.played) and all(map(self._is_unfair, self.results.played))

    def _is_unfair(self, setting: int) -> bool:
        """A steep slope gives a gap by design, and close scores still get close chances."""
        spec = self.policies[setting]
        has_slope = spec.is_built_in and "slope" in spec.options
        return self.mean("fairness_gap", setting) > _UNFAIR_GAP and not has_slope

    def _noticeable(self, figure: str, larger: int) -> float:
        """Any difference shows, given enough rounds. Below this it is only called slight."""
        unit = self.results.figures[figure].unit
        if unit in (Unit.SCORE, Unit.SHARE) or figure == "fairness_gap":
            return 0.005
        least = EMPTY_SEATS_OF_NOTE if unit is Unit.COUNT else _MINUTE * (unit is Unit.DAYS)
        return max(0.01 * abs(self.mean(figure, larger)), least)
