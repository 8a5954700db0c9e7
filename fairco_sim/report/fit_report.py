"""The words and charts that say how well each part of a fitted scenario fits."""

import altair as alt
import polars as pl

from fairco_sim.fitting.draft import Fit
from fairco_sim.fitting.shapes import Fitted
from fairco_sim.report.digest import Digest, Table
from fairco_sim.report.plotting import BLUE, ORANGE, Chart, chart_of, colours, finish, thin
from fairco_sim.wording import joined, short

_CHARTS = {
    "arrivals": (
        "Do fitted applicants arrive as yours did?",
        "Days since the first",
        "Have applied",
    ),
    "scores": ("Do they score as yours did?", "Score", "Score this or less"),
    "patience": ("Do they give up as yours did?", "Days with no answer", "Would have given up"),
}


def fit_digest(fit: Fit) -> Digest:
    fitted = [key for key, part in fit.parts.items() if not part.is_guess]
    guessed = [key for key, part in fit.parts.items() if part.is_guess]
    cautions = [part.caution for part in fit.parts.values() if part.caution]
    rows = [
        [key, "guess" if part.is_guess else "fitted", part.comment[0].upper() + part.comment[1:]]
        for key, part in fit.parts.items()
    ]
    return Digest(
        title="Fitted scenario",
        subtitle=f"{fit.history.summary['candidates']:,} applications",
        findings=[
            f"Fitted to the file: {joined(fitted)}.",
            f"The file says nothing of {joined([*guessed, 'stages', 'reviewers'], 'or')}. They are "
            "marked as guesses, so check them before trusting a simulated wait.",
        ],
        warnings=[*cautions, *fit.history.summary["notes"]],
        tables=[Table("Each part", ["Key", "Is", "How well"], rows, text_columns=3)],
    )


def fit_charts(fit: Fit) -> dict[str, Chart]:
    return {
        key: _against(curve, *_CHARTS[key]) for key in _CHARTS if (curve := fit.parts[key].curve)
    }


def _against(curve: Fitted, question: str, x_title: str, y_title: str) -> Chart:
    points = thin(pl.DataFrame({"x": curve.at, "Real": curve.real, "Fitted": curve.fitted}))
    chart = (
        chart_of(points.with_row_index().unpivot(index=["index", "x"]))
        .mark_line()
        .encode(
            alt.X("x:Q", title=x_title).scale(zero=False),
            alt.Y("value:Q", title=y_title, axis=alt.Axis(format="%")),
            colours("variable", {"Real": BLUE, "Fitted": ORANGE}),
            order="index:Q",
            strokeDash=alt.condition(
                "datum.variable == 'Real'", alt.value([1, 0]), alt.value([6, 3])
            ),
        )
    )
    return finish(chart, question, f"They differ by at most {short(100 * curve.distance)} points.")
