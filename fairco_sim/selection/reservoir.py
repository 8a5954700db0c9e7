"""A uniform sample of a stream."""

from attrs import Factory, define
from numpy.random import Generator

from fairco_sim.selection.policy import Decisions
from fairco_sim.selection.rounding import pick, pop_at


@define
class Reservoir:
    size: int
    tickets: list[int] = Factory(list)
    seen: int = 0

    def add(self, ticket: int, rng: Generator, decisions: Decisions) -> None:
        self.seen += 1
        if len(self.tickets) < self.size:
            self.tickets.append(ticket)
            return
        place = pick(self.seen, rng)
        if place < self.size:
            self.tickets[place], ticket = ticket, self.tickets[place]
        decisions.reject(ticket)

    def shrink(self, size: int, rng: Generator, decisions: Decisions) -> None:
        self.size = min(self.size, size)
        while len(self.tickets) > self.size:
            decisions.reject(pop_at(self.tickets, pick(len(self.tickets), rng)))

    def share(self, chance: float) -> float:
        """What each member carries when everyone seen is owed `chance`."""
        return chance * self.seen / max(1, len(self.tickets))
