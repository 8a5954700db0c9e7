"""What commands print: results on standard output, and everything else on standard error."""

import enum
import functools
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

import typer
from rich import progress as bars
from rich.console import Console, RenderableType

from fairco_sim import files
from fairco_sim.errors import InputError, RoundError
from fairco_sim.file_formats import as_json
from fairco_sim.report.terminal import safe_text


class Status(enum.IntEnum):
    CHECK_FAILED = 1
    BAD_INPUT = 2
    WORK_FAILED = 3
    INTERRUPTED = 130


def show(*parts: RenderableType) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    if console.legacy_windows and console.is_terminal:  # it has no escape codes to capture
        for part in parts:
            console.print(part)
        return
    with console.capture() as captured:  # Rich itself would exit silently on a closed pipe
        for part in parts:
            console.print(part)
    _write("".join(line.rstrip(" ") + "\n" for line in captured.get().splitlines()))


def say(text: str) -> None:
    """One line that is never wrapped, so that a path in it can be copied."""
    _write(safe_text(text).plain + "\n")


def show_json(value: object) -> None:
    with files.writing("standard output"):
        sys.stdout.buffer.write(as_json(value))
        sys.stdout.buffer.flush()


def warn(text: str) -> None:
    print(safe_text(text).plain, file=sys.stderr)


@contextmanager
def progress(noun: str, compiles: bool) -> Iterator[Callable[[int, int], None]]:
    """A bar with the time left, shown only on a terminal."""
    console = Console(stderr=True)
    columns: list[str | bars.ProgressColumn] = [
        "{task.description}",
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
        "left",
    ]
    with bars.Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        opening = "Starting (large work may need compiling)" if compiles else noun
        task = bar.add_task(opening, total=None)
        yield lambda done, total: bar.update(
            task, description=noun if done else opening, completed=done, total=total
        )


@contextmanager
def if_stopped(advice: Callable[[], str]) -> Iterator[None]:
    """Add to the message for Ctrl-C or a failure: what was saved, and how to go on."""
    try:
        yield
    except (KeyboardInterrupt, RoundError, OSError) as error:
        error.add_note(advice())
        raise


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Turn each kind of failure into one plain line and its exit status."""

    @functools.wraps(command)
    def run(*args: Any, **kwargs: Any) -> None:
        try:
            command(*args, **kwargs)
        except InputError as error:
            _fail(str(error), error, Status.BAD_INPUT)
        except RoundError as error:
            _fail(str(error), error, Status.WORK_FAILED)
        except OSError as error:
            _fail(f"Cannot write {error.filename}: {error.strerror}.", error, Status.BAD_INPUT)
        except MemoryError as error:
            _fail("Out of memory. Try fewer candidates.", error, Status.WORK_FAILED)
        except KeyboardInterrupt as error:
            _fail("Stopped by Ctrl-C.", error, Status.INTERRUPTED)

    return run


def _write(text: str) -> None:
    with files.writing("standard output"):
        sys.stdout.write(text)
        sys.stdout.flush()


def _fail(message: str, error: BaseException, status: Status) -> NoReturn:
    if getattr(error, "filename", None) == "standard output":
        with suppress(OSError):  # or Python would try again as it exits, and complain again
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    for line in " ".join([message, *getattr(error, "__notes__", ())]).strip().split("\n"):
        warn(line)
    raise typer.Exit(status)
