"""Gives out the seats as the selector would: the ledger hears each reply, in order of time."""

import enum
import heapq
from typing import Any

import numpy as np

from fairco_sim.scenario.pool import Pool
from fairco_sim.selection.ledger import Ledger
from fairco_sim.values import Flags, Floats, Ints


class _Turn(enum.IntEnum):
    """The order of things at one instant, as the actors' clock has it."""

    SKIP = enum.auto()  # of someone who has left, as soon as a seat comes to them
    REPLY = enum.auto()
    LAPSE = enum.auto()
    GIVING_UP = enum.auto()


class Seating:
    """It fills in `decided` for everyone whom the policy selected."""

    def __init__(self, pool: Pool, closed: float, decided: Floats) -> None:
        self.drawn = np.zeros(len(pool), dtype=bool)
        self._pool, self._closed, self._decided = pool, closed, decided
        self._ledger = Ledger(pool.scenario.seats)
        self._news: list[tuple[Any, ...]] = []  # a heap: time, turn, who, and whether they accept

    def seat(self, order: Ints) -> None:
        ledger = self._ledger
        first, rest = np.split(order, [ledger.seats.cohort])
        self.drawn[first] = True
        if len(rest) == 0:
            return
        # First offers wait for no reply, so they are made all at once.
        ledger.offers_made = ledger.taken = len(first)
        news = self._news_of(first, self._closed)
        self._news = sorted(zip(*(column.tolist() for column in news), strict=True))
        ledger.line_up(rest.tolist())
        while ledger.line:
            self._hear(*heapq.heappop(self._news))

    def _hear(self, time: float, _turn: int, _who: int, accepts: bool) -> None:
        ledger = self._ledger
        if accepts:
            ledger.accept()
        else:
            ledger.give_back()
        for who in ledger.due_an_offer():
            self._decided[who], self.drawn[who] = time, True
            news = self._news_of(np.int64(who), time)
            heapq.heappush(self._news, tuple(each.item() for each in news))
        for who in ledger.past_hope():
            self._decided[who] = time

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
