"""Where jobs run: in this process, on every local core, or on a Dask cluster."""

import logging
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain, islice
from typing import Any, Self, TypeVar

from fairco_sim.errors import InputError, RoundError, quote
from fairco_sim.values import whole

Result = TypeVar("Result")
Progress = Callable[[int, int], object]  # told how much is done, and of how much

_WORTH_A_POOL = 1.5  # seconds: about what it takes to start one
_LOOK_AHEAD = 200  # jobs, by which to judge how long the rest will take
_CONNECT_SECONDS = 5
_NO_WORKER_SECONDS = 30
_ONE_THREAD = {f"{library}_THREADS": "1" for library in ("OMP_NUM", "OPENBLAS_NUM", "POLARS_MAX")}


class Workers:
    """Leaving the `with` block stops whatever is still running."""

    def __init__(self, jobs: int | None, scheduler: str | None) -> None:
        self._jobs = None if jobs is None else whole(jobs, 1, 1024, name="jobs")
        self._scheduler = scheduler
        # By default this process stays one of the workers, which saves starting another.
        self._joins_in = jobs is None and scheduler is None
        self._executor: Any = None
        self._client: Any = None
        self._deserted_at: float | None = None
        self._width = 1
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            self._connect(self._scheduler)
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def run(self, jobs: Iterable[Callable[[], Result]]) -> Iterator[Result]:
        """Each job's result, in the order that they finish. Few are in flight at once."""
        jobs = iter(jobs)
        if self._executor is None:
            if self._jobs in (None, 1):
                jobs = yield from self._run_here(jobs)
            if (first := next(jobs, None)) is None:
                return
            jobs = chain([first], jobs)
            self._start_pool()
        flying: set[Future[Result]] = set()
        try:
            while True:
                more = islice(jobs, 2 * self._width - len(flying))
                with ctrl_c_held():
                    flying |= {self._executor.submit(_call, job) for job in more}
                if not flying:
                    return
                if own := self._joins_in and next(jobs, None):
                    yield own()
                # With a time limit, since on Windows Ctrl-C cannot interrupt a wait that has none.
                done, flying = wait(flying, 0 if own else 0.5, return_when=FIRST_COMPLETED)
                if self._client is not None:
                    self._require_a_worker(has_progress=bool(done))
                yield from (future.result() for future in done)
        except (InputError, RoundError):
            raise
        except Exception as error:
            is_lost = isinstance(error, BrokenExecutor | CancelledError)
            what = "A worker or the scheduler was lost" if is_lost else "The workers failed"
            detail = str(error).partition("\n")[0]
            raise RoundError(f"{what}: {type(error).__name__}: {detail}") from error

    def _require_a_worker(self, has_progress: bool) -> None:
        """A Dask scheduler with no workers left would wait for one for ever."""
        if has_progress or self._client.nthreads():
            self._deserted_at = None
        elif self._deserted_at is None:
            self._deserted_at = time.monotonic()
            logging.getLogger("fairco_sim").warning(
                "The last Dask worker has gone. Waiting %g seconds for another.", _NO_WORKER_SECONDS
            )
        elif time.monotonic() > self._deserted_at + _NO_WORKER_SECONDS:
            raise RoundError(
                f"The Dask scheduler has had no workers for {_NO_WORKER_SECONDS} seconds."
            )

    def _run_here(
        self, jobs: Iterator[Callable[[], Result]]
    ) -> Generator[Result, None, Iterator[Callable[[], Result]]]:
        """All of them if `jobs` is 1, and otherwise until the rest look long. It returns those."""
        import loky

        is_alone = self._jobs == 1 or loky.cpu_count() == 1
        ahead, took = deque(islice(jobs, _LOOK_AHEAD)), 0.0
        while ahead:
            began = time.monotonic()
            yield ahead.popleft()()
            ahead.extend(islice(jobs, 1))
            before, took = took, time.monotonic() - began
            pace = min(before, took)  # one slow job may only have been loading or compiling
            if not is_alone and pace * len(ahead) > _WORTH_A_POOL:
                break
        return chain(ahead, jobs)

    def _start_pool(self) -> None:
        import loky  # unlike multiprocessing, it does not run the user's script again

        self._width = self._jobs or loky.cpu_count() - 1
        self._executor = loky.ProcessPoolExecutor(
            self._width, initializer=_start_worker, initargs=[os.getpid()], env=_ONE_THREAD
        )
        self._stack.callback(_await_feeders, set(threading.enumerate()))
        self._stack.callback(self._executor.shutdown, kill_workers=True)

    def _connect(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'A scheduler needs the `cluster` extra. Install it with: pip install ".[cluster]"'
            ) from None
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # we say it once
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"No Dask scheduler answers at {quote(address)}: {error}") from None
        try:
            client.wait_for_workers(1, timeout=_NO_WORKER_SECONDS)
        except TimeoutError:
            client.close()
            raise InputError(f"The Dask scheduler at {quote(address)} has no workers.") from None
        self._client = self._stack.enter_context(client)
        self._width = max(4, sum(client.nthreads().values()))
        self._executor = client.get_executor(pure=False)


@contextmanager
def ctrl_c_held() -> Iterator[None]:
    """Workers that start in this block inherit it, and so stay quiet if it comes as they load."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _await_feeders(earlier: set[threading.Thread]) -> None:
    """The pool's thread frees its semaphores last. If we exit meanwhile, loky reports a leak."""
    for thread in set(threading.enumerate()) - earlier:
        if thread.name == "QueueFeederThread":
            thread.join(timeout=1)


def _call(job: Callable[[], Result]) -> Result:
    return job()


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent reports Ctrl-C, and stops us
    threading.Thread(target=_exit_with, args=[parent], daemon=True).start()


def _exit_with(parent: int) -> None:
    """A parent that is killed outright cannot stop its workers."""
    if sys.platform == "win32":  # where a process keeps its parent's id for ever
        import _winapi

        with suppress(OSError):  # it has gone already
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(1)
    os._exit(1)
