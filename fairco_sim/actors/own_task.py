"""The task of one of the user's own actors."""

from collections import deque
from typing import Any

from fairco_sim import limits
from fairco_sim.actors.messages import Application, Withdrawal
from fairco_sim.actors.script import ScriptedTask, Wakes
from fairco_sim.actors.world import World
from fairco_sim.errors import count_of, quote
from fairco_sim.scenario.population import Script


class OwnTask(ScriptedTask):
    """`stage` is its number if it is a stage, and otherwise None."""

    def __init__(
        self, world: World, name: str, script: Script, make_me: Any, stage: int | None
    ) -> None:
        super().__init__(world.clock, key=-1)
        self.world, self.name, self.stage = world, name, stage
        self.unread = deque()
        self.holding: dict[int, Application] = {}
        self._script, self._make_me = script, make_me
        self._progress = self._idle_wakings = 0
        self._last_woken = 0.0
        world.switchboard.actors[name] = self

    @property
    def title(self) -> str:
        return f"The {'actor' if self.stage is None else 'stage'} {quote(self.name)}"

    async def live(self) -> None:
        await self.follow(self._script(self._make_me(self)))
        self.unread.clear()

    def before_pause(self) -> None:
        switchboard = self.world.switchboard
        if switchboard.progress != self._progress:
            self._progress, self._idle_wakings = switchboard.progress, 0
        self._idle_wakings += self.clock.now > self._last_woken
        self._last_woken = self.clock.now
        if self._idle_wakings > limits.IDLE_WAKINGS:
            name_the_blocker(self.world)
            raise self.breach(
                f"has woken over {limits.IDLE_WAKINGS:,} times while nothing happened to any "
                "candidate. Let it sleep for longer, or wait with me.receive()"
            )

    def hear(self, message: Any, wakes: Wakes) -> bool:
        if isinstance(message, Withdrawal):
            self.holding.pop(message.who, None)
            return False
        if isinstance(message, Application):
            if message.has_left:
                return False
            self.holding[message.who] = message
        self.unread.append(message)
        return wakes is Wakes.ON_ANYTHING


def name_the_blocker(world: World) -> None:
    """The round has stalled. Raise an error that names the user's code that holds it up, if any."""
    for actor in world.switchboard.actors.values():
        stage = getattr(actor, "stage", None)
        if stage is not None and (count := world.route.staying[stage]):
            raise actor.breach(
                f"would keep {count_of(count, 'application')} for ever. It must give each to "
                "me.advance() or me.reject(), and keep receiving while more can come"
            )
    for candidate in world.switchboard.behaviours.values():
        if getattr(candidate, "has_offer", False) and getattr(candidate, "outcome", None) is None:
            raise candidate.breach("would wait for ever, and never answer their offer")
