"""Writing files so that nothing is lost: not by a failure, and not by replacing another's file."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from fairco_sim.errors import InputError

StrPath = str | os.PathLike[str]
Content = str | bytes | Iterable[bytes]


class Secret(bytes):
    """The content of a file that only its owner may read."""


class Guard(NamedTuple):
    """The one rule for every file that is replaced or removed.

    It must be one that the writer can show to be its own earlier result, unless the user gave
    `force`. It is never one of the `inputs`.
    """

    force: bool = False
    inputs: Sequence[Path] = ()
    is_own: Callable[[Path], bool] = lambda _: False
    remedy: str = "Choose another name, or replace it with --force."

    def check(self, paths: Iterable[Path]) -> None:
        for path in paths:
            if not os.path.lexists(path) or _is_stream(path):
                continue
            if source := next((each for each in self.inputs if is_same_file(path, each)), None):
                raise InputError(
                    f"Writing there would replace {source}, which this command reads. Move it, or "
                    "write somewhere else."
                )
            if not (self.force or self.is_own(path)):
                raise InputError(f"{path} exists, and what it holds would be lost. {self.remedy}")


def is_same_file(one: Path, other: Path) -> bool:
    """By any name: through a link, or in another case where the disk ignores case."""
    try:
        return one.samefile(other)
    except OSError:
        return False


def require_within(folder: Path, path: Path) -> None:
    """By whatever links or `..` it leads."""
    with suppress(OSError, ValueError, RuntimeError):
        if path.resolve().is_relative_to(folder.resolve()):
            return
    raise InputError(f"only what is inside {folder.resolve()} can be used here.")


@contextmanager
def writing(path: Path | str) -> Iterator[None]:
    """An operating-system error in this block names `path`, the file that the user asked for."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None


def write_all(contents: Mapping[Path, Content], guard: Guard, stale: Sequence[Path] = ()) -> None:
    """Write every file in full under another name, give each its own, and remove the `stale`."""
    guard.check([*contents, *stale])
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if isinstance(content, str):
                content = content.encode()
            with writing(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                if _is_stream(path):
                    draft = path
                else:
                    draft = staged[path] = path.with_name(f".{path.name}.{os.getpid()}.tmp")
                    draft.unlink(missing_ok=True)
                    draft.touch(0o600 if isinstance(content, Secret) else 0o666)
                with draft.open("wb") as file:
                    file.writelines([content] if isinstance(content, bytes) else content)
                    if draft != path:
                        file.flush()
                        os.fsync(file.fileno())
        for path, draft in staged.items():
            with writing(path):
                draft.replace(path)
        for path in stale:
            with writing(path):
                path.unlink(missing_ok=True)
    finally:
        for draft in staged.values():
            with suppress(OSError):
                draft.unlink()


def remove_drafts(folder: Path, names: str) -> None:
    """Those that a killed `write_all` left of the files whose names match this pattern."""
    for path in folder.glob(".*.tmp"):
        if re.fullmatch(rf"\.({names})\.[0-9]+\.tmp", path.name):
            path.unlink()


def _is_stream(path: Path) -> bool:
    """Such as /dev/stdout, which is written to and not replaced."""
    return path.is_fifo() or path.is_char_device()
