"""All that the actors need from a runtime: open a channel, start a task, really sleep."""

import asyncio
import math
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager
from typing import Any, NamedTuple, Protocol, TypeVar

from fairco_sim.actors import direct
from fairco_sim.errors import InputError, quote, suggest

Result = TypeVar("Result")
Work = Callable[[], Coroutine[Any, Any, Result]]

RUNTIMES = ("trio", "asyncio", "direct")


class Channel(Protocol):
    def send(self, message: Any, /) -> None: ...

    def receive(self) -> Awaitable[Any]: ...


class _Ends(NamedTuple):
    send: Callable[[Any], None]
    receive: Callable[[], Awaitable[Any]]


class Runtime(NamedTuple):
    open_channel: Callable[[], Channel]
    start: Callable[[Work[None]], object]
    sleep: Callable[[float], Awaitable[None]]


def running() -> str | None:
    """Which runtime this thread is inside, if any."""
    if (trio := sys.modules.get("trio")) and trio.lowlevel.in_trio_task():
        return "trio"
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return None
    return "asyncio"


def require_known(runtime: str) -> None:
    if runtime not in RUNTIMES:
        raise InputError(f"unknown runtime {quote(runtime)}. {suggest(runtime, RUNTIMES)}")


def run(task: Work[Result], runtime: str) -> Result:
    if runtime == "direct":
        return direct.finish(task())
    if runtime == "asyncio":
        return asyncio.run(task())
    import trio

    return trio.run(task)


@asynccontextmanager
async def open_runtime(name: str | None) -> AsyncIterator[Runtime]:
    """Waits for every task. If one fails, the others are cancelled and its error is raised."""
    try:
        async with {"trio": _trio, "direct": _direct}.get(name or "", _asyncio)() as runtime:
            yield runtime
    except BaseExceptionGroup as group:
        error: BaseException = group.subgroup(KeyboardInterrupt) or group
        while isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        raise error from error.__cause__


@asynccontextmanager
async def _direct() -> AsyncIterator[Runtime]:
    loop = direct.Loop()
    yield Runtime(loop.open_channel, loop.start, loop.sleep)
    loop.run()


@asynccontextmanager
async def _trio() -> AsyncIterator[Runtime]:
    import trio

    def open_channel() -> Channel:
        sender, receiver = trio.open_memory_channel[Any](math.inf)
        return _Ends(sender.send_nowait, receiver.receive)

    @trio.lowlevel.enable_ki_protection  # or Ctrl-C could strand a task that is half started
    def start(task: Work[None]) -> None:
        nursery.start_soon(task, name="fairco actor")  # working out a name takes time

    async with trio.open_nursery() as nursery:
        yield Runtime(open_channel, start, trio.sleep)


@asynccontextmanager
async def _asyncio() -> AsyncIterator[Runtime]:
    loop = asyncio.get_running_loop()

    def open_channel() -> Channel:
        # The clock never has two messages in flight, and one slot is quicker than a Queue.
        slot = loop.create_future()

        async def receive() -> Any:
            nonlocal slot
            message = await slot
            slot = loop.create_future()
            return message

        return _Ends(lambda message: slot.set_result(message), receive)

    async def after_a_turn(task: Work[None]) -> None:
        await asyncio.sleep(0)
        await task()

    def start(task: Work[None]) -> None:
        # A task factory may be eager, and run the new actor inside the one that starts it.
        group.create_task(task() if loop.get_task_factory() is None else after_a_turn(task))

    async with asyncio.TaskGroup() as group:
        yield Runtime(open_channel, start, asyncio.sleep)
