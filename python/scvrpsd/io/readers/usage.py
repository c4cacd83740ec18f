"""Finds and reads a table of daily use, which has the shapes of a history."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import tzinfo

from scvrpsd.forecast.records import Records
from scvrpsd.io.files.places import fault
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.tables import history
from scvrpsd.io.readers.tables.headings import DAILY_USE
from scvrpsd.io.readers.tables.history.long import Keys
from scvrpsd.io.readers.tables.vocabulary import find_column, words
from scvrpsd.io.readers.text.cells import Grid
from scvrpsd.io.readers.text.documents import Document

_SHEET = re.compile(r"(daily )?(use|usage)|daily consumption|meters?")


def sheets(grids: Sequence[Grid]) -> list[Grid]:
    """The sheets whose names say that they hold daily use."""
    return [grid for grid in grids if _SHEET.fullmatch(words(grid.name))]


def read(
    document: Document,
    source: Source,
    keys: Keys,
    named: Mapping[str, str] | None,
    visible_only: bool,
    timezone: tzinfo | None,
) -> Records:
    """Reads the daily use of the customers of `source`, and adds notes on it to `source`.

    Parameters
    ----------
    document
        The table, or the workbook that holds it.
    source
        The customers.
    keys
        The columns of the customer table by which the table may refer to them.
    named
        The headings that the user gave for the history. Those that occur here apply here too.
    visible_only, timezone
        The arguments of `scvrpsd.read`.
    """
    top = [row for sheet in document.sheets() for _, row in sheet.top(50)]
    own = {
        field: heading
        for field, heading in (named or {}).items()
        if any(find_column(heading, row) is not None for row in top)
    }
    vocabulary = history.vocabulary(own, DAILY_USE)
    found, noted = history.find(document, keys, vocabulary), replace(source, notes={}, unused=[])
    records = history.read([found], noted, vocabulary, visible_only, timezone, "used")
    if records.days is None:
        raise fault(found.path, "daily use needs dates: name them with --history-column date=...")
    source.files["usage"], source.amount_unit = found.path, noted.amount_unit
    columns, customers = noted.notes.pop("history columns"), (records.counts() > 0).sum()
    source.notes["usage"] = f"{len(records.who):,} records of {customers:,} customers ({columns})"
    source.notes |= {f"usage, {subject}": note for subject, note in noted.notes.items()}
    source.unused += [each.replace("the history", "the usage", 1) for each in noted.unused]
    return records
