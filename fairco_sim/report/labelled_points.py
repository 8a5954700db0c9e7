"""A scatter plot in which every point has a label, and no label hides another."""

import altair as alt
import numpy as np
import polars as pl

from fairco_sim.report.plotting import BLUE, GREY, Chart, chart_of, hover
from fairco_sim.values import Floats

_MOST_LABELS = 16
_LINE = 0.07  # of the range of the points


def labelled_points(points: pl.DataFrame, x_title: str, y_title: str, is_downward: bool) -> Chart:
    """`points` has `x`, `y`, a `label`, and a `remark` to put after it."""
    xs, ys = points["x"].to_numpy(), points["y"].to_numpy()
    width, height = float(xs.max()) or 1.0, float(np.ptp(ys)) or abs(float(ys[0])) / 10 or 1.0
    # Each label has a line of its own, so none can overlap at any width of page.
    label_ys = ys.min() + height * _spread_out((ys - ys.min()) / height)
    is_right = xs > width / 2
    points = points.with_columns(
        label_y=label_ys,
        label_x=xs + np.where(is_right, -0.04, 0.04) * width,
        is_right=is_right,
        text=pl.col("label").str.head(40)
        + pl.when(pl.col("remark") != "").then(" (" + pl.col("remark") + ")").otherwise(pl.lit("")),
    )
    tips = [alt.Tooltip("label:N", title="Setting"), *hover(x=x_title, y=y_title)]
    base = chart_of(points).encode(tooltip=tips)
    dots = base.mark_circle(size=90, color=BLUE, opacity=0.8).encode(
        alt.X("x:Q", title=x_title),
        alt.Y("y:Q", title=y_title).scale(zero=False, padding=16, reverse=is_downward, nice=False),
    )
    if len(points) > _MOST_LABELS:
        return dots
    leaders = base.mark_rule(color=GREY).encode(x="x:Q", y="y:Q", x2="label_x:Q", y2="label_y:Q")
    labels = base.mark_text(
        align=alt.ExprRef("datum.is_right ? 'right' : 'left'"),
        dx=alt.ExprRef("datum.is_right ? -3 : 3"),
        fontSize=12,
    ).encode(x="label_x:Q", y="label_y:Q", text="text:N")
    return dots + leaders + labels


def _spread_out(heights: Floats) -> Floats:
    """The nearest heights that keep their order and are a line apart."""
    from scipy.optimize import isotonic_regression

    order, steps = np.argsort(heights, kind="stable"), _LINE * np.arange(len(heights))
    spread = np.empty(len(heights))
    spread[order] = isotonic_regression(heights[order] - steps).x + steps
    return spread
