"""Parses a week's opening hours as people write them, such as "Mon-Fri 8-5, Sat 9-12".

The text is cut into tokens, whose letters form its *shape*: D for days, T for a span of times, C
for "closed", X for "except", L for "lunch", H for public holidays, and "," or ";" between them. The
shape is then cut into rules. Text with any word left over is not read at all.

Libraries for OpenStreetMap's syntax refuse such text, so they serve only for calendar rules.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

from scvrpsd.io.readers.text import hours, weekdays
from scvrpsd.io.readers.text.hours import ALWAYS
from scvrpsd.io.readers.text.weekdays import WEEK, Days
from scvrpsd.model.times import DAY
from scvrpsd.model.windows import Window, Windows, merged

#: The windows of each day from Monday to Sunday.
Week = tuple[Windows, ...]
_Token = tuple[str, Any]

HOLIDAYS = r"\b(?:ph|(?:(?:public|bank) )?holidays?)\b"
_LONGEST, _MOST_TOKENS = 400, 80
_WORDS = re.compile(
    rf"(?P<D>{weekdays.PATTERN})|(?P<H>{HOLIDAYS})"
    r"|\b(?:(?P<L>(?:(?:closed|shut) (?:for |at )?)?lunch(?: ?(?:break|time))?)"
    r"|(?P<C>closed|shut|off|no deliver(?:y|ies))(?: all day)?"
    r"|(?P<X>except|not(?! before| after)))\b|(?P<end>[;|\n])"
)
_FILLER = re.compile(r"\b(?:open|only|on|but|hours:)(?!\w)|[()]|:(?!\d)|(?<!\d):")
_JOINT = re.compile(r" ?(?:[,/&+]|\band\b|\bor\b) ?| ")
_DAYS, _SPANS = "[DH](?:,[DH])*", "T(?:,T)*"
#: The shapes of a rule, and whether it says when the place is closed.
_RULES = {
    re.compile(rf"X?{_DAYS}{_SPANS}|{_SPANS}{_DAYS}|(?:^|(?<=[,;])){_SPANS}|^{_DAYS}\Z"): False,
    re.compile(rf"{_DAYS}C|[CX]{_DAYS}|^C|CD{_SPANS}"): True,
    re.compile(rf"{_DAYS}[CXL]{_SPANS}|[CXL]{_SPANS}(?:{_DAYS})?"): True,
}
# In "8-5 closed 12-1 Wed", the day may belong to either span.
_AMBIGUOUS = re.compile(rf"{_SPANS}[CXL]{_SPANS}{_DAYS}(?![TC])")


@dataclass(frozen=True)
class _Rule:
    days: Days
    spans: Windows
    closes: bool
    #: Whether it follows a semicolon, after which a rule replaces others in OpenStreetMap's syntax.
    replaces: bool


@lru_cache(4096)
def parse(cell: str) -> Week | None:
    """Returns each weekday's windows, or `None` if any part of `cell` is not understood.

    A day that the text leaves out is closed, unless the text says only when the place is closed.
    Rules for public holidays are skipped.
    """
    if len(cell) > _LONGEST:
        return None
    if span := hours.window(cell):
        return ((span,),) * 7
    tokens = _tokens(cell)
    rules = _rules(tokens) if tokens and len(tokens) <= _MOST_TOKENS else None
    if rules is None or any(_overlap(rule.spans) for rule in rules):
        return None
    # "Closed Wed, Sat 9-12" gives only exceptions, and leaves the usual hours unsaid.
    opened = {day for rule in rules if not rule.closes for day in rule.days}
    closed = {day for rule in rules if rule.closes and ALWAYS in rule.spans for day in rule.days}
    if closed and 0 < len(opened) < 4 and opened | closed != WEEK:
        return None
    return tuple(_windows(rules, day) for day in range(7))


def _overlap(windows: Windows) -> bool:
    """Whether any two of `windows` share more than an instant."""
    return any(second[0] < first[1] for first, second in pairwise(sorted(windows)))


def without(windows: Windows, closure: Window) -> Windows:
    """What is left of `windows` outside `closure`."""
    parts = (((a, min(b, closure[0])), (max(a, closure[1]), b)) for a, b in windows)
    return tuple((a, b) for both in parts for a, b in both if a < b)


def _tokens(cell: str) -> list[_Token] | None:
    text = re.sub(r"[^\S\n]+", " ", cell.casefold())
    text = re.sub(r" ?[-\u2010-\u2015\u2212] ?", "-", text)
    text = re.sub(r"(?<=\d) (?=[ap]\.?m\b)", "", text)
    tokens, position = list[_Token](), 0
    for word in [*_WORDS.finditer(text), None]:
        between = _FILLER.sub(" ", text[position : word.start() if word else None])
        between = " ".join(between.split()).strip("-. ")
        inner = re.sub(r"^(?:[,/& ]|and\b)+|(?:[,/& ]|\band)+$", "", between)
        if (spans := _spans(inner) if inner else ()) is None:
            return None
        tokens += [(",", None)] * (not between.startswith(inner) or bool(between and not inner))
        tokens += [token for span in spans for token in ((",", None), ("T", span))][1:]
        tokens += [(",", None)] * (not between.endswith(inner))
        if word:
            kind, position = ";" if word["end"] else str(word.lastgroup), word.end()
            tokens += [(",", None)] * bool(kind in "DH" and tokens and tokens[-1][0] in "DH")
            tokens.append((kind, weekdays.parse(word[0]) if kind == "D" else None))
    return tokens


@lru_cache(4096)
def _spans(text: str) -> Windows | None:
    """Parses a list of spans, such as "8-12 and 1-5". A comma may also be a decimal mark."""
    if span := hours.window(text):
        return (span,)
    for joint in _JOINT.finditer(text):
        first, last = text[: joint.start()], text[joint.end() :]
        if first and last and (span := hours.window(last)) and (before := _spans(first)):
            # In "8:00-12:00, 1:00-5:00" the second span is in the afternoon.
            early = span[0] < before[-1][0] < DAY / 2 and span[1] < DAY / 2
            shift = DAY / 2 * (early and last[0] in "123456789" and "a" not in last)
            return (*before, (span[0] + shift, span[1] + shift))
    return None


@lru_cache(256)
def _cut(shape: str) -> list[tuple[int, int, bool]] | None:
    """Cuts a shape into rules, longest first. Each has its start, its end and whether it closes."""
    found: dict[int, list[tuple[int, int, bool]]] = {len(shape): []}
    for start in reversed(range(len(shape))):
        if shape[start] in ",;" and start + 1 in found:
            found[start] = found[start + 1]
        for end in sorted(found):
            for form, closes in _RULES.items():
                # Days or "closed" alone are a rule only if they are the whole text.
                alone = end < len(shape) and re.fullmatch(f"{_DAYS}|C", shape[start:end])
                if form.fullmatch(shape, start, end) and not alone:
                    found[start] = [(start, end, closes), *found[end]]
    return None if _AMBIGUOUS.match(shape) else found.get(0)


def _rules(tokens: list[_Token]) -> list[_Rule] | None:
    shape = "".join(kind for kind, _ in tokens)
    if not (cuts := _cut(shape)):
        return None
    rules = list[_Rule]()
    for start, end, closes in cuts:
        own, before = tokens[start:end], shape[start - 1 : start]
        days = frozenset(day for kind, each in own if kind == "D" for day in each)
        if not {"D", "H"} & {*shape[start:end]}:
            # A lunch closure belongs to the rule before it, unless it stands apart at the end.
            apart = before in (",", ";") and end == cuts[-1][1]
            days = rules[-1].days if rules and closes and not apart else WEEK
        spans = tuple(span for kind, span in own if kind == "T")
        rules.append(_Rule(days, spans or (ALWAYS,), closes, before == ";"))
    return rules


def _windows(rules: list[_Rule], day: int) -> Windows:
    """Applies the rules to one weekday. A rule for fewer days overrides one for more."""
    opening = sorted((rule for rule in rules if not rule.closes), key=lambda rule: -len(rule.days))
    windows: Windows = () if any(rule.days for rule in opening) else (ALWAYS,)
    days = None
    for rule in (rule for rule in opening if day in rule.days):
        replaces = (rule.replaces and rule.days != days) or _overlap(windows + rule.spans)
        windows, days = rule.spans if replaces else windows + rule.spans, rule.days
    for rule in (rule for rule in rules if rule.closes and day in rule.days):
        for first, last in rule.spans:
            # "Closed 1:00-2:00" is the afternoon, since few places are open at night.
            shift = DAY / 2 * (60 <= first < last <= 360 and all(b <= DAY for _, b in windows))
            windows = without(windows, (first + shift, last + shift))
    return merged(windows)
