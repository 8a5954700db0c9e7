"""The charts of an audit."""

import altair as alt
import polars as pl

from fairco_sim.experiments.audits import Audit
from fairco_sim.report.plotting import (
    BLUE,
    GREY,
    RED,
    Chart,
    chart_of,
    colours,
    finish,
    hover,
    hover_percent,
    sampled,
    thin,
)


def audit_charts(audit: Audit, for_page: bool = False) -> dict[str, Chart]:
    everyone = audit.candidates.with_columns(pl.col("id").str.head(80))
    has_promise = everyone["probability"].null_count() == 0
    along = "probability" if has_promise else "score"
    is_outside = ~pl.col("frequency").is_between("low", "high")
    everyone = everyone.sort(along).with_columns(
        verdict=pl.when(is_outside)
        .then(pl.lit("Outside the band"))
        .otherwise(pl.lit("A candidate"))
    )
    shown = pl.concat([thin(everyone.filter(~is_outside)), thin(everyone.filter(is_outside))])
    palette = {"A candidate": BLUE, "Outside the band": RED}
    tips = hover(score="Score") + hover_percent(probability="Promised", frequency="Won")
    note = sampled(len(shown), len(everyone), "candidates")

    def plot(table: pl.DataFrame, x: alt.X, title: str) -> Chart:
        y = alt.Y("y:Q", title=title, axis=alt.Axis(format="~%"))
        band = chart_of(table.sort(along)).mark_area(color=GREY, opacity=0.35)
        dots = chart_of(table).mark_circle(size=22, opacity=0.8)
        return dots.encode(
            x, y, colours("verdict", palette), tooltip=["id:N", *tips]
        ) + band.encode(x, y="low:Q", y2="high:Q")

    won = shown.with_columns(y="frequency")
    if not has_promise:
        chart = plot(won, alt.X("score:Q", title="Score (0 to 1)"), "Share of draws won")
        meaning = "The grey band shows where the true chances lie."
        return {"frequencies": finish(chart, "How often did each score win?", meaning, note)}
    x = alt.X("probability:Q", title="Promised chance", axis=alt.Axis(format="~%"))
    errors = won.with_columns(pl.col("y", "low", "high") - pl.col("probability"))
    meaning = "Luck alone keeps everyone inside the grey band."
    if audit.summary["scenario"]["waitlist"]:
        meaning += " A win here is a seat or a place on the waitlist."
    charts = {
        "frequencies": finish(
            plot(won, x, "Share of draws won"),
            "Did people win as often as promised?",
            meaning,
            note,
        ),
        "errors": finish(
            plot(errors, x, "Won minus promised"), "How far off was each promise?", meaning, note
        ),
    }
    if for_page and (errors["y"].abs() < 1e-9).all():
        del charts["errors"]
    return charts
