"""A column of scores → numbers on their own scale, with nothing guessed."""

import math
import re

import numpy as np

from fairco_sim.errors import InputError, quote
from fairco_sim.tables.body import Body
from fairco_sim.tables.numerals import read_number
from fairco_sim.tables.options import DECIMALS, TableOptions
from fairco_sim.tables.score_cells import Votes
from fairco_sim.values import Floats

_LIKELY_TOPS = (4, 5, 6, 7, 10, 20, 100, 1000)
_SENTINEL = re.compile(r"-?9{2,}(\.9+)?|-[1-9]|-?(8{2,}|7{2,}|9+[78])")


def read_scores(
    votes: Votes, options: TableOptions, may_group_with_points: bool, notes: list[str]
) -> Floats:
    """Every vote is a number in some convention. This settles which, and checks the scale."""
    body, (low, high) = votes.table, options.bounds
    divisors = _divisors(votes, options, notes)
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

    def outside(values: Floats) -> list[int]:
        dust = 1e-12 * (high - low)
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
        raise _off_scale(values, outside(values), body, options)
    for value in _likely_placeholders(fitting[0]):
        if _SENTINEL.fullmatch(f"{value:g}") and abs(value) >= 99:
            notes.append(
                f"{value:g} is far from the other scores. {_if_placeholder(value, options)}"
            )
    return fitting[0]


def _divisors(votes: Votes, options: TableOptions, notes: list[str]) -> Floats | float:
    """With a scale, 4/5 is 4 on it. Without one it is 0.8."""
    rows = [row for row, top in enumerate(votes.out_of or ()) if top]
    if votes.out_of is None or not rows:
        return 1.0
    if options.bounds == [0, 1]:
        notes.append("a score such as 4/5 was read as that share of the way from 0 to full marks.")
        return np.array([top or 1 for top in votes.out_of], dtype=float)
    if wrong := [row for row in rows if votes.out_of[row] != options.bounds[1]]:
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


def _if_placeholder(value: float, options: TableOptions) -> str:
    skip = (
        ""
        if options.skip_missing or len(options.score) > 1
        else f" with {options.spell('skip_missing')}"
    )
    return f"If it stands for no score, give {options.spell('missing', f'{value:g}')}{skip}."


def _merge(readings: list[Floats], body: Body, options: TableOptions) -> Floats:
    """Where the marks are mixed, every cell must be plain on its own: 0.5 and 0,7, not 1,234."""
    first, last = readings[0], readings[-1]
    if unreadable := np.flatnonzero(np.isnan(first) & np.isnan(last)).tolist():
        raise InputError(
            f"{body.where(unreadable, 'score')} cannot be read with a decimal "
            f"{options.decimal or 'point'}. See {options.spell('decimal', 'point|comma')}."
        )
    if doubtful := np.flatnonzero((first < last) | (first > last)).tolist():
        raise _ambiguous(doubtful, body, options)
    return np.where(np.isnan(first), last, first)


def _ambiguous(rows: list[int], body: Body, options: TableOptions) -> InputError:
    return InputError(
        f"in {body.where(rows, 'score')} the mark could separate decimals or thousands. Give "
        f"{options.spell('decimal', 'point')} or {options.spell('decimal', 'comma')}."
    )


def _off_scale(values: Floats, rows: list[int], body: Body, options: TableOptions) -> InputError:
    least, most = float(values.min()), float(values.max())
    low, high = options.bounds
    # A scale wide enough to hold a placeholder would make it the best score, or the worst.
    for value in _likely_placeholders(values):
        if not low <= value <= high:
            where = body.where(np.flatnonzero(values == value).tolist())
            return InputError(
                f"the score {value:g}, at {where}, is outside {low:g} to {high:g} and far from the "
                f"others, so is likely a placeholder. {_if_placeholder(value, options)} If it is a "
                "slip, mend the file. Widen the scale only if it is a real score."
            )
    what = "the score" if len(options.score) > 1 else quote(body.name("score"))
    example = "LOW:HIGH"
    if math.isfinite(least) and math.isfinite(most):
        top = next((top for top in _LIKELY_TOPS if top >= most), math.ceil(most))
        example = f"{1 if least >= 1 and top <= 10 else min(0, math.floor(least)):g}:{top:g}"
    return InputError(
        f"{what} runs from {least:.6g} to {most:.6g}, outside {low:g} to "
        f"{high:g}, at {body.where(rows, 'score')}. "
        f"Give its scale, such as {options.spell('scale', example)}."
    )
