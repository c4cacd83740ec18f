"""The path type, and errors and warnings that name a file, line and column."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from scvrpsd.model.errors import InputError, warn

PathLike = str | os.PathLike[str]

# A message explains this many errors, and gives only the lines of the others, up to a limit.
_ERRORS_SHOWN, _RANGES_SHOWN = 20, 50


class FileError(InputError):
    """An `InputError` whose message already starts with its location in a file."""

    #: The file and the line that the message names.
    path: str = ""
    line: int = 0


def fault(path: PathLike, cause: object, line: int | None = None, column: str = "") -> FileError:
    """Builds the error "PATH, line N, column C: CAUSE", without the parts that are not given."""
    place = [os.fspath(path), line and f"line {line}", column and f"column {column}"]
    error = FileError(f"{', '.join(str(part) for part in place if part)}: {cause}")
    error.path, error.line = os.fspath(path), line or 0
    return error


def raise_all(errors: Sequence[FileError]) -> None:
    """Raises the errors of one file as a single error, in the order of their lines, if any."""
    if not errors:
        return
    first, *others = sorted(errors, key=lambda error: error.line)
    texts = [str(each).removeprefix(f"{each.path}, ") for each in others[: _ERRORS_SHOWN - 1]]
    if rest := others[_ERRORS_SHOWN - 1 :]:
        texts.append(f"and {len(rest):,} more, on {lines_of(sorted({each.line for each in rest}))}")
    first.args = ("; ".join([str(first), *texts]),)
    raise first from None


def lines_of(lines: Sequence[int]) -> str:
    """Lists ascending line numbers for a message, as in "lines 3, 7-9"."""
    ranges: list[list[int]] = []
    for line in lines:
        if ranges and line == ranges[-1][1] + 1:
            ranges[-1][1] = line
        else:
            ranges.append([line, line])
    texts = [str(a) if a == b else f"{a}-{b}" for a, b in ranges[:_RANGES_SHOWN]]
    texts += ["..."] * (len(ranges) > _RANGES_SHOWN)
    return f"line{'s' * (len(lines) > 1)} {', '.join(texts)}"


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
