"""Result folders: one set of results in each, and one command at a time."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from fairco_sim.errors import InputError, listing
from fairco_sim.files import Content, Guard, StrPath, write_all, writing

RESULT_FILES = (
    *("events.jsonl", "candidates.csv", "summary.json", "report.html"),
    *("results.csv", "sweep.json", "audit.csv", "audit.json", "selection.csv", "receipt.json"),
    *("selection.xlsx", "commitment.json", "left-out.csv"),
)
ROUND_RECORD = "record.jsonl"
KEY, CODES, PUBLIC, PAGE = "draw-key.json", "codes.csv", "public", "check.html"  # if it is private
_PUBLISHED = (f"{PUBLIC}/{name}" for name in (PAGE, "commitment.json", "receipt.json"))
_PRIVATE_FILES = (KEY, CODES, *_PUBLISHED)


@contextmanager
def locked(folder: StrPath) -> Iterator[Path]:
    """Make the folder, and keep other commands out. The lock ends with the process, at worst."""
    import filelock

    folder = Path(folder)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Results need a folder.")
    lock = filelock.FileLock(folder / ".fairco-lock", blocking=False)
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


class ResultFolder:
    """A locked folder, and which of its files a command may replace: those that are its `own`."""

    def __init__(self, path: Path, inputs: Sequence[Path], own: Iterable[str]) -> None:
        self.path = path
        self._own = {name for name in own if (path / name).exists()}
        self._guard = Guard(
            inputs=inputs,
            is_own=lambda file: file.relative_to(path).as_posix() in self._own,
            remedy="Move it, and give the command again.",
        )
        self._guard.check(path / name for name in self._own)

    @classmethod
    def claim(
        cls, path: Path, force: bool, inputs: Sequence[Path], why: str = ""
    ) -> "ResultFolder":
        """Make sure that a new set of results can go here, before the work that produces them."""
        if (path / ROUND_RECORD).exists():
            raise InputError(f"{path} holds a real round, which nothing replaces. Choose another.")
        folder = cls(path, inputs, earlier := results_in(path))
        if earlier and not force:
            raise InputError(
                f"{path} holds other results ({listing(earlier)}). {why}"
                "Choose another folder, or replace them with --force."
            )
        return folder

    def require_room(self, *names: str) -> None:
        self._guard.check(self.path / name for name in names)

    def publish(self, contents: Mapping[str, Content], keep: Iterable[str] = ()) -> None:
        """Write a set of results, and remove any of the last set that would pass for part of it."""
        stale = sorted(self._own.difference(contents, keep))
        if secrets := [name for name in stale if name in (KEY, CODES)]:
            raise InputError(
                f"{self.path} holds a private draw, whose codes would be lost. To keep them, draw "
                f"with --private. Or else choose another folder, or remove {listing(secrets)}."
            )
        paths = {self.path / name: content for name, content in contents.items()}
        write_all(paths, self._guard, [self.path / name for name in stale])
        self._own = self._own.difference(stale).union(contents)


def results_in(folder: Path) -> list[str]:
    # Beside any other result, a `codes.csv` is the user's own.
    is_private = (folder / KEY).exists() or (folder / PUBLIC / PAGE).exists()
    names = (*RESULT_FILES, *(_PRIVATE_FILES if is_private else ()))
    return [name for name in names if (folder / name).exists()]


def strays_in(public: Path) -> list[str]:
    """What a folder that is to be published has, beyond what was written for that."""
    ours = (PAGE, ROUND_RECORD, "commitment.json", "receipt.json", ".DS_Store")
    return sorted(path.name for path in public.glob("*") if path.name not in ours)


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
