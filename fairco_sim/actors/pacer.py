"""Holds simulated time back to the wall clock, for watching. It changes nothing in the round."""

import time
from collections.abc import Callable

from attrs import frozen

from fairco_sim.actors.clock import Clock, Rank, Task

_FRAME = 0.05  # seconds


@frozen
class Pace:
    days_per_second: float
    show: Callable[[float], object] = lambda day: None  # called at every frame


class Pacer(Task):
    def __init__(self, clock: Clock, pace: Pace) -> None:
        super().__init__(clock)
        self._pace = pace

    async def live(self) -> None:
        clock, speed, began = self.clock, self._pace.days_per_second, time.monotonic()
        await self.sleep_until(0, Rank.BOOKING)
        while clock.has_timers and clock.living > 1:
            self._pace.show(clock.now)
            await clock.runtime.sleep(max(0, began + clock.now / speed - time.monotonic()))
            await self.sleep_until(clock.now + _FRAME * speed, Rank.BOOKING)
