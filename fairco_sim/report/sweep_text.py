"""Sweeps and comparisons, in words and tables."""

import shlex
from collections.abc import Iterator, Sequence
from typing import Any

from fairco_sim.errors import count_of
from fairco_sim.experiments.conclusions import Sweep, comparison_of
from fairco_sim.experiments.contrasts import Comparison
from fairco_sim.experiments.figures import FIGURES, Unit
from fairco_sim.experiments.findings import trade_off
from fairco_sim.experiments.goals import Goal
from fairco_sim.experiments.settings import label
from fairco_sim.report.assumptions import assumptions
from fairco_sim.report.digest import Digest, Headline, Recipe, Table
from fairco_sim.report.round_tables import MOST_ROWS
from fairco_sim.wording import NOTHING, cell_of, figure, joined, on_scale

_PAPER = ("hold_mean", "peak_on_hold", "hold_vs_floor", "linear_utility", "ratio_utility")
_ROWS_ON_A_SCREEN = 12
_LEAD_CHARACTERS = 500


def comparison_in(sweep: Sweep) -> Comparison:
    settings = [entry["settings"] for entry in sweep.summary["settings"]]
    return comparison_of(sweep.results, settings, sweep.summary)


def goal_of(sweep: Sweep, rows: Comparison) -> Goal | None:
    asked = sweep.summary.get("goal")
    return Goal.of(**asked, settings=rows.settings, scenario=dict(rows.scenario)) if asked else None


def sweep_digest(sweep: Sweep, for_screen: bool = False) -> Digest:
    """For a screen it has fewer rows, and its table has no intervals."""
    summary, rows = sweep.summary, comparison_in(sweep)
    goal, played = goal_of(sweep, rows), rows.results.played
    noun = "policy" if summary["kind"] == "comparison" else "setting"
    chosen = summary["recommended"]
    best = None if chosen is None else rows.settings.index(chosen)
    main = _main_figures(rows, goal)
    most = _ROWS_ON_A_SCREEN if for_screen else MOST_ROWS
    first = 0 if best is None else max(0, min(played.index(best) - most // 2, len(played) - most))
    shown = played[first : first + most]

    note = "Means over the rounds" + ("." if for_screen else ", ± half the 95% interval.")
    if rows.merit in main:
        note += f" Merit is {on_scale(rows.scenario)}.".replace("is where", "is on a scale where")
    if len(shown) < len(played):
        note += f" {len(shown)} of {len(played):,} settings: results.csv has them all."
    tables = [
        _table(
            rows,
            "" if for_screen else "What comes of each?",
            noun,
            shown,
            main,
            note,
            not for_screen,
        )
    ]
    in_paper_terms = [_table(rows, "Holding and utility", noun, shown, _PAPER, "", True)]
    lead, rest = _split(summary["findings"])
    if goal and len(played) > 1 and not for_screen:
        rest += [finding for finding in trade_off(rows) if finding not in lead]
    return Digest(
        title=f"{summary['scenario']['name']}: {summary['kind']}",
        subtitle=f"{count_of(summary['replications'], 'round')} of each {noun} · "
        f"seed {summary['seed']}",
        findings=[*lead, "The report says more."] if for_screen and rest else lead,
        warnings=[*_failures(summary["failures"]), *summary["notes"]],
        headlines=[] if best is None else list(_headlines(rows, best)),
        tables=tables if played else [],
        more_findings=rest,
        assumptions=[_what_varies(rows), *assumptions(summary["scenario"])],
        paper_tables=in_paper_terms if played else [],
        recipes=[_recipe(sweep, rows)],
    )


def _main_figures(rows: Comparison, goal: Goal | None) -> list[str]:
    times = (
        ("answer_median", "answer_p90") if "answer_p90" in rows.results.figures else ("wait_mean",)
    )
    asked = [name for name in (goal.names if goal else ()) if name in FIGURES]
    seats = "unfilled" if "unfilled" in asked else "accepted"
    has_early = any(rows.mean("offered_before_close", each) > 0 for each in rows.results.played)
    main = [seats, rows.merit, *times, *["offer_wait_median"] * has_early, "withdrew"]
    return list(dict.fromkeys([*main, "fairness_gap", "overfilled", *asked]))


def _split(findings: list[str]) -> tuple[list[str], list[str]]:
    """Those to lead with, and the rest. Cautions come last, but always lead."""
    cautions = ("Beware", "Left out", "Not checked", "Too few", "Times to hear")
    room = _LEAD_CHARACTERS - sum(len(each) for each in findings if each.startswith(cautions))
    lead: list[str] = []
    rest: list[str] = []
    for finding in findings:
        fits = len(lead) < 2 or (not rest and len("".join([*lead, finding])) <= room)
        (lead if fits or finding.startswith(cautions) else rest).append(finding)
    return lead, rest


def _table(
    rows: Comparison,
    title: str,
    noun: str,
    settings: list[int],
    figures: Sequence[str],
    note: str,
    with_margins: bool,
) -> Table:
    columns: dict[str, list[str]] = {}
    for name in figures:
        cells = [_cell(rows, name, setting, with_margins) for setting in settings]
        is_blank = not set(cells) - {"0", NOTHING} and name not in ("accepted", "unfilled")
        if not is_blank and cells not in columns.values():
            columns[FIGURES[name].heading] = cells
    body = [
        list(row)
        for row in zip([rows.labels[each] for each in settings], *columns.values(), strict=True)
    ]
    return Table(title, [noun.title(), *columns], body, note)


def _cell(rows: Comparison, name: str, setting: int, with_margin: bool) -> str:
    if not rows.results.is_known(name, setting):
        return NOTHING
    found = rows.results.of(name, setting)
    if FIGURES[name].unit is Unit.SHARE:
        mean, margin = 100 * found.mean, 100 * found.margin
    elif FIGURES[name].unit is Unit.SCORE:
        worst, best = rows.scenario.get("scale", (0, 1))
        mean, margin = worst + found.mean * (best - worst), found.margin * abs(best - worst)
    else:
        mean, margin = found.mean, found.margin
    shown = figure(mean)
    if name == "accepted" and 0 < rows.mean("unfilled", setting) < 0.5:
        shown = rows.value(name, setting)
    elif FIGURES[name].unit in (Unit.DAYS, Unit.COUNT):
        shown = cell_of(mean)
    elif 5e-5 < abs(mean) < 0.01:
        shown = f"{mean:.4f}"
    if with_margin and margin > 1e-9 and not (shown == "<0.01" and mean + margin < 0.01):
        # The margin has the mean's decimals, rounded up so that it never reads as exact.
        decimals = len(shown.partition(".")[2])
        shown += f" ±{max(margin, 10**-decimals):,.{decimals}f}"
    return shown + "%" * (FIGURES[name].unit is Unit.SHARE)


def _headlines(rows: Comparison, best: int) -> Iterator[Headline]:
    """What comes of the recommended setting, good and bad."""
    detail = f"with {rows.labels[best]}"
    yield Headline(
        "Seats filled", f"{rows.value('accepted', best)} of {rows.value('cohort', best)}", detail
    )
    if rows.results.is_known(rows.merit, best):
        yield Headline("Their mean merit", rows.value(rows.merit, best), on_scale(rows.scenario))
    if rows.results.is_known("answer_p90", best):
        if_they_stay = "if they do not give up" if rows.mean("withdrew", best) else ""
        yield Headline("Nine in ten hear within", rows.value("answer_p90", best), if_they_stay)
    if rows.mean("withdrew", best):
        yield Headline(
            "Give up", rows.value("withdrew", best), f"of {rows.value('candidates', best)}"
        )


def _what_varies(rows: Comparison) -> str:
    keys = list(dict.fromkeys(key for setting in rows.settings for key in setting))
    if not keys:
        return "Every round has this scenario, with luck of its own."
    return f"Each setting changes {joined(keys)} in what follows, and all face the same luck."


def _recipe(sweep: Sweep, rows: Comparison) -> Recipe:
    summary, asked = sweep.summary, sweep.summary.get("goal") or {}
    command = (
        "fairco sweep scenario.yaml --settings settings.yaml "
        f"--replications {summary['replications']} --seed {summary['seed']}"
    )
    for flag, values in asked.items():
        for value in filter(None, values if isinstance(values, list) else [values]):
            command += f" --{flag} {shlex.quote(value)}"
    return Recipe(command, summary["seed"], summary["version"], summary["scenario"], rows.settings)


def _failures(failures: list[dict[str, Any]]) -> list[str]:
    lines = [
        f"{label(failure['settings'])}, seed {failure['seed']}: {failure['error']}"
        for failure in failures[:5]
    ]
    heading = f"{count_of(len(failures), 'replication')} failed, and the figures leave them out."
    return [heading, *lines] if failures else []
