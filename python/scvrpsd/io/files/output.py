"""Output paths: checked before the work starts, and written all at once or not at all."""

import os
import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scvrpsd.io.files.places import PathLike, fault


def check_output(path: PathLike, suffixes: Collection[str], inputs: Iterable[PathLike] = ()) -> str:
    """Returns the extension of `path`, if it is one of `suffixes` and the file can be written."""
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
    """Permissions do not show a full disk, a name that is too long, or a file that Excel holds."""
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
    """A scratch file beside `path`, which takes its place once the block has succeeded."""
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
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode("utf-8", "replace"))
