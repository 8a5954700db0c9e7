"""The same people and rules under several widths of lottery, for a board to choose among."""

import math
from typing import NamedTuple

import numpy as np
from attrs import evolve

from fairco_sim.lottery.prospects import CUT_OFF, Prospects
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.width import length_of

_NARROWEST = 1 / 60  # of the scale
_CERTAIN = 1 - 1e-12


class Alternative(NamedTuple):
    """Means are over every way that the draw could fall."""

    width: float | None  # 0 is a cut-off. None is a policy that has no width.
    is_auto: bool
    is_chosen: bool
    certain: int
    by_lot: int
    ruled_out: int
    selected: float
    mean_score: float  # on 0 to 1
    displaced: float  # of those whom a cut-off would select


def alternatives(chosen: Prospects) -> list[Alternative]:
    """From the narrowest. None where the scores or the chosen chances are unknown."""
    spec, scale = chosen.terms.spec, chosen.terms.reading.scale
    if chosen.chances is None or not chosen.terms.has_scores(chosen.entries):
        return []
    has_width, auto = "slope" in spec.options, chosen.auto_width
    own = _tidy(spec.width) if has_width else None if spec.traits.is_lottery else 0.0
    family = spec if has_width else PolicySpec.of("offline-linear", {}, scale)

    def at(width: float | None) -> Prospects:
        if width == own or width is None:
            return chosen
        options = {**family.options, "slope": length_of(scale) / width} if width else {}
        return chosen.under(evolve(family, options=options) if width else CUT_OFF)

    widths = sorted({0.0, *_round_widths(length_of(scale)), *filter(None, [auto, own])})
    top = at(0.0).chances
    assert top is not None

    def measured(width: float | None) -> Alternative:
        chances = at(width).chances if width != 0 else top
        assert chances is not None
        certain, ruled_out = int((chances > _CERTAIN).sum()), int((chances == 0).sum())
        selected = float(chances.sum())
        return Alternative(
            width,
            is_auto=width is not None and width == auto,
            is_chosen=width == own,
            certain=certain,
            by_lot=len(chances) - certain - ruled_out,
            ruled_out=ruled_out,
            selected=selected,
            mean_score=float((chances * chosen.scores).sum()) / (selected or 1),
            displaced=float(np.maximum(0, top - chances).sum()),
        )

    return [*map(measured, widths), *([measured(None)] if own is None else [])]


def _round_widths(length: float) -> list[float]:
    power = math.floor(math.log10(length))
    steps = (
        _tidy(digit * 10.0**each) for each in range(power - 2, power + 1) for digit in (1, 2, 5)
    )
    return [*(step for step in steps if _NARROWEST * length <= step < length), _tidy(length)]


def _tidy(width: float) -> float:
    return float(f"{width:.9g}")
