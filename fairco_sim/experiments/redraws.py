"""An audit's raw material: one pool, drawn from again and again."""

from typing import Any

import numpy as np
from attrs import Factory, asdict, define, evolve, frozen

from fairco_sim.batch import kernels
from fairco_sim.batch.compiling import Workload, expecting
from fairco_sim.batch.selecting import AT_THE_CLOSE, Entrants
from fairco_sim.errors import ContractError
from fairco_sim.scenario.streams import Purpose, random_stream
from fairco_sim.selection.quotas.groups import Groups
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.waitlist import Seats
from fairco_sim.values import Floats, Ints

ORDERS = ("as applied", "rising", "falling", "shuffled")
_WITH_A_FORECAST = (0, 3)  # which assumes that scores come in no particular order
_COUNTS = ("wins", "first_offers", "draws", "owed")
_UNIT = 2**32  # whole numbers sum to the same in whatever order the jobs end


@define(eq=False)
class Tally:
    """The two tables have a row for each order of arrival, and a column for each candidate."""

    wins: Ints  # of a seat, or of a place on the waitlist
    first_offers: Ints
    draws: Ints
    jobs: list[int] = Factory(list)
    wrong_size: int = 0
    broke_a_rule: int = 0
    peak_on_hold: int = 0
    breach: str | None = None  # of the policy's contract
    # Where chances depend on the order: those of a place and of a first offer, summed over draws.
    owed: Ints | None = None

    @classmethod
    def empty(cls, candidates: int) -> "Tally":
        wins = np.zeros((len(ORDERS), candidates), np.int64)
        return cls(wins, wins.copy(), np.zeros(len(ORDERS), np.int64))

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Tally":
        counts: dict[str, Any] = {
            name: np.array(saved[name]) for name in _COUNTS if saved.get(name) is not None
        }
        return cls(**saved | counts)

    def to_dict(self) -> dict[str, Any]:
        counts = {name: getattr(self, name) for name in _COUNTS}
        return asdict(self) | {name: np.asarray(each).tolist() for name, each in counts.items()}

    @property
    def mean_chances(self) -> Floats | None:
        return None if self.owed is None else self.owed / max(1, self.draws.sum()) / _UNIT

    def add(self, other: "Tally") -> None:
        self.wins += other.wins
        self.first_offers += other.first_offers
        self.draws += other.draws
        if other.owed is not None:
            self.owed = other.owed if self.owed is None else self.owed + other.owed
        self.jobs += other.jobs
        self.wrong_size += other.wrong_size
        self.broke_a_rule += other.broke_a_rule
        self.peak_on_hold = max(self.peak_on_hold, other.peak_on_hold)
        # The least, not the first, so that it does not depend on which job finishes first.
        self.breach = min(filter(None, (self.breach, other.breach)), default=None)


def fewest_due(spec: PolicySpec, seats: Seats, candidates: int, groups: Groups | None) -> int:
    """A policy with a bar or a forecast does not promise a full waitlist."""
    depth = seats.first_offers if spec.follows_order else seats.places
    return groups.room(depth) if groups else min(candidates, depth)


@frozen(eq=False)
class Redraws:
    """One job. Its number fixes its order of arrival and its random numbers."""

    spec: PolicySpec
    scores: Floats
    seats: Seats
    groups: Groups | None
    seed: int
    number: int
    count: int
    draws_in_all: int

    def __call__(self) -> Tally:
        with expecting(Workload(self.draws_in_all, self.draws_in_all)):
            return self._redraw()

    def _redraw(self) -> Tally:
        turns = _WITH_A_FORECAST if self.spec.forecast else range(len(ORDERS))
        n, turn = len(self.scores), turns[self.number % len(turns)]
        rng = random_stream(self.seed, Purpose.AUDIT, self.number)
        rising = np.argsort(self.scores, kind="stable")
        order = (np.arange(n), rising, rising[::-1], rng.permutation(n))[turn]
        entrants = Entrants(self.spec, self.seats, self.scores, order, groups=self.groups)
        place_of = np.argsort(order)
        # Caps may leave room for fewer, and then the rest of the list is the waitlist.
        first_offers = (
            self.groups.room(self.seats.first_offers) if self.groups else self.seats.first_offers
        )
        tally, fewest = Tally.empty(n), fewest_due(self.spec, self.seats, n, self.groups)
        tally.jobs.append(self.number)
        for _ in range(self.count):
            try:
                offers, early, decided_by, _, _, on_hold = entrants.select(rng, rng)
            except ContractError as error:
                tally.breach = str(error)
                break
            tally.draws[turn] += 1
            tally.wins[turn, offers] += 1
            tally.first_offers[turn, offers[:first_offers]] += 1
            if self.groups:
                tally.broke_a_rule += not self.groups.are_respected_by(offers[:first_offers])
            decided_by[early] = AT_THE_CLOSE
            winners = np.unique(offers[decided_by[place_of[offers]] == AT_THE_CLOSE])
            tally.wrong_size += not fewest <= len(offers) == len(winners) <= self.seats.places
            tally.peak_on_hold = max(tally.peak_on_hold, int(on_hold.max()))
        if self.spec.follows_order:
            spec, scores = evolve(self.spec, compiler=kernels.of_formula), self.scores[order]
            groups = self.groups and self.groups.among(order)
            listed = spec.chances(scores, self.seats.places, self.seats, groups)
            first = spec.first_offer_chances(scores, self.seats, groups)
            if listed is not None and first is not None:
                chances = np.rint(np.array([listed, first]) * _UNIT).astype(np.int64)
                tally.owed = chances[:, place_of] * tally.draws[turn]
        return tally
