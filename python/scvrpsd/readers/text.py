"""The one place where a file's bytes become text, however it was compressed or encoded."""

import codecs
import gzip
import os
import zlib

from scvrpsd.files.places import PathLike, fault

#: The largest file that is read, after decompression: room for a 10,000-node matrix.
MAX_BYTES = 2**30

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(path: PathLike) -> str:
    """The file's text, with every line ended by a line feed."""
    try:
        data = _read_bytes(path)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise fault(path, "the compressed file is damaged or truncated") from None
    except OSError as error:
        raise fault(path, f"cannot be read ({error.strerror})") from None
    if data.startswith(_WORKBOOKS):
        raise fault(path, "this is a workbook or an archive: save the sheet as CSV")
    text = _decode(path, data).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise fault(path, "this is not a text file")
    if not text or text.isspace():
        raise fault(path, "the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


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
        # A first pass only measures, so that a small archive of a huge file costs no memory.
        with gzip.GzipFile(fileobj=file) as unpacked:
            while unpacked.read(2**20):
                if unpacked.tell() > MAX_BYTES:
                    raise too_large
            unpacked.seek(0)
            return unpacked.read()


def _decode(path: PathLike, data: bytes) -> str:
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings:
        # Without a mark, UTF-16 shows in the zero half of each ASCII character.
        start = data[:400]
        even, odd = start[::2].count(0), start[1::2].count(0)
        wide = max(even, odd) > len(start) / 8
        encodings = ["utf-16-be" if even > odd else "utf-16-le"] if wide else ["utf-8", "cp1252"]
    for encoding in encodings:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise fault(path, "the text is not UTF-8, UTF-16 or Windows-1252: save it as UTF-8")
