"""Who has a seat, and who is next. Both engines give and pass on seats by this alone."""

import enum
from collections import OrderedDict
from collections.abc import Iterable, Iterator

from attrs import Factory, define

from fairco_sim.selection.waitlist import Seats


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
    offers_made: int = 0
    taken: int = 0  # offers that are open or accepted
    accepted: int = 0
    line: OrderedDict[int, None] = Factory(OrderedDict)  # those who wait for a seat, in order

    def claim(self, who: int) -> Verdict:
        """For someone whom the policy selects before the close."""
        if self._has_free_seat:
            self._take_seat()
            return Verdict.OFFERED
        if self._is_settled or len(self.line) >= self.seats.waitlist:
            return Verdict.TOO_LATE
        self.line[who] = None
        return Verdict.WAITLISTED

    def line_up(self, people: Iterable[int]) -> None:
        """For those whom it selects at the close, in order."""
        self.line.update(dict.fromkeys(people))

    def accept(self) -> None:
        self.accepted += 1

    def give_back(self) -> None:
        """An offer was declined or lapsed, or was made to someone who has left."""
        self.taken -= 1

    def due_an_offer(self) -> Iterator[int]:
        """Takes people from the head of the line while a seat is free."""
        while self.line and self._has_free_seat:
            self._take_seat()
            yield self.line.popitem(last=False)[0]

    def past_hope(self) -> Iterator[int]:
        """Empties the line, once no seat can ever be passed on."""
        while self.line and self._is_settled:
            yield self.line.popitem(last=False)[0]

    def _take_seat(self) -> None:
        self.offers_made += 1
        self.taken += 1

    @property
    def _has_free_seat(self) -> bool:
        # First offers never wait on replies, or chances would depend on who declined.
        return self.offers_made < self.seats.first_offers or self.taken < self.seats.cohort

    @property
    def _is_settled(self) -> bool:
        return self.accepted >= self.seats.cohort and not self._has_free_seat
