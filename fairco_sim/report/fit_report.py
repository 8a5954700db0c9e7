"""The words and charts that say how well each part of a fitted scenario fits."""

from collections.abc import Iterator

import altair as alt
import numpy as np
import polars as pl

from fairco_sim.errors import count_of
from fairco_sim.fitting.draft import Part
from fairco_sim.fitting.fitting import Fit
from fairco_sim.fitting.shapes import FEWEST, Fitted
from fairco_sim.report.digest import Digest, Table
from fairco_sim.report.plotting import BLUE, ORANGE, Chart, chart_of, colours, finish, thin
from fairco_sim.report.resemblance import side_by_side_table, verdict
from fairco_sim.report.wait_charts import outcomes_beside
from fairco_sim.scenario.guesses import MISSED, UNCHECKED
from fairco_sim.values import from_unit
from fairco_sim.wording import joined, roughly, short

_GUESSES = "Every result names the guesses that it rests on. Mend them in the file, or with --set."
_CHARTS = {
    "arrivals": (
        "Do fitted applicants arrive as yours did?",
        "Days since the first",
        "Have applied",
    ),
    "scores": ("Do they score as yours did?", "Score", "Score this or less"),
    "patience": ("Do they give up as yours did?", "Days with no answer", "Would have given up"),
}


def verdict_of(fit: Fit) -> list[str]:
    if fit.check.verdict == UNCHECKED and fit.round.people.heard.sum() >= FEWEST:
        return ["The scenario cannot be checked, since the file seems to hold only closed cases."]
    return list(verdict("The scenario", fit.check))


def fit_digest(fit: Fit) -> Digest:
    rows = [
        [name, _kind(part), part.comment[0].upper() + part.comment[1:].replace("GUESS", "guess")]
        for name, _, part in fit.draft.each_part()
    ]
    played = f"{count_of(fit.rounds_played, 'round')} played"
    return Digest(
        title="Fitted scenario",
        subtitle=f"{len(fit.round.people):,} applications · {played}",
        findings=[*verdict_of(fit), *filter(None, [fit.round.which]), _staff(fit), *_remedy(fit)],
        warnings=[*_seated(fit), *fit.history.summary["notes"]],
        tables=[
            *side_by_side_table(fit.check, "played"),
            Table("Each part", ["Key", "Is", "How"], rows, _GUESSES, text_columns=3),
        ],
    )


def _kind(part: Part) -> str:
    if not part.guesses:
        return "fitted"
    return "guess" if "" in part.guesses and "GUESS" not in part.comment else "in part"


def _staff(fit: Fit) -> str:
    stages, work = [stage.value for stage in fit.draft.stages], fit.round.work
    staffed = [stage["name"] for stage in stages if "reviewers" in stage]
    has_delays = any("duration" in stage and "reviewers" not in stage for stage in stages)
    if staffed:
        but = ", but not at its plain delays" * has_delays
        return f"You can try other staffing at {joined(staffed)}{but}."
    has_work = work is not None and "reviewer" in work.columns and work["started"].count() > 0
    needs = "" if has_work else ": that needs work with --started and --reviewer"
    if has_work and fit.round.is_in_days:
        needs = ": that needs the time of day of each review"
    has = "only plain delays" if has_delays else "no reviewers"
    return f"It has {has}, so you cannot try other staffing on it{needs}."


def _remedy(fit: Fit) -> Iterator[str]:
    if fit.check.verdict == MISSED:
        more = (
            "Name the steps with --step"
            if fit.round.work is not None
            else "Export each step's date"
        )
        yield f"{more}, or write your own stages into it. Until then, do not rely on its waits."


def _seated(fit: Fit) -> Iterator[str]:
    """The policy is a guess, and this is where the file can speak against it."""
    if fit.seated_scores and abs(np.diff(fit.seated_scores).item()) > 0.05:
        real, played = (short(from_unit(each, fit.draft.scale)) for each in fit.seated_scores)
        is_upside_down = fit.seated_scores[0] < np.nanmean(fit.round.people.scores) - 0.05
        yield from ["If lower scores are better, give --scale as worst:best."] * bool(
            is_upside_down
        )
        yield (
            f"Those who were accepted have a mean score of {real} in the file, but {played} when "
            "played. So it does not choose as you did: do not read its merit as yours."
        )


def fit_charts(fit: Fit) -> dict[str, Chart]:
    parts = fit.draft.parts
    charts = (
        {} if fit.check.verdict == UNCHECKED else {"outcomes": outcomes_beside(fit.check, "played")}
    )
    return charts | {
        key: _against(curve, *_CHARTS[key]) for key in _CHARTS if (curve := parts[key].curve)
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
    return finish(
        chart, question, f"They differ by at most {roughly(100 * curve.distance)} points."
    )
