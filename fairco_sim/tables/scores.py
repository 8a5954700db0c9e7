"""Votes → one score for each person, on 0 to 1, with nothing guessed."""

import math
import re
import statistics
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fairco_sim.errors import InputError, quote
from fairco_sim.tables.body import Body
from fairco_sim.tables.doubt import SCALE, Doubt, Way
from fairco_sim.tables.numerals import read_number
from fairco_sim.tables.options import DECIMALS, TableOptions
from fairco_sim.tables.score_cells import Votes
from fairco_sim.values import Floats, Ints, to_unit
from fairco_sim.wording import in_full

_SENTINEL = re.compile(r"-?9{2,}(\.9+)?|-[1-9]|-?(8{2,}|7{2,}|9+[78])")


class ScoreError(NamedTuple):
    size: float = 0.0  # the standard error of a score, on 0 to 1
    people: int = 0  # with more than one vote, on whom that rests


def read_scores(
    votes: Votes, owners: Ints, options: TableOptions, may_group_with_points: bool
) -> tuple[Floats, ScoreError]:
    """One score for each of the votes' `owners`, in their order, and their standard error."""
    values = _numbers(votes, owners, options, may_group_with_points)
    notes = votes.table.account.assumed
    for value in _likely_placeholders(values):
        if _SENTINEL.fullmatch(f"{value:g}") and abs(value) >= 99:
            flag = options.spell("missing", f"{value:g}")
            notes.append(
                f"{value:g} is far from the other scores. If it stands for none, give {flag}."
            )
    if (top := options.bounds[1]) >= 10 and 0 < values.max() <= 1 and options.combine != "sum":
        notes.append(f"no score is above 1, though the scale reaches {top:g}.")
    scores = np.asarray(to_unit(_combined(values, owners, options), options.scale))
    low, high = options.bounds
    error = _standard_error(values, owners, options.combine) / (high - low)
    return scores, ScoreError(error, int(np.count_nonzero(np.bincount(owners) > 1)))


def _standard_error(values: Floats, owners: Ints, combine: str | None) -> float:
    """Of a typical person's score, from how far each one's votes differ. 0 if none has two."""
    counts = np.bincount(owners)
    if not (freedom := len(values) - np.count_nonzero(counts)):
        return 0.0
    means = np.bincount(owners, values) / np.maximum(counts, 1)
    variance, counts = float(((values - means[owners]) ** 2).sum()) / freedom, counts[counts > 0]
    # A median of more than two votes varies about π/2 times as much as their mean.
    factors = {"sum": counts, "median": np.where(counts > 2, np.pi / 2, 1) / counts}
    return math.sqrt(variance * float(np.mean(factors.get(combine or "", 1 / counts))))


def _combined(values: Floats, owners: Ints, options: TableOptions) -> Floats:
    order = np.argsort(owners, kind="stable")
    starts = np.flatnonzero(np.diff(owners[order], prepend=-1))
    if len(starts) == len(values):
        return values[order]
    combiners: dict[str | None, Callable[[list[float]], float]] = {
        "median": statistics.median,
        "sum": math.fsum,
    }
    combine = combiners.get(options.combine, statistics.fmean)
    numbers, ends = values[order].tolist(), [*starts[1:].tolist(), len(values)]
    return np.array([combine(numbers[a:b]) for a, b in zip(starts.tolist(), ends, strict=True)])


def _numbers(
    votes: Votes, owners: Ints, options: TableOptions, may_group_with_points: bool
) -> Floats:
    """Every vote is a number in some convention. This settles which, and checks the scale."""
    body, (low, high) = votes.table, options.bounds
    divisors = _divisors(votes, options)
    cells = body.cells["score"]
    percents = [row for row, cell in enumerate(cells) if cell.endswith(("%", "\uff05"))]
    if high > 1 and 0 < len(percents) < len(cells):
        raise InputError(
            f"{quote(body.name('score'))} mixes plain numbers with percentages, at "
            f"{body.where(percents, 'score')}. Write them all one way."
        )

    def reading(mark: str) -> Floats:
        values = np.array([read_number(cell, mark, high <= 1) for cell in cells], dtype=float)
        return np.asarray(values / divisors)

    def on_the_scale(values: Floats) -> Floats:
        """Votes that are added up need not be on the scale, but their totals must."""
        is_sum = options.combine == "sum"
        return np.asarray(np.bincount(owners, values)[owners], float) if is_sum else values

    def outside(values: Floats) -> list[int]:
        dust, values = 1e-12 * (high - low), on_the_scale(values)
        return np.flatnonzero(~((values >= low - dust) & (values <= high + dust))).tolist()

    if options.decimal:
        readings = [reading(DECIMALS[options.decimal])]
    elif may_group_with_points or any("," in cell or "\uff0c" in cell for cell in cells):
        readings = [reading("."), reading(",")]
    else:
        readings = [reading(".")]
    whole = [values for values in readings if not np.isnan(values).any()]
    if not whole:
        whole = [_merge(readings, body, options)]
    fitting = [values for values in whole if not outside(values)]
    if len(fitting) == 2 and (differing := np.flatnonzero(fitting[0] != fitting[1]).tolist()):
        raise _ambiguous(differing, body, options)
    if not fitting:
        values = min(whole, key=lambda values: np.abs(values).max())
        rows, seen = outside(values), on_the_scale(values)
        seen = seen * 100 if high <= 1 and len(percents) == len(cells) else seen
        # A scale that was given, or that most scores fit, is likelier to be right than the rest.
        is_settled = options.scale is not None or len(rows) < len(values) / 5
        placeholder = _placeholder_among(values, body, options, is_settled)
        raise placeholder or _off_scale(seen, rows, body, options, is_settled)
    return fitting[0]


def _divisors(votes: Votes, options: TableOptions) -> Floats | float:
    """With a scale, 4/5 is 4 on it. Without one it is 0.8."""
    rows = [row for row, top in enumerate(votes.out_of or ()) if top]
    if votes.out_of is None or not rows:
        return 1.0
    if options.bounds == [0, 1]:
        votes.table.account.assumed.append(
            "a score such as 4/5 was read as that share of the way from 0 to full marks."
        )
        return np.array([top or 1 for top in votes.out_of], dtype=float)
    if wrong := [
        row for row in rows if votes.out_of[row] != options.bounds[1] and options.combine != "sum"
    ]:
        raise InputError(
            f"the score at {votes.table.where(wrong)} is out of {votes.out_of[wrong[0]]}, but the "
            f"scale reaches {options.bounds[1]:g}. Mend one or the other."
        )
    return 1.0


def _likely_placeholders(values: Floats) -> list[float]:
    """The highest and the lowest value, if they stand far from the rest."""
    distinct = np.unique(values[np.isfinite(values)]).tolist()
    found: list[float] = []
    while len(distinct) > 2 - len(found) and len(distinct) > 1 and len(found) < 3:
        lowest, highest = distinct[0], distinct[-1]
        is_code = bool(_SENTINEL.fullmatch(f"{highest:g}"))
        if highest > (4 if is_code else 20) * max(abs(distinct[-2]), 1):
            found.append(distinct.pop())
        elif (
            lowest < 0
            and _SENTINEL.fullmatch(f"{lowest:g}")
            and (distinct[1] >= 0 or lowest < 4 * distinct[1])
        ):
            found.append(distinct.pop(0))
        else:
            break
    return found


def _merge(readings: list[Floats], body: Body, options: TableOptions) -> Floats:
    """Where the marks are mixed, every cell must be plain on its own: 0.5 and 0,7, not 1,234."""
    first, last = readings[0], readings[-1]
    if unreadable := np.flatnonzero(np.isnan(first) & np.isnan(last)).tolist():
        raise Doubt(
            f"{body.where(unreadable, 'score')} cannot be read with a decimal "
            f"{options.decimal or 'point'}.",
            *(Way(decimal=mark) for mark in DECIMALS if mark != options.decimal),
            about="the decimal mark",
            mend="Mend the file",
            lines=body.lines_at(unreadable),
        )
    if doubtful := np.flatnonzero((first < last) | (first > last)).tolist():
        raise _ambiguous(doubtful, body, options)
    return np.where(np.isnan(first), last, first)


def _ambiguous(rows: list[int], body: Body, options: TableOptions) -> Doubt:
    cell = body.cells["score"][rows[0]]
    return Doubt(
        f"in {body.where(rows, 'score')} the mark could separate decimals or thousands.",
        *(
            Way(f"if {cell} is {in_full(read_number(cell, mark, False) or 0)}", decimal=name)
            for name, mark in DECIMALS.items()
        ),
        about="the decimal mark",
        lines=body.lines_at(rows),
    )


def _placeholder_among(
    values: Floats, body: Body, options: TableOptions, is_settled: bool
) -> Doubt | None:
    """A scale wide enough to hold a placeholder would make it the best score, or the worst."""
    low, high = options.bounds
    for value in _likely_placeholders(values):
        # With no scale to go by, a large score may be just that, and so may a -2 beside a 0.
        is_code = _SENTINEL.fullmatch(f"{value:g}") and (
            abs(value) >= 9 or (value == -1 and values[values > value].min() >= 1)
        )
        if not low <= value <= high and (is_settled or is_code):
            rows, missing = (
                np.flatnonzero(values == value).tolist(),
                (*options.missing, in_full(value)),
            )
            when = "if it stands for no score"
            return Doubt(
                f"the score {in_full(value)}, at {body.where(rows)}, is outside {in_full(low)} to "
                f"{in_full(high)} and far from the others, so is likely a placeholder. Widen the "
                "scale only if it is a real score.",
                Way(
                    when,
                    missing=missing,
                    skip_missing=len(options.score) == 1 or options.skip_missing,
                ),
                about=f"the score {in_full(value)}",
                mend="Mend the file",
                lines=body.lines_at(rows),
            )
    return None


def _off_scale(
    values: Floats, rows: list[int], body: Body, options: TableOptions, is_settled: bool
) -> Doubt:
    """Only the organiser knows the scale. The range seen shows how to write one."""
    least, most = round(float(values.min()), 12), round(float(values.max()), 12)
    what = quote(body.name("score")) if len(options.score) == 1 else "the score"
    what = f"the sum of {what}" if options.combine == "sum" else what
    bottom, top, low, high = map(in_full, (least, most, *options.bounds))
    ways = [
        Way(f"if {bottom} is the worst possible and {top} the best", scale=(least, most)),
        Way(f"if {top} is the worst possible and {bottom} the best", scale=(most, least)),
    ]
    if options.in_proportion and least >= 0:
        ways[0] = Way("for chances in proportion to these numbers", scale=(0.0, most))
    ends = [int(values.argmin()), int(values.argmax())]
    where = f", at {body.where(rows, 'score')}" if is_settled else ""
    return Doubt(
        f"{what} runs from {bottom} to {top}, outside {low} to {high}{where}. The scale changes "
        "the chances, so take it from your round's rules and not from these scores.",
        *(ways if not is_settled and math.isfinite(most - least) else ()),
        about=SCALE,
        mend=f"{'Mend the file, or give' if is_settled else 'Give'} the worst and the best "
        f"score possible, as {options.spell('scale', 'WORST:BEST')}",
        lines=body.lines_at(ends),
        is_question=True,
    )
