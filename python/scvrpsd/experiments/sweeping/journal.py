"""A CSV file to which each finished job adds its lines at once, and from which work resumes."""

import codecs
import csv
import io
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from scvrpsd.io.files.output import check_output, write_text
from scvrpsd.io.files.places import PathLike, fault
from scvrpsd.io.readers.text.files import read_text


class Journal:
    def __init__(self, path: PathLike, columns: Sequence[str], kind: str) -> None:
        """Opens or starts the file, and drops a last line that was cut off.

        The first column is the format, and the last the job's key.
        """
        check_output(path, [".csv"])
        self.path, header = Path(path), ",".join(["format", *columns]).encode() + b"\n"
        data = self.path.read_bytes() if self.path.exists() else b""
        lines = data.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n").splitlines(keepends=True)
        if lines and not header.startswith(lines[0]):
            raise fault(path, f"this is not a {kind}'s file, and would be overwritten")
        if not data.endswith(b"\n"):
            with self.path.open("ab") as file:
                file.truncate(data.rfind(b"\n") + 1)
                file.write(b"" if len(lines) > 1 else header)
        #: The whole lines, by key.
        self.lines = defaultdict[str, list[str]](list)
        for line in (line.decode(errors="replace") for line in lines[1:]):
            if line.endswith("\n") and line.count(",") >= len(columns):
                self.lines[line.rstrip().rpartition(",")[2]].append(line)

    def _mark(self) -> None:
        """Makes the file UTF-8 with a byte-order mark, without which Excel garbles accents."""
        with self.path.open("rb") as file:
            if file.read(3) == codecs.BOM_UTF8:
                return
        write_text(self.path, f"\ufeff{read_text(self.path)}")

    def add(self, rows: Iterable[Sequence[object]]) -> None:
        lines = io.StringIO()
        csv.writer(lines, lineterminator="\n").writerows(rows)
        try:
            if not lines.getvalue().isascii():
                self._mark()
            with self.path.open("ab") as file:
                file.write(lines.getvalue().encode(errors="replace"))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise fault(self.path, f"cannot be written ({error.strerror})") from None
