"""Finds the columns of a customer table that hold opening hours, and reads each row's hours.

Hours stand in one column or in a pair for opening and closing. Either may be repeated, for a second
span ("opens 2") or for some weekdays ("Sat", "Mon-Fri opens"), and a column may list closures.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cache

from scvrpsd.io.files.places import warn_at
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.headings import NO, YES
from scvrpsd.io.readers.tables.vocabulary import words
from scvrpsd.io.readers.text import opening_hours, weekdays, weekly
from scvrpsd.io.readers.text.cells import Items, key
from scvrpsd.io.readers.text.hours import ALWAYS, window
from scvrpsd.io.readers.text.opening_hours import ANY_TIME, Dated, Hours, Weekly
from scvrpsd.io.readers.text.stamps import Stamps
from scvrpsd.io.readers.text.weekdays import WEEK, Days
from scvrpsd.model.times import DAY
from scvrpsd.model.windows import Window, Windows, merged

_ROLES = ("window", "opens", "closes")
#: The words of a heading that tell the spans of one day apart.
_SPAN = re.compile(
    r"(?<!\d)[1-9](?:st|nd|rd)?(?!\d)|\b(?:first|second|third|[ap]m|morning|afternoon|evening)\b"
)
_CLOSURE = re.compile(
    r"\b(?:closed(?: for lunch| on| days?)?|lunch(?: break| closure)?|days? closed|closing days?)\b"
)
_SHUT = re.compile(r"(?i)closed|shut|off")
_BLANK = re.compile(r"(?i)[-\u2013\u2014]*|n/?a|none")
_LIKE_HOURS = re.compile(
    r"(?i)\d ?(-|\u2013|to) ?\d\d?(:\d\d| ?[ap]m)|(before|after) \d|^24 ?(h|/7)"
)
_CLOSED = opening_hours.daily()
# If the headings name this many weekdays, the table lists every day on which a place is open.
_WORKING_DAYS = 5


@dataclass
class _Group:
    """One column of hours, or a pair of columns, and the weekdays that its headings name."""

    days: Days
    #: Whether the cells say when the place is closed.
    closure: bool
    #: The column of "window", or those of "opens" and "closes".
    columns: dict[str, int] = field(default_factory=dict)
    #: Each row's hours, or `None` if they are not understood. Blank rows are absent.
    hours: dict[int, Hours | None] = field(default_factory=dict)


def read(
    table: Columns, zone: tzinfo | None, notes: dict[str, str]
) -> tuple[dict[str, int], list[Hours | None]]:
    """Returns the columns that hold hours, by field, and each row's hours.

    Parameters
    ----------
    table
        The customer table.
    zone
        The time zone of the deliveries, if it is given.
    notes
        Receives the assumptions that were made.

    Returns
    -------
    dict
        The columns. It is empty if the table has no hours.
    list
        The hours, with `None` for those that are not understood.
    """
    groups = [group for group in _groups(table) if _parse(table, group, zone, notes)]
    # A pair of columns is preferred to a single one, which often restates it.
    if any(not (each.days or each.closure or "window" in each.columns) for each in groups):
        groups = [g for g in groups if g.days or g.closure or "window" not in g.columns]
    used, counts = {}, Counter[str]()
    for group in groups:
        for role, column in group.columns.items():
            counts[name := "closed" if group.closure else role] += 1
            used[name + f" {counts[name]}" * (counts[name] > 1)] = column
    lists_week = len({day for group in groups for day in group.days}) >= _WORKING_DAYS
    if lists_week:
        notes["weekdays"] = "a day without hours is closed, if the row has hours for another day"

    @cache
    def combined(*parts: tuple[int, Hours | None]) -> Hours | None:
        return _combine([(groups[k], hours) for k, hours in parts], lists_week)

    return used, [
        combined(*((k, group.hours[row]) for k, group in enumerate(groups) if row in group.hours))
        for row in range(len(table.rows) if groups else 0)
    ]


def _groups(table: Columns) -> list[_Group]:
    """Groups the columns whose headings suggest hours."""
    named = table.vocabulary.named
    if "window" in named:
        return [_Group(frozenset(), False, {"window": table.candidates["window"][0]})]
    plain = {
        column: role
        for role in _ROLES
        for column in table.candidates.get(role, ())
        if table.keys[column] == table.keys[table.candidates[role][0]]
    }
    taken = {column for columns in table.candidates.values() for column in columns}
    groups, seen = dict[object, _Group](), Counter[object]()
    for column, heading in enumerate(table.header):
        days, rest = weekdays.in_heading(heading)
        rest = words(rest if days else heading)
        span, rest = "".join(_SPAN.findall(rest)), _SPAN.sub("", rest)
        rest, closure = _CLOSURE.subn("", rest)
        if column in plain:
            days, span, closure, role = frozenset(), "", 0, plain[column]
        elif column in taken or not (days or span or closure):
            continue
        else:
            bare = key(rest) in ("", "times", "time") and bool(days or closure or span.isalpha())
            role = "window" if bare else table.vocabulary.listed.get(key(rest), ("",))[0]
        if role in _ROLES:
            kind = (days, bool(closure), span, role == "window")
            seen[kind, role] += 1
            group = groups.setdefault((kind, seen[kind, role]), _Group(days, bool(closure)))
            group.columns[role] = column
    return [*groups.values()]


def _parse(table: Columns, group: _Group, zone: tzinfo | None, notes: dict[str, str]) -> bool:
    """Fills in `group.hours`, and returns whether its columns do hold hours."""
    texts = {role: table.texts(column) for role, column in group.columns.items()}
    # A lone "Mon open" may hold spans rather than opening times.
    if group.days and [*texts] == ["opens"] and any(map(_is_span, set(texts["opens"]))):
        texts, group.columns = {"window": texts["opens"]}, {"window": group.columns["opens"]}
    ends = [end for cells in texts.values() for cell in cells for end in _ends(cell)]
    stamps = Stamps(ends, " ".join(table.header[k] for k in group.columns.values()), zone)
    for role in texts.keys() - {"window"}:
        # Ignore a column without any time: one headed "Open" may hold yes or no.
        times = (stamps.time(cell)[1] for cell in set(texts[role]))
        shut = group.days and any(map(_SHUT.fullmatch, texts[role]))
        if not shut and not any(time is not None and time == time for time in times):
            del group.columns[role]
    cells = {role: table.texts(k) for role, k in group.columns.items()}
    blank = [""] * len(table.rows)

    @cache
    def parse(single: str, opens: str, closes: str) -> Hours | None:
        if single:
            return _single(single, group, stamps)
        if _SHUT.fullmatch(opens or closes) and not re.search(r"\d", opens + closes):
            return _CLOSED
        found = stamps.between(opens, closes)
        return _without(found) if group.closure else found

    rows = zip(*(cells.get(role, blank) for role in _ROLES), strict=True)
    for row, (single, opens, closes) in enumerate(rows):
        if len(pair := _ends(single)) == 2:
            single, (opens, closes) = "", pair
        if not all(map(_BLANK.fullmatch, (single, opens, closes))):
            group.hours[row] = parse(single, opens, closes)
    if not cells or ("window" in cells and not _holds_hours(cells["window"], group)):
        return False
    for column in group.columns.values():
        table.cells(column)  # Refuses a spreadsheet's errors.
    if "window" not in cells and any(re.fullmatch(r"[\d.,]+", end) for end in ends):
        notes["windows"] = f"bare numbers are read as {stamps.unit}"
    if any(re.search(f"(?i){weekly.HOLIDAYS}", end) for end in set(ends)):
        notes["public holidays"] = "their dates are not known, so the usual hours count"
    doubts = [stamps.warning] if stamps.warning else []
    if zone is None and (0 in stamps.offsets or len(stamps.offsets) > 1):
        doubts.append("times in UTC or with several offsets are read as written: give --timezone")
    if zone and stamps.offsets:
        notes["time zone"] = f"windows with an offset from UTC are converted to {zone}"
    for doubt in doubts:
        warn_at(table.path, doubt, column=table.title(min(group.columns.values())))
    return True


def _holds_hours(cells: list[str], group: _Group) -> bool:
    """Whether a single column has any hours. One headed "Mon" may hold amounts or ticks instead."""
    return any(
        hours not in (None, ANY_TIME) or _LIKE_HOURS.search(cells[row])
        for row, hours in group.hours.items()
        if not re.fullmatch(f"(?i){NO}", cells[row])
    )


def _is_span(text: str) -> bool:
    """Whether `text` is a span of times, as opposed to a time, a stamp or a blank."""
    return not re.match(r"\d{4}-\d\d-", text) and window(text) not in (None, ALWAYS)


def _ends(cell: str) -> tuple[str, ...]:
    """The two times of a frame's cell that holds a pair, or else the cell alone."""
    items = cell.items if isinstance(cell, Items) else ()
    is_pair = len(items) == 2 and not any(isinstance(end, Items) or _is_span(end) for end in items)
    return items if is_pair else (cell,)


def _single(cell: str, group: _Group, stamps: Stamps) -> Hours | None:
    """Parses a cell that is not one of a pair. In a frame, it may hold a list of pairs."""
    if group.closure:
        is_open = re.fullmatch(f"(?i){NO}|never", cell)
        return ANY_TIME if is_open else opening_hours.parse(f"closed {cell}")
    # Among hours, an x may be a tick or a cross.
    if group.days and cell.lower() != "x" and re.fullmatch(f"(?i){YES}|{NO}", cell):
        return _CLOSED if re.fullmatch(f"(?i){NO}", cell) else ANY_TIME
    if isinstance(cell, Items) and all(len(_ends(each)) == 2 for each in cell.items):
        spans = (stamps.between(*_ends(each)) for each in cell.items)
        return _combine([(_Group(frozenset(), False), each) for each in spans], False)
    return stamps.hours(cell)


def _without(closure: Hours | None) -> Hours | None:
    """The hours of a place that is open except during `closure`."""
    if not isinstance(closure, Weekly):
        return None
    return opening_hours.daily(*weekly.without((ALWAYS,), _afternoon(closure.week[0][0])))


def _afternoon(span: Window) -> Window:
    """Reads a lunch closure such as 12 to 1, or 1 to 2, as one in the middle of the day."""
    opens, closes = (end % DAY + DAY / 2 * (0 < end % DAY < 360) for end in span)
    return (opens, closes) if opens < closes else span


def _combine(parts: list[tuple[_Group, Hours | None]], lists_week: bool) -> Hours | None:
    """One row's hours, from those of each group in which the row is not blank."""
    found = [hours for _, hours in parts]
    if len(parts) == 1 and not parts[0][0].days:
        return found[0]
    if found and all(isinstance(hours, Dated) for hours in found):
        return Dated(tuple(sorted(s for h in found if isinstance(h, Dated) for s in h.spans)))
    weeks = [(group, hours.week) for group, hours in parts if isinstance(hours, Weekly)]
    if len(weeks) < len(parts):
        return None
    has_hours = any(any(week) for group, week in weeks if not group.closure)
    days = []
    for day in range(7):
        own = [(group, week[day]) for group, week in weeks if day in (group.days or WEEK)]
        opening = [(len(group.days) or 8, spans) for group, spans in own if not group.closure]
        windows: Windows = () if lists_week and has_hours else (ALWAYS,)
        if opening:
            # The columns for the fewest days override the others.
            fewest = min(opening)[0]
            windows = merged(span for size, spans in opening if size == fewest for span in spans)
        for spans in (spans for group, spans in own if group.closure):
            windows = tuple(
                (max(a, c), min(b, d)) for a, b in windows for c, d in spans if a < d and c < b
            )
        days.append(windows)
    return Weekly(tuple(days))
