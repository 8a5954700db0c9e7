"""A hint that kernels give to `native.py`, without importing Numba."""

from typing import TypeVar

Struct = TypeVar("Struct")


def borrowed(argument: Struct) -> Struct:
    """The same object. Compiled code counts no references to it, which halves a tight loop.

    Only for an argument of the function that calls this, whose own caller keeps it alive.
    """
    return argument
