"""The path type, and errors and warnings that name a file, line and column."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scvrpsd.model.errors import InputError, warn

PathLike = str | os.PathLike[str]


class FileError(InputError):
    """An `InputError` whose message already starts with its location in a file."""


def fault(path: PathLike, cause: object, line: int | None = None, column: str = "") -> FileError:
    """Builds the error "PATH, line N, column C: CAUSE", without the parts that are not given."""
    place = [os.fspath(path), line and f"line {line}", column and f"column {column}"]
    return FileError(f"{', '.join(str(part) for part in place if part)}: {cause}")


def warn_at(path: PathLike, cause: object, line: int | None = None, column: str = "") -> None:
    """Issues an `InputWarning` that names its location as `fault` does."""
    warn(str(fault(path, cause, line, column)))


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
    """Quotes `text` for a message, truncated to 40 characters."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def plain_name(path: PathLike) -> Path:
    """The file's name without its folder or a final .gz."""
    name = Path(Path(path).name)
    return Path(name.stem) if name.suffix.lower() == ".gz" else name
