"""Gives out the seats as the selector would: the ledger hears each reply, in order of time."""

import heapq
from typing import Any

import numpy as np

from fairco_sim.scenario.pool import Pool
from fairco_sim.selection.ledger import Ledger, Verdict
from fairco_sim.values import Flags, Floats, Ints

_GIVES_BACK, _ACCEPTS, _LEAVES = range(3)  # the first two are also False and True
_News = tuple[float, int, int, int]  # time, turn, who, and what they do


class _Turn:
    """The order of things at one instant, as the actors' clock has it. An enum is slow to read."""

    SKIP = 0  # of someone who has left, as soon as a seat comes to them
    ENTRY = 1  # to the draw, and after that the close
    REPLY = 2
    LAPSE = 3
    GIVING_UP = 4


class Seating:
    """`decided` comes with when the policy selected each person, and ends with their answer's time.

    The flags have an entry for everyone.
    """

    def __init__(self, pool: Pool, closed: float, decided: Floats) -> None:
        self.drawn, self.early, self.too_late, self.dropped = np.zeros((4, len(pool)), dtype=bool)
        self.waited: list[int] = []  # those who joined the waitlist before the close
        self._pool, self._closed, self._decided = pool, closed, decided
        self._ledger, self._is_open = Ledger(pool.scenario.seats, pool.groups), True
        self._news: list[_News] = []  # a heap

    def seat(self, order: Ints, before_close: int) -> None:
        """So many at the head of the `order` were selected before the close."""
        ledger = self._ledger
        # Caps may leave fewer first offers than there should be, which only the ledger can tell.
        first = order[: before_close if ledger.seats.quotas.cap else ledger.seats.first_offers]
        self.drawn[first], self.early[first[:before_close]] = True, True
        if len(first) == len(order):
            return
        # First offers wait for no reply, so they are made all at once.
        ledger.give_first_offers(first)
        offered = self._decided[first]
        columns = first, offered, *self._times_of(first, offered)
        self._news = sorted(map(self._news_of, *(column.tolist() for column in columns)))

        for who in order[len(first) : before_close].tolist():
            self._hear_until(self._decided.item(who))
            self._claim(who, self._decided.item(who))
        self._hear_until(self._closed)
        self._is_open = False
        ledger.line_up(order[max(len(first), before_close) :].tolist())
        self._pass_on_seats(self._closed)
        while ledger.line:
            self._hear(*heapq.heappop(self._news))

    def _claim(self, who: int, time: float) -> None:
        match self._ledger.claim(who):
            case Verdict.OFFERED:
                self._offer(who, time)
            case Verdict.TOO_LATE:
                self.too_late[who] = True
            case Verdict.WAITLISTED:
                self.waited.append(who)
                gives_up = self._pool.gives_up.item(who)
                if self._pool.scenario.leavers == "drop" and time <= gives_up < self._closed:
                    heapq.heappush(self._news, (gives_up, _Turn.GIVING_UP, who, _LEAVES))

    def _hear_until(self, time: float) -> None:
        while self._news and self._news[0] < (time, _Turn.ENTRY):
            self._hear(*heapq.heappop(self._news))

    def _hear(self, time: float, _turn: int, who: int, news: int) -> None:
        if news == _ACCEPTS:
            self._ledger.accept()
        elif news == _GIVES_BACK:
            self._ledger.give_back(who)
        elif who in self._ledger.line:
            del self._ledger.line[who]
            self._decided[who], self.dropped[who] = time, True
        self._pass_on_seats(time)

    def _pass_on_seats(self, time: float) -> None:
        for who in self._ledger.due_an_offer():
            self._offer(who, time)
        for who in self._ledger.past_hope():
            self._decided[who] = time

    def _offer(self, who: int, time: float) -> None:
        self._decided[who], self.drawn[who], self.early[who] = time, True, self._is_open
        notified, replied, lapsed = self._times_of(who, time)
        news = self._news_of(who, time, notified, float(replied), lapsed)
        if news[1] == _Turn.SKIP:  # before the next seat is given, since their group may need it
            self._ledger.give_back(who)
        else:
            heapq.heappush(self._news, news)

    def _times_of(self, who: Any, offered: Any) -> tuple[Any, Any, Any]:
        """For one offer or an array: when it arrives, when it ends, and whether it lapses."""
        notified = self._pool.notice_time(offered, self._closed)
        return notified, *reply_to_offer(self._pool, who, notified)

    def _news_of(
        self, who: int, offered: float, notified: float, replied: float, lapsed: bool
    ) -> _News:
        """What will come of an offer."""
        gives_up = self._pool.gives_up.item(who)
        if gives_up < offered:
            return offered, _Turn.SKIP, who, _GIVES_BACK
        if gives_up < notified:
            return gives_up, _Turn.GIVING_UP, who, _GIVES_BACK
        if lapsed:
            return replied, _Turn.LAPSE, who, _GIVES_BACK
        return replied, _Turn.REPLY, who, self._pool.accepts.item(who)


def reply_to_offer(pool: Pool, who: Any, notified: Any) -> tuple[Floats, Flags]:
    """When an offer is answered or lapses, and whether it lapses."""
    replies, expires = notified + pool.reply[who], notified + pool.offers_expire
    return np.minimum(replies, expires), replies > expires
