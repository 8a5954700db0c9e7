"""The charts of sweeps and comparisons."""

from itertools import cycle

import altair as alt
import numpy as np
import polars as pl

from fairco_sim.experiments.choices import Grid
from fairco_sim.experiments.conclusions import Sweep
from fairco_sim.experiments.contrasts import Comparison
from fairco_sim.experiments.figures import Unit
from fairco_sim.experiments.goals import Goal
from fairco_sim.experiments.settings import Setting, label, spell
from fairco_sim.report.key_words import in_words, key_in_words, setting_in_words
from fairco_sim.report.labelled_points import labelled_points
from fairco_sim.report.offer_charts import offer_charts, stand_ins
from fairco_sim.report.plotting import BLUE, PALETTE, RED, Chart, chart_of, colours, finish, hover
from fairco_sim.report.sweep_text import comparison_in, goal_of
from fairco_sim.values import from_unit
from fairco_sim.wording import on_scale

_MOST_SETTINGS = 200
_QUESTIONS = {
    "unfilled": "How many seats stay empty?",
    "accepted_merit": "How good are those who take the seats?",
    "answer_median": "How soon do half of the applicants hear?",
    "answer_p90": "How soon do nine in ten hear?",
    "withdrew": "How many give up?",
    "hold_mean": "How long are people on hold, on average?",
    "hold_p90": "How long is the hold that one in ten exceeds?",
    "peak_on_hold": "How many are on hold at the peak?",
    "hold_vs_floor": "How many are held, against the floor?",
    "wait_mean": "How long from applying to the answer, or to giving up?",
    "linear_utility": "What total score is expected of the first offers?",
    "ratio_utility": "What is the least chance per unit of score?",
    "fairness_gap": "By how much do chances differ more than scores?",
}


def sweep_charts(sweep: Sweep, for_page: bool = False) -> dict[str, Chart]:
    """Every chart by name, or else only those that add something to the page."""
    rows = comparison_in(sweep)
    goal = goal_of(sweep, rows)
    asked = [name for name in (goal.names if goal else ()) if name in rows.results.figures]
    key = _varied_key(rows.settings[:_MOST_SETTINGS]) if sweep.summary["kind"] == "sweep" else None
    if for_page:
        names = _worth_showing(rows, asked, has_axis=key is not None)
    else:
        names = list(
            dict.fromkeys(
                [*asked, *rows.own_figures, *filter(rows.results.figures.__contains__, _QUESTIONS)]
            )
        )
    charts = {}
    for name in names:
        points = _points(rows, name, strictly=for_page)
        if (points["mean"].abs() > 1e-9).any():  # the tables already tell of a column of zeros
            charts[name.replace("_", "-")] = _figure_chart(rows, name, points, key, goal)

    charts = offer_charts(rows) | charts
    time = _time_figure(rows)
    is_trade = all((found := rows.widest(name)) and found.matters for name in (time, rows.merit))
    if (is_trade or not for_page) and (chart := _scatter(rows, time, rows.merit)):
        trade = {"trade-off": chart}
        charts = charts | trade if goal or rows.varies_only_the_policy else trade | charts
    if not for_page and (chart := _scatter(rows, "hold_mean", "linear_utility")):
        charts["hold-against-utility"] = chart
    if not charts and sweep.summary["kind"] == "comparison" and rows.results.played:
        charts["accepted"] = _figure_chart(rows, "accepted", _points(rows, "accepted"), None, goal)
    return charts


def _worth_showing(rows: Comparison, asked: list[str], has_axis: bool) -> list[str]:
    """What was asked about, and what clearly varies in a way that no earlier chart shows."""
    others = [
        "unfilled",
        *rows.own_figures,
        *([_time_figure(rows), rows.merit, "withdrew"] if has_axis else []),
    ]
    names = list(asked) if len(rows.results.played) > 1 else []
    for name in others:
        varies = (contrast := rows.widest(name)) is not None and contrast.matters
        if varies and not any(_have_one_shape(rows, name, earlier) for earlier in names):
            names.append(name)
    return names


def _have_one_shape(rows: Comparison, one: str, other: str) -> bool:
    means = np.array(
        [[rows.mean(name, each) for each in rows.results.played] for name in (one, other)]
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        return bool(abs(np.corrcoef(means)[0, 1]) > 0.995)


def _time_figure(rows: Comparison) -> str:
    """The best measure of the time to an answer that tells the settings apart."""
    played = rows.results.played
    known = [
        name
        for name in ("answer_p90", "answer_median")
        if all(rows.results.is_known(name, each) for each in played)
    ]
    varying = [name for name in known if (found := rows.widest(name)) and found.matters]
    return next(iter(varying), "wait_mean")


def _points(rows: Comparison, name: str, strictly: bool = False) -> pl.DataFrame:
    """Each setting's mean and interval, with scores on the organiser's scale."""
    scale, points = _scale_of(rows, name), []
    for setting in rows.results.played[:_MOST_SETTINGS]:
        found = rows.results.of(name, setting)
        if rows.results.is_known(name, setting) if strictly else found.known:
            amounts = (from_unit(each, scale) for each in (found.mean, found.low, found.high))
            points.append((setting, setting_in_words(rows, setting), *amounts))
    schema = {"setting": int, "label": str, "mean": float, "low": float, "high": float}
    return pl.DataFrame(points, schema, orient="row").fill_nan(None)


def _scale_of(rows: Comparison, name: str) -> tuple[float, float] | None:
    scales = {Unit.SCORE: rows.scenario.get("scale"), Unit.SHARE: (0, 100)}
    return scales.get(rows.results.figures[name].unit)


def _title(rows: Comparison, name: str) -> str:
    figure = rows.results.figures[name]
    unit = {Unit.SCORE: on_scale(rows.scenario), Unit.SHARE: "%"}.get(figure.unit)
    return f"{figure.heading} ({unit})" if unit else figure.heading


def _figure_chart(
    rows: Comparison, name: str, points: pl.DataFrame, key: str | None, goal: Goal | None
) -> Chart:
    tips = [alt.Tooltip("label:N", title="Setting"), *hover(mean="Mean", low="From", high="To")]
    title = f"{_title(rows, name)}, with 95% intervals"
    chart = _against(points, title, key, rows.settings, tips) if key else _bars(points, title, tips)
    notes = []
    scale = _scale_of(rows, name)
    if limits := [need.limit for need in (goal.requirements if goal else ()) if need.name == name]:
        line = chart_of(pl.DataFrame({"mean": [from_unit(limit, scale) for limit in limits]}))
        chart += line.mark_rule(color=RED, strokeDash=[6, 3]).encode(
            **{"y" if key else "x": "mean:Q"}
        )
        notes.append("The dashed line is the requirement.")
    if len(rows.settings) > _MOST_SETTINGS:
        notes.append(f"Shows the first {_MOST_SETTINGS} settings.")
    question = _QUESTIONS.get(name, f"What is the {rows.results.figures[name].noun}?")
    return finish(chart, question, *notes, height=240 if key else 60 + 24 * len(points))


def _varied_key(settings: list[Setting]) -> str | None:
    """The key for the horizontal axis, if every setting has it and few lines are left over."""
    keys = [key for key in settings[0] if key != "policy" and all(key in s for s in settings)]
    key = max(keys, key=lambda key: len({spell(s[key]) for s in settings}), default=None)
    lines = {label({k: v for k, v in s.items() if k != key}) for s in settings}
    return key if len(lines) <= len(PALETTE) and len(lines) < len(settings) else None


def _bars(points: pl.DataFrame, title: str, tips: list[alt.Tooltip]) -> Chart:
    base = chart_of(points).encode(alt.Y("label:N", title=None, sort=None), tooltip=tips)
    bars = base.mark_bar(color=BLUE, size=14).encode(alt.X("mean:Q", title=title))
    return bars + base.mark_rule(strokeWidth=2).encode(x="low:Q", x2="high:Q")


def _against(
    points: pl.DataFrame, title: str, key: str, settings: list[Setting], tips: list[alt.Tooltip]
) -> Chart:
    own = [settings[place] for place in points["setting"]]
    is_numeric = all(type(setting[key]) in (int, float) for setting in own)
    lines = [in_words({k: v for k, v in setting.items() if k != key}) for setting in own]
    values = [setting[key] if is_numeric else spell(setting[key]) for setting in own]
    points = points.with_columns(x=pl.Series(values, strict=False), line=pl.Series(lines))
    x = alt.X("x:Q") if is_numeric else alt.X("x:O", sort=None, axis=alt.Axis(labelAngle=0))
    if all(type(value) is int for value in values):
        x = x.axis(tickMinStep=1)  # there is no half of a reviewer
    palette = dict(zip(dict.fromkeys(lines), cycle(PALETTE)))
    base = chart_of(points).encode(
        x.title(key_in_words(key)),
        color=colours("line", palette).legend(columns=2) if len(palette) > 1 else alt.value(BLUE),
        tooltip=tips,
    )
    means = base.mark_line(point=True).encode(alt.Y("mean:Q", title=title).scale(zero=False))
    return means + base.mark_rule(strokeWidth=2).encode(y="low:Q", y2="high:Q")


def _scatter(rows: Comparison, across: str, upward: str) -> Chart | None:
    if upward not in rows.results.figures:
        return None
    x, y = (
        _points(rows, name).select("setting", "label", **{axis: "mean"})
        for name, axis in ((across, "x"), (upward, "y"))
    )
    points = x.join(y, ["setting", "label"], maintain_order="left")
    if Grid.of(rows).pairs:
        points = points.filter(pl.col("setting").is_in(stand_ins(rows)))
    if points.is_empty():
        return None
    remarks = [_remark(rows, setting) for setting in points["setting"]]
    points = points.with_columns(remark=pl.Series(remarks))
    mind = ", but mind the empty seats" * any(map(rows.leaves_seats_empty, points["setting"]))
    notes = [f"Up and to the left is better{mind}."]
    if key := _only_key(rows.settings):  # repeating it in each label would hide the points
        values = [spell(rows.settings[each].get(key)) for each in points["setting"]]
        points = points.with_columns(label=pl.Series(values))
        notes.append(f"Labels: {key_in_words(key)}.")
    worst, best = rows.scenario.get("scale", (0, 1))
    is_downward = rows.results.figures[upward].unit is Unit.SCORE and worst > best
    chart = labelled_points(points, _title(rows, across), _title(rows, upward), is_downward)
    question = "What does a quicker answer cost in merit?"
    if upward == "linear_utility":
        question = "What does a shorter hold cost in utility?"
    return finish(chart, question, *notes, height=380)


def _remark(rows: Comparison, setting: int) -> str:
    """A quick answer is no bargain if it leaves seats empty, so each label says that too."""
    remarks = []
    if rows.leaves_seats_empty(setting):
        remarks.append(f"{rows.mean('unfilled', setting):.1f} empty")
    if rows.stands_out_as_unfair(setting):
        remarks.append("not fair")
    return ", ".join(remarks)


def _only_key(settings: list[Setting]) -> str | None:
    keys = {key for setting in settings for key in setting}
    return keys.pop() if len(keys) == 1 and keys != {"policy"} else None
