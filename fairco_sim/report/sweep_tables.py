"""The tables of sweeps and comparisons."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
from attrs import evolve, frozen

from fairco_sim.experiments import offer_curves
from fairco_sim.experiments.choices import Grid
from fairco_sim.experiments.figures import OF_A_GROUP, Unit
from fairco_sim.experiments.settings import spell
from fairco_sim.report.digest import Table
from fairco_sim.report.key_words import key_in_words
from fairco_sim.report.round_tables import MOST_ROWS
from fairco_sim.report.sweep_phrases import Phrases
from fairco_sim.selection.traits import Timing
from fairco_sim.wording import NOTHING, cell_of, figure, on_scale

_PAPER = (
    *("hold_mean", "peak_on_hold", "hold_vs_floor"),
    *("linear_utility", "ratio_utility", "fairness_gap"),
)
_LONG_KEY = 16
_ON_A_SCREEN = ("at close", "no early", "yes too")
_ON_A_PAGE = ("At the close", "No as you go", "Yes and no as you go")
_SHORT_HEADINGS = {
    "answer_median": "Half hear",
    "answer_p90": "9 in 10 hear",
    "offer_wait_median": "Winners hear",
}


@frozen
class SweepTables:
    say: Phrases
    noun: str
    figures: list[str]
    with_margins: bool

    def main(self, best: int | None, most: int) -> Iterator[Table]:
        """The two choices, if the settings cover them; and then any settings left over."""
        rows, played = self.say.sweep, self.say.sweep.results.played
        grid = Grid.of(rows)
        if len(grid.settings) == 2 * len(Timing) and best in (None, *grid.settings):
            yield self._of_choices(grid)
            played, best = [each for each in played if each not in grid.settings], None
            if not played:
                return
        first = (
            0 if best is None else max(0, min(played.index(best) - most // 2, len(played) - most))
        )
        shown, is_rest = played[first : first + most], len(played) < len(rows.results.played)
        heading, names = self.noun.title(), [[rows.labels[each]] for each in shown]
        keys = {key for setting in rows.settings for key in setting}
        if len(keys) == 1 and len(key := keys.pop()) > _LONG_KEY:  # or a value might wrap
            heading, names = (
                key_in_words(key),
                [[spell(rows.settings[each].get(key))] for each in shown],
            )
        note = "" if is_rest else self._note()
        if len(shown) < len(played):
            note += f" {len(shown)} of {len(played):,} settings: results.csv has them all."
        title = (
            "What comes of the others?" if is_rest else "What comes of each?" * self.with_margins
        )
        yield self._table(title, [heading], names, shown, self.figures, note)

    def _of_choices(self, grid: Grid) -> Table:
        rows = self.say.sweep
        shown = [*grid.settings, *[0] * (0 in rows.results.played and 0 not in grid.settings)]
        timings = _ON_A_PAGE if self.with_margins else _ON_A_SCREEN
        answers = [*chain(*((timing, "") for timing in timings)), "as given"]
        names = [
            [answer, rows.policies[each].name] for answer, each in zip(answers, shown, strict=False)
        ]
        note = f"In each pair, a cut-off and then a lottery. {self._note()}"
        title = "When to answer, and a cut-off or a lottery?" * self.with_margins
        return self._table(title, ["Answers", "Policy"], names, shown, self.figures, note)

    def of_groups(self) -> Iterator[Table]:
        rows = self.say.sweep
        pairs = [(each, group) for each in rows.results.played for group in rows.groups][:MOST_ROWS]
        if pairs and f"{rows.groups[0]}.offered" in rows.results.figures:
            body = [
                [
                    rows.labels[each],
                    group,
                    *(self.cell(f"{group}.{name}", each) for name in OF_A_GROUP),
                ]
                for each, group in pairs
            ]
            figures = (self.heading(name, each.heading) for name, each in OF_A_GROUP.items())
            headings = [self.noun.title(), "Group", *figures]
            yield Table("How does each group fare?", headings, body, text_columns=2)

    def in_the_papers_terms(self) -> Table:
        rows = self.say.sweep
        shown = rows.results.played[:MOST_ROWS]
        is_estimated = [rows.policies[each].traits.estimate is not None for each in shown]
        names = [
            [rows.labels[each] + " *" * mark]
            for each, mark in zip(shown, is_estimated, strict=True)
        ]
        note = "* Its utilities are estimated, as it has no closed form. " * any(is_estimated)
        if any(rows.policies[each].slope > 1 for each in shown):
            note += "The gap takes no account of width, so a narrow lottery has one by design. "
        table = self._table(
            "Holding, utility and fairness", [self.noun.title()], names, shown, _PAPER, note
        )
        curves = (offer_curves.curve(rows.results.rows, each, "merit") for each in shown)
        gaps = list(map(offer_curves.gap_in_merit, curves))
        if all(gap is None for gap in gaps):
            return table
        cells = [NOTHING if gap is None else f"{gap:.2f}" for gap in gaps]
        return evolve(
            table,
            columns=[*table.columns, "Gap in true merit"],
            rows=[[*row, cell] for row, cell in zip(table.rows, cells, strict=True)],
            note=f"{note}The last column is that gap over whole rounds, in bands of true merit.",
        )

    def _note(self) -> str:
        rows = self.say.sweep
        has_leavers = any(rows.leavers(each) for each in rows.results.played)
        note = "Means and their 95% intervals" if self.with_margins else "Means"
        note += f", with merit {on_scale(rows.scenario)}" * (rows.merit in self.figures)
        note += f" and times in days{', for those who wait' * has_leavers}."
        if self.with_margins and "best_offered" in self.figures:
            note += " The best are as many as the seats, by true merit."
        return note + " For winners, it is when half of those who stayed for an offer had it." * (
            self.with_margins and "offer_wait_median" in self.figures
        )

    def _table(
        self,
        title: str,
        headings: list[str],
        names: list[list[str]],
        settings: list[int],
        figures: Sequence[str],
        note: str,
    ) -> Table:
        known, columns = self.say.sweep.results.figures, {}
        for name in filter(known.__contains__, figures):
            means = np.array([self.say.sweep.mean(name, each) for each in settings])
            if (
                name in ("accepted", "unfilled", *self.say.sweep.own_figures)
                or np.nansum(np.abs(means)) > 1e-9
            ):
                heading = self.heading(name, _SHORT_HEADINGS.get(name, known[name].heading))
                columns[heading] = [self.cell(name, setting) for setting in settings]
        body = [[*own, *cells] for own, *cells in zip(names, *columns.values(), strict=True)]
        return Table(title, [*headings, *columns], body, note.strip(), text_columns=len(headings))

    def heading(self, name: str, usual: str) -> str:
        """More may accept than there are seats, and then they are not seats filled."""
        rows = self.say.sweep
        is_over = any(rows.mean("overfilled", each) > 0 for each in rows.results.played)
        return "Offers taken" if name == "accepted" and is_over else usual

    def cell(self, name: str, setting: int) -> str:
        rows = self.say.sweep
        if not rows.results.is_known(name, setting):
            return NOTHING
        found, unit = rows.results.of(name, setting), rows.results.figures[name].unit
        worst, best = {Unit.SHARE: (0, 100), Unit.SCORE: rows.scenario.get("scale", (0, 1))}.get(
            unit, (0, 1)
        )
        mean, margin = worst + found.mean * (best - worst), found.margin * abs(best - worst)
        shown, is_tiny = figure(mean), False
        if name == "accepted" and 0 < rows.mean("unfilled", setting) < 0.5:
            shown = self.say.value(name, setting)
        elif unit in (Unit.DAYS, Unit.COUNT):
            shown, is_tiny = cell_of(mean), mean + margin < 0.01
        elif 5e-5 < abs(mean) < 0.01:
            shown = f"{mean:.4f}"
        decimals, cell = len(shown.partition(".")[2]), shown + "%" * (unit is Unit.SHARE)
        if not self.with_margins or margin < 1e-9 or is_tiny or found.is_constant:
            return cell
        if unit is Unit.COUNT and margin > mean:
            return f"{cell}\n{found.low:,.{decimals}f} to {found.high:,.{decimals}f}"
        # The margin has the mean's decimals, rounded up so that it never reads as exact.
        return f"{cell}\n±{max(margin, 10**-decimals):,.{decimals}f}"
