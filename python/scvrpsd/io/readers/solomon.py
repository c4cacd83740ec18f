"""Reads VRPTW instances in the text format of Solomon (1987) and of Gehring and Homberger."""

import re

import numpy as np

from scvrpsd.io.files.places import PathLike, fault, located, plain_name, shown
from scvrpsd.io.readers.source import Source
from scvrpsd.model import checks

_HEADER = re.compile(r"(?im)^[^\S\n]*cust(omer)?\s+no\.?\s+xcoord.*$")
_VEHICLES = re.compile(r"(?i)number\s+capacity\s+(\d{1,9})\s+(\d+\.?\d*)\s")
_COLUMNS = "a number, x, y, demand, ready time, due date and service time"


def recognises(text: str) -> bool:
    """Whether `text` starts like a Solomon file."""
    return bool(
        _HEADER.search(text, 0, 3000) or re.search(r"(?im)^vehicle\s+number +capacity", text[:3000])
    )


def read_source(path: PathLike, text: str) -> Source:
    """Parses the `text` of a Solomon file. `path` is used for messages and the default name."""
    if (header := _HEADER.search(text)) is None:
        raise fault(path, "this Solomon instance has no customers: is the file truncated?")
    rows, lines, ids = [], list[int](), dict[str, int]()
    for line, row in enumerate(
        text[header.end() :].split("\n"), 1 + text.count("\n", 0, header.end())
    ):
        if not (cells := row.split()):
            continue
        if len(cells) != 7 or not all(re.fullmatch(r"-?\d+\.?\d*", cell, re.A) for cell in cells):
            raise fault(path, f"expected {_COLUMNS}, not {shown(row.strip())}", line)
        if ids.setdefault(cells[0], line) != line:
            raise fault(path, f"node {cells[0]} is repeated from line {ids[cells[0]]}", line)
        rows.append([*map(float, cells[1:])])
        lines.append(line)
    with located(path):
        checks.size(len(rows), matrix=False)
    table, title = np.array(rows), text[: header.start()].split()[:1]
    name = title[0] if title and title[0].upper() not in ("VEHICLE", "CUSTOMER") else ""
    source = Source(
        name or plain_name(path).stem, [*ids], [0], coords=table[:, :2], metric="euclidean"
    )
    source.demands["mean"], source.service_time = table[:, 2], table[:, 5]
    source.constraints["windows"] = table[:, 3:5].tolist()
    source.places = {field: (lines, []) for field in ("coords", "mean", "service_time", "windows")}
    if fleet := _VEHICLES.search(text, 0, header.start()):
        source.vehicles, source.capacity = int(fleet[1]) or None, float(fleet[2])
        source.limits_loads = True
    return source
