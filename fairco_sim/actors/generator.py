"""The source of one population's arrivals."""

import numpy as np

from fairco_sim.actors.candidate import Candidate
from fairco_sim.actors.candidate_task import CandidateTask
from fairco_sim.actors.clock import START, Rank, Task
from fairco_sim.actors.default_behaviour import wait_patiently
from fairco_sim.actors.world import World

_HANDFUL = 64  # waking for each arrival would add a third to a round's task switches


class ArrivalGenerator(Task):
    def __init__(self, world: World, population: int) -> None:
        super().__init__(world.clock)
        self._world = world
        self._population = population

    async def live(self) -> None:
        """Book the next few arrivals, each of which starts a candidate's task at its time."""
        world, pool = self._world, self._world.pool
        behaviour = pool.scenario.candidates[self._population].behaviour
        members = np.flatnonzero(pool.population == self._population)
        for start in range(0, len(members), _HANDFUL):
            handful = members[start : start + _HANDFUL]
            times = pool.arrived[handful].tolist()
            await self.sleep_until(times[0], Rank.BOOKING)
            for who, time in zip(handful.tolist(), times, strict=True):
                candidate = CandidateTask(world, who, behaviour or wait_patiently, Candidate)
                if behaviour:
                    world.switchboard.behaviours[who] = candidate
                self.clock.send_at(time, Rank.ARRIVAL, who, candidate, START)
