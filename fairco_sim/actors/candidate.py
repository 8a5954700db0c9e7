"""The `me` that a candidate's behaviour acts through."""

import math
from typing import Any

import numpy as np

from fairco_sim.actors.candidate_task import CandidateTask
from fairco_sim.actors.messages import Message, Notice
from fairco_sim.actors.script import Pause, Wakes
from fairco_sim.scenario.streams import Purpose, random_stream


class Candidate:
    """The `me` that a behaviour is given: one candidate, from the moment that they arrive.

    A behaviour is an `async def`, set as a population's `behaviour`. It calls `apply`, awaits only
    `me`, and returns once it has been rejected, has replied to an offer or has withdrawn. Breaking
    those rules raises `ContractError`. Times are in days since the round opened.
    """

    __slots__ = ("_rng", "_task")

    def __init__(self, task: CandidateTask) -> None:
        self._task = task
        self._rng: np.random.Generator | None = None

    @property
    def id(self) -> str:
        """Their id, as the log gives it."""
        return self._task.world.pool.id_of(self._task.key)

    @property
    def group(self) -> str:
        """Their group in the file, or else their population's name."""
        return self._task.world.pool.group_of(self._task.key)

    @property
    def merit(self) -> float:
        """Their true score, from 0 to 1."""
        return self._task.world.pool.merit.item(self._task.key)

    @property
    def score(self) -> float:
        """The latest score that a stage gave them, from 0 to 1, or else their merit."""
        return self._task.world.recorder.scores.item(self._task.key)

    @property
    def now(self) -> float:
        """The day."""
        return self._task.clock.now

    @property
    def gives_up_at(self) -> float:
        """When the scenario's `patience` runs out: infinity if it has none."""
        return self._task.world.pool.gives_up.item(self._task.key)

    @property
    def offer_expires_at(self) -> float:
        """When their offer lapses: infinity if they have none, or offers do not expire."""
        return self._task.offer_expires_at

    @property
    def rng(self) -> np.random.Generator:
        """This candidate's own random numbers, from the round's seed."""
        if self._rng is None:
            pool, who = self._task.world.pool, self._task.key
            origin = pool.population.item(who), pool.row.item(who)
            self._rng = random_stream(pool.seed, Purpose.BEHAVIOUR, *origin)
        return self._rng

    def apply(self) -> None:
        """Send the application. Do this once, before anything else."""
        if self._task.has_applied:
            raise self._task.breach("applied twice")
        self._task.apply()

    async def next_notice(self, until: float = math.inf) -> Notice | None:
        """The oldest unread notice, or None if none has come by the time `until`."""
        task = self._task
        if (notice := self._take_notice()) is None:
            if until == math.inf and (task.has_offer or task.outcome is not None):
                raise task.breach("would wait for ever: no notice follows their answer")
            await Pause(until, Wakes.ON_NOTICE)
            notice = self._take_notice()
        return notice

    async def receive(self, until: float = math.inf) -> Notice | Message | None:
        """The oldest unread notice or `Message`, or None if none has come by the time `until`."""
        task = self._task
        if not task.unread:
            if until == math.inf and task.outcome is not None:
                raise task.breach("would wait for ever: their round is over")
            await Pause(until, Wakes.ON_ANYTHING)
        item: Notice | Message | None = task.take_unread()
        return item

    def send(self, to: str, body: Any) -> None:
        """Send `body` to the actor with the name `to`, or the candidate with that id."""
        self._task.world.switchboard.send(self._task, self.id, to, body)

    async def sleep(self, days: float) -> None:
        """Let so many `days` pass. Notices meanwhile count as received, and wait to be read."""
        await self._task.sleeping(days)

    async def reply(self, accept: bool | None = None, after: float | None = None) -> None:
        """`accept` the offer or not, `after` some days. By default, as the scenario says.

        If the offer lapses first, this returns then, and they count as having declined.
        """
        task, pool = self._task, self._task.world.pool
        if task.has_lapsed:
            return
        if not task.has_offer or task.outcome is not None:
            raise task.breach("replied with no open offer")
        await task.sleeping(pool.reply.item(task.key) if after is None else after, Wakes.ON_LAPSE)
        if task.outcome is None:
            task.answer(pool.accepts.item(task.key) if accept is None else bool(accept))

    def withdraw(self) -> None:
        """Leave the round. After an offer this declines it; after a rejection it does nothing."""
        task = self._task
        if not task.has_applied:
            raise task.breach("withdrew before me.apply()")
        if task.outcome is not None:
            return
        if task.has_offer:
            task.answer(accepts=False)
        else:
            task.withdraw()

    def _take_notice(self) -> Notice | None:
        unread = self._task.unread
        for place, item in enumerate(unread):
            if type(item) is not Message:
                del unread[place]
                return item  # type: ignore[no-any-return]
        return None
