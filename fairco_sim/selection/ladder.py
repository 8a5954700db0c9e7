"""The ladder: exactly fair chances, with yes as well as no before the close."""

import math

from attrs import define, field
from numpy.random import Generator

from fairco_sim.selection.open_table import OFFERED, REJECTED, WHOLE, OpenTable
from fairco_sim.selection.policy import Decisions, Entrant
from fairco_sim.selection.rungs import Rungs

_STRETCHES = 2  # the column of the stretch from rung 0 to rung 1. The others follow it.


@define
class Ladder:
    """A person's row says how their chance is spread: below `low`, between rungs, and above `high`.

    Here `low` and `high` are where the table is cut. They follow the bounds of `rungs`, lagging
    until a cut would answer enough of a person to be worth its work.
    """

    k: int
    rng: Generator
    first_offers: int
    epsilon: float
    slope: float
    expect: tuple[float, float]
    rungs: Rungs = field(init=False)
    table: OpenTable = field(init=False)
    low: float = 0.0
    high: float = 0.0

    def __attrs_post_init__(self) -> None:
        self.rungs = Rungs(self.k, self.first_offers, self.epsilon, self.slope, self.expect)
        self.high = self.rungs.high
        self.table = OpenTable(_STRETCHES + int(self.high), self.rng)

    def admit(self, entrant: Entrant, decisions: Decisions) -> None:
        rungs = self.rungs
        is_in_time = rungs.admit(entrant.score)
        if self.high > rungs.high or self.low < rungs.low:
            is_last_cut = rungs.is_full or rungs.entered >= self.expect[1]
            self.narrow(0.0 if is_last_cut else min(1.0, self.k / 100), decisions)
        if not is_in_time:
            decisions.turn_away(entrant.ticket)
        elif rungs.chance(self.high, entrant.score) > 0:
            self.enter(entrant, decisions)
        else:
            decisions.reject(entrant.ticket)
        if rungs.entered == self.expect[1] or not is_in_time:
            self.table.sweep_dust(decisions)

    def holders(self) -> list[int]:
        return self.table.holders()

    def chances(self, seats: float) -> list[float]:
        position = self.rungs.final_position(seats)
        shares = [0.0] * self.table.width
        shares[OFFERED] = 1.0
        for rung in range(int(self.low), math.ceil(position)):
            bottom, top = max(self.low, float(rung)), min(self.high, rung + 1.0)
            share = 1.0 if position >= top else (position - bottom) / (top - bottom)
            shares[_STRETCHES + rung] = share
        return self.table.chances(shares)

    def enter(self, entrant: Entrant, decisions: Decisions) -> None:
        table, score = self.table, entrant.score
        row, below = table.new_row(entrant.ticket), self._amount(self.low, score)
        table.add(row, OFFERED, below, decisions)
        rung = max(int(self.low), self.rungs.last_hopeless_rung(score))
        while rung < self.high and below < WHOLE:
            within = max(below, self._amount(min(self.high, rung + 1.0), score))
            table.add(row, _STRETCHES + rung, within - below, decisions)
            rung, below = rung + 1, within
        table.add(row, REJECTED, WHOLE - below, decisions)

    def _amount(self, position: float, score: float) -> int:
        return int(self.rungs.chance(position, score) * WHOLE + 0.5)

    def narrow(self, least: float, decisions: Decisions) -> None:
        while self.high > self.rungs.high:
            rung = math.ceil(self.high) - 1
            bottom = max(self.low, float(rung))
            cut = max(bottom, self.rungs.high)
            share = (self.high - cut) / (self.high - bottom)
            if not self._cut(rung, share, REJECTED, least, decisions):
                break
            self.high = cut
        while self.low < self.rungs.low:
            rung = int(self.low)
            top = min(self.high, rung + 1.0)
            cut = min(top, self.rungs.low)
            share = (cut - self.low) / (top - self.low)
            if not self._cut(rung, share, OFFERED, least, decisions):
                break
            self.low = cut

    def _cut(self, rung: int, share: float, to: int, least: float, decisions: Decisions) -> bool:
        """Give up this share of a stretch, unless that would answer less than `least` people."""
        column = _STRETCHES + rung
        if share * (len(self.table.columns[column].tickets) + 1) < least:
            return False
        self.table.move(column, share, to, decisions)
        return True
