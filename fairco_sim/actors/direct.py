"""The `direct` runtime: a plain loop, which resumes whichever actor has been sent a message."""

import time
import types
from collections import deque
from collections.abc import Callable, Coroutine, Generator
from typing import Any, TypeVar

Result = TypeVar("Result")


class Inbox:
    __slots__ = ("_ready", "reader")

    def __init__(self, ready: "deque[tuple[Inbox, Any]]") -> None:
        self._ready = ready
        self.reader: Any = None  # the coroutine that waits on it

    def send(self, message: Any) -> None:
        self._ready.append((self, message))

    @types.coroutine
    def receive(self) -> "Generator[Inbox, Any, Any]":
        return (yield self)


class Loop:
    def __init__(self) -> None:
        self._ready: deque[tuple[Inbox, Any]] = deque()
        self._doorway = Inbox(self._ready)  # where a new task waits: only one starts at a time
        self._inboxes = [self._doorway]

    def open_channel(self) -> Inbox:
        self._inboxes.append(inbox := Inbox(self._ready))
        return inbox

    def start(self, task: Callable[[], Coroutine[Any, Any, None]]) -> None:
        self._doorway.reader = task()
        self._doorway.send(None)

    async def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def run(self) -> None:
        """Until every task has ended. If one fails, the others are closed."""
        ready = self._ready
        try:
            while ready:
                inbox, message = ready.popleft()
                task = inbox.reader
                try:  # noqa: SIM105, since `suppress` is slow
                    task.send(message).reader = task
                except StopIteration:
                    pass
        finally:
            for inbox in self._inboxes:
                if inbox.reader is not None:
                    inbox.reader.close()


def finish(work: Coroutine[Any, Any, Result]) -> Result:
    """The result of a coroutine that never has to wait."""
    try:
        work.send(None)
    except StopIteration as stop:
        return stop.value  # type: ignore[no-any-return]
    raise AssertionError("a round on the direct runtime waited for an event loop")
