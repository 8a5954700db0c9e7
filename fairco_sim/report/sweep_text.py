"""Sweeps and comparisons, in words and tables."""

import shlex
from collections.abc import Iterator
from typing import Any

from attrs import evolve

from fairco_sim.errors import count_of
from fairco_sim.experiments.conclusions import Sweep, comparison_of, findings_of
from fairco_sim.experiments.contrasts import Comparison
from fairco_sim.experiments.finding import Severity
from fairco_sim.experiments.findings import trade_off
from fairco_sim.experiments.goals import Goal
from fairco_sim.experiments.settings import label
from fairco_sim.report.assumptions import assumptions
from fairco_sim.report.digest import Digest, Headline, Recipe
from fairco_sim.report.finding_text import sentences
from fairco_sim.report.round_tables import MOST_ROWS
from fairco_sim.report.sweep_phrases import Phrases
from fairco_sim.report.sweep_tables import SweepTables
from fairco_sim.wording import joined, on_scale, policy_name, roughly, span

_ROWS_ON_A_SCREEN = 12


def comparison_in(sweep: Sweep) -> Comparison:
    settings = [entry["settings"] for entry in sweep.summary["settings"]]
    return comparison_of(sweep.results, settings, sweep.summary)


def goal_of(sweep: Sweep, rows: Comparison) -> Goal | None:
    if not (asked := sweep.summary.get("goal")):
        return None
    known = rows.results.figures
    return Goal.of(**asked, settings=rows.settings, scenario=dict(rows.scenario), figures=known)


def sweep_digest(sweep: Sweep, for_screen: bool = False, say: Phrases | None = None) -> Digest:
    """For a screen it has one table, with fewer rows and no intervals."""
    say = say or Phrases(comparison_in(sweep))
    summary, rows = sweep.summary, say.sweep
    goal, played = goal_of(sweep, rows), rows.results.played
    noun = "policy" if summary["kind"] == "comparison" else "setting"
    best, findings = findings_of(rows, goal)
    if goal and len(played) > 1 and not for_screen:
        findings += [evolve(each, severity=Severity.NOTE) for each in trade_off(rows)]
    said = list(sentences(say, goal, findings))
    tables = SweepTables(say, noun, _main_figures(rows, goal), with_margins=not for_screen)
    main = list(tables.main(best, _ROWS_ON_A_SCREEN if for_screen else MOST_ROWS)) if played else []
    groups, is_alone = list(tables.of_groups()), len(played) == 1  # then groups are the comparison
    return Digest(
        title=f"{summary['scenario']['name']}: {summary['kind']}",
        subtitle=f"{count_of(summary['replications'], 'round')} of each {noun} · "
        f"seed {summary['seed']}",
        findings=[each.text for each in said if each.severity is not Severity.NOTE],
        warnings=[*_failures(summary["failures"]), *summary["notes"]],
        headlines=[] if best is None else list(headlines(say, best)),
        tables=[*main[:1], *groups[:is_alone]],
        more_findings=[each.text for each in said if each.severity is Severity.NOTE],
        more_tables=[] if for_screen else [*main[1:], *groups[is_alone:]],
        assumptions=[_what_varies(rows), *assumptions(summary["scenario"])],
        paper_tables=[tables.in_the_papers_terms()] if played and not for_screen else [],
        recipes=[_recipe(sweep, rows)],
    )


def _main_figures(rows: Comparison, goal: Goal | None) -> list[str]:
    known = rows.results.figures
    times = ["answer_median", "answer_p90"] if "answer_p90" in known else ["wait_mean"]
    if any(rows.mean("offered_before_close", each) > 0 for each in rows.results.played):
        times.append("offer_wait_median")
    asked = [name for name in (goal.names if goal else ()) if name in known]
    seats = "unfilled" if "unfilled" in asked else "accepted"
    best = ["best_offered"] * rows.varies_only_the_policy
    names = [seats, rows.merit, *best, *times, "withdrew", *asked, *rows.own_figures]
    return [name for name in dict.fromkeys(names) if name in known]


def headlines(say: Phrases, best: int) -> Iterator[Headline]:
    """What comes of the recommended setting, good and bad."""
    rows = say.sweep
    yield Headline("Seats filled", say.seats_filled(best), f"with {rows.labels[best]}")
    if rows.results.is_known(rows.merit, best):
        yield Headline("Their mean merit", say.value(rows.merit, best), on_scale(rows.scenario))
    if over := rows.too_many(best):
        yield Headline("Too many accept, by", roughly(over), "on average")
    if rows.results.is_known("answer_p90", best):
        if_they_stay = "if they do not give up" if rows.leavers(best) else ""
        time = span(rows.mean("answer_p90", best), roughly)
        yield Headline("Nine in ten hear within", time, if_they_stay)
    if leavers := rows.leavers(best):
        yield Headline("Give up", roughly(leavers), f"of {say.value('candidates', best)}")


def _what_varies(rows: Comparison) -> str:
    keys = list(dict.fromkeys(key for setting in rows.settings for key in setting))
    if not keys:
        return "Every round has this scenario, with luck of its own."
    changed = "the policy" if rows.varies_only_the_policy else joined(keys)
    early = [spec for spec in rows.policies if spec.offers_early]
    given = {
        policy_name({**rows.scenario, "policy": {"kind": spec.name, **spec.options}})
        for spec in early
    }
    played = f" Early offers come from {joined(sorted(given))}." if 0 < len(given) <= 2 else ""
    return f"Each setting changes {changed} in what follows, and all face the same luck.{played}"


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
