"""Writing results so that a failure never costs the earlier ones."""

import itertools
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import orjson

from fairco_sim.errors import InputError, listing

if TYPE_CHECKING:
    import polars as pl

StrPath = str | os.PathLike[str]
Content = str | bytes | Iterable[bytes]

RESULT_FILES = (
    *("events.jsonl", "candidates.csv", "summary.json", "report.html"),
    *("results.csv", "sweep.json", "audit.csv", "audit.json", "selection.csv", "receipt.json"),
)


@contextmanager
def writing(path: Path | str) -> Iterator[None]:
    """An operating-system error in this block names `path`, the file that the user asked for."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None


def write_all(contents: Mapping[Path, Content]) -> None:
    """Write every file in full under another name, and only then give each its own."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if isinstance(content, str):
                content = content.encode()
            with writing(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                if path.is_fifo() or path.is_char_device():  # /dev/stdout must not be replaced
                    draft = path
                else:
                    draft = staged[path] = path.with_name(f".{path.name}.{os.getpid()}.tmp")
                with draft.open("wb") as file:
                    file.writelines([content] if isinstance(content, bytes) else content)
                    if draft != path:
                        file.flush()
                        os.fsync(file.fileno())
        for path, draft in staged.items():
            with writing(path):
                draft.replace(path)
    finally:
        for draft in staged.values():
            with suppress(OSError):
                draft.unlink()


def claim_folder(folder: StrPath, force: bool, inputs: Iterable[Path] = ()) -> Path:
    """Make sure that results can go here, before the work that produces them."""
    folder = Path(folder)
    for source in inputs:
        if any(source.resolve() == (folder / name).resolve() for name in RESULT_FILES):
            raise InputError(f"Writing to {folder} would replace {source}. Choose another folder.")
    if (earlier := results_in(folder)) and not force:
        raise InputError(
            f"{folder} holds other results ({listing(earlier)}). "
            "Choose another folder, or replace them with --force."
        )
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Results need a folder.")
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    return folder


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


def as_json(value: object) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)


def as_csv(table: "pl.DataFrame", header: bool = True) -> Iterator[bytes]:
    """The table as CSV in which no text can run as a spreadsheet formula."""
    import polars as pl

    text = pl.col(pl.String)
    is_formula = text.str.contains(r"^([\t\r]|\s*[-=+@＝＋－＠])")  # noqa: RUF001
    is_number = text.str.contains(r"^[-+][0-9]+(\.[0-9]+)?$")
    safe = pl.when(is_formula & ~is_number).then(text.str.replace("^", "'")).otherwise(text)
    for start in range(0, max(1, len(table)), 100_000):
        part = table.slice(start, 100_000).with_columns(pl.col(pl.Enum).cast(pl.String))
        yield part.with_columns(safe).write_csv(include_header=header and start == 0).encode()
