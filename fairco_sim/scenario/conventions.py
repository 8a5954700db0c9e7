"""The keys that say how other values are read: the scale of scores, and the date of day 0.

They are read first, and are in force while the rest of the scenario is.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from typing import NamedTuple


class Conventions(NamedTuple):
    scale: tuple[float, float] = (0.0, 1.0)  # the worst score, and the best
    opens: datetime | None = None


_in_force: ContextVar[Conventions] = ContextVar("conventions")


def conventions() -> Conventions:
    return _in_force.get(Conventions())


@contextmanager
def reading_with(chosen: Conventions) -> Iterator[None]:
    token = _in_force.set(chosen)
    try:
        yield
    finally:
        _in_force.reset(token)
