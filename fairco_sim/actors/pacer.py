"""Holds simulated time back to the wall clock, for watching. It changes nothing in the round."""

import time

from fairco_sim.actors.clock import Clock, Rank, Task

_STEP = 0.05  # seconds


class Pacer(Task):
    def __init__(self, clock: Clock, days_per_second: float) -> None:
        super().__init__(clock)
        self._speed = days_per_second

    async def live(self) -> None:
        clock, speed, began = self.clock, self._speed, time.monotonic()
        await self.sleep_until(0, Rank.BOOKING)
        while clock.has_timers and clock.living > 1:
            await clock.runtime.sleep(max(0, began + clock.now / speed - time.monotonic()))
            await self.sleep_until(clock.now + _STEP * speed, Rank.BOOKING)
