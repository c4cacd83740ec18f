"""Reads a file's bytes, text or JSON, with decompression, decoding and a size limit."""

import gzip
import json
import os
import zlib
from typing import Any

from scvrpsd.io.files.places import PathLike, fault
from scvrpsd.io.readers.text.encodings import decode

#: The largest file that is read, after decompression: room for a 10,000-node matrix.
MAX_BYTES = 2**30

_NOT_TEXT = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"PAR1": "a Parquet file",
    b"SQLite format": "a SQLite database",
    b"\x93NUMPY": "a NumPy array",
}


def read_bytes(path: PathLike) -> bytes:
    """The file's content, unpacked if it is gzipped."""
    try:
        return _read_bytes(path)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise fault(path, "the compressed file is damaged or truncated") from None
    except OSError as error:
        raise fault(path, f"cannot be read ({error.strerror})") from None


def read_text(path: PathLike) -> str:
    """The file's text, with its encoding detected."""
    return as_text(path, read_bytes(path), None)[0]


def as_text(path: PathLike, data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """Decodes `data` and normalises its line ends. Also returns the encoding if it was guessed."""
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise fault(path, f"this is {kind}, which is not read")
    text, guess = decode(path, data, encoding)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise fault(path, "this is not a text file")
    if not text or text.isspace():
        raise fault(path, "the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n"), guess


def _read_bytes(path: PathLike) -> bytes:
    too_large = fault(path, f"the file holds more than the limit of {MAX_BYTES // 2**20:,} MiB")
    with open(path, "rb") as file:
        if os.fstat(file.fileno()).st_size > MAX_BYTES:
            raise too_large
        if not file.peek(2).startswith(b"\x1f\x8b"):
            chunks = bytearray()
            while chunk := file.read(2**20):
                chunks += chunk
                if len(chunks) > MAX_BYTES:
                    raise too_large
            return bytes(chunks)
        # Measure the size first, so that a small archive of a huge file uses no memory.
        with gzip.GzipFile(fileobj=file) as unpacked:
            while unpacked.read(2**20):
                if unpacked.tell() > MAX_BYTES:
                    raise too_large
            unpacked.seek(0)
            return unpacked.read()


def parse_json(path: PathLike, text: str) -> Any:
    """Parses `text` as JSON, with errors that name `path` and the line."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "it is nested too deeply or has a huge number")
        raise fault(path, f"not valid JSON: {cause}", getattr(error, "lineno", None)) from None
