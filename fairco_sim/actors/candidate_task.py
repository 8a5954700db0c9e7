"""The task of one candidate: their state, and what hearing and answering do to it."""

import math
from typing import Any

from fairco_sim.actors.clock import Rank, Timer
from fairco_sim.actors.messages import (
    Application,
    Held,
    Message,
    Offered,
    Rejected,
    Reply,
    Waitlisted,
)
from fairco_sim.actors.script import ScriptedTask, Wakes
from fairco_sim.actors.world import World
from fairco_sim.errors import name_of, quote
from fairco_sim.records.timeline import Outcome
from fairco_sim.scenario.population import Script

_NOTICES = {Held: "held", Waitlisted: "waitlisted", Offered: "offered", Rejected: "rejected"}
_LAPSE = object()
_MOST_PAUSES = 100_000
_MOST_PAUSES_ONCE_ANSWERED = 400


class CandidateTask(ScriptedTask):
    """`key` is the candidate's place in the pool."""

    __slots__ = (
        *("_behaviour", "_expiry", "_make_me", "_pauses_left", "application"),
        *("has_applied", "has_lapsed", "has_offer", "offer_expires_at", "outcome", "world"),
    )

    def __init__(self, world: World, who: int, behaviour: Script, make_me: Any) -> None:
        super().__init__(world.clock, who)
        self.world, self._behaviour, self._make_me = world, behaviour, make_me
        self.application: Application | None = None
        self.has_applied = self.has_offer = self.has_lapsed = False
        self.offer_expires_at = math.inf
        self.outcome: Outcome | None = None
        self._expiry: Timer | None = None
        self._pauses_left = _MOST_PAUSES

    @property
    def title(self) -> str:
        name = self.world.pool.id_of(self.key)
        return f"The behaviour {name_of(self._behaviour)} of {quote(name)}"

    async def live(self) -> None:
        await self.follow(self._behaviour(self._make_me(self)))
        if self.outcome is None:
            step = "me.reply()" if self.has_offer else "an answer or me.withdraw()"
            raise self.breach(f"returned before {step if self.has_applied else 'me.apply()'}")
        self.world.switchboard.behaviours.pop(self.key, None)
        self.application = None  # it points back here, and the cycle would outlive the task

    def before_pause(self) -> None:
        if not self.has_applied:
            raise self.breach("waited before me.apply()")
        if self.has_offer or self.outcome is not None:
            self._pauses_left = min(self._pauses_left, _MOST_PAUSES_ONCE_ANSWERED)
        self._pauses_left -= 1
        if self._pauses_left < 0:
            raise self.breach("keeps waiting, and would wait for ever")

    def hear(self, message: Any, wakes: Wakes) -> bool:
        if message is _LAPSE:
            self.has_lapsed = True
            self.answer(accepts=False)
            return wakes is Wakes.ON_LAPSE
        if (kind := type(message)) is Message:
            self.unread.append(message)
            return wakes is Wakes.ON_ANYTHING
        if self.outcome is not None:
            return False
        self.unread.append(message)
        is_answer = kind is Offered or kind is Rejected
        self.world.recorder.notified(self.clock.now, self.key, _NOTICES[kind], is_answer)
        if kind is Offered:
            self._take_offer()
        elif kind is Rejected:
            self._finish(Outcome.REJECTED)
        return wakes is Wakes.ON_NOTICE or wakes is Wakes.ON_ANYTHING

    def apply(self) -> None:
        self.has_applied, self.application = True, Application(self.key, self)
        self.world.recorder.applied(self.clock.now, self.key)
        self.world.route.submit(self.application)

    def withdraw(self) -> None:
        assert self.application is not None
        self._finish(Outcome.WITHDREW)
        self.world.route.withdraw(self.application)

    def answer(self, accepts: bool) -> None:
        if self._expiry is not None:
            self.clock.cancel(self._expiry)
        self._finish(Outcome.ACCEPTED if accepts else Outcome.DECLINED)
        self.clock.send(self.world.route.stops[-1], Reply(self.key, accepts))

    def _take_offer(self) -> None:
        self.has_offer = True
        self.offer_expires_at = self.clock.now + self.world.pool.offers_expire
        if self.offer_expires_at < math.inf:
            self._expiry = self.clock.send_at(
                self.offer_expires_at, Rank.LAPSE, self.key, self, _LAPSE
            )

    def _finish(self, outcome: Outcome) -> None:
        self.outcome = outcome
        self.world.recorder.finished(self.clock.now, self.key, outcome, self.has_lapsed)
