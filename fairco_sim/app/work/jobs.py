"""A job is a call that yields the parts of its result, each as soon as it is known.

A pane shows the parts `status`, `html`, `charts`, `more`, `command`, its `proviso`, `files` and
`refusal`.
"""

import logging
import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from attrs import evolve, frozen

from fairco_sim.errors import InputError, RoundError
from fairco_sim.report.digest import Digest
from fairco_sim.tables.tried_advice import Advice, Advised

Parts = dict[str, Any]

FINISHING = "Finish a draw that was committed"


@frozen
class Refusal:
    message: str
    control: str | None = None  # that it concerns
    advice: Sequence[Advice] = ()


class _Dropped(BaseException):
    """No handler of the library's is to take it for a failure."""


_is_dropped: Callable[[], bool] = bool


def stop_if_dropped(*_: object) -> None:
    """Long work calls it often: it will do as a sweep's `progress`."""
    if _is_dropped():
        raise _Dropped


@frozen
class Job:
    work: Callable[..., Iterator[Parts]]
    arguments: tuple[Any, ...]

    def parts(self) -> Iterator[Parts]:
        with suppress(_Dropped):
            try:
                for parts in self.work(*self.arguments):
                    yield parts
                    stop_if_dropped()
            except (InputError, RoundError) as error:
                yield {"refusal": Refusal(str(error))}
            except OSError as error:
                yield {"refusal": Refusal(f"Cannot use {error.filename}: {error.strerror}.")}


def warm_up(is_dropped: Callable[[], bool]) -> None:
    """In a new worker: load what the first job would otherwise wait for."""
    global _is_dropped
    import fairco_sim as fc
    import fairco_sim.report.page

    logging.getLogger("fairco_sim").addHandler(logging.NullHandler())  # results have its notes
    fc.sweep("seed-grants", replications=2, jobs=1)
    _is_dropped = is_dropped


def without_flags(text: str, labels: Mapping[str, str]) -> str:
    """The library names flags, and the page has labels."""

    def label(found: re.Match[str]) -> str:
        name = found[1].replace("-", "_")
        return f"“{labels[name]}”" if name in labels else found[0]

    def lines_to_write(found: re.Match[str]) -> str:
        return f"Write a line above for each: {', '.join(shlex.split(found[1])[1::2])}"

    text = re.sub(r", or replace \w+ with --force", "", text)  # the app replaces nothing
    text = text.replace(" or by its position, as '#2'", "")
    text = re.sub(r"(?s)Add to the command: (--means .*=MEANING'?)", lines_to_write, text)
    text = re.sub(r"run `fairco reveal`( on the folder)?", f"open “{FINISHING}”", text)
    return re.sub(r"(?<![\w'-])--([a-z][a-z-]*)(?: [A-Z][A-Z:=]+\b)?", label, text)


def in_labels(digest: Digest, labels: Mapping[str, str]) -> Digest:
    findings, warnings = (
        [without_flags(text, labels) for text in each]
        for each in (digest.findings, digest.warnings)
    )
    return evolve(digest, findings=findings, warnings=warnings)


def refusal_of(error: InputError, labels: Mapping[str, str], otherwise: str | None) -> Refusal:
    """It concerns the control that its advice would change, or else the first that it names."""
    message, advice = str(error), list[Advice]()
    if isinstance(error, Advised) and all(
        way.changes.keys() <= labels.keys() for way in error.advice
    ):
        message, advice = error.problem, list(error.advice)
    flags = (each.replace("-", "_") for each in re.findall(r"--([a-z][a-z-]*)", message))
    named = [
        *(name for way in advice for name in way.changes),
        *flags,
        *re.findall(r"\w+", message)[:3],
    ]
    control = next(filter(labels.__contains__, named), otherwise)
    if control in labels:  # beside it, the keyword is no help
        message = message.replace(f"{control}: expected", "Expected", 1)
    return Refusal(without_flags(message, labels), control, advice)
