"""What every chart shares: colours, data, and a title that asks a question."""

from typing import Any

import altair as alt
import numpy as np
import polars as pl

Chart = Any  # Altair's layered and single charts have no common public type

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, SKY, PURPLE = (
    *("#0072B2", "#E69F00", "#009E73"),
    *("#D55E00", "#56B4E9", "#CC79A7"),
)
GREY, INK = "#9AA0A6", "#202124"
PALETTE = [BLUE, ORANGE, GREEN, RED, SKY, PURPLE, INK, GREY]
OUTCOME_COLOURS = {
    "accepted": BLUE,
    "declined": SKY,
    "rejected": GREY,
    "decided": GREEN,
    "offered": PURPLE,
    "withdrew": RED,
    "waiting": "#F0D87A",
}

MOST_POINTS = 600
DIGITS = 6


def chart_of(table: pl.DataFrame) -> Chart:
    rounded = table.with_columns(pl.col(pl.Float64).round_sig_figs(DIGITS))
    return alt.Chart({"values": rounded.to_dicts()})


def thin(table: pl.DataFrame, most: int = MOST_POINTS) -> pl.DataFrame:
    """Evenly spaced rows, with the first and the last."""
    return table if len(table) <= most else table[np.linspace(0, len(table) - 1, most).astype(int)]


def sampled(shown: int, total: int, noun: str) -> str:
    return f"Shows an even sample of {shown:,} of the {total:,} {noun}." if shown < total else ""


def colours(field: str, mapping: dict[str, str]) -> alt.Color:
    scale = alt.Scale(domain=list(mapping), range=list(mapping.values()))
    return alt.Color(f"{field}:N", scale=scale, title=None)


def hover(**titles: str) -> list[alt.Tooltip]:
    """Hover values for numeric fields."""
    return [
        alt.Tooltip(f"{field}:Q", title=title, format=",.4~r") for field, title in titles.items()
    ]


def hover_percent(**titles: str) -> list[alt.Tooltip]:
    return [alt.Tooltip(f"{field}:Q", title=title, format=".1%") for field, title in titles.items()]


def targets(chart: Chart) -> Chart:
    """Invisible points along a line, large enough to hover over."""
    return chart.mark_point(size=200, opacity=0, filled=True)


def finish(chart: Chart, question: str, *notes: str, height: int = 260) -> Chart:
    title = alt.Title(question, subtitle=[note for note in notes if note], anchor="start")
    return (
        chart.properties(title=title, width=640, height=height)
        .configure_title(fontSize=16, subtitleColor="#5f6368", subtitleFontSize=12, offset=12)
        .configure_axis(
            labelFontSize=12, titleFontSize=12, titleFontWeight="normal", gridColor="#eee"
        )
        .configure_axisX(tickCount=alt.ExprRef("ceil(width / 90)"))
        .configure_axisY(labelLimit=170, tickCount=6)
        .configure_legend(
            orient="top", labelFontSize=12, symbolOpacity=1, columns=3, labelLimit=200
        )
        .configure_view(stroke=None)
    )
