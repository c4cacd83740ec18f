"""Paths, and errors that say where in a file the cause lies."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scvrpsd.model.errors import InputError

PathLike = str | os.PathLike[str]


class FileError(InputError):
    """An `InputError` whose message already says where in which file it is."""


def fault(path: PathLike, cause: object, line: int | None = None, column: str = "") -> FileError:
    place = [os.fspath(path), line and f"line {line}", column and f"column {column}"]
    return FileError(f"{', '.join(str(part) for part in place if part)}: {cause}")


@contextmanager
def located(path: PathLike, line: int | None = None) -> Iterator[None]:
    """Adds the file and the line to an `InputError` that lacks them."""
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise fault(path, error, line) from None


def shown(text: str) -> str:
    """A piece of a file, short enough for a one-line message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def plain_name(path: PathLike) -> Path:
    """The file's name without its folder or a final .gz."""
    name = Path(Path(path).name)
    return Path(name.stem) if name.suffix.lower() == ".gz" else name
