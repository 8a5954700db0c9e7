"""The charts of sweeps, comparisons and audits."""

from itertools import cycle

import altair as alt
import polars as pl

from fairco_sim.experiments.audits import Audit
from fairco_sim.experiments.settings import label, spell
from fairco_sim.experiments.sweeps import Sweep
from fairco_sim.report.experiment_text import SHOWN
from fairco_sim.report.plotting import (
    BLUE,
    GREY,
    PALETTE,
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
from fairco_sim.report.round_text import LABELS

_MOST_SETTINGS = 200
_INTERVALS = "Lines show 95% intervals, where they are wide enough to see."
_SHAPES = ["circle", "square", "triangle-up", "diamond", "triangle-down", "cross"]
_UNITS = {
    "peak_on_hold": "people",
    "hold_vs_floor": "times",
    "withdrew": "people",
    "linear_utility": "expected total score",
    "ratio_utility": "chance ÷ score",
    "fairness_gap": "probability",
}
_QUESTIONS = {
    "hold_mean": "How long are people on hold, on average?",
    "hold_p90": "How long is the hold that one in ten exceeds?",
    "peak_on_hold": "How many are on hold at the peak?",
    "hold_vs_floor": "How far above the floor is the holding?",
    "wait_mean": "How long from applying to the answer?",
    "withdrew": "How many give up?",
    "unfilled": "How many seats stay empty?",
    "linear_utility": "What total score can the cohort expect?",
    "ratio_utility": "What is the least chance per unit of score?",
    "fairness_gap": "By how much do chances differ more than scores?",
}


def sweep_charts(sweep: Sweep) -> dict[str, Chart]:
    entries = sweep.summary["settings"]
    estimates = sweep.estimates.filter(pl.col("setting") < _MOST_SETTINGS).drop_nulls("mean")
    note = f"Shows the first {_MOST_SETTINGS} settings." if len(entries) > _MOST_SETTINGS else ""
    settings = [entry["settings"] for entry in entries[:_MOST_SETTINGS]]
    key = _varied_key(settings) if sweep.summary["kind"] == "sweep" else None
    charts = {}
    if len(points := _hold_and_utility(estimates)):
        charts["hold-against-utility"] = _trade_off(points, note)
    for name in SHOWN:
        rows = estimates.filter(figure=name).select("setting", "label", "mean", "low", "high")
        if (rows["mean"].abs() > 1e-9).any():  # the tables already show a column of zeros
            chart = _against(rows, name, key, settings) if key else _by_setting(rows, name)
            height = 240 if key else 60 + 24 * len(rows)
            charts[name.replace("_", "-")] = finish(chart, _QUESTIONS[name], note, height=height)
    return charts


def _varied_key(settings: list[dict[str, object]]) -> str | None:
    """The key for the horizontal axis, if every setting has it and few lines are left over."""
    keys = [key for key in settings[0] if key != "policy" and all(key in s for s in settings)]
    key = max(keys, key=lambda key: len({spell(s[key]) for s in settings}), default=None)
    lines = {label({k: v for k, v in s.items() if k != key}) for s in settings}
    return key if len(lines) <= len(PALETTE) and len(lines) < len(settings) else None


def _axis(name: str) -> str:
    return f"{LABELS[name][0]} ({_UNITS[name]})" if name in _UNITS else LABELS[name][0]


def _tips(name: str) -> list[object]:
    return [
        alt.Tooltip("label:N", title="Setting"),
        *hover(mean=LABELS[name][0], low="From", high="To"),
    ]


def _by_setting(rows: pl.DataFrame, name: str) -> Chart:
    base = chart_of(rows).encode(alt.Y("label:N", title=None, sort=None), tooltip=_tips(name))
    bars = base.mark_bar(color=BLUE, size=14).encode(alt.X("mean:Q", title=_axis(name)))
    return bars + base.mark_rule(strokeWidth=2).encode(x="low:Q", x2="high:Q")


def _against(rows: pl.DataFrame, name: str, key: str, settings: list[dict[str, object]]) -> Chart:
    own = [settings[place] for place in rows["setting"]]
    is_numeric = all(type(setting[key]) in (int, float) for setting in own)
    lines = [label({k: v for k, v in setting.items() if k != key}) for setting in own]
    values = [setting[key] if is_numeric else spell(setting[key]) for setting in own]
    rows = rows.with_columns(x=pl.Series(values, strict=False), line=pl.Series(lines))
    x = alt.X("x:Q") if is_numeric else alt.X("x:O", sort=None, axis=alt.Axis(labelAngle=0))
    palette = dict(zip(dict.fromkeys(lines), cycle(PALETTE)))
    base = chart_of(rows).encode(
        x.title(key),
        color=colours("line", palette).legend(columns=2) if len(palette) > 1 else alt.value(BLUE),
        tooltip=_tips(name),
    )
    means = base.mark_line(point=True).encode(alt.Y("mean:Q", title=_axis(name)))
    return means + base.mark_rule(strokeWidth=2).encode(y="low:Q", y2="high:Q")


def _hold_and_utility(estimates: pl.DataFrame) -> pl.DataFrame:
    hold, utility = (
        estimates.filter(figure=figure).select(
            "setting", "label", pl.col("mean", "low", "high").name.prefix(prefix)
        )
        for figure, prefix in (("hold_mean", "hold_"), ("linear_utility", "utility_"))
    )
    return hold.join(utility, ["setting", "label"], maintain_order="left")


def _trade_off(points: pl.DataFrame, note: str) -> Chart:
    labels = points["label"].unique(maintain_order=True).to_list()
    tips = hover(hold_mean="Mean hold (days)", utility_mean="Linear utility")
    base = chart_of(points).encode(tooltip=[alt.Tooltip("label:N", title="Setting"), *tips])
    x = alt.X("hold_mean:Q", title="Mean hold (days)")
    y = alt.Y("utility_mean:Q", title="Linear utility (expected total score)")
    y = y.scale(zero=False, padding=20)
    dots = base.mark_point(size=110, strokeWidth=2, opacity=1).encode(x, y)
    if len(labels) <= 12:
        shapes = alt.Scale(domain=labels, range=[_SHAPES[n % 6] for n in range(len(labels))])
        dots = dots.encode(
            colours("label", dict(zip(labels, cycle(PALETTE)))).legend(columns=2),
            alt.Shape("label:N", scale=shapes, title=None).legend(columns=2),
        )
    across = base.mark_rule(color=GREY).encode(x="hold_low:Q", x2="hold_high:Q", y="utility_mean:Q")
    upward = base.mark_rule(color=GREY).encode(
        x="hold_mean:Q", y="utility_low:Q", y2="utility_high:Q"
    )
    question = "What does a shorter hold cost in utility?"
    return finish(
        dots + across + upward,
        question,
        f"Up and to the left is better. {_INTERVALS}",
        note,
        height=320,
    )


def audit_charts(audit: Audit) -> dict[str, Chart]:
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
    return {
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
