"""A column of scores → numbers on their own scale, with nothing guessed."""

import math

import numpy as np

from fairco_sim.errors import InputError, quote
from fairco_sim.tables.body import Body
from fairco_sim.tables.numerals import read_number
from fairco_sim.tables.options import DECIMALS, TableOptions
from fairco_sim.values import Floats

_LIKELY_TOPS = (4, 5, 6, 7, 10, 20, 100, 1000)


def read_scores(body: Body, options: TableOptions, may_group_with_points: bool) -> Floats:
    """Every cell is a number in some convention. This settles which, and checks the scale."""
    low, high = options.bounds
    cells = body.cells["score"]
    percents = [row for row, cell in enumerate(cells) if cell.endswith(("%", "\uff05"))]
    if high > 1 and 0 < len(percents) < len(cells):
        raise InputError(
            f"{quote(body.name('score'))} mixes plain numbers with percentages, at "
            f"{body.where(percents, 'score')}. Write them all one way."
        )

    def reading(mark: str) -> Floats:
        return np.array([read_number(cell, mark, high <= 1) for cell in cells], dtype=float)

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
    return fitting[0]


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
    example = "LOW:HIGH"
    if math.isfinite(least) and math.isfinite(most):
        top = next((top for top in _LIKELY_TOPS if top >= most), math.ceil(most))
        example = f"{1 if least >= 1 and top <= 10 else min(0, math.floor(least)):g}:{top:g}"
    return InputError(
        f"{quote(body.name('score'))} runs from {least:.6g} to {most:.6g}, outside {low:g} to "
        f"{high:g}, at {body.where(rows, 'score')}. "
        f"Give its scale, such as {options.spell('scale', example)}."
    )
