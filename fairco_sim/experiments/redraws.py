"""An audit's raw material: one pool, drawn from again and again."""

from typing import Any

import numpy as np
from attrs import Factory, asdict, define, frozen

from fairco_sim.errors import ContractError
from fairco_sim.scenario.pool import Purpose, stream
from fairco_sim.selection.rule import Rule
from fairco_sim.values import Floats, Ints

ORDERS = ("as applied", "rising", "falling", "shuffled")


@define(eq=False)
class Tally:
    """`wins` has a row for each order of arrival, and a column for each candidate."""

    wins: Ints
    draws: Ints
    jobs: list[int] = Factory(list)
    wrong_size: int = 0
    peak_on_hold: int = 0
    breach: str | None = None  # of the policy's contract

    @classmethod
    def empty(cls, candidates: int) -> "Tally":
        return cls(np.zeros((len(ORDERS), candidates), np.int64), np.zeros(len(ORDERS), np.int64))

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Tally":
        counts: dict[str, Any] = {name: np.array(saved[name]) for name in ("wins", "draws")}
        return cls(**saved | counts)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"wins": self.wins.tolist(), "draws": self.draws.tolist()}

    def add(self, other: "Tally") -> None:
        self.wins += other.wins
        self.draws += other.draws
        self.jobs += other.jobs
        self.wrong_size += other.wrong_size
        self.peak_on_hold = max(self.peak_on_hold, other.peak_on_hold)
        # The least, not the first, so that it does not depend on which job finishes first.
        self.breach = min(filter(None, (self.breach, other.breach)), default=None)


@frozen(eq=False)
class Redraws:
    """One job. Its number fixes its order of arrival and its random numbers."""

    rule: Rule
    scores: Floats
    k: int
    seed: int
    number: int
    count: int

    def __call__(self) -> Tally:
        from fairco_sim.batch.selecting import Stream

        n, turn = len(self.scores), self.number % len(ORDERS)
        rng = stream(self.seed, Purpose.AUDIT, self.number)
        rising = np.argsort(self.scores, kind="stable")
        order = (np.arange(n), rising, rising[::-1], rng.permutation(n))[turn]
        arrivals = Stream(self.rule, self.scores[order], self.k, order)
        tally = Tally.empty(n)
        tally.jobs.append(self.number)
        for _ in range(self.count):
            try:
                cohort, rejected_by, on_hold = arrivals.select(rng)
            except ContractError as error:
                tally.breach = str(error)
                break
            tally.draws[turn] += 1
            tally.wins[turn, order[cohort]] += 1
            winners = np.unique(cohort[rejected_by[cohort] < 0])
            tally.wrong_size += not len(cohort) == len(winners) == min(n, self.k)
            tally.peak_on_hold = max(tally.peak_on_hold, int(on_hold.max()))
        return tally
