"""Who has a seat, and who is next. Both engines give and pass on seats by this alone."""

import enum
from collections import Counter, OrderedDict
from collections.abc import Iterable, Iterator

from attrs import Factory, define

from fairco_sim.selection.quotas.groups import Groups
from fairco_sim.selection.waitlist import Seats
from fairco_sim.values import Ints


class Verdict(enum.Enum):
    """What becomes of someone who has entered the draw."""

    HELD = enum.auto()
    OFFERED = enum.auto()
    WAITLISTED = enum.auto()
    REJECTED = enum.auto()
    TOO_LATE = enum.auto()


@define
class Ledger:
    """It knows no time. Its keeper reports each reply, and then asks what follows from it."""

    seats: Seats
    groups: Groups | None = None
    offers_made: int = 0
    taken: int = 0  # offers that are open or accepted
    accepted: int = 0
    line: OrderedDict[int, None] = Factory(OrderedDict)  # those who wait for a seat, in order
    taken_by: Counter[int] = Factory(Counter)  # these two count by group, under quotas
    waiting: Counter[int] = Factory(Counter)

    def claim(self, who: int) -> Verdict:
        """For someone whom the policy selects before the close."""
        if self._has_free_seat:
            self._take_seat(who)
            return Verdict.OFFERED
        if self._is_settled or len(self.line) >= self.seats.waitlist:
            return Verdict.TOO_LATE
        self.line[who] = None
        return Verdict.WAITLISTED

    def line_up(self, people: Iterable[int]) -> None:
        """For those whom it selects at the close, in order."""
        self.line.update(dict.fromkeys(people))
        if self.groups:
            self.waiting = Counter(self.groups.numbers[list(self.line)].tolist())

    def give_first_offers(self, people: Ints) -> None:
        """All at once, to people who are known to keep the rules."""
        self.offers_made = self.taken = len(people)
        if self.groups:
            self.taken_by.update(self.groups.numbers[people].tolist())

    def accept(self) -> None:
        self.accepted += 1

    def give_back(self, who: int) -> None:
        """An offer was declined or lapsed, or was made to someone who has left."""
        self.taken -= 1
        if self.groups:
            self.taken_by[self.groups.numbers.item(who)] -= 1

    def due_an_offer(self) -> Iterator[int]:
        """While a seat is free, it takes the first in line who keeps the rules."""
        while self.line and self._has_free_seat:
            if (who := next(self._eligible(), None)) is None:
                return
            del self.line[who]
            if self.groups:
                self.waiting[self.groups.numbers.item(who)] -= 1
            self._take_seat(who)
            yield who

    def past_hope(self) -> Iterator[int]:
        """After `due_an_offer`, it empties the line if no seat can ever be passed on."""
        while self.line and (self._is_settled or self.taken == self.accepted):
            yield self.line.popitem(last=False)[0]

    def _eligible(self) -> Iterator[int]:
        if (groups := self.groups) is None:
            return iter(self.line)
        taken, every = self.taken_by, range(groups.count)
        may = {group for group in every if taken[group] < groups.caps[group]}
        # A reserve that nobody in line can fill is open to all.
        owed = [min(max(0, groups.reserves[at] - taken[at]), self.waiting[at]) for at in every]
        is_first_offer = self.offers_made < self.seats.first_offers  # which the draw has settled
        if not is_first_offer and sum(owed) >= self.seats.cohort - self.taken:
            may = {group for group in may if owed[group]}
        return (who for who in self.line if groups.numbers.item(who) in may)

    def _take_seat(self, who: int) -> None:
        self.offers_made += 1
        self.taken += 1
        if self.groups:
            self.taken_by[self.groups.numbers.item(who)] += 1

    @property
    def _has_free_seat(self) -> bool:
        # First offers never wait on replies, or chances would depend on who declined.
        return self.offers_made < self.seats.first_offers or self.taken < self.seats.cohort

    @property
    def _is_settled(self) -> bool:
        return self.accepted >= self.seats.cohort and not self._has_free_seat
