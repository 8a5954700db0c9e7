"""A page for the board, straight from a real draw or its dry run."""

from itertools import cycle

import altair as alt
import polars as pl
from attrs import evolve

from fairco_sim import limits
from fairco_sim.lottery.result import Draw, prospects_of
from fairco_sim.lottery.widths import Alternative, alternatives
from fairco_sim.report.digest import Digest, Headline, Table
from fairco_sim.report.draw_text import draw_digest
from fairco_sim.report.plotting import (
    MOST_POINTS,
    PALETTE,
    Chart,
    chart_of,
    colours,
    finish,
    hover,
    hover_percent,
    thin,
)
from fairco_sim.values import from_unit
from fairco_sim.wording import NOTHING, in_full, money, on_scale, percent, score_in_a_table

_EVERYONE_ELSE = "Everyone else"


def board_digest(draw: Draw) -> Digest:
    digest = draw_digest(draw)
    return evolve(
        digest,
        findings=[" ".join(digest.read), *digest.findings] if digest.read else digest.findings,
        headlines=_headlines(draw),
        tables=[],
        more_tables=[*_widths(draw), *digest.tables, *_by_group(draw), *digest.more_tables],
    )


def _headlines(draw: Draw) -> list[Headline]:
    chance = draw.candidates["probability"]
    if chance.null_count():
        return []
    certain, ruled_out = int((chance > 1 - 1e-12).sum()), int((chance == 0).sum())
    when = "" if draw.receipt is None else "before the draw"
    return [
        Headline("Certain", f"{certain:,}", when),
        Headline("In the lottery", f"{len(chance) - certain - ruled_out:,}", when),
        Headline("No chance", f"{ruled_out:,}", when),
    ]


def _widths(draw: Draw) -> list[Table]:
    prospects, has_budget = prospects_of(draw), bool(draw.summary.get("budget"))

    def name(each: Alternative) -> str:
        width = in_full(each.width) if each.width else "0: a cut-off"
        label = draw.summary["policy"] if each.width is None else width
        marks = ["auto"] * each.is_auto + ["this draw"] * each.is_chosen
        return f"{label} ({', '.join(marks)})" if marks else str(label)

    rows = [
        [
            name(each),
            *(f"{count:,}" for count in (each.certain, each.by_lot, each.ruled_out)),
            *[f"{each.selected:,.1f}"] * has_budget,
            score_in_a_table(each.mean_score, draw.scale),
            f"{each.displaced:,.1f}",
        ]
        for each in alternatives(prospects)
    ]
    columns = [
        "Width",
        "Certain",
        "In the lottery",
        "No chance",
        *["Requests covered"] * has_budget,
    ]
    rules = ", under the same rules" * bool(draw.summary.get("rules"))
    note = (
        "The width is the difference in score from no chance to certain. Of those whom a cut-off "
        f"would select{rules}, the displaced are how many lose their place, on average. "
    ) + (
        "Auto is about as much luck as the voting has already."
        if prospects.auto_width
        else "There is no auto width, which needs several votes for each person."
    )
    title = "What would another width do?"
    return [Table(title, [*columns, "Mean score", "Displaced"], rows, note)] * bool(rows)


def _by_group(draw: Draw) -> list[Table]:
    people, has_budget = draw.candidates, bool(draw.summary.get("budget"))
    if prospects_of(draw).terms.ruling.group is None or people["probability"].null_count():
        return []
    size = pl.col("amount").cast(pl.Float64) if has_budget else pl.lit(1.0)
    won = "award" if has_budget and draw.receipt else "selected"
    groups = (
        people.with_columns(size=size)
        .group_by("group")
        .agg(
            people=pl.len(),
            score=pl.col("score").mean(),
            asked=pl.col("size").sum(),
            expected=(pl.col("size") * pl.col("probability")).sum(),
            selected=pl.col("selected").sum(),
            won=pl.col(won).sum(),
        )
        .sort("people", "group", descending=[True, False])
    )
    cells = {
        "Group": [name or "(none given)" for name in groups["group"]],
        "People": [f"{count:,}" for count in groups["people"]],
        "Their mean score": [
            NOTHING if each is None else score_in_a_table(each, draw.scale)
            for each in groups["score"]
        ],
    }
    shares = list(map(percent, groups["expected"] / groups["asked"]))
    if has_budget:
        cells |= {"Ask for": list(map(money, groups["asked"]))}
        cells |= {"Can expect": list(map(money, groups["expected"])), "Share": shares}
    else:
        cells |= {"Mean chance": shares}
        cells |= {"Expected seats": [f"{each:,.1f}" for each in groups["expected"]]}
    if draw.receipt:
        cells["Selected"] = [f"{count:,}" for count in groups["selected"]]
    if draw.receipt and has_budget:
        cells["Awarded"] = [money(str(each)) for each in groups["won"]]
    rows = list(map(list, zip(*cells.values(), strict=True)))
    more = f"These are the {limits.GROUPS} largest of {len(rows):,}." * (len(rows) > limits.GROUPS)
    return [Table("By group", [*cells], rows[: limits.GROUPS], more)]


def draw_charts(draw: Draw) -> dict[str, Chart]:
    people = draw.candidates
    if people["probability"].null_count() or people["score"].null_count():
        return {}
    people = people.select(
        "selected", score=from_unit(pl.col("score"), draw.scale), chance="probability"
    ).with_columns(who=_labels(draw))
    names = people.group_by("who").len().sort("len", "who", descending=[True, False])["who"]
    shown = names.head(len(PALETTE)).to_list()
    points = people.group_by("who", "score").agg(
        pl.col("chance").first(), pl.col("selected").sum(), people=pl.len()
    )
    lines = [points.filter(who=name).sort("score") for name in shown]
    most = MOST_POINTS // len(shown)
    ends = sorted(from_unit(each, draw.scale) for each in (0, 1))

    has_budget, is_drawn = bool(draw.summary.get("budget")), draw.receipt is not None
    title = "Expected share of the request" if has_budget else "Chance of a first offer"
    x = alt.X("score:Q", title=f"Score ({on_scale({'scale': draw.scale or (0, 1)})})")
    colour = colours("who", dict(zip(shown, cycle(PALETTE))))
    counts = {"people": "People", **({"selected": "Selected"} if is_drawn else {})}
    base = chart_of(pl.concat(_outline(line, most) for line in lines)).encode(
        x.scale(domain=ends, nice=False),
        alt.Y("chance:Q", title=title, axis=alt.Axis(format="%"), scale=alt.Scale(domain=[0, 1])),
        colour if len(names) > 1 else colour.legend(None),
        tooltip=["who:N", *hover(score="Score"), *hover_percent(chance=title), *hover(**counts)],
    )
    is_sampled = any(len(line) > most for line in lines)
    chart = base.mark_line(strokeWidth=1.5) + base.mark_circle(size=12 if is_sampled else 30)
    return {
        "chance-by-score": finish(
            chart,
            "What chance does each score have?",
            "The dots are some of the scores given."
            if is_sampled
            else "Each dot is a score given.",
            "People whom the rules treat alike share a line." * (len(names) > 1),
            f"These are the {len(shown)} largest of {len(names):,}." * (len(names) > len(shown)),
        )
    }


def _outline(line: pl.DataFrame, most: int) -> pl.DataFrame:
    """Thinned, but with the scores at which the chance leaves 0 and reaches 1."""
    part = (pl.col("chance") > 0).cast(pl.Int8) + (pl.col("chance") >= 1).cast(pl.Int8)
    bends = line.filter((part != part.shift(1)) | (part != part.shift(-1)))
    return pl.concat([thin(line, most), bends]).unique("score").sort("score")


def _labels(draw: Draw) -> pl.Series:
    """One for each set of people who share a line."""
    prospects, count = prospects_of(draw), len(draw.candidates)
    if not (quotas := prospects.terms.ruling.quotas):
        return pl.Series(["Everyone"] * count)
    held, priorities = prospects.groups_held_by_a_rule, ("", *quotas.priority)
    pairs = list(
        zip(prospects.pool.groups, prospects.entries.priorities or [0] * count, strict=True)
    )
    labels = {
        (group, rank): ", ".join(filter(None, (priorities[rank], group * (group in held))))
        for group, rank in set(pairs)
    }
    rest = _EVERYONE_ELSE if any(labels.values()) else "Everyone"
    return pl.Series([labels[pair] or rest for pair in pairs])
