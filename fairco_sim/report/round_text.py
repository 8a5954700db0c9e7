"""One round, or a few side by side, in words and tables."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from fairco_sim.analysis.run import Run
from fairco_sim.analysis.summary import Summary, flatten
from fairco_sim.dates import spell_day
from fairco_sim.errors import count_of, listing
from fairco_sim.report.digest import (
    Digest,
    Headline,
    Recipe,
    Table,
    days,
    figure,
    percent,
    policy_name,
)
from fairco_sim.report.round_warnings import round_warnings

MOST_ROWS = 200

_SPREAD = {
    "mean": "Mean",
    "median": "Median",
    "p90": "90th pct",
    "p99": "99th pct",
    "max": "Longest",
}
_THIRDS = {
    "early": "the first third to apply",
    "middle": "the middle third",
    "late": "the last third",
}
LABELS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "policy": ("Policy", str),
    "candidates": ("Applied", figure),
    "accepted": ("Accepted", figure),
    "declined": ("Declined", figure),
    "withdrew": ("Withdrew", figure),
    "unfilled": ("Unfilled seats", figure),
    "hold_mean": ("Mean hold (days)", figure),
    "hold_p90": ("90th pct hold (days)", figure),
    "wait_mean": ("Mean wait (days)", figure),
    "wait_p90": ("90th pct wait (days)", figure),
    "wasted_days": ("Wasted waiting (person-days)", figure),
    "peak_on_hold": ("Peak on hold", figure),
    "hold_vs_floor": ("Hold against the floor", figure),
    "linear_utility": ("Linear utility", figure),
    "ratio_utility": ("Ratio utility", figure),
    "fairness_gap": ("Fairness gap", figure),
}


def round_digest(run: Run, detail: bool = False) -> Digest:
    summary = run.summary
    tables = [_spread_table(summary)] if summary["candidates"] else []
    if detail and summary["candidates"]:
        tables += [funnel_table(run)] if len(run.funnel()) > 1 else []
        tables += [stages_table(run), *([odds_table(run)] if summary["hold"]["max"] else [])]
        tables += [breakdown_table(run, ["timing"]), breakdown_table(run, ["outcome"])]
        if run.candidates["group"].n_unique() > 1:
            tables.append(breakdown_table(run, ["group"]))
    return Digest(
        title=str(summary["name"]),
        subtitle=f"{policy_name(run.scenario['policy'])} · seed {run.seed}",
        findings=list(_findings(run)),
        warnings=list(round_warnings(run)),
        headlines=list(_headlines(run)),
        tables=tables,
        recipes=[_recipe(run)],
    )


def rounds_digest(runs: Mapping[str, Run]) -> Digest:
    flat = {name: flatten(run.summary) for name, run in runs.items()}
    rows = [
        [label, *(word(figures[key]) for figures in flat.values())]
        for key, (label, word) in LABELS.items()
    ]
    holds = {name: row["hold_mean"] for name, row in flat.items() if row["hold_mean"] is not None}
    findings = [
        f"The mean hold is {word} in {name}: {days(holds[name])}."
        for word, extreme in (("shortest", min), ("longest", max))
        if len(set(holds.values())) > 1 and (name := extreme(holds, key=holds.__getitem__))
    ]
    return Digest(
        title="Rounds side by side",
        subtitle=count_of(len(runs), "log"),
        findings=[*findings, "Single rounds differ by luck too. `fairco compare` gives intervals."],
        warnings=[f"{name}: {text}" for name, run in runs.items() for text in round_warnings(run)],
        tables=[Table("Figures", ["", *runs], rows)],
        recipes=[_recipe(run) for run in runs.values()],
    )


def breakdown_table(run: Run, by: Sequence[str], of: str = "hold") -> Table:
    table = run.durations(by)
    keys = table.columns[: table.columns.index("count")]
    rows = [
        [
            *(str(row[key]) for key in keys),
            figure(row["count"]),
            percent(row["selection_rate"]),
            *(figure(row[f"{of}_{name}"]) for name in _SPREAD),
        ]
        for row in table.head(MOST_ROWS).iter_rows(named=True)
    ]
    return Table(
        f"{of.title()} in days, by {' and '.join(keys)}",
        [*(key.title() for key in keys), "People", "Offered", *_SPREAD.values()],
        rows,
        note=f"The first {MOST_ROWS} of {len(table):,} rows." if len(table) > MOST_ROWS else "",
        text_columns=len(keys),
    )


def stages_table(run: Run) -> Table:
    rows = [
        [stage.capitalize(), figure(total), figure(mean), percent(share)]
        for stage, total, mean, share in run.stages().iter_rows()
    ]
    return Table("Where does the wait go?", ["Stage", "Person-days", "Mean days", "Share"], rows)


def funnel_table(run: Run) -> Table:
    rows = [
        [
            row["stage"].capitalize(),
            *(figure(row[fate]) for fate in ("reached", "passed", "rejected", "withdrew")),
            percent(row["busy"]),
        ]
        for row in run.funnel().iter_rows(named=True)
    ]
    columns = ["Stage", "Reached it", "Passed", "Turned down", "Gave up", "Reviewers busy"]
    note = "To pass the draw is to get an offer. Busy: their share of working hours while it ran."
    return Table("How many get through each stage?", columns, rows, note)


def odds_table(run: Run) -> Table:
    rows = [
        [f"{row['days']:g}", figure(row["on_hold"]), figure(row["drawn"]), percent(row["odds"])]
        for row in run.odds().iter_rows(named=True)
    ]
    columns = ["Days on hold", "Still on hold", "Drawn for a seat", "Odds"]
    return Table("Still on hold: what are my odds?", columns, rows)


def story_table(run: Run, candidate: str) -> Table:
    rows = [
        [
            f"{step['date']:%a %d %b %Y %H:%M}" if step.get("date") else f"{step['day']:.2f}",
            f"+{step['days_since_applying']:.2f}",
            step["what"],
        ]
        for step in run.story(candidate).iter_rows(named=True)
    ]
    return Table(
        candidate, ["Date" if run.opens else "Day", "Waited", "What happened"], rows, text_columns=3
    )


def cohort_line(run: Run) -> str:
    accepted = run.candidates.filter(outcome="accepted").sort("score", descending=True)
    return f"Got in, best score first: {listing(accepted['id'].to_list(), 6) or 'nobody'}."


def _recipe(run: Run) -> Recipe:
    return Recipe(
        f"fairco run scenario.yaml --seed {run.seed}", run.seed, run.version, run.scenario
    )


def _spread_table(summary: Summary) -> Table:
    rows = [
        [of.title(), *(figure(summary[of][name]) for name in _SPREAD)] for of in ("hold", "wait")
    ]
    note = "Hold: from entering the draw to the decision. Wait: from applying to hearing it."
    return Table("How long did it take?", ["Days", *_SPREAD.values()], rows, note)


def _findings(run: Run) -> Iterator[str]:
    summary = run.summary
    if summary["candidates"] == 0:
        yield "Nobody applied, so nobody waited."
        return
    fates = ("accepted", "declined", "rejected", "withdrew")
    counts = (
        ", ".join(f"{summary[fate]:,} {fate}" for fate in fates if summary[fate]) or "no results"
    )
    filled = summary["filled_at"]
    yield (
        f"{summary['candidates']:,} applied for {count_of(summary['cohort'], 'seat')}: {counts}."
        + ("" if filled is None else f" The cohort was complete on {spell_day(run.opens, filled)}.")
    )
    if summary["wait"]["max"] == 0:
        yield "Nobody had to wait."
        return
    at_once = summary["answered_at_once"]
    yield (
        f"{percent(at_once) + ' were' if at_once else 'Nobody was'} answered at once. People who "
        f"were then rejected spent {figure(summary['wasted_days'])} person-days on hold."
    )
    stages = run.stages().filter(pl.col("share") > 0.001).sort("days", descending=True).rows()
    if len(stages) > 1:
        parts = ", ".join(f"{percent(share)} {stage}" for stage, _, _, share in stages)
        yield f"All the waiting divides into: {parts}."
    for key, name in (("timing", _THIRDS.get), ("group", "the group {!r}".format)):
        # A handful of people would top the list by luck.
        rows = [
            row for row in run.durations(key).sort("wait_mean").to_dicts() if row["count"] >= 10
        ]
        if len(rows) > 1:
            least, most = rows[0], rows[-1]
            yield (
                f"The mean wait was {days(most['wait_mean'])} for {name(most[key])} and "
                f"{figure(least['wait_mean'])} for {name(least[key])}; "
                f"{percent(most['selection_rate'])} and {percent(least['selection_rate'])} "
                "of them got offers."
            )


def _headlines(run: Run) -> Iterator[Headline]:
    summary, policy = run.summary, run.scenario["policy"]
    score = summary["accepted_score"]
    yield Headline(
        "Seats filled",
        f"{summary['accepted']:,} of {summary['cohort']:,}",
        "" if score is None else f"mean score {figure(score)}",
    )
    if not summary["entered"]:
        return
    yield Headline("Mean hold", days(summary["hold"]["mean"]), "counting 0 for those never held")
    limits = f"floor {summary['hold_floor']:,}, bound {figure(summary['hold_bound'])}"
    yield Headline("Peak on hold", figure(summary["peak_on_hold"]), limits)
    if summary["hold_vs_floor"] is not None:
        yield Headline(
            "Hold against the floor", f"{summary['hold_vs_floor']:.2f}×", "1 is the least possible"
        )
    if summary["linear_utility"] is None:
        why = "the policy has no exact chances" if summary["complete"] else "the log is incomplete"
        yield Headline("Utility and fairness", "unknown", why)
        return
    cost = round(summary["waitlist_cost"] or 0, 9)
    detail = f"the waitlist costs {figure(cost)}" if cost else "the cohort's expected total score"
    yield Headline("Linear utility", figure(summary["linear_utility"]), detail)
    yield Headline("Ratio utility", figure(summary["ratio_utility"]), "the least chance ÷ score")
    yield Headline("Fairness gap", figure(summary["fairness_gap"]), gap_meaning(policy))


def gap_meaning(options: Mapping[str, Any]) -> str:
    if (slope := options.get("slope", 1)) > 1:
        return f"slope {slope:g} lets chances differ more than scores"
    if "epsilon" in options and options.get("kind") != "smooth-linear":
        return f"0 is fair; epsilon allows {options['epsilon']}"
    return "0 is fair: no chances differ more than scores"
