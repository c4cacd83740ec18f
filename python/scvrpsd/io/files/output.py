"""Checks output paths before a run starts, and writes files atomically."""

import os
import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scvrpsd.io.files.places import PathLike, fault


def check_output(path: PathLike, suffixes: Collection[str], inputs: Iterable[PathLike] = ()) -> str:
    """Checks that `path` can be written, and returns its extension in lower case.

    Parameters
    ----------
    path
        The output file.
    suffixes
        The extensions that are allowed, each with its dot.
    inputs
        The files of the run, which must not be overwritten.
    """
    target = Path(os.path.realpath(path))
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise fault(path, f"the extension must be one of {', '.join(suffixes)}")
    try:
        if not target.parent.is_dir():
            raise fault(path, "the folder does not exist")
        if target.is_dir():
            raise fault(path, "this is a folder")
        if not os.access(target.parent, os.W_OK):
            raise fault(path, "the folder cannot be written to")
        if target.exists():
            if any(os.path.exists(source) and target.samefile(source) for source in inputs):
                raise fault(path, "this is an input, and would be overwritten")
            if not os.access(target, os.W_OK):
                raise fault(path, "the file is read-only")
        _try_writing(target)
    except OSError as error:
        raise fault(path, f"cannot be written ({error.strerror})") from None
    return suffix


def _try_writing(target: Path) -> None:
    """Makes a trial write.

    Permissions do not reveal a full disk, a name that is too long, or a file that Excel has locked.
    """
    if target.is_file():
        target.open("ab").close()
    probe = target.with_name(f".{uuid.uuid4().hex}") if target.exists() else target
    try:
        with probe.open("xb") as file:
            file.write(b"\0")
    finally:
        with suppress(OSError):
            probe.unlink()


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yields a temporary file beside `path`, which replaces `path` if the block succeeds."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{uuid.uuid4().hex}{Path(path).suffix.lower()}")
    try:
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        raise fault(path, f"cannot be written ({error.strerror})") from None
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Writes `text` to `path` atomically, as UTF-8."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode("utf-8", "replace"))
