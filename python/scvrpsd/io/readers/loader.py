"""Loads all the files of one instance: nodes, vehicles, road matrices and history.

This module picks the reader for each file, decides which sheet of a workbook holds which table, and
reports the sheets and options that were not used.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from scvrpsd.forecast.records import Records
from scvrpsd.io.files.places import plain_name
from scvrpsd.io.readers import roads, solomon, tsplib
from scvrpsd.io.readers.opening import Table, open_document
from scvrpsd.io.readers.plans import route_sheet
from scvrpsd.io.readers.roads import validation
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.tables import customers, history, unused, vehicles
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.customers import Choices
from scvrpsd.io.readers.tables.vocabulary import Vocabulary
from scvrpsd.io.readers.text.documents import Document
from scvrpsd.model.errors import InputError, warn
from scvrpsd.model.summary import listing


@dataclass(frozen=True)
class Files:
    """The input tables, and the arguments of `read` that say how to open them."""

    nodes: Table
    #: Any of "history", "matrix", "durations" and "vehicles".
    parts: Mapping[str, Any]
    sheet: str | None
    encoding: str | None
    columns: Mapping[str, str] | None
    history_columns: Mapping[str, str] | None


def load_source(files: Files, choices: Choices) -> tuple[Source, Records | None]:
    """Reads `files`, and returns their data and the past deliveries, if there is a history."""
    document = open_document(files.nodes, "customers", files.encoding, files.sheet)
    document.refuse_other_kinds()
    parts = {name: open_document(each, name, files.encoding) for name, each in files.parts.items()}
    if "history" in parts:
        parts["history"] = route_sheet.as_history(parts["history"]) or parts["history"]
    opened, history_vocabulary = (
        [document, *parts.values()],
        history.vocabulary(files.history_columns),
    )
    suffix = plain_name(document.path).suffix.lower()
    reader = solomon if solomon.recognises(document.text) else tsplib
    if reader.recognises(document.text) or suffix in (".tsp", ".atsp", ".vrp"):
        if files.columns or choices.where:
            raise InputError(
                f"{document.path}: --column and --where are for tables, not TSPLIB files"
            )
        source = reader.read_source(document.path, document.text)
        if "vehicles" in parts:
            vehicles.attach(vehicles.read(parts["vehicles"], choices.visible_only), source)
        past = (
            history.find(parts["history"], {None: ("", source.ids)}, history_vocabulary)
            if "history" in parts
            else None
        )
        keys, advice = source.ids, dict[str, str]()
    else:
        source, past, advice = _read_table(document, parts, files, choices)
        keys = [source.labels[past.key if past else None][row] for row in source.kept]
    source.files.setdefault("nodes", document.path)
    depots = source.depot_rows(source.files["nodes"], choices.depot)
    named = [
        source.ids[row] + (f" (line {source.lines[row]})" if source.lines else "") for row in depots
    ]
    source.notes = {"depot" + "s" * (len(depots) > 1): listing(named)} | source.notes
    if "matrix" in parts:
        found = roads.read_roads(parts["matrix"], source, "distance")
        source.matrix, source.durations = found["distance"], found.get("duration")
        validation.short_legs(source)
    if "durations" in parts:
        source.durations = roads.read_roads(parts["durations"], source, "duration")["duration"]
    if source.durations is not None:
        validation.speed(source, source.durations)
    records = history.read(past, source, keys, choices.visible_only) if past else None
    used = {*source.files.values(), past and past.path}
    _note_unused(opened, source, used, advice)
    _warn_of_unused_options(files, choices, opened, past is not None)
    return source, records


def _read_table(
    document: Document, parts: dict[str, Document], files: Files, choices: Choices
) -> tuple[Source, history.History | None, dict[str, str]]:
    """Reads a customer table. Returns its data, its history, and advice on unused sheets.

    If the table lacks demands or coordinates, the workbook's other sheets are searched for a
    history or a matrix. Those that are found are added to `parts`.
    """
    customer_vocabulary, history_vocabulary = (
        customers.vocabulary(files.columns),
        history.vocabulary(files.history_columns),
    )
    table = customers.find(document, customer_vocabulary)
    totals = customers.drop_totals(table)
    sheets = [grid for grid in document.grids + document.others if grid.path != table.path]
    vehicle_sheets = [
        grid
        for grid in sheets
        if vehicles.is_sheet(grid) and customers.rank(grid, customer_vocabulary) < 3
    ]
    sheets = [grid for grid in sheets if grid not in vehicle_sheets]
    vehicle_table = parts.pop(
        "vehicles", replace(document, grids=vehicle_sheets) if vehicle_sheets else None
    )
    listed = vehicle_table and vehicles.read(vehicle_table, choices.visible_only)
    rest = replace(document, grids=sheets)
    for name, part in parts.items():
        parts[name] = rest if part.path == document.path and len(part.grids) > 1 else part
    histories = [
        grid
        for grid in sheets
        if history.is_headed(grid, history_vocabulary)
        and customers.rank(grid, customer_vocabulary) < 3
    ]
    lacking = customers.lacks(table) - parts.keys() if sheets else set()
    if "matrix" in lacking:
        parts["matrix"] = rest
    if (
        "history" in lacking
        and "mean" not in choices.given
        and (histories or files.history_columns or _has_history(rest, table, history_vocabulary))
    ):
        parts["history"] = rest
    past = (
        history.find(parts["history"], customers.keys(table), history_vocabulary)
        if "history" in parts
        else None
    )
    for name in parts.keys() - {"history"}:
        taken = {past and past.path, *(grid.path for grid in histories)}
        if others := [grid for grid in parts[name].grids if grid.path not in taken]:
            parts[name] = replace(parts[name], grids=others, others=parts[name].grids)
    choices = replace(
        choices, given={*choices.given, *parts}, depots=listed.depots if listed else ()
    )
    source = customers.read_source(table, document.name, past.key if past else None, choices)
    source.files["nodes"] = table.path
    if listed:
        vehicles.attach(listed, source)
    if totals:
        source.notes["left out"] = f"the row of totals (line {totals})"
    timed = "durations" not in choices.given and [g for g in sheets if roads.holds_times(g, source)]
    if timed:
        parts["durations"] = replace(rest, grids=timed)
    hint = "give the workbook as --history too"
    return source, past, {grid.name: hint for grid in histories if past is None}


def _has_history(rest: Document, table: Columns, history_vocabulary: Vocabulary) -> bool:
    """Whether a sheet holds a history without the usual headings, as a wide table does."""
    try:
        return bool(history.find(rest, customers.keys(table), history_vocabulary, strict=True))
    except InputError:
        return False


def _note_unused(
    opened: list[Document], source: Source, used: set[Any], advice: dict[str, str]
) -> None:
    """Notes the sheets that were not `used`, and the encodings that were guessed."""
    grids = (grid for each in opened for grid in each.grids + each.others)
    unread = {grid.path: grid for grid in grids if grid.path not in used}
    unused.sheets(unread.values(), source, advice)
    hidden = {grid.path: grid for each in opened for grid in each.hidden if grid.path not in used}
    source.unused += [f"hidden sheet {grid.name!r}" for grid in hidden.values()]
    if source.unused:
        source.notes["not used"] = "; ".join(source.unused)
    if guesses := {each.guess for each in opened if each.guess}:
        source.notes["encoding"] = f"guessed to be {', '.join(sorted(guesses))} (--encoding)"


def _warn_of_unused_options(
    files: Files, choices: Choices, opened: list[Document], has_history: bool
) -> None:
    if files.history_columns and not has_history:
        warn("--history-column has no effect without a history")
    if files.encoding and all(each.grids for each in opened):
        warn("--encoding has no effect, because no table is a text file")
    if choices.visible_only and not any(each.grids for each in opened):
        warn("--visible-only has no effect, because no table is a workbook")
