"""The tables of one round."""

from collections.abc import Sequence

import polars as pl

from fairco_sim.analysis.run import Run
from fairco_sim.history.history import History
from fairco_sim.report.digest import Table
from fairco_sim.wording import cell_of, figure, percent

MOST_ROWS = 200

_SPREAD = {
    "mean": "Mean",
    "median": "Median",
    "p90": "90th pct",
    "p99": "99th pct",
    "max": "Longest",
}


def spread_table(run: Run) -> Table:
    summary = run.summary
    spreads = {
        of.title(): [cell_of(summary[of][name]) for name in _SPREAD] for of in ("hold", "wait")
    }
    if spreads["Hold"] == spreads["Wait"]:
        spreads = {"Hold and wait": spreads["Wait"]}
    note = (
        "Hold runs from entering the draw to the decision, and wait from applying to hearing it. "
        "Both stop when someone gives up, so leavers shorten them."
    )
    rows = [[name, *cells] for name, cells in spreads.items()]
    return Table("How long were the hold and the wait?", ["Days", *_SPREAD.values()], rows, note)


def breakdown_table(run: Run, by: Sequence[str], of: str = "hold") -> Table:
    table = run.durations(by)
    keys = table.columns[: table.columns.index("count")]
    rows = [
        [
            *(str(row[key]) for key in keys),
            figure(row["count"]),
            percent(row["selection_rate"]),
            *(cell_of(row[f"{of}_{name}"]) for name in _SPREAD),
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
        [stage.capitalize(), cell_of(total), cell_of(mean), percent(share)]
        for stage, total, mean, share in run.stages().filter(pl.col("days") > 0).iter_rows()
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


def story_table(run: Run | History, candidate: str) -> Table:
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
