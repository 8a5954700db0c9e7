"""From ids, scores and a seed to the people selected."""

import functools
import hashlib
import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from typing import Any

from attrs import define, frozen

from fairco_sim.lottery.exact import ONE, Chances, exact_chances
from fairco_sim.selection.baselines import classify
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.table_rounding import round_table
from fairco_sim.selection.waitlist import Seats
from fairco_sim.tables.ids import same_form

_BITS = 256


@frozen
class Entries:
    """The cleaned input, sorted by id, so that nothing depends on the order of rows."""

    ids: list[str]  # as the file has them
    scores: list[int]

    @classmethod
    def of(cls, ids: list[str], scores: list[float]) -> "Entries":
        rows = sorted(range(len(ids)), key=lambda row: same_form(ids[row]))
        whole = [int(f"{scores[row]:.12f}".replace(".", "")) for row in rows]
        return cls([ids[row] for row in rows], whole)

    def description(self) -> dict[str, Any]:
        """As a receipt states it."""
        return {
            "candidates": len(self.ids),
            "sha256": self.digest(),
            "ids_sha256": _digest(map(_frame, self.ids)),
        }

    def digest(self) -> str:
        pairs = zip(self.ids, self.scores, strict=True)
        return _digest(_frame(name) + _frame(str(score)) for name, score in pairs)


def pick(entries: Entries, spec: PolicySpec, seats: Seats, seed: str) -> list[int]:
    """The places of those selected, in the order in which they are offered seats."""
    ids, scores = entries.ids, entries.scores
    line = sorted(range(len(ids)), key=lambda place: lot(seed, "line", ids[place]))
    shift = share(seed, "shift", "")
    depths = seats.depths if spec.nests(seats) else [seats.places]
    exact = (exact_chances(spec.name, spec.options, scores, depth, shift) for depth in depths)
    chances = [each for each in exact if each is not None]

    if not chances:
        tiers = [
            classify(
                line,
                seats.places,
                lambda place: lot(seed, "coin", ids[place]) * ONE < scores[place] << _BITS,
            )
        ]
    elif spec.nests(seats):
        tiers = nested(line, chances, seed)
    else:
        tiers = [systematic(line, chances[0], lot(seed, "start", ""))]
    order = [
        place
        for tier in tiers
        for place in sorted(tier, key=lambda place: lot(seed, "offer", ids[place]))
    ]
    return sorted(order, key=lambda place: -scores[place]) if spec.ranks_by_score else order


@define
class _Steps:
    """The lots that steer the rounding of a table, as exact fractions."""

    seed: str
    taken: int = 0

    def random(self) -> Fraction:
        self.taken += 1
        return share(self.seed, "step", str(self.taken))


def nested(line: list[int], chances: list[Chances], seed: str) -> list[list[int]]:
    """Those within the first depth, those between it and the second, and so on."""
    full, width = math.lcm(*(each.seat for each in chances)), len(chances) + 1
    line = [place for place in line if chances[-1].tickets[place]]
    cells = []
    for place in line:
        within = [each.tickets[place] * (full // each.seat) for each in chances]
        cells += [deeper - above for above, deeper in pairwise([0, *within, full])]
    round_table(cells, width, full, _Steps(seed))
    return [
        [place for place, cell in zip(line, cells[column::width], strict=True) if cell]
        for column in range(len(chances))
    ]


def systematic(line: list[int], chances: Chances, start: int) -> list[int]:
    """Lay the chances end to end, and select whoever's stretch passes a whole number."""
    chosen = []
    position = start * chances.seat >> _BITS
    for place in line:
        position += chances.tickets[place]
        if position >= chances.seat:
            position -= chances.seat
            chosen.append(place)
    return chosen


def share(seed: str, purpose: str, name: str) -> Fraction:
    """A lot, from 0 up to 1."""
    return Fraction(lot(seed, purpose, name), 1 << _BITS)


def lot(seed: str, purpose: str, name: str) -> int:
    return int.from_bytes(hashlib.sha256(_opening(seed, purpose) + _frame(name)).digest())


@functools.lru_cache(16)
def _opening(seed: str, purpose: str) -> bytes:
    return b"fairco-draw-1" + _frame(seed) + _frame(purpose)


def _frame(text: str) -> bytes:
    """Text with its length, so that no two lists of texts join into the same bytes."""
    data = same_form(text).encode()
    return b"%d:%b," % (len(data), data)


def _digest(parts: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()
