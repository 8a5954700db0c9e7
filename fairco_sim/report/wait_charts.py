"""The charts that a simulated round and a real history share."""

from collections.abc import Mapping
from datetime import UTC
from itertools import cycle

import altair as alt
import numpy as np
import polars as pl

from fairco_sim.analysis.resemblance import Resemblance
from fairco_sim.analysis.run import Run
from fairco_sim.dates import spell_day
from fairco_sim.history.history import History
from fairco_sim.report.plotting import (
    BLUE,
    DIGITS,
    INK,
    MOST_POINTS,
    ORANGE,
    OUTCOME_COLOURS,
    PALETTE,
    Chart,
    chart_of,
    colours,
    finish,
    hover,
    hover_percent,
    sampled,
    targets,
    thin,
)
from fairco_sim.values import from_unit

DAY_TITLE = "Days since the round opened"

_MOST_BARS = 300
_MOST_GROUPS = 15


def history_charts(history: History, for_page: bool = False) -> dict[str, Chart]:
    """Every chart by name, or else only those that add something true to the page."""
    charts = {
        "outcomes": outcomes_chart(history),
        "unanswered": unanswered_chart({"": history}),
        "backlog": _backlog(history),
        "applicants": applicants_chart(history),
        "wait-by-arrival": wait_by(history, "arrival", "Does it matter when you apply?"),
    }
    if history.candidates["group"].n_unique() > 1:
        charts["wait-by-group"] = wait_by(history, "group", "Does one group wait longer?")
    spared = ["unanswered", *["backlog", "wait-by-arrival"] * ("only_closed" in history.summary)]
    return {name: chart for name, chart in charts.items() if not (for_page and name in spared)}


def _backlog(history: History) -> Chart:
    steps = fewer_steps(history.backlog().select("t", "waiting"), "waiting")
    base = chart_of(steps).encode(
        day_axis(history, "t"), alt.Y("waiting:Q", title="People waiting")
    )
    tips = targets(base).encode(tooltip=hover(t="Day", waiting="Waiting"))
    line = base.mark_line(interpolate="step-after", color=BLUE)
    notes = ["It starts from 0 because the file has nobody who applied earlier."]
    last = history.candidates["arrived"][-1]
    if last < 0.98 * history.summary["days_covered"]:
        notes.append(f"After {spell_day(history.opens, last)}, it has no new applicants either.")
    return finish(line + tips, "How many were waiting for an answer?", *notes)


def day_axis(run: Run | History, field: str) -> alt.X:
    """Days since the opening, labelled as dates if the round has them."""
    axis = alt.X(f"{field}:Q", title=DAY_TITLE, scale=alt.Scale(nice=False))
    if run.opens is None:
        return axis
    origin = run.opens.replace(tzinfo=UTC).timestamp() * 1000
    last = run.candidates["arrived"].to_numpy().max()
    form = "%b %Y" if last > 365 else "%-d %b" if last > 3 else "%-d %b %H:%M"
    dates = f"utcFormat({origin} + datum.value * 864e5, '{form}')"
    return axis.axis(labelExpr=dates).title(f"Date, from {spell_day(run.opens, 0)}")


def outcomes_chart(run: Run | History) -> Chart:
    shares = run.outcomes(bands=isinstance(run, History))
    # Keep the first point at each height, so that no step of note is lost.
    height = (pl.col("waiting") * MOST_POINTS / 2).ceil()
    kept = shares.filter(height.is_first_distinct() | (pl.col("days") == pl.col("days").max()))
    # The last shares hold for ever, and must be wide enough to see.
    kept = pl.concat([kept, kept.tail(1).with_columns(pl.col("days") * 1.05)])
    # Times that a chart rounds to one would be stacked on each other.
    kept = kept.filter(pl.col("days").round_sig_figs(DIGITS).is_last_distinct())
    palette = {
        name: colour
        for name, colour in OUTCOME_COLOURS.items()
        if name in shares and shares[name].max()
    }
    order = pl.col("variable").replace_strict({name: n for n, name in enumerate(palette)})
    series = kept.select("days", *palette).unpivot(index="days").with_columns(order=order)
    chart = (
        chart_of(series)
        .mark_area(interpolate="step-after")
        .encode(
            alt.X("days:Q", title="Days since applying", scale=alt.Scale(nice=False)),
            alt.Y("value:Q", title="Share of applicants", axis=alt.Axis(format="%")).scale(
                domain=[0, 1]
            ),
            colours("variable", palette),
            order="order:Q",
        )
    )
    note = "An offer counts from when it was received, by what came of it."
    if "waiting_low" in kept.columns:
        edge = kept.select("days", low=1 - pl.col("waiting_high"), high=1 - pl.col("waiting_low"))
        band = chart_of(edge).mark_area(interpolate="step-after", color=INK, opacity=0.25)
        chart += band.encode(x="days:Q", y="low:Q", y2="high:Q")
        note = "The dark band is the 95% interval for the share who are still waiting."
    return finish(chart, "What had become of people, so many days after applying?", note)


def outcomes_beside(check: Resemblance, name: str) -> Chart:
    outcomes, days = check.outcomes, np.linspace(0, 1.03 * check.last_day, 150)
    points = pl.DataFrame(
        [
            (day, outcome, source, share)
            for outcome in outcomes
            for day in days.tolist()
            for source, share in zip(("Real", name), check.shares(outcome, day), strict=True)
        ],
        ["days", "outcome", "source", "share"],
        orient="row",
    )
    dashes = alt.Scale(domain=["Real", name], range=[[1, 0], [6, 3]])
    chart = (
        chart_of(points)
        .mark_line()
        .encode(
            alt.X("days:Q", title="Days since applying", scale=alt.Scale(nice=False)),
            alt.Y("share:Q", title="Share of applicants", axis=alt.Axis(format="%")),
            colours("outcome", {each: OUTCOME_COLOURS[each] for each in outcomes}),
            alt.StrokeDash("source:N", scale=dashes, legend=None),
        )
    )
    question = "Does the same become of people, so many days after applying?"
    return finish(chart, question, f"Solid lines are real. Dashed ones: {name}.", height=320)


def by_run(runs: Mapping[str, Run | History]) -> alt.Color:
    return colours("run", dict(zip(runs, cycle(PALETTE)))).legend(columns=1)


def fewer_steps(steps: pl.DataFrame, count: str = "on_hold") -> pl.DataFrame:
    """Where there are too many steps, the highest in each stretch of time."""
    if len(steps) <= MOST_POINTS:
        return steps
    # A stretch's last step is kept too, since it lasts until the next stretch that has any.
    stretch = (pl.col("t") / pl.col("t").max() * (MOST_POINTS // 2 - 1)).floor()
    place = pl.int_range(pl.len())
    return steps.filter(
        ((place == pl.col(count).arg_max()) | (place == pl.len() - 1)).over(stretch)
    )


def outcome_colours(people: pl.DataFrame) -> dict[str, str]:
    present = set(people["outcome"].unique())
    return {name: colour for name, colour in OUTCOME_COLOURS.items() if name in present}


def unanswered_chart(runs: Mapping[str, Run | History]) -> Chart:
    curves = {
        name: run.unanswered().select("days", "unanswered", "low", "high")
        for name, run in runs.items()
    }
    parts = []
    for name, curve in curves.items():
        # Keep the first point at each height, so that no drop of note is lost.
        height = (pl.col("unanswered") * (MOST_POINTS - 2)).ceil()
        kept = curve.filter(height.is_first_distinct() | (pl.col("days") == pl.col("days").max()))
        start = [pl.DataFrame({name: float(name != "days") for name in curve.columns})] * (
            curve["days"][0] > 0
        )
        parts.append(pl.concat([*start, kept]).with_columns(run=pl.lit(name)))
    base = chart_of(pl.concat(parts)).encode(
        alt.X("days:Q", title="Days since applying"),
        alt.Y("unanswered:Q", title="Chance of no answer yet", axis=alt.Axis(format="%")).scale(
            domain=[0, 1]
        ),
        color=by_run(runs) if len(runs) > 1 else alt.value(BLUE),
    )
    tips = targets(base).encode(tooltip=hover(days="Days") + hover_percent(unanswered="No answer"))
    band = base.mark_area(interpolate="step-after", opacity=0.2).encode(y="low:Q", y2="high:Q")
    return finish(
        base.mark_line(interpolate="step-after") + band + tips,
        "If you never give up, how likely are you to have no answer yet?",
        "A Kaplan–Meier estimate, with its 95% band. Where people give up, "
        "fewer than this are really waiting.",
    )


def applicants_chart(run: Run | History) -> Chart:
    people = thin(run.candidates.with_row_index("place", 1), _MOST_BARS).with_columns(
        pl.col("id").str.head(80),
        answered=pl.col("arrived") + pl.col("wait"),
    )
    shown = people.select("id", "outcome", "place", "arrived", "answered", "wait")
    scores = hover(score="Score") if "score" in people.columns else []
    if scores:
        shown = shown.with_columns(score=from_unit(people["score"], run.scale))
    base = chart_of(shown).encode(
        day_axis(run, "arrived"),
        alt.Y("place:Q", title="Applicant, in order of applying").scale(reverse=True, nice=False),
        colours("outcome", outcome_colours(people)),
        tooltip=[
            "id:N",
            "outcome:N",
            *scores,
            *hover(arrived="Applied on day", wait="Days waited"),
        ],
    )
    bars = base.mark_rule(strokeWidth=max(1.3, min(8, 280 / len(people)))).encode(x2="answered:Q")
    return finish(
        bars + base.mark_circle(size=10, opacity=1),
        "What did each applicant live through?",
        "A bar runs from applying to the answer, or to giving up.",
        sampled(len(people), len(run.candidates), "applicants"),
        height=440,
    )


def wait_by(run: Run | History, key: str, question: str) -> Chart:
    every = run.durations(key).with_columns(pl.col(key).cast(pl.String).alias("label"))
    table = (
        every.top_k(_MOST_GROUPS, by=["count", "label"]).sort("label") if key == "group" else every
    )
    # In a history the wait so far would flatter recent applicants.
    names = {"wait_mean": "Mean", "wait_p90": "90th percentile"}
    title = "Days to the answer, or to giving up"
    if isinstance(run, History):
        names, title = (
            {"answer_median": "Half", "answer_p90": "Nine in ten"},
            "Days to an answer, where known",
        )
    (middle, middle_name), (tail, tail_name) = names.items()
    series = colours("series", {middle_name: BLUE, tail_name: ORANGE})
    base = chart_of(table.select("label", "count", *names)).encode(
        alt.Y("label:N", title=None, sort=table["label"].to_list()),
        tooltip=[alt.Tooltip("label:N", title=key.title()), *hover(count="People", **names)],
    )
    bars = base.transform_calculate(series=repr(middle_name)).mark_bar(size=14)
    ticks = base.transform_calculate(series=repr(tail_name)).mark_tick(thickness=3, size=16)
    chart = bars.encode(alt.X(f"{middle}:Q", title=title), series) + ticks.encode(
        alt.X(f"{tail}:Q"), series
    )
    note = (
        f"Shows the {len(table)} largest of {len(every):,} groups."
        if len(table) < len(every)
        else ""
    )
    return finish(chart, question, note, height=70 + 22 * len(table))
