"""Plays a user's `async def` step by step, so that one which would never end is caught."""

import enum
import math
from collections import deque
from collections.abc import Coroutine, Generator
from typing import Any

from attrs import define

from fairco_sim.actors.clock import ALARM, END, Clock, Rank, Task
from fairco_sim.errors import ContractError, quote


class Wakes(enum.Enum):
    """What ends a pause before its time."""

    NEVER = enum.auto()
    ON_NOTICE = enum.auto()
    ON_ANYTHING = enum.auto()
    ON_LAPSE = enum.auto()


@define
class Pause:
    """What a script yields to its task: the one way in which it can wait."""

    until: float
    wakes: Wakes

    def __await__(self) -> Generator["Pause", None, None]:
        yield self


class ScriptedTask(Task):
    __slots__ = ("key", "unread")

    def __init__(self, clock: Clock, key: int) -> None:
        super().__init__(clock)
        self.key = key  # orders its alarms among others at one instant
        self.unread: list[Any] | deque[Any] = []  # a list is far smaller, and a deque faster

    async def follow(self, script: Coroutine[Any, Any, object]) -> None:
        """Until the script returns, or the message `END` comes."""
        clock = self.clock
        try:
            for pause in script.__await__():
                if type(pause) is not Pause:
                    raise self.breach(
                        "awaited something other than `me`, which could wait for ever. "
                        "Use me.sleep()"
                    )
                self.before_pause()
                alarm = self._set_alarm(pause)
                while (message := await self.receive()) is not ALARM:
                    if message is END or self.hear(message, pause.wakes):
                        break
                if alarm is not None:
                    clock.cancel(alarm)
                if message is END:
                    return
        finally:
            script.close()

    def before_pause(self) -> None:
        """Raise if the script may not wait now."""

    def hear(self, message: Any, wakes: Wakes) -> bool:
        """Take a message during a pause. True if that ends the pause."""
        raise NotImplementedError

    def take_unread(self) -> Any:
        """The oldest, or None."""
        if not self.unread:
            return None
        oldest = self.unread[0]
        del self.unread[0]
        return oldest

    def sleeping(self, days: float, wakes: Wakes = Wakes.NEVER) -> Pause:
        if not 0 <= days < math.inf:
            raise self.breach(f"cannot sleep for {days} days")
        return Pause(self.clock.now + days, wakes)

    def breach(self, what: str) -> ContractError:
        return ContractError(f"{self.title}, on day {self.clock.now:g}, {what}.")

    def _set_alarm(self, pause: Pause) -> list[Any] | None:
        if pause.until == math.inf:
            return None
        if pause.until != pause.until:
            raise self.breach(f"cannot wait until {quote(pause.until)}")
        is_deadline = pause.wakes is Wakes.ON_NOTICE or pause.wakes is Wakes.ON_ANYTHING
        rank = Rank.GIVING_UP if is_deadline else Rank.REPLY
        until = max(self.clock.now, float(pause.until))
        return self.clock.send_at(until, rank, self.key, self, ALARM)
