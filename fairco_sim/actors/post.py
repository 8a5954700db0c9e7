"""Delivers notices to candidates, at the times that the scenario's `notify` allows."""

from fairco_sim.actors.clock import Clock, Rank, Task
from fairco_sim.actors.messages import Held, Notice
from fairco_sim.scenario.pool import Pool


class Post:
    def __init__(self, clock: Clock, pool: Pool) -> None:
        self._clock, self._pool = clock, pool
        self._is_embargoed = pool.scenario.notify == "at-close"
        self._unsent: list[tuple[Task, Notice]] = []

    def notify(self, candidate: Task | None, notice: Notice) -> None:
        """`candidate` is None for someone who has left."""
        if candidate is None:
            return
        clock = self._clock
        if self._is_embargoed:
            if not isinstance(notice, Held):  # by the close it would be stale
                self._unsent.append((candidate, notice))
        elif self._pool.notice_every == 0:
            clock.send(candidate, notice)
        else:
            mailing = float(self._pool.next_mailing(clock.now))
            clock.send_at(mailing, Rank.MAILING, 0, candidate, notice)

    def round_closed(self) -> None:
        self._is_embargoed = False
        for candidate, notice in self._unsent:
            self.notify(candidate, notice)
        self._unsent.clear()
