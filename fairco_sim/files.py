"""Writing results so that a failure never costs the earlier ones."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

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
