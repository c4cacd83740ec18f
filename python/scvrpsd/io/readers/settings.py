"""Settings: the arguments of `read` and `Fleet` that a workbook's sheet or a TOML file holds.

`load_settings` finds them, `Settings.arguments` adds them to the caller's arguments of `read`, and
`Settings.attach` gives the instance their fleet and a note for the summary.
"""

import os
import re
import sys
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any, NamedTuple

from scvrpsd.io.files.places import PathLike, plain_name, shown
from scvrpsd.io.readers import setting_values as values
from scvrpsd.io.readers.opening import open_document
from scvrpsd.io.readers.text.cells import Broken, Grid, as_cell, key
from scvrpsd.io.readers.text.documents import Document
from scvrpsd.io.readers.text.files import read_text
from scvrpsd.io.readers.text.workbook.marks import cell_name
from scvrpsd.model.errors import InputError, warn
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.problem import override

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

#: The subject of the summary's note.
SUBJECT = "settings"

_NAMES = {key(name): name for name in values.PARSERS}
_NAMES |= {"column": "columns", "historycolumn": "history_columns"}
_NAMES |= {"holiday": "holidays", "workingdays": "workdays"}
# Options that belong to one run. A stored date would plan the wrong day tomorrow.
_OF_A_RUN = "date busier output plot method recourse time-limit iterations seed threads"
# Giving one of a pair overrides a setting of the other.
_RIVALS = {"sd": "cv", "cv": "sd", "matrix": "metric", "metric": "matrix"}


class _Entry(NamedTuple):
    """A name and a value as they are written, and the place of each for messages."""

    label: str
    text: str
    label_place: str
    text_place: str


class _Setting(NamedTuple):
    """A parsed value, its text for the summary, and the unit of length that was named.

    The value of a schedule's setting may be an `InputError`, which only a schedule raises.
    """

    value: Any
    text: str
    unit: str | None = None


@dataclass
class Settings:
    """The settings that apply to one customers' file."""

    #: The customers' file, opened.
    document: Document
    #: The sheet and the file that the settings came from.
    origins: list[str] = field(default_factory=list)
    used: dict[str, _Setting] = field(default_factory=dict)
    #: The names of the settings that the caller overrode, and of the rows that are no settings.
    overridden: list[str] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)

    def drop(self, names: Collection[str]) -> None:
        """Leaves out the settings of these `names`, for which the caller has values."""
        for name in [name for name in self.used if name in names or _RIVALS.get(name) in names]:
            self.overridden.append(name)
            del self.used[name]

    def arguments(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The arguments of `read`: those `given` that are not `None`, and else the settings.

        Given pairs override those with the same key, and given histories follow the settings' own.
        """
        stated = {name for name, value in given.items() if value is not None}
        self.drop(stated - {"history", *values.PAIRS})
        merged = dict(given)
        for name, (value, _, _) in self.used.items():
            if name not in stated:
                merged |= {} if values.is_of_fleet(name, value) else {name: value}
            elif name == "history":
                more = given[name] if isinstance(given[name], list | tuple) else [given[name]]
                merged[name] = [*value, *more]
            elif isinstance(given[name], Mapping):
                merged[name] = {**value, **given[name]}
                self.overridden += [f"{name} {each}" for each in value if each in given[name]]
        return merged

    def attach(self, instance: Instance) -> Instance:
        """A copy of `instance` with the settings' fleet over its own, and with the `note`."""
        if not self.origins:
            return instance
        limits = {}
        for name, (value, _, unit) in self.used.items():
            if unit and instance.unit in values.METRES:
                value *= values.METRES[unit] / values.METRES[instance.unit]
            if values.is_of_fleet(name, value):
                limits[name] = value
        fleet = override(instance.fleet or Fleet(), Fleet(**limits)) if limits else instance.fleet
        return instance.annotated(fleet=fleet, notes=(*instance.origin.notes, (SUBJECT, self.note)))

    @property
    def files(self) -> list[str]:
        """The files that the settings name."""
        named = (self.used[name].value for name in values.FILES if name in self.used)
        paths = (path for each in named for path in (each if isinstance(each, list) else [each]))
        return [path for path in paths if isinstance(path, str)]

    @property
    def note(self) -> str:
        """Says which settings were used, and which were not."""
        of_read, of_fleet, of_schedule = list[str](), list[str](), list[str]()
        for name, (value, text, _) in self.used.items():
            texts = of_fleet if values.is_of_fleet(name, value) else of_read
            texts = of_schedule if name in values.OF_SCHEDULE else texts
            texts.append(f"{name.replace('_', ' ')} {text}")
        parts = {
            "": of_read,
            "the fleet's defaults: ": of_fleet,
            "for a schedule: ": of_schedule,
            "overridden: ": [name.replace("_", " ") for name in self.overridden],
            "not used: ": self.unknown,
        }
        listed = "; ".join(title + ", ".join(each) for title, each in parts.items() if each)
        return f"{listed or 'none'} (from {' and '.join(self.origins)})"


def load_settings(path: Any, given: Mapping[str, Any]) -> Settings:
    """Opens the customers' file, and reads its Settings sheet and then the caller's settings file.

    Parameters
    ----------
    path
        The first argument of `read`.
    given
        Its other arguments, of which "settings", "encoding" and "sheet" matter here.
    """
    file = given.get("settings")
    if isinstance(file, Settings):  # The command line loads them first, to see their files.
        return file
    if not (file is None or isinstance(file, str | os.PathLike)):
        raise InputError(f"settings must be the path of a file, not {type(file).__name__}")
    of_file = {} if file is None else _parse(_entries(file), file, None)

    def opened(settings: dict[str, _Setting]) -> Document:
        layout = {name: settings[name].value for name in ("encoding", "sheet") if name in settings}
        layout |= {name: given[name] for name in ("encoding", "sheet") if given.get(name)}
        return open_document(path, "customers", **layout)

    found = Settings(opened(of_file))
    if sheet := _own_sheet(found.document):
        found.origins.append(f"sheet {sheet.name!r}")
        found.used = _parse(_table_entries(sheet), found.document.path, found.unknown)
        if "sheet" in found.used and not found.document.others:
            found.document = opened(found.used | of_file)
        found.document = without_settings(found.document)
    if file is not None:
        found.origins.append(os.path.basename(file))
        found.used = {
            name: each for name, each in found.used.items() if _RIVALS.get(name) not in of_file
        } | of_file
    return found


def without_settings(document: Document) -> Document:
    """A copy of a workbook without its Settings sheet."""
    sheet = _own_sheet(document)
    grids, others = (
        [g for g in each if g is not sheet] for each in (document.grids, document.others)
    )
    return replace(document, grids=grids, others=others)


def _own_sheet(document: Document) -> Grid | None:
    """A workbook's visible sheet called Settings, unless that is the only one chosen."""
    grids = document.grids * (len(document.grids) > 1) + document.others
    return next((grid for grid in grids if key(grid.name) == "settings"), None)


def _entries(file: PathLike) -> Iterator[_Entry]:
    """The entries of a TOML file, or of a workbook's sheet."""
    if plain_name(file).suffix.lower() != ".toml":
        document = open_document(file, "settings")
        sheets = [own] if (own := _own_sheet(document)) else document.grids
        if len(sheets) != 1:
            raise InputError(f"{file}: settings are a .toml file, or a workbook's Settings sheet")
        yield from _table_entries(sheets[0])
        return
    text = read_text(file)
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = 'text needs quotation marks, as in on_time = "95%"'
        raise InputError(f"{file}: this is not valid TOML: {error}; {hint}") from None
    for label, value in _flattened(table):
        at = re.search(rf"(?m)^[ \t\[\"']*{re.escape(label)}[\"' \t]*[=\].]", text)
        line = at and text.count("\n", 0, at.start()) + 1
        place = f"{file}, line {line}" if line else str(file)
        yield _Entry(label, value, place, place)


def _flattened(table: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each name and value of a TOML table. A list repeats its name, and sections only group."""
    for label, value in table.items():
        if isinstance(value, dict) and key(label) not in _NAMES:
            yield from _flattened(value)
        elif isinstance(value, dict):
            yield from ((label, f"{name}={text}") for name, text in _flattened(value))
        else:
            items = value if isinstance(value, list) else [value]
            yield from ((label, as_cell(item)) for item in items)


def _table_entries(sheet: Grid) -> Iterator[_Entry]:
    """The rows with a name, and a value under the heading Value or else in the next cell."""
    rows, margin = [*sheet.rows()], sheet.margin()
    # The names are in the column where most are known, so a title may stand to the left of them.
    known = [k for _, cells in rows for k, cell in enumerate(cells) if key(cell) in _NAMES]
    first = max(sorted({*known}), key=known.count, default=0)
    headed = (k for _, cells in rows for k, cell in enumerate(cells) if key(cell) == "value")
    columns = (first, next(headed, first + 1))
    for line, cells in rows:
        label, text = (cells[k] if k < len(cells) else "" for k in columns)
        places = [f"{sheet.path}, cell {cell_name(line - 1, margin + k)}" for k in columns]
        if text and key(text) != "value":
            yield _Entry(label, text, *places)
        elif not text and re.match(r"[\w -]+[:=]\s*\d", label):
            warn(f"{places[0]}: {shown(label)} is not used: put the value in the next cell")


def _parse(
    entries: Iterator[_Entry], path: PathLike, unknown: list[str] | None
) -> dict[str, _Setting]:
    """Parses the entries of the file at `path`, to which the files that they name are relative.

    An unknown name is an error. If `unknown` is a list, it is added to that with a warning instead,
    since a workbook may keep the user's own values on a sheet called Settings.
    """
    found: dict[str, _Setting] = {}
    for label, text, label_place, text_place in entries:
        if (name := _NAMES.get(key(label))) is None:
            cause = f"{label_place}: {_unknown(label)}"
            if unknown is None:
                raise InputError(cause)
            warn(cause)
            unknown.append(shown(label))
            continue
        try:
            if isinstance(text, Broken):
                raise InputError(text.cause)
            value = values.parse(name, text, label)
            said = values.as_shown(name, text, value)
            if name in values.FILES and isinstance(value, str):
                value = os.path.join(os.path.dirname(path), os.path.expanduser(value))
            earlier = found.get(name)
            value = _joined(name, earlier, value)
            if _RIVALS.get(name) in found:
                raise InputError(f"give this or {_RIVALS[name]}, not both")
        except InputError as error:
            value = InputError(f"{text_place}: setting {shown(label)}: {error}")
            if name not in values.OF_SCHEDULE:
                raise value from None
            found[name] = _Setting(value, f"{shown(text)} (not understood)")
            continue
        unit = values.length_unit(text) or values.length_unit(label)
        said = f"{earlier.text} and {said}" if earlier else said
        found[name] = _Setting(value, said, unit if name in values.LENGTHS else None)
    return found


def _joined(name: str, earlier: _Setting | None, value: Any) -> Any:
    """A setting's value after one more entry. Histories, holidays and pairs may have several."""
    if name == "holidays" and earlier:
        return earlier.value if isinstance(earlier.value, InputError) else earlier.value + value
    if name == "history":
        return [*(earlier.value if earlier else []), value]
    if name in values.PAIRS:
        pairs, (heading, cell) = dict(earlier.value if earlier else {}), value
        if name == "where":
            return pairs | {heading: [*pairs.get(heading, []), cell]}
        if heading not in pairs:
            return pairs | {heading: cell}
    if earlier:
        raise InputError("it is given twice")
    return value


def _unknown(label: str) -> str:
    """Says that `label` is no setting, and what the user may have meant."""
    for flag in _OF_A_RUN.split():
        if key(flag) == key(label):
            return f"{shown(label)} is not a setting, but an option of each run: give --{flag}"
    if close := get_close_matches(key(label), _NAMES, 1, 0.7):
        return (
            f"{shown(label)} is not a setting: did you mean {_NAMES[close[0]].replace('_', ' ')!r}?"
        )
    return f"{shown(label)} is not a setting; the names are those of the flags, such as 'on time'"
