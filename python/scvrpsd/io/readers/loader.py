"""Loads all the files of one instance: nodes, vehicles, road matrices and history.

This module picks the reader for each file, decides which sheet of a workbook holds which table, and
reports the sheets and options that were not used.
"""

import os
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import tzinfo
from itertools import chain
from typing import Any

from scvrpsd.forecast.records import Records
from scvrpsd.io.files.places import plain_name
from scvrpsd.io.readers import leftovers, roads, solomon, tsplib, usage
from scvrpsd.io.readers.opening import Table, open_document
from scvrpsd.io.readers.plans import route_sheet
from scvrpsd.io.readers.roads import validation
from scvrpsd.io.readers.settings import without_settings
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.tables import customers, history, tanks, unused, vehicles
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.customers import Choices
from scvrpsd.io.readers.tables.vocabulary import Vocabulary
from scvrpsd.io.readers.text.cells import Grid
from scvrpsd.io.readers.text.documents import Document
from scvrpsd.model.errors import InputError, warn
from scvrpsd.model.summary import listing


@dataclass(frozen=True)
class Files:
    """The input tables, and the arguments of `read` that say how to open them."""

    nodes: Table | Document
    #: Any of "matrix", "durations", "vehicles" and "usage".
    parts: Mapping[str, Any]
    histories: Sequence[Table]
    timezone: tzinfo | None
    sheet: str | None
    encoding: str | None
    columns: Mapping[str, str] | None
    history_columns: Mapping[str, str] | None
    #: The ordinal of the day to plan. Only route sheets from before it carry stops over.
    day: int | None = None


def load_source(files: Files, choices: Choices) -> tuple[Source, Records | None]:
    """Reads `files`, and returns their data and the past deliveries, if there is a history."""
    document = open_document(files.nodes, "customers", files.encoding, files.sheet)
    document.refuse_other_kinds()

    def part(table: Table, what: str) -> Document:
        own = open_document(table, what, files.encoding)
        is_same = os.path.realpath(own.path) == os.path.realpath(document.path)
        return without_settings(own) if is_same else own

    parts = {name: part(each, name) for name, each in files.parts.items()}
    given = [part(each, "history") for each in _distinct(files.histories)]
    missed = leftovers.find(chain(*map(route_sheet.read_visits, given)), files.day)
    given = [route_sheet.as_history(each) or each for each in given]
    source, records = _load(document, dict(parts), given, files, choices, missed)
    owed = leftovers.still_owed(missed, source, records, files.day)
    if choices.where and any(name in source.ids[1:] for name in missed.keys() - owed.keys()):
        # Another history shows that some were served after all, so `where` decides on them.
        source, records = _load(document, parts, given, files, choices, owed)
    leftovers.put_first(owed, source)
    return source, records


def _load(
    document: Document,
    parts: dict[str, Document],
    given: list[Document],
    files: Files,
    choices: Choices,
    owed: Collection[str],
) -> tuple[Source, Records | None]:
    """Reads the opened customers, `parts` and histories. No filter drops the ids in `owed`."""
    choices = replace(choices, owed=owed)
    opened = [document, *parts.values(), *given]
    history_vocabulary = history.vocabulary(files.history_columns)
    suffix = plain_name(document.path).suffix.lower()
    reader = solomon if solomon.recognises(document.text) else tsplib
    if reader.recognises(document.text) or suffix in (".tsp", ".atsp", ".vrp"):
        if files.columns or choices.where:
            raise InputError(
                f"{document.path}: --column and --where are for tables, not TSPLIB files"
            )
        source = reader.read_source(document.path, document.text)
        listed = None
        if "vehicles" in parts:
            listed = vehicles.read(parts["vehicles"], choices.visible_only)
        words = history.vocabularies(given, history_vocabulary)
        past = [
            history.find(each, {None: ("", source.ids)}, own)
            for each, own in zip(given, words, strict=True)
        ]
        advice = dict[str, str]()
    else:
        source, listed, past, advice = _read_table(document, parts, given, files, choices)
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
    if listed:
        vehicles.attach(listed, source, choices.metric)
    if "durations" in parts:
        source.durations = roads.read_roads(parts["durations"], source, "duration")["duration"]
    if source.durations is not None:
        validation.speed(source, source.durations)
    options = (history_vocabulary, choices.visible_only, files.timezone)
    records = history.read(past, source, *options) if past else None
    if "usage" in parts and not (source.tanks or source.tank_fault):
        warn("the daily use (--usage) has no effect, because the table has no tank sizes")
    used = {*source.files.values(), *(each.path for each in past)}
    _note_unused(opened, source, used, advice)
    _warn_of_unused_options(files, choices, opened, bool(past or source.usage), source)
    return source, records


def _distinct(tables: Sequence[Table]) -> list[Table]:
    """Drops the tables that are given more than once."""
    return [
        *{
            os.path.realpath(each) if isinstance(each, str | os.PathLike) else id(each): each
            for each in tables
        }.values()
    ]


def _read_table(
    document: Document,
    parts: dict[str, Document],
    given: list[Document],
    files: Files,
    choices: Choices,
) -> tuple[Source, vehicles.VehicleTable | None, list[history.History], dict[str, str]]:
    """Reads a customer table. Returns its data, vehicles and histories, and advice on sheets.

    If the table lacks demands or coordinates, the workbook's other sheets are searched for a
    history or a matrix. A matrix that is found is added to `parts`. `given` has the caller's
    histories, which the workbook's own joins.
    """
    customer_vocabulary, history_vocabulary = (
        customers.vocabulary(files.columns),
        history.vocabulary(files.history_columns),
    )
    table = customers.find(document, customer_vocabulary)
    totals = customers.drop_totals(table)
    sheets = [grid for grid in document.grids + document.others if grid.path != table.path]
    metered = _usage(document, table, sheets, parts, bool(given) or files.day is not None)
    sheets = [grid for grid in sheets if grid.path not in metered]
    vehicle_sheets = [
        grid
        for grid in sheets
        if vehicles.is_sheet(grid) and customers.rank(grid, customer_vocabulary) < 3
    ]
    sheets = [grid for grid in sheets if grid not in vehicle_sheets]
    vehicle_table = parts.pop(
        "vehicles", replace(document, grids=vehicle_sheets) if vehicle_sheets else None
    )
    listed = vehicles.read(vehicle_table, choices.visible_only) if vehicle_table else None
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
    has_own = bool(histories) or (
        "history" in lacking
        and bool(
            (files.history_columns and not given and "mean" not in choices.given)
            or _has_history(rest, table, history_vocabulary)
        )
    )
    own = has_own and (bool(given) or "history" in lacking)
    past = _find_histories(given, rest, own, table, history_vocabulary)
    for name in parts.keys() - {"usage"}:
        taken = {each.path for each in past} | {grid.path for grid in histories}
        if others := [grid for grid in parts[name].grids if grid.path not in taken]:
            parts[name] = replace(parts[name], grids=others, others=parts[name].grids)
    has_records = bool(past or ("usage" in parts and tanks.find(table)))
    elsewhere = {*choices.given, *parts, *["history"] * has_records}
    choices = replace(choices, given=elsewhere, depots=listed.depots if listed else ())
    keys = customers.keys(table) if "usage" in parts else {}  # Before any rows are left out.
    source = customers.read_source(table, document.name, past[0].key if past else None, choices)
    source.files["nodes"] = table.path
    if "usage" in parts and source.tanks:
        layout = (files.history_columns, choices.visible_only, files.timezone)
        source.usage = usage.read(parts["usage"], source, keys, *layout)
    elif "usage" in parts and source.tank_fault and not past:
        raise source.tank_fault
    if totals:
        source.notes["left out"] = f"the row of totals (line {totals})"
    timed = "durations" not in choices.given and [g for g in sheets if roads.holds_times(g, source)]
    if timed:
        parts["durations"] = replace(rest, grids=timed)
    hint = "give the workbook as --history too"
    return source, listed, past, {grid.name: hint for grid in histories}


def _usage(
    document: Document, table: Columns, sheets: list[Grid], parts: dict[str, Document], wanted: bool
) -> set[Any]:
    """Settles the daily use in `parts`, and returns the paths of the sheets that hold it.

    A sheet is found by its name, if the customers have tanks. Unless daily use is `wanted`, it
    must not be the only other sheet with records, which would be the history.
    """
    own = usage.sheets(sheets) if tanks.find(table) else []
    given = parts.get("usage")
    if given is None:
        words = history.vocabulary(None)
        if own and (wanted or any(history.is_headed(g, words) for g in sheets if g not in own)):
            parts["usage"] = replace(document, grids=own)
        else:
            return set()
    elif len(given.grids) > 1 and (named := usage.sheets(given.grids)):
        parts["usage"] = replace(given, grids=named)
    chosen = parts["usage"].grids
    return {grid.path for grid in own + chosen * (len(chosen) == 1)}


def _find_histories(
    given: list[Document], rest: Document, own: bool, table: Columns, words: Vocabulary
) -> list[history.History]:
    """Finds the history in each of the `given` documents.

    `rest` has the other sheets of the workbook that holds the customer `table`. If `own` is set,
    the history among them comes first, unless the caller has chosen one from that workbook.
    """
    same = [os.path.realpath(each.path) == os.path.realpath(rest.path) for each in given]
    documents = [
        rest if is_same and len(each.grids) > 1 else each
        for each, is_same in zip(given, same, strict=True)
    ]
    documents = [rest] * (own and not any(same)) + documents
    if not documents:
        return []
    keys, found = customers.keys(table), []
    for each, its_words in zip(documents, history.vocabularies(documents, words), strict=True):
        implied = bool(given) and each is rest and not any(same)
        # Beside a given history, a sheet that cannot be joined is only reported as unused.
        with suppress(*[InputError] * implied):
            found.append(replace(history.find(each, keys, its_words), implied=implied))
    return found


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
    files: Files, choices: Choices, opened: list[Document], has_history: bool, source: Source
) -> None:
    if files.history_columns and not has_history:
        warn("--history-column has no effect without a history")
    if files.timezone and not has_history and "time zone" not in source.notes:
        warn("--timezone has no effect without a history")
    if files.encoding and all(each.grids for each in opened):
        warn("--encoding has no effect, because no table is a text file")
    if choices.visible_only and not any(each.grids for each in opened):
        warn("--visible-only has no effect, because no table is a workbook")
