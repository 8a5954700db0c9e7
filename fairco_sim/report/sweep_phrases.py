"""The phrases in which a sweep's figures and settings are spoken of."""

import math
from collections.abc import Sequence
from typing import ClassVar

from attrs import Factory, define

from fairco_sim.experiments.contrasts import Comparison
from fairco_sim.experiments.figures import Unit
from fairco_sim.wording import joined, on_scale, roughly, short, within

_MOST_NAMED = 4
_UNFAIR = ("gives close scores distant chances", "is not fair either")


@define
class Phrases:
    """For one page. It remembers what it has said of each setting, and does not say that again."""

    one_at_a_time: ClassVar[str] = "Leave out --policies"

    sweep: Comparison
    _said_empty: set[int] = Factory(set)
    _said_over: set[int] = Factory(set)
    _said_scale: bool = False
    _said_unfair: set[int] = Factory(set)

    def noun(self, figure: str) -> str:
        return self.sweep.results.figures[figure].noun

    def is_score(self, name: str | None) -> bool:
        figures = self.sweep.results.figures
        return name in figures and figures[name].unit is Unit.SCORE

    def name(self, setting: int) -> str:
        """Its policy's name alone, where that tells it from the others."""
        sweep = self.sweep
        own = sweep.policies[setting]
        namesakes = [spec for spec in sweep.policies if spec.name == own.name]
        if sweep.varies_only_the_policy and len(namesakes) == 1:
            return own.name
        unforecast = [{**spec.options, "expect": None} for spec in namesakes]
        is_pair = len({spec.forecast is None for spec in namesakes}) == len(namesakes) == 2
        if sweep.varies_only_the_policy and is_pair and unforecast[0] == unforecast[1]:
            return f"{own.name} with {'a' if own.forecast else 'no'} forecast"
        return sweep.labels[setting] if sweep.settings[setting] else "the scenario as written"

    def under(self, setting: int) -> str:
        """` with NAME`, or nothing if there is only one."""
        return f" with {self.name(setting)}" if len(self.sweep.settings) > 1 else ""

    def scale_once(self) -> str:
        is_first, self._said_scale = not self._said_scale, True
        return f" ({on_scale(self.sweep.scenario)})" * is_first

    def spell(self, figure: str, value: float, with_unit: bool = True) -> str:
        # Settings with scales of their own have only 0 to 1 in common.
        is_shared = not any("scale" in setting for setting in self.sweep.settings)
        scenario = self.sweep.scenario if is_shared else {}
        return self.sweep.results.figures[figure].spell(value, scenario, with_unit)

    def value(self, figure: str, setting: int) -> str:
        mean = self.sweep.mean(figure, setting)
        if figure == "accepted" and 0 < self.sweep.mean("unfilled", setting) < 0.5:
            return f"{math.floor(100 * mean + 1e-9) / 100:,.2f}"  # so that it never reads as full
        return self.spell(figure, mean)

    def seats_filled(self, setting: int) -> str:
        """`39 of 40`. Too many in one round do not fill the empty seats of another."""
        sweep, filled = self.sweep, self.value("accepted", setting)
        if sweep.mean("overfilled", setting) > 0:
            filled = short(sweep.mean("cohort", setting) - sweep.mean("unfilled", setting))
        return f"{filled} of {self.value('cohort', setting)}"

    def with_interval(self, figure: str, setting: int) -> str:
        found, value = self.sweep.results.of(figure, setting), self.value(figure, setting)
        if found.known < 2:
            return f"{value} in the one round played"
        ends = [self.spell(figure, end, found.low < 1) for end in (found.low, found.high)]
        worst, best = self.sweep.scenario.get("scale", (0, 1))
        if self.is_score(figure) and worst > best:
            ends.reverse()
        interval = f" (95% interval {' to '.join(ends)})" * (found.margin > 1e-9)
        how = (
            f"in all {found.known:,} rounds" if found.is_constant or not interval else "on average"
        )
        return f"{value} {how}{interval}"

    def drawbacks(self, setting: int, of_seats: bool = True) -> list[str]:
        """Clauses that must go with the first praise of a setting."""
        found = []
        if of_seats and self.sweep.leaves_seats_empty(setting) and setting not in self._said_empty:
            empty, seats = (self.value(name, setting) for name in ("unfilled", "cohort"))
            found.append(f"leaves {empty} of {seats} seats empty")
            self._said_empty.add(setting)
        if (over := self.sweep.too_many(setting)) and setting not in self._said_over:
            found.append(f"is overbooked by {roughly(over)} on average")
            self._said_over.add(setting)
        if self.sweep.stands_out_as_unfair(setting) and setting not in self._said_unfair:
            found.append(_UNFAIR[len(self._said_unfair) % 2])
            self._said_unfair.add(setting)
        return found

    def note_unfair(self, settings: Sequence[int]) -> None:
        self._said_unfair.update(settings)

    def praised(self, setting: int, of_seats: bool = True) -> str:
        drawbacks = self.drawbacks(setting, of_seats)
        return self.name(setting) + (f" (which {joined(drawbacks)})" if drawbacks else "")

    def named(self, settings: Sequence[int], praise: bool = True) -> str:
        names = list(map(self.praised if praise else self.name, settings[:_MOST_NAMED]))
        more = len(settings) - len(names)
        return joined([*names, *[f"{more:,} more"] * (more > 0)])

    def profile(self, setting: int) -> str:
        """One setting in a sentence."""
        sweep = self.sweep

        def known(figure: str) -> bool:
            return sweep.results.is_known(figure, setting)

        parts = [f"{self.seats_filled(setting)} seats are filled"]
        if known(sweep.merit):
            merit = f"{self.value(sweep.merit, setting)} {on_scale(sweep.scenario)}"
            parts[0] += f", with a mean merit of {merit}"
        if over := sweep.too_many(setting):
            parts.append(f"{roughly(over)} more accept than there are seats for")
        if known("answer_p90"):
            parts.append(f"nine in ten hear {within(sweep.mean('answer_p90', setting))}")
        parts += [
            f"{name} is {self.value(name, setting)}" for name in filter(known, sweep.own_figures)
        ]
        leavers = sweep.leavers(setting)
        if known("withdrew"):
            parts.append(f"{roughly(leavers)} give up" if leavers else "nobody gives up")
        start = f"With {self.name(setting)}, on" if sweep.settings[setting] else "On"
        return f"{start} average {'; and '.join(filter(None, ['; '.join(parts[:-1]), parts[-1]]))}."
