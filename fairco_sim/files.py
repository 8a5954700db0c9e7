"""Writing results so that a failure never costs the earlier ones."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import orjson

if TYPE_CHECKING:
    import polars as pl

StrPath = str | os.PathLike[str]
Content = str | bytes | Iterable[bytes]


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


def as_json(value: object) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)


_FORMULA = r"([\t\r]|\s*[-=+@＝＋－＠])"  # noqa: RUF001


def as_csv(table: "pl.DataFrame", header: bool = True) -> Iterator[bytes]:
    """The table as CSV in which no text can run as a spreadsheet formula."""
    import polars as pl

    text = pl.col(pl.String)
    is_formula = text.str.contains(f"^{_FORMULA}")
    is_number = text.str.contains(r"^[-+][0-9]+(\.[0-9]+)?$")
    safe = pl.when(is_formula & ~is_number).then(text.str.replace("^", "'")).otherwise(text)
    for start in range(0, max(1, len(table)), 100_000):
        part = table.slice(start, 100_000).with_columns(pl.col(pl.Enum).cast(pl.String))
        yield part.with_columns(safe).write_csv(include_header=header and start == 0).encode()


def text_from_csv(text: "pl.Expr") -> "pl.Expr":
    """Without the mark that `as_csv` puts before a formula."""
    return text.str.replace(f"^'{_FORMULA}", "$1")
