"""Gives out the seats as the selector would: the ledger hears each reply, in order of time."""

import enum
import heapq
from typing import Any

import numpy as np

from fairco_sim.scenario.pool import Pool
from fairco_sim.selection.ledger import Ledger, Verdict
from fairco_sim.values import Flags, Floats, Ints

_GIVES_BACK, _ACCEPTS, _LEAVES = range(3)  # the first two are also False and True


class _Turn(enum.IntEnum):
    """The order of things at one instant, as the actors' clock has it."""

    SKIP = enum.auto()  # of someone who has left, as soon as a seat comes to them
    ENTRY = enum.auto()  # to the draw, and after that the close
    REPLY = enum.auto()
    LAPSE = enum.auto()
    GIVING_UP = enum.auto()


class Seating:
    """`decided` comes with when the policy selected each person, and ends with their answer's time.

    The flags have an entry for everyone.
    """

    def __init__(self, pool: Pool, closed: float, decided: Floats) -> None:
        self.drawn, self.early, self.too_late, self.dropped = np.zeros((4, len(pool)), dtype=bool)
        self.waited: list[int] = []  # those who joined the waitlist before the close
        self._pool, self._closed, self._decided = pool, closed, decided
        self._ledger, self._is_open = Ledger(pool.scenario.seats, pool.groups), True
        self._news: list[tuple[Any, ...]] = []  # a heap: time, turn, who, and what they do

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
        news = self._news_of(first, self._decided[first])
        self._news = sorted(zip(*(column.tolist() for column in news), strict=True))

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
        news = tuple(each.item() for each in self._news_of(np.int64(who), time))
        if news[1] == _Turn.SKIP:  # before the next seat is given, since their group may need it
            self._ledger.give_back(who)
        else:
            heapq.heappush(self._news, news)

    def _news_of(self, who: Any, offered: Any) -> tuple[Floats, Ints, Ints, Flags]:
        """What will come of an offer, or of an array of them."""
        pool = self._pool
        notified, gives_up = pool.notice_time(offered, self._closed), pool.gives_up[who]
        replied, lapsed = reply_to_offer(pool, who, notified)
        stayed = notified <= gives_up
        time = np.where(stayed, replied, np.maximum(offered, gives_up))
        answers = np.where(lapsed, _Turn.LAPSE, _Turn.REPLY)
        leaves = np.where(gives_up < offered, _Turn.SKIP, _Turn.GIVING_UP)
        return time, np.where(stayed, answers, leaves), who, stayed & pool.accepts[who] & ~lapsed


def reply_to_offer(pool: Pool, who: Any, notified: Any) -> tuple[Floats, Flags]:
    """When an offer is answered or lapses, and whether it lapses."""
    replies, expires = notified + pool.reply[who], notified + pool.offers_expire
    return np.minimum(replies, expires), replies > expires
