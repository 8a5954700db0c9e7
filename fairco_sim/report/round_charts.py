"""The charts of a round. Each is aggregated first, so its size does not grow with the round's."""

from collections.abc import Callable, Mapping

import altair as alt
import polars as pl

from fairco_sim.analysis.run import Run
from fairco_sim.history.history import History
from fairco_sim.records.round_record import recorded_seats
from fairco_sim.report.plotting import (
    BLUE,
    GREY,
    INK,
    MOST_POINTS,
    ORANGE,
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
from fairco_sim.report.resemblance import checks_of
from fairco_sim.report.wait_charts import (
    DAY_TITLE,
    applicants_chart,
    by_run,
    day_axis,
    fewer_steps,
    outcome_colours,
    outcomes_beside,
    outcomes_chart,
    unanswered_chart,
    wait_by,
)
from fairco_sim.scenario.guesses import UNCHECKED
from fairco_sim.selection.stated_quotas import EVERY_GROUP
from fairco_sim.values import from_unit
from fairco_sim.wording import on_scale

_MOST_LINES = 7


def round_charts(run: Run, for_page: bool = False) -> dict[str, Chart]:
    """Every chart by name, or else only those that add something to the page."""
    summary = run.summary
    if summary["candidates"] == 0:
        return {}
    has_waits, has_holds = summary["wait"]["max"] > 0, summary["hold"]["max"] > 0
    has_groups = run.candidates["group"].n_unique() > 1
    # Each chart, and whether it says anything that the others do not.
    charts: dict[str, tuple[Callable[[], Chart], bool]] = {
        "offers": (lambda: _offers(run), True),
        "outcomes": (lambda: outcomes_chart(run), has_waits),
        "applicants": (lambda: applicants_chart(run), True),
        "chances": (lambda: _chances(run), True),
        "wait-by-arrival": (
            lambda: wait_by(run, "arrival", "Does it matter when you apply?"),
            has_waits,
        ),
        "wait-by-group": (lambda: wait_by(run, "group", "Does one group wait longer?"), has_waits),
        "unanswered": (lambda: unanswered_chart({"": run}), summary["withdrew"] > 0),
        "on-hold": (lambda: _on_hold(run), has_holds),
        "hold-by-outcome": (lambda: _hold_by_outcome(run), False),
    }
    if not has_groups:
        del charts["wait-by-group"]
    if not (summary["offered_before_close"] and summary["accepted"] + summary["declined"]):
        del charts["offers"]
    return {name: make() for name, (make, adds) in charts.items() if adds or not for_page}


def rounds_charts(runs: Mapping[str, Run | History]) -> dict[str, Chart]:
    runs = {name: run for name, run in runs.items() if run.summary["candidates"]}
    if not runs:
        return {}
    if not all(
        isinstance(run, Run) for run in runs.values()
    ):  # a history does not say who was held
        name, check = next(iter(checks_of(runs).items()), ("", None))
        is_checked = check and check.verdict != UNCHECKED
        beside = {"outcomes": outcomes_beside(check, name)} if check and is_checked else {}
        return beside | {"unanswered": unanswered_chart(runs)}
    curves = [
        fewer_steps(run.on_hold()).select("t", "on_hold", run=pl.lit(name))
        for name, run in runs.items()
        if isinstance(run, Run)
    ]
    base = chart_of(pl.concat(curves)).encode(
        alt.X("t:Q", title=DAY_TITLE), alt.Y("on_hold:Q", title="People on hold"), by_run(runs)
    )
    tips = targets(base).encode(tooltip=["run:N", *hover(t="Day", on_hold="On hold")])
    question = "How many people were on hold?"
    note = f"Each line has at most {MOST_POINTS} points: the highest in each stretch of time."
    on_hold = finish(base.mark_line(interpolate="step-after") + tips, question, note)
    return {"on-hold": on_hold, "unanswered": unanswered_chart(runs)}


def _offers(run: Run) -> Chart:
    everyone = run.candidates.filter(pl.col("outcome").is_in(["accepted", "declined"]))
    people = thin(everyone.with_row_index("place", 1), 300).select(
        *("place", "outcome", "arrived", "wait"),
        pl.col("id").str.head(80),
        score=from_unit(pl.col("score"), run.scale),
        heard=pl.col("arrived") + pl.col("wait"),
    )
    base = chart_of(people).encode(
        day_axis(run, "arrived"),
        alt.Y("place:Q", title="Offer, in order of applying").scale(reverse=True, nice=False),
        colours("outcome", outcome_colours(people)),
        tooltip=["id:N", *hover(score="Score", arrived="Applied on day", wait="Days waited")],
    )
    chart = base.mark_rule(strokeWidth=2).encode(x2="heard:Q")
    chart += base.mark_circle(size=30, opacity=1).encode(x="heard:Q")
    note = "A line runs from applying to the offer, which is the dot."
    if (closed := run.summary["closed_at"]) is not None:
        close = chart_of(pl.DataFrame({"day": [closed]})).mark_rule(color=INK, strokeDash=[6, 3])
        chart, note = chart + close.encode(x="day:Q"), f"{note} The dashes mark the close."
    shown = sampled(len(people), len(everyone), "offers")
    return finish(chart, "How soon did the winners hear?", note, shown, height=380)


def _on_hold(run: Run) -> Chart:
    every, summary = run.on_hold(), run.summary
    steps = fewer_steps(every)
    lines = {"on_hold": ("On hold", BLUE), "floor": ("Floor", ORANGE)}
    notes = ["The floor is the fewest that a policy could hold, if it had no forecast or bar."]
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
    x = day_axis(run, "t")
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


def _hold_by_outcome(run: Run) -> Chart:
    shares = {"least": 0, "lower": 0.25, "median": 0.5, "upper": 0.75, "most": 1}
    quantiles = {name: pl.col("hold").quantile(share, "linear") for name, share in shares.items()}
    table = run.candidates.group_by("outcome").agg(people=pl.len(), **quantiles).sort("outcome")
    palette = outcome_colours(table)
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


def _promised(run: Run) -> pl.DataFrame:
    """Each exact chance, and its line: one for each group that a rule names."""
    named = [rule.group for rule in recorded_seats(run.scenario).quotas.rules]
    is_named = pl.col("group").is_in(named) | (EVERY_GROUP in named)
    rest = pl.lit("Chance: everyone else" if named else "Exact chance")
    series = pl.when(is_named).then("Chance: " + pl.col("group")).otherwise(rest)
    people = run.candidates.drop_nulls("probability")
    return people.select("score", "probability", series=series).sort("series", "score")


def _chances(run: Run) -> Chart:
    promised = _promised(run)
    bands = run.durations("score").select(
        "count",
        band=pl.col("score").cast(pl.String),
        score=(pl.col("score").to_physical() + 0.5) / 10,
        probability="selection_rate",
        series=pl.lit("Share offered a seat"),
    )
    lines = promised.partition_by("series", maintain_order=True)[:_MOST_LINES]
    hues = [colour for colour in PALETTE if colour != ORANGE]
    palette = dict(zip((line["series"][0] for line in lines), hues, strict=False))
    palette["Share offered a seat"] = ORANGE

    def layer(table: pl.DataFrame) -> Chart:
        scale = run.scenario.get("scale", [0, 1])
        table = table.with_columns(score=from_unit(pl.col("score"), scale))
        return chart_of(table).encode(
            alt.X("score:Q", title=f"Score ({on_scale(run.scenario)})").scale(
                domain=scale, nice=False
            ),
            alt.Y("probability:Q", title="Chance of an offer", axis=alt.Axis(format="%")),
            colours("series", palette),
        )

    size = alt.Size("count:Q", legend=None, scale=alt.Scale(range=[20, 260]))
    tips = ["band:N", *hover(count="People"), *hover_percent(probability="Offered")]
    chart = layer(bands).mark_circle(opacity=0.9).encode(size, tooltip=tips)
    notes = ["Dots show what happened in each tenth of the scale. Small ones are few people."]
    if len(promised):
        shown = pl.concat(thin(each, MOST_POINTS // len(lines)) for each in lines)
        line = layer(shown)
        exact = hover(score="Score") + hover_percent(probability="Chance")
        chart = line.mark_line() + targets(line).encode(tooltip=exact) + chart
        notes.append(sampled(len(shown), len(promised), "exact chances"))
    if len(promised) and (run.scenario["waitlist"] or len(promised) < len(run.candidates)):
        notes.append(
            "The line is the chance of a first offer in the draw. The dots are all offers, "
            "among all who applied."
        )
    return finish(chart, "Did similar scores get similar chances?", *notes)
