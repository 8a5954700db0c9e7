"""Processes that do the work, so that the page never waits and unwanted work can be dropped."""

import asyncio
import multiprocessing
import signal
import sys
import traceback
from collections.abc import Awaitable, Callable
from contextlib import suppress
from multiprocessing import resource_tracker
from typing import Any

from fairco_sim.app.work import jobs
from fairco_sim.app.work.jobs import Job, Parts, Refusal
from fairco_sim.experiments.workers import ctrl_c_held

_MOST_WORKERS = 4
_SETTLING = 0.08  # seconds: a control that is still moving starts nothing
_GRACE = 20  # seconds for dropped work to notice. Compiling cannot, but is worth keeping.
_LOST = Refusal("The work stopped, perhaps for want of memory. Try something smaller.")


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_work, args=[theirs], daemon=True)
        if sys.platform != "win32":
            resource_tracker.ensure_running()  # starting it would let Ctrl-C through again
        with ctrl_c_held():
            self.process.start()
        theirs.close()


class Task:
    """A job that was asked for."""

    def __init__(self) -> None:
        self.is_wanted = True
        self.worker: _Worker | None = None

    def drop(self) -> None:
        self.is_wanted = False
        if self.worker:
            with suppress(OSError):
                self.worker.pipe.send(None)
            asyncio.get_running_loop().call_later(_GRACE, self._end)

    def _end(self) -> None:
        if self.worker:
            self.worker.process.kill()


class Workers:
    """They keep one spare, so that work that is slow to stop never holds up the next."""

    def __init__(self) -> None:
        self._idle = [_Worker()]  # the last to have worked comes last, and has most to reuse
        self._busy: set[_Worker] = set()
        self._turns = asyncio.Semaphore(_MOST_WORKERS)
        self._running: set[asyncio.Task[None]] = set()

    def start(self, job: Job, deliver: Callable[[Parts], Awaitable[None]]) -> Task:
        running = asyncio.create_task(self._run(task := Task(), job, deliver))
        self._running.add(running)  # or it might be collected
        running.add_done_callback(self._running.discard)
        return task

    def close(self) -> None:
        for worker in (*self._idle, *self._busy):
            worker.process.kill()
            worker.process.join()

    async def _run(self, task: Task, job: Job, deliver: Callable[[Parts], Awaitable[None]]) -> None:
        await asyncio.sleep(_SETTLING)
        async with self._turns:
            if not task.is_wanted:
                return
            task.worker = worker = self._take()
            try:
                worker.pipe.send(job)
                while (parts := await asyncio.to_thread(worker.pipe.recv)) is not None:
                    if task.is_wanted:
                        await deliver(parts)
                self._idle.append(worker)
            except (EOFError, OSError):
                await deliver({"refusal": _LOST})
            except asyncio.CancelledError:  # the app is stopping, and waits for that thread
                worker.process.kill()
                raise
            finally:
                task.worker = None
                self._busy.discard(worker)

    def _take(self) -> _Worker:
        self._idle = [each for each in self._idle if each.process.is_alive()]
        self._busy.add(worker := self._idle.pop() if self._idle else _Worker())
        if not self._idle and len(self._busy) < _MOST_WORKERS:
            self._idle.append(_Worker())
        return worker


def _work(pipe: Any) -> None:
    """It sends a job's parts, and then None. A None that it receives drops the job."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server ends it
    jobs.warm_up(is_dropped=pipe.poll)
    with suppress(EOFError, OSError):
        while True:
            if (job := pipe.recv()) is None:
                continue
            try:
                for parts in job.parts():
                    pipe.send(parts)
            except Exception as error:
                traceback.print_exc()
                pipe.send({"refusal": Refusal(f"That failed: {type(error).__name__}: {error}")})
            pipe.send(None)
