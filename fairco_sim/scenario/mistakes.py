"""Mistakes in a scenario, each at its key path, gathered so that all are reported at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from fairco_sim.errors import InputError

KeyPath = tuple[str | int, ...]


class Mistake(NamedTuple):
    problem: str
    path: KeyPath


class KeyedError(InputError):
    """One mistake or more. `Document.locate` adds the file and lines."""

    def __init__(self, problem: str, *path: str | int) -> None:
        super().__init__(problem)
        self.mistakes = [Mistake(problem, path)]

    @classmethod
    def of(cls, mistakes: list[Mistake]) -> "KeyedError":
        error = cls(mistakes[0].problem)
        error.mistakes = mistakes
        return error


@contextmanager
def inside(*path: str | int) -> Iterator[None]:
    """Mistakes made within this block are at, or below, `path`."""
    try:
        yield
    except InputError as error:
        raise KeyedError.of(_below(path, error)) from None


class Checklist:
    """Runs checks that do not depend on each other, and then raises all that they found."""

    def __init__(self) -> None:
        self._mistakes: list[Mistake] = []

    def __enter__(self) -> "Checklist":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if self._mistakes and failure is None:
            raise KeyedError.of(self._mistakes)

    @contextmanager
    def at(self, *path: str | int) -> Iterator[None]:
        """As `inside`, but a mistake only ends this block."""
        try:
            yield
        except InputError as error:
            self._mistakes += _below(path, error)

    def add(self, problem: str, *path: str | int) -> None:
        self._mistakes.append(Mistake(problem, path))


def _below(path: KeyPath, error: InputError) -> list[Mistake]:
    found = error.mistakes if isinstance(error, KeyedError) else [Mistake(str(error), ())]
    return [Mistake(problem, (*path, *rest)) for problem, rest in found]
