"""When to compile a kernel. Small work is done by the same function, as plain Python."""

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Generic, NamedTuple, ParamSpec, TypeVar

import attrs
import numpy as np

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

WORTH_COMPILING: float = 400_000  # candidates or reviews: plainly, about as long as compiling
WORTH_LOADING = 50_000  # and about as long as importing Numba, to load what was compiled before


class Workload(NamedTuple):
    """How many rounds a whole experiment will play."""

    of_this_policy: int
    in_all: int
    through_stages: int = 0  # fewer, where settings share them


_workload: ContextVar[Workload | None] = ContextVar("workload", default=None)
_NATIVE = "fairco_sim.batch.native"


@contextmanager
def expecting(workload: Workload) -> Iterator[None]:
    """Without this, a kernel knows only of the work that it has done so far."""
    token = _workload.set(workload)
    try:
        yield
    finally:
        _workload.reset(token)


def code_in(*things: Any) -> tuple[Any, ...]:
    """These functions and classes, and all that these modules define.

    A class must come after those that it holds.
    """
    found = []
    for thing in things:
        if not inspect.ismodule(thing):
            found.append(thing)
            continue
        for each in vars(thing).values():
            is_code = inspect.isfunction(each) or attrs.has(each)
            if is_code and each.__module__ == thing.__name__:
                found.append(each)
    return tuple(found)


class Kernel(Generic[Arguments, Result]):
    """A hot loop, whose work grows with its first argument. Compiling changes no result."""

    helpers: tuple[Any, ...] = ()  # the `code_in` whatever it calls

    def __init__(self, function: Callable[Arguments, Result], weight: int = 1) -> None:
        self._function: Any = function
        self._weight = weight  # how many candidates each counts for
        self._work_done = 0
        self._native: Any = None
        self.compiled: Any = None

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if self.compiled is None:
            self._weigh_up(self._work_in_sight(args))
        if self.compiled is None:
            return self._function(*map(_as_list, args), **kwargs)  # type: ignore[no-any-return]
        return self.compiled(*args, **kwargs)  # type: ignore[no-any-return]

    def _weigh_up(self, work: int) -> None:
        is_long, is_cheap_to_load = work >= WORTH_COMPILING, _NATIVE in sys.modules
        if self._native is None and (is_long or is_cheap_to_load or work >= WORTH_LOADING):
            from fairco_sim.batch import native  # importing Numba takes most of a second

            self._native = native.native_form(self._function, self.helpers)
            is_long = is_long or native.is_on_disk(self._native)
        if is_long:
            self.compiled = self._native

    def _work_in_sight(self, args: tuple[Any, ...]) -> int:
        self._work_done += (size := self._weight * self._size(args))
        workload = _workload.get()
        return max(self._work_done, size * self._rounds(workload) if workload else 0)

    def _size(self, args: tuple[Any, ...]) -> int:
        return len(args[0])

    def _rounds(self, workload: Workload) -> int:
        return workload.of_this_policy


def _as_list(value: Any) -> Any:
    """Python is far quicker on a list, one item at a time. No kernel writes to a row of floats."""
    is_row = isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype == float
    return value.tolist() if is_row else value
