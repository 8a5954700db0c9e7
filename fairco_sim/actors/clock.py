"""Simulated time, and the actors that live in it.

One actor runs at a time. As it turns to its inbox, or ends, the clock delivers the next message
to whoever that is for. So no runtime's scheduler ever has a choice, and a round is deterministic.
"""

import enum
import heapq
import itertools
import threading
from collections import deque
from collections.abc import Awaitable, Callable
from typing import Any

from fairco_sim.actors.runtime import Channel, Runtime
from fairco_sim.errors import InputError, RoundError, failure_of

Timer = list[Any]  # time, rank, key, sequence, actor, message; the actor is None once it is spent
_ACTOR = 4


class Rank(enum.IntEnum):
    """The order of things at one instant. Messages sent for now come before all of them."""

    BOOKING = 0
    ARRIVAL = 1
    STAGES = 2  # three ranks for each stage, in order: see `route.stage_rank`
    CLOSE = 1000
    MAILING = 1001
    REPLY = 1002
    LAPSE = 1003
    GIVING_UP = 1004  # late, so that a notice at that very instant counts as received
    ENDING = 1005


# Messages that carry nothing.
START, ALARM, END = object(), object(), object()


class Clock:
    def __init__(self, runtime: Runtime, stop: threading.Event | None = None) -> None:
        self.now = 0.0
        self.runtime = runtime
        self.living = 0
        self.spare_channels: list[Channel] = []  # from actors that ended, to be used again
        self.name_the_blocker: Callable[[], None] = lambda: None  # raises, if it can
        self._stop = stop or threading.Event()
        self._due: deque[tuple[Task, object]] = deque()
        self._timers: list[Timer] = []
        self._cancelled = 0
        self._sequence = itertools.count()

    @property
    def has_timers(self) -> bool:
        return len(self._timers) > self._cancelled

    def send(self, actor: "Task", message: object) -> None:
        """A message to an actor that has ended is dropped."""
        self._due.append((actor, message))

    def send_at(self, time: float, rank: int, key: int, actor: "Task", message: object) -> Timer:
        timer = [time, rank, key, next(self._sequence), actor, message]
        heapq.heappush(self._timers, timer)
        return timer

    def cancel(self, timer: Timer) -> None:
        if timer[_ACTOR] is not None:
            timer[_ACTOR] = None
            self._cancelled += 1
            if self._cancelled > 64 + len(self._timers) // 2:
                self._timers = [timer for timer in self._timers if timer[_ACTOR] is not None]
                heapq.heapify(self._timers)
                self._cancelled = 0

    def deliver_next(self) -> None:
        while self._due:
            actor, message = self._due.popleft()
            if actor.take(message):
                return
        if self._stop.is_set():
            raise RoundError("The round was stopped.")
        while self._timers:
            timer = heapq.heappop(self._timers)
            time, _, _, _, actor, message = timer
            timer[_ACTOR] = None
            if actor is None:
                self._cancelled -= 1
            elif actor.take(message):
                self.now = time  # a runtime never runs that actor before this one yields
                return
        if self.living:
            self.name_the_blocker()
            raise RoundError(f"Deadlock on day {self.now:g}: every actor waits for another.")


class Task:
    """Every actor, built-in or not, is a task with one inbox. The message `START` starts it."""

    __slots__ = ("_inbox", "clock")

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self._inbox: Channel | None = None

    @property
    def title(self) -> str:
        return f"The {type(self).__name__.lower()}"

    async def live(self) -> None:
        raise NotImplementedError

    def receive(self) -> Awaitable[Any]:
        assert self._inbox is not None
        self.clock.deliver_next()
        return self._inbox.receive()

    async def sleep_until(self, time: float, rank: int, key: int = 0) -> None:
        """Only for an actor to whom nobody writes in the meantime."""
        self.clock.send_at(time, rank, key, self, ALARM)
        await self.receive()

    def take(self, message: object) -> bool:
        """For the clock alone. False if this actor has ended."""
        if self._inbox is not None:
            self._inbox.send(message)
        elif message is START:
            clock, spare = self.clock, self.clock.spare_channels
            self._inbox = spare.pop() if spare else clock.runtime.open_channel()
            clock.living += 1
            clock.runtime.start(self._run)
        else:
            return False
        return True

    async def _run(self) -> None:
        clock = self.clock
        try:
            await self.live()
        except (InputError, RoundError, OSError):
            raise
        except Exception as error:
            raise failure_of(f"{self.title}, on day {clock.now:g},", error) from error
        assert self._inbox is not None
        clock.spare_channels.append(self._inbox)
        self._inbox = None
        clock.living -= 1
        clock.deliver_next()
