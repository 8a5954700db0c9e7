"""The charts of a round. Each is aggregated first, so its size does not grow with the round's."""

from collections.abc import Callable, Mapping
from datetime import UTC
from itertools import cycle

import altair as alt
import polars as pl

from fairco_sim.analysis.run import Run
from fairco_sim.dates import spell_day
from fairco_sim.report.plotting import (
    BLUE,
    GREY,
    INK,
    MOST_POINTS,
    ORANGE,
    OUTCOME_COLOURS,
    PALETTE,
    RED,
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
from fairco_sim.wording import on_scale

_DAY = "Days since the round opened"
_MOST_BARS = 300
_MOST_GROUPS = 15


def round_charts(run: Run, for_page: bool = False) -> dict[str, Chart]:
    """Every chart by name, or else only those that add something to the page."""
    summary = run.summary
    if summary["candidates"] == 0:
        return {}
    has_waits, has_holds = summary["wait"]["max"] > 0, summary["hold"]["max"] > 0
    has_groups = run.candidates["group"].n_unique() > 1
    # Each chart, and whether it says anything that the others do not.
    charts: dict[str, tuple[Callable[[], Chart], bool]] = {
        "outcomes": (lambda: _outcomes(run), has_waits),
        "applicants": (lambda: _applicants(run), True),
        "chances": (lambda: _chances(run), True),
        "wait-by-arrival": (
            lambda: _wait_by(run, "arrival", "Does it matter when you apply?"),
            has_waits,
        ),
        "wait-by-group": (lambda: _wait_by(run, "group", "Does one group wait longer?"), has_waits),
        "unanswered": (lambda: _unanswered({"": run}), summary["withdrew"] > 0),
        "on-hold": (lambda: _on_hold(run), has_holds),
        "hold-by-outcome": (lambda: _hold_by_outcome(run), False),
    }
    if not has_groups:
        del charts["wait-by-group"]
    return {name: make() for name, (make, adds) in charts.items() if adds or not for_page}


def _day_axis(run: Run, field: str) -> alt.X:
    """Days since the opening, labelled as dates if the round has them."""
    axis = alt.X(f"{field}:Q", title=_DAY, scale=alt.Scale(nice=False))
    if run.opens is None:
        return axis
    origin = run.opens.replace(tzinfo=UTC).timestamp() * 1000
    form = "%-d %b" if run.candidates["arrived"].to_numpy().max() > 3 else "%-d %b %H:%M"
    dates = f"utcFormat({origin} + datum.value * 864e5, '{form}')"
    return axis.axis(labelExpr=dates).title(f"Date, from {spell_day(run.opens, 0)}")


def _outcomes(run: Run) -> Chart:
    shares = run.outcomes()
    # Keep the first point at each height, so that no step of note is lost.
    height = (pl.col("waiting") * MOST_POINTS / 2).ceil()
    kept = shares.filter(height.is_first_distinct() | (pl.col("days") == pl.col("days").max()))
    # The last shares hold for ever, and must be wide enough to see.
    kept = pl.concat([kept, kept.tail(1).with_columns(pl.col("days") * 1.05)])
    palette = {name: colour for name, colour in OUTCOME_COLOURS.items() if shares[name].max()}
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
    return finish(chart, "What had become of people, so many days after applying?", note)


def rounds_charts(runs: Mapping[str, Run]) -> dict[str, Chart]:
    runs = {name: run for name, run in runs.items() if run.summary["candidates"]}
    if not runs:
        return {}
    curves = [
        _fewer(run.on_hold()).select("t", "on_hold", run=pl.lit(name)) for name, run in runs.items()
    ]
    base = chart_of(pl.concat(curves)).encode(
        alt.X("t:Q", title=_DAY), alt.Y("on_hold:Q", title="People on hold"), _by_run(runs)
    )
    tips = targets(base).encode(tooltip=["run:N", *hover(t="Day", on_hold="On hold")])
    question = "How many people were on hold?"
    note = f"Each line has at most {MOST_POINTS} points: the highest in each stretch of time."
    on_hold = finish(base.mark_line(interpolate="step-after") + tips, question, note)
    return {"on-hold": on_hold, "unanswered": _unanswered(runs)}


def _by_run(runs: Mapping[str, Run]) -> alt.Color:
    return colours("run", dict(zip(runs, cycle(PALETTE)))).legend(columns=1)


def _fewer(steps: pl.DataFrame) -> pl.DataFrame:
    """The number on hold. Where there are too many steps, the highest in each stretch of time."""
    if len(steps) <= MOST_POINTS:
        return steps
    # A stretch's last step is kept too, since it lasts until the next stretch that has any.
    stretch = (pl.col("t") / pl.col("t").max() * (MOST_POINTS // 2 - 1)).floor()
    place = pl.int_range(pl.len())
    return steps.filter(
        ((place == pl.col("on_hold").arg_max()) | (place == pl.len() - 1)).over(stretch)
    )


def _on_hold(run: Run) -> Chart:
    every, summary = run.on_hold(), run.summary
    steps = _fewer(every)
    lines = {"on_hold": ("On hold", BLUE), "floor": ("Floor", ORANGE)}
    notes = ["The floor is the fewest that any fair policy could hold."]
    if (steps["held_by_policy"] > steps["on_hold"]).any():
        lines["held_by_policy"] = ("With those who left", GREY)
        notes.append("The grey line also counts leavers of whom the policy is not told.")
    # A bound far above the curve would flatten it.
    if (bound := summary["hold_bound"]) is not None and bound <= 2 * summary["peak_on_hold"]:
        lines["bound"] = ("Bound", RED)
    if bound is not None:
        notes.append(f"The bound is the most that this policy ever holds: {bound:,}.")
    if len(steps) < len(every):
        notes.append("Shows a sample of the changes, with the highest in each stretch of time.")

    names = {column: name for column, (name, _) in lines.items()}
    series = steps.select("t", *lines).rename(names).unpivot(index="t")
    x = _day_axis(run, "t")
    curves = (
        chart_of(series)
        .mark_line(interpolate="step-after")
        .encode(x, alt.Y("value:Q", title="People"), colours("variable", dict(lines.values())))
        .encode(
            strokeDash=alt.condition(
                "datum.variable == 'On hold'", alt.value([1, 0]), alt.value([6, 3])
            )
        )
    )
    tips = targets(chart_of(steps)).encode(x, y="on_hold:Q", tooltip=hover(t="Day", **names))
    return finish(curves + tips, "How many people were on hold?", *notes)


def _outcome_colours(people: pl.DataFrame) -> dict[str, str]:
    present = set(people["outcome"].unique())
    return {name: colour for name, colour in OUTCOME_COLOURS.items() if name in present}


def _hold_by_outcome(run: Run) -> Chart:
    shares = {"least": 0, "lower": 0.25, "median": 0.5, "upper": 0.75, "most": 1}
    quantiles = {name: pl.col("hold").quantile(share, "linear") for name, share in shares.items()}
    table = run.candidates.group_by("outcome").agg(people=pl.len(), **quantiles).sort("outcome")
    palette = _outcome_colours(table)
    tips = hover(
        people="People",
        lower="A quarter under",
        median="Median",
        upper="Three quarters under",
        most="Longest",
    )
    base = chart_of(table).encode(
        alt.Y("outcome:N", title=None, sort=list(palette)), tooltip=["outcome:N", *tips]
    )
    span = base.mark_rule(color=INK).encode(alt.X("least:Q", title="Days on hold"), x2="most:Q")
    middle = base.mark_bar(size=22).encode(
        colours("outcome", palette).legend(None), x="lower:Q", x2="upper:Q"
    )
    median = base.mark_tick(color=INK, size=28, thickness=3).encode(x="median:Q")
    return finish(
        span + middle + median,
        "Who was kept on hold, and for how long?",
        "The box covers the middle half, the tick is the median, and the line covers everyone.",
        height=60 + 44 * len(table),
    )


def _unanswered(runs: Mapping[str, Run]) -> Chart:
    curves = {name: run.unanswered().select("days", "unanswered") for name, run in runs.items()}
    parts = []
    for name, curve in curves.items():
        # Keep the first point at each height, so that no drop of note is lost.
        height = (pl.col("unanswered") * (MOST_POINTS - 2)).ceil()
        kept = curve.filter(height.is_first_distinct() | (pl.col("days") == pl.col("days").max()))
        start = [pl.DataFrame({"days": 0.0, "unanswered": 1.0})] if curve["days"][0] > 0 else []
        parts.append(pl.concat([*start, kept]).with_columns(run=pl.lit(name)))
    base = chart_of(pl.concat(parts)).encode(
        alt.X("days:Q", title="Days since applying"),
        alt.Y("unanswered:Q", title="Chance of no answer yet", axis=alt.Axis(format="%")).scale(
            domain=[0, 1]
        ),
        color=_by_run(runs) if len(runs) > 1 else alt.value(BLUE),
    )
    tips = targets(base).encode(tooltip=hover(days="Days") + hover_percent(unanswered="No answer"))
    return finish(
        base.mark_line(interpolate="step-after") + tips,
        "If you never give up, how likely are you to have no answer yet?",
        "A Kaplan–Meier estimate. Where people give up, fewer than this are really waiting.",
    )


def _applicants(run: Run) -> Chart:
    people = thin(run.candidates.with_row_index("place", 1), _MOST_BARS).with_columns(
        pl.col("id").str.head(80),
        from_unit(pl.col("score"), run.scenario.get("scale")).alias("score"),
        answered=pl.col("arrived") + pl.col("wait"),
    )
    base = chart_of(people.drop("group", "probability", "merit", "stage")).encode(
        _day_axis(run, "arrived"),
        alt.Y("place:Q", title="Applicant, in order of applying").scale(reverse=True, nice=False),
        colours("outcome", _outcome_colours(people)),
        tooltip=[
            "id:N",
            "outcome:N",
            *hover(score="Score", arrived="Applied on day", wait="Days waited"),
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


def _chances(run: Run) -> Chart:
    promised = run.candidates.drop_nulls("probability").select("score", "probability").sort("score")
    bands = run.durations("score").select(
        "count",
        band=pl.col("score").cast(pl.String),
        score=(pl.col("score").to_physical() + 0.5) / 10,
        probability="selection_rate",
    )
    palette = {"Exact chance": BLUE} if len(promised) else {}
    palette["Share offered a seat"] = ORANGE

    def layer(table: pl.DataFrame, name: str) -> Chart:
        scale = run.scenario.get("scale", [0, 1])
        table = table.with_columns(series=pl.lit(name), score=from_unit(pl.col("score"), scale))
        return chart_of(table).encode(
            alt.X("score:Q", title=f"Score ({on_scale(run.scenario)})").scale(
                domain=scale, nice=False
            ),
            alt.Y("probability:Q", title="Chance of an offer", axis=alt.Axis(format="%")),
            colours("series", palette),
        )

    size = alt.Size("count:Q", legend=None, scale=alt.Scale(range=[20, 260]))
    tips = ["band:N", *hover(count="People"), *hover_percent(probability="Offered")]
    chart = layer(bands, "Share offered a seat").mark_circle(opacity=0.9).encode(size, tooltip=tips)
    notes = ["Dots show what happened in each tenth of the scale. Small ones are few people."]
    if len(promised):
        line = layer(thin(promised), "Exact chance")
        exact = hover(score="Score") + hover_percent(probability="Chance")
        chart = line.mark_line() + targets(line).encode(tooltip=exact) + chart
        notes.append(sampled(len(thin(promised)), len(promised), "exact chances"))
    if len(promised) and (run.scenario["waitlist"] or len(promised) < len(run.candidates)):
        notes.append(
            "The line is the chance of a first offer in the draw. The dots are all offers, "
            "among all who applied."
        )
    return finish(chart, "Did similar scores get similar chances?", *notes)


def _wait_by(run: Run, key: str, question: str) -> Chart:
    every = run.durations(key).with_columns(pl.col(key).cast(pl.String).alias("label"))
    table = (
        every.top_k(_MOST_GROUPS, by=["count", "label"]).sort("label") if key == "group" else every
    )
    tips = hover(count="People", wait_mean="Mean wait", wait_p90="90th percentile")
    palette = {"Mean": BLUE, "90th percentile": ORANGE}
    base = chart_of(
        table.select("label", "count", "wait_mean", "wait_p90", "selection_rate")
    ).encode(
        alt.Y("label:N", title=None, sort=None),
        tooltip=[
            alt.Tooltip("label:N", title=key.title()),
            *tips,
            *hover_percent(selection_rate="Offered"),
        ],
    )
    means = base.transform_calculate(series="'Mean'").mark_bar(size=14)
    tails = base.transform_calculate(series="'90th percentile'").mark_tick(thickness=3, size=16)
    chart = means.encode(
        alt.X("wait_mean:Q", title="Days to the answer, or to giving up"),
        colours("series", palette),
    )
    chart += tails.encode(alt.X("wait_p90:Q"), colours("series", palette))
    note = (
        f"Shows the {len(table)} largest of {len(every):,} groups."
        if len(table) < len(every)
        else ""
    )
    return finish(chart, question, note, height=70 + 22 * len(table))
