"""Result folders: one set of results in each, and one command at a time."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from fairco_sim.errors import InputError, listing
from fairco_sim.files import Content, StrPath, write_all, writing

RESULT_FILES = (
    *("events.jsonl", "candidates.csv", "summary.json", "report.html"),
    *("results.csv", "sweep.json", "audit.csv", "audit.json", "selection.csv", "receipt.json"),
    *("selection.xlsx", "commitment.json"),
)
ROUND_RECORD = "record.jsonl"


@contextmanager
def locked(folder: StrPath) -> Iterator[Path]:
    """Make the folder, and keep other commands out. The lock ends with the process, at worst."""
    import filelock

    folder = Path(folder)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Results need a folder.")
    lock = filelock.FileLock(folder / ".lock", blocking=False)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except filelock.Timeout:
            raise InputError(
                f"{folder} is in use by another command. Wait for it, or choose another folder."
            ) from None
    try:
        yield folder
    finally:
        with suppress(OSError):  # before releasing, so that it is never another's lock that goes
            Path(lock.lock_file).unlink()
        lock.release()


def require_room(folder: Path, force: bool, inputs: Iterable[Path] = (), why: str = "") -> None:
    """Make sure that results can go here, before the work that produces them."""
    if (folder / ROUND_RECORD).exists():
        raise InputError(f"{folder} holds a real round, which nothing replaces. Choose another.")
    for source in inputs:
        if any(source.resolve() == (folder / name).resolve() for name in RESULT_FILES):
            raise InputError(f"Writing to {folder} would replace {source}. Choose another folder.")
    if (earlier := results_in(folder)) and not force:
        raise InputError(
            f"{folder} holds other results ({listing(earlier)}). {why}"
            "Choose another folder, or replace them with --force."
        )


def results_in(folder: Path) -> list[str]:
    return [name for name in RESULT_FILES if (folder / name).exists()]


def publish(folder: Path, contents: Mapping[str, Content], keep: Iterable[str] = ()) -> None:
    """Write a set of results, and remove any of an earlier set that would pass for part of it."""
    write_all({folder / name: content for name, content in contents.items()})
    for name in set(RESULT_FILES).difference(contents, keep):
        (folder / name).unlink(missing_ok=True)


def fresh_folder(name: str) -> Path:
    """A new folder under runs/. Only letters and digits of the name reach its path."""
    stem = "-".join(re.findall(r"[a-z0-9]+", name.lower()))[:60] or "round"
    with writing(Path("runs")):
        Path("runs").mkdir(exist_ok=True)
        for number in itertools.count(1):
            with suppress(FileExistsError):
                (folder := Path("runs", f"{stem}-{number}")).mkdir()
                break
    return folder
