"""An append-only CSV file of finished jobs, which lets an interrupted experiment resume."""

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
    """A CSV file whose lines begin with the format number and end with a job's key.

    Opening it creates the file if need be, and drops a truncated last line.

    Parameters
    ----------
    path
        The .csv file.
    columns
        The headings after "format".
    kind
        "sweep" or "backtest", for messages.
    """

    def __init__(self, path: PathLike, columns: Sequence[str], kind: str) -> None:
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

    def _add_bom(self) -> None:
        """Adds a UTF-8 byte-order mark if there is none. Without it Excel garbles accents."""
        with self.path.open("rb") as file:
            if file.read(3) == codecs.BOM_UTF8:
                return
        write_text(self.path, f"\ufeff{read_text(self.path)}")

    def add(self, rows: Iterable[Sequence[object]]) -> None:
        """Appends `rows` and flushes them to the disk."""
        lines = io.StringIO()
        csv.writer(lines, lineterminator="\n").writerows(rows)
        try:
            if not lines.getvalue().isascii():
                self._add_bom()
            with self.path.open("ab") as file:
                file.write(lines.getvalue().encode(errors="replace"))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise fault(self.path, f"cannot be written ({error.strerror})") from None
