"""The errors that users see, and the phrases that they share."""

import difflib
import reprlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

_Item = TypeVar("_Item")


class InputError(ValueError):
    """Bad input. The message says where, what, and how to mend it."""


class ContractError(InputError):
    """A user's policy, distribution or behaviour broke the rules of its interface."""


class RoundError(RuntimeError):
    """Work stopped part-way because something failed. The cause is chained to it."""


@contextmanager
def blaming(culprit: str) -> Iterator[None]:
    """Whatever a user's code raises in this block becomes an error that names it."""
    try:
        yield
    except (ContractError, RoundError):
        raise
    except Exception as error:
        raise failure_of(culprit, error) from error


def failure_of(culprit: str, error: Exception) -> RoundError:
    return RoundError(f"{culprit} failed: {type(error).__name__}: {error}")


_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 80
_brief.maxlevel = 2


def quote(value: object) -> str:
    """The value as it should appear in a message: short, with control characters spelled out."""
    return _brief.repr(value)


def listing(items: Sequence[_Item], most: int = 8, spell: Callable[[_Item], str] = str) -> str:
    shown = ", ".join(map(spell, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def nearest(word: object, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    found = difflib.get_close_matches(str(word)[:80].lower(), list(choices), 1, cutoff)
    return found[0] if found else None


def suggest(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else all of them."""
    choices = list(choices)
    if close := nearest(word, choices):
        return f"Did you mean {close!r}?"
    return f"Choose from: {listing(choices, most=20)}."


def name_of(plug_in: object) -> str:
    """What to call a user's function, class or object. It never holds a memory address."""
    plug_in = getattr(plug_in, "func", plug_in)  # functools.partial
    return str(getattr(plug_in, "__name__", type(plug_in).__name__))


def count_of(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
