"""Each policy's real chance of an offer, over whole rounds."""

from itertools import cycle

import altair as alt
import polars as pl

from fairco_sim.experiments import offer_curves
from fairco_sim.experiments.choices import Grid
from fairco_sim.experiments.contrasts import Comparison
from fairco_sim.report.key_words import setting_in_words
from fairco_sim.report.plotting import (
    PALETTE,
    Chart,
    chart_of,
    colours,
    finish,
    hover,
    hover_percent,
)
from fairco_sim.values import from_unit
from fairco_sim.wording import on_scale

_FIFTHS = ["First", "Second", "Third", "Fourth", "Last"]


def stand_ins(rows: Comparison) -> list[int]:
    """Few enough settings to tell apart: the first, the two choices, and then one of each kind."""
    played = rows.results.played
    if len(played) <= len(PALETTE):
        return played

    def kind(setting: int) -> object:
        spec = rows.policies[setting]
        return spec.traits.family or spec.name, spec.slope

    shown = list(dict.fromkeys([played[0], *Grid.of(rows).settings]))
    for setting in played:
        if kind(setting) not in map(kind, shown):
            shown.append(setting)
    return sorted(shown[: len(PALETTE)])


def offer_charts(rows: Comparison) -> dict[str, Chart]:
    if offer_curves.COLUMNS[-1] not in rows.results.rows.columns or not rows.results.played:
        return {}
    shown = stand_ins(rows)
    palette = dict(zip((setting_in_words(rows, each) for each in shown), cycle(PALETTE)))

    def curves(by: str) -> pl.DataFrame:
        return pl.concat(
            offer_curves.curve(rows.results.rows, each, by).with_columns(
                policy=pl.lit(name), is_lottery=rows.policies[each].traits.is_lottery
            )
            for each, name in zip(shown, palette, strict=True)
        )

    def lines(points: pl.DataFrame, x: alt.X) -> Chart:
        base = chart_of(points).encode(
            x,
            alt.Y("chance:Q", title="Chance of an offer", axis=alt.Axis(format="%")),
            colours("policy", palette).legend(columns=2),
            tooltip=["policy:N", *hover_percent(chance="Chance"), *hover(people="People")],
        )
        dash = alt.condition("datum.is_lottery", alt.value([1, 0]), alt.value([6, 3]))
        return base.mark_line().encode(strokeDash=dash) + base.mark_circle(size=25, opacity=1)

    by_merit, by_arrival, scale = (
        curves("merit"),
        curves("arrival"),
        rows.scenario.get("scale", (0, 1)),
    )
    if by_arrival.is_empty():
        return {}
    merit = alt.X("merit:Q", title=f"True merit ({on_scale(rows.scenario)})")
    fifth = alt.X("fifth:O", title="Fifth of the applicants, in order of applying", sort=_FIFTHS)
    fifths = pl.Series(_FIFTHS).gather((by_arrival["place"] * len(_FIFTHS)).cast(pl.Int64))
    has_cut_offs = not by_merit["is_lottery"].all()
    charts = {
        "chance-by-merit": finish(
            lines(
                by_merit.with_columns(merit=from_unit(pl.col("place"), scale)),
                merit.scale(domain=list(scale), nice=False),
            ),
            "What is someone's real chance of an offer, by their true merit?",
            "It counts all who apply, so stages, noisy reviews and giving up are in it.",
            "Dashed lines are cut-offs." * has_cut_offs,
            "Policies with the same chances hide each other.",
        ),
        "chance-by-arrival": finish(
            lines(by_arrival.with_columns(fifth=fifths), fifth.axis(labelAngle=0)),
            "Does it matter when they apply?",
            "A level line means that it does not.",
            ""
            if rows.merit_ignores_arrival
            else "Here, a slope may also be a difference in merit.",
        ),
    }
    if by_merit.is_empty():
        del charts["chance-by-merit"]
    return charts
