"""The source of one population's arrivals."""

import numpy as np

from fairco_sim.actors.candidate import CandidateTask, wait_patiently
from fairco_sim.actors.clock import START, Actor, Rank
from fairco_sim.actors.stage import Stage

_HANDFUL = 64  # waking for each arrival would add a third to a round's task switches


class Generator(Actor):
    def __init__(self, stage: Stage, population: int) -> None:
        super().__init__(stage.clock)
        self._stage = stage
        self._population = population

    async def live(self) -> None:
        """Book the next few arrivals, each of which starts a candidate's task at its time."""
        pool = self._stage.pool
        behaviour = pool.scenario.candidates[self._population].behaviour or wait_patiently
        members = np.flatnonzero(pool.population == self._population)
        for start in range(0, len(members), _HANDFUL):
            handful = members[start : start + _HANDFUL]
            times = pool.arrived[handful].tolist()
            await self.sleep_until(times[0], Rank.BOOKING)
            for who, time in zip(handful.tolist(), times, strict=True):
                candidate = CandidateTask(self._stage, who, behaviour)
                self.clock.send_at(time, Rank.ARRIVAL, who, candidate, START)
