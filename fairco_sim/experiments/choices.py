"""An organiser's two choices, each with the other held fixed: when to answer, and by what."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from fairco_sim.experiments.contrasts import Comparison
from fairco_sim.experiments.finding import Finding, Severity
from fairco_sim.selection.traits import Promise, Timing

Column = dict[Timing, int]  # the setting that stands for each timing

_CLOSE, _NO, _YES_AND_NO = Timing
_STEPS = {
    (_CLOSE, _NO): "say-no-early",
    (_NO, _YES_AND_NO): "say-yes-too",
    (_CLOSE, _YES_AND_NO): "say-both-early",
}


class Grid(NamedTuple):
    """Three timings by two. The lotteries all give the same chances, or nearly."""

    cut_offs: Column
    lotteries: Column

    @classmethod
    def of(cls, sweep: Comparison) -> "Grid":
        cut_offs: Column = {}
        families: dict[tuple[str, float], Column] = {}

        def preference(setting: int) -> tuple[bool, bool]:
            return setting != 0, sweep.policies[setting].traits.promise is not Promise.FAIR

        comparable = sweep.results.played if sweep.varies_only_the_policy else []
        for setting in sorted(comparable, key=preference):
            if (spec := sweep.policies[setting]).is_built_in:
                family = spec.traits.family or spec.name, spec.slope
                column = families.setdefault(family, {}) if spec.traits.is_lottery else cut_offs
                column.setdefault(spec.timing, setting)
        lotteries = max(
            families.values(), key=lambda each: len(each) + len(each.keys() & cut_offs), default={}
        )
        return cls(*({t: each[t] for t in Timing if t in each} for each in (cut_offs, lotteries)))

    def without(self, settings: list[int]) -> "Grid":
        return Grid(*({t: at for t, at in each.items() if at not in settings} for each in self))

    @property
    def settings(self) -> list[int]:
        """Row by row."""
        return [column[timing] for timing in Timing for column in self if timing in column]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """Each lottery with the cut-off that answers as it does. The first setting's pair leads."""
        pairs = [(own, self.cut_offs[t]) for t, own in self.lotteries.items() if t in self.cut_offs]
        return sorted(pairs, key=lambda pair: 0 not in pair)


def what_each_choice_buys(sweep: Comparison, grid: Grid) -> Iterator[Finding]:
    for steps, choice in _STEPS.items():
        for column in grid:
            if steps in pairwise(column):
                later, sooner = (column[timing] for timing in steps)
                yield from _effects(sweep, choice, sooner, later, Severity.LEAD)
    for place, pair in enumerate(grid.pairs):
        yield from _effects(sweep, "lottery", *pair, Severity.NOTE if place else Severity.LEAD)
    if grid.cut_offs and grid.lotteries and not grid.pairs:
        lottery, cut_off = (min(column.values()) for column in (grid.lotteries, grid.cut_offs))
        yield Finding("confounded", Severity.LEAD, setting=lottery, against=cut_off)


def _effects(
    sweep: Comparison, choice: str, setting: int, against: int, severity: Severity
) -> Iterator[Finding]:
    """One for each figure that it clearly changes, or else one with no figure."""

    def matters(figure: str) -> bool:
        return bool((found := sweep.between(figure, setting, against)) and found.matters)

    def days_saved(figure: str) -> float:
        return abs(sweep.mean(figure, setting) - sweep.mean(figure, against))

    # One time tells the story: the middle applicant's, unless the late one's moves far more.
    times = [figure for figure in ("answer_median", "answer_p90") if matters(figure)]
    time = (
        times[-1:]
        if len(times) > 1 and days_saved(times[1]) > 4 * days_saved(times[0])
        else times[:1]
    )
    figures = {
        "say-no-early": [*time, "withdrew", "unfilled", sweep.merit],
        "lottery": ["unfilled", sweep.merit, "best_offered", *time],
    }.get(
        choice, ["offer_wait_median", *time * (choice == "say-both-early"), "unfilled", sweep.merit]
    )
    for figure in (changed := list(filter(matters, figures))):
        value, other = sweep.mean(figure, setting), sweep.mean(figure, against)
        yield Finding(
            "choice",
            severity,
            setting=setting,
            against=against,
            figure=figure,
            value=value,
            other=other,
            about=(choice,),
        )
    if not changed:
        yield Finding("choice", severity, setting=setting, against=against, about=(choice,))
