"""One setting, or a pinned one and the next, for someone who is trying things out."""

import math

from attrs import evolve

from fairco_sim.errors import count_of
from fairco_sim.experiments.conclusions import Sweep
from fairco_sim.experiments.contrasts import Comparison
from fairco_sim.experiments.figures import Unit
from fairco_sim.report.digest import Digest, Table
from fairco_sim.report.sweep_phrases import Phrases
from fairco_sim.report.sweep_tables import SweepTables
from fairco_sim.report.sweep_text import comparison_in, headlines, sweep_digest
from fairco_sim.wording import NOTHING, on_scale

PINNED, NOW = "the pinned setting", "this setting"

_FIGURES = {
    "accepted": "Seats filled",
    "unfilled": "Seats left empty",
    "accepted_merit": "Mean merit of those seated",
    "best_offered": "The best who get an offer",
    "answer_median": "Days until half have heard",
    "answer_p90": "Days until nine in ten have heard",
    "offer_wait_median": "Days until half of the winners have heard",
    "withdrew": "People who give up",
}


def what_if_digest(sweep: Sweep) -> Digest:
    """The sweep has one setting, or the pinned one and then the present one."""
    rows = comparison_in(sweep)
    is_pair = len(rows.settings) == 2
    say = _ByLabel(evolve(rows, labels=[PINNED, NOW][-len(rows.settings) :]))
    digest = _brief(sweep, say)
    if len(rows.results.played) < len(rows.settings):
        return digest
    seats, *others = headlines(say, len(rows.settings) - 1)
    digest = evolve(digest, headlines=[evolve(seats, detail="on average"), *others])
    tables = SweepTables(say, "setting", [*_FIGURES], with_margins=True)
    table = _side_by_side(tables, ["Pinned", "Now"] if is_pair else ["On average"])
    groups = list(tables.of_groups())
    if is_pair:  # whose assumptions would be the scenario's as it was written
        return evolve(digest, tables=[table], more_tables=groups, assumptions=[])
    return evolve(digest, tables=[], more_tables=[table, *groups])


def staffing_digest(sweep: Sweep) -> Digest:
    """The sweep varies the reviewers of one stage."""
    rows = comparison_in(sweep)
    labels = [count_of(count, "reviewer") for each in rows.settings for count in each.values()]
    return evolve(_brief(sweep, _ByLabel(evolve(rows, labels=labels))), assumptions=[])


class _ByLabel(Phrases):
    one_at_a_time = "Change only one of them"

    def name(self, setting: int) -> str:
        return self.sweep.labels[setting]


def _brief(sweep: Sweep, say: Phrases) -> Digest:
    return evolve(sweep_digest(sweep, say=say), recipes=[], paper_tables=[])


def _side_by_side(table: SweepTables, headings: list[str]) -> Table:
    rows, settings = table.say.sweep, range(len(headings))
    shown = [name for name in _FIGURES if name in rows.results.figures]
    body = [
        [table.heading(name, _FIGURES[name]), *(table.cell(name, each) for each in settings)]
        for name in shown
    ]
    note = "Means, with their 95% intervals. Times are for those who do not give up."
    note += f" Merit is {on_scale(rows.scenario)}." * ("accepted_merit" in shown)
    note += " The best are as many as the seats, by true merit." * ("best_offered" in shown)
    if len(headings) == 1:
        return Table("The figures", ["", *headings], body, note)
    for name, row in zip(shown, body, strict=True):
        row += _difference(rows, name, max(map(_decimals_in, row[1:])))
    note += (
        " Both face the same applicants and luck, so each difference is paired. It is beyond luck "
    )
    note += "only if it passes a stricter test, which allows for looking at so many."
    return Table(
        "Beside the pinned setting", ["", *headings, "Difference", "Beyond luck?"], body, note
    )


def _decimals_in(cell: str) -> int:
    return len(cell.partition("\n")[0].partition(".")[2].rstrip("%"))


def _difference(rows: Comparison, name: str, decimals: int) -> list[str]:
    """With no fewer decimals than the two means, so that a reader's subtraction gives it."""
    if not all(rows.results.is_known(name, each) for each in (0, 1)):
        return [NOTHING, ""]
    found, unit = rows.results.difference(name, 1, 0), rows.results.figures[name].unit
    if found.is_constant and not found.mean:
        return ["0", "the same"]
    worst, best = rows.scenario.get("scale", (0, 1))
    size, suffix = {Unit.SHARE: (100, " points"), Unit.SCORE: (best - worst, "")}.get(unit, (1, ""))
    mean, margin = found.mean * size, found.margin * abs(size)
    contrast = rows.between(name, 0, 1)
    verdict = "no" if contrast is None else "yes" if contrast.matters else "yes, but slight"
    if margin > 1e-6:
        decimals = max(decimals, -math.floor(math.log10(margin)))
    shown = f"{mean:+,.{decimals}f}".replace("-", "−")
    return [f"{shown}{suffix}\n±{margin:,.{decimals}f}", verdict]
