"""Parses days of the week, such as "Mon-Fri" or "Sat & Sun". Monday is 0."""

import re

Days = frozenset[int]

WEEK: Days = frozenset(range(7))
_NAMES = ("mo", "tu", "we", "th", "fr", "sa", "su")
_DAY = (
    r"(?:(?:mon|tues|wednes|thurs|fri|satur|sun)days?"
    r"|mon?|tu(?:es?)?|we(?:ds?)?|th(?:u(?:rs?)?)?|fri?|sat?|sun?)\.?"
)
_GROUPS = {
    r"week ?days?|work(?:ing )?days?|m ?- ?f": frozenset(range(5)),
    r"week ?ends?": frozenset({5, 6}),
    r"daily|every ?day|all week|(?:7|seven) days(?: a week)?": WEEK,
}
_RANGE = rf"{_DAY}(?: ?(?:[-\u2013\u2014]|to|thru|through|till?|until) ?{_DAY})?"
_ITEM = rf"(?<![^\W\d_])(?:{'|'.join(_GROUPS)}|{_RANGE})(?![^\W\d_])"
_LIST = rf"{_ITEM}(?: ?(?:[&/+]|and|or) ?{_ITEM})*"
#: Matches days in lower-case text. A comma or a space ends a match, since it may start a new rule.
PATTERN = rf"{_LIST}(?: except {_LIST})?"


def parse(text: str) -> Days:
    """The days that a match of `PATTERN` names."""
    included, _, excluded = text.partition(" except ")
    return _listed(included) - _listed(excluded)


def in_heading(heading: str) -> tuple[Days, str]:
    """Splits a heading such as "Mon-Fri opens" into its days, if any, and its other words."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_", " ", heading[:100]).casefold()
    text = " ".join(text.split())
    # In a name such as mon_fri, the underscore stands for a dash.
    text = re.sub(r"\b(mon?|monday) (fri?|friday|sat?|saturday)\b", r"\1-\2", text)
    days = frozenset(day for match in re.findall(PATTERN, text) for day in parse(match))
    return days, re.sub(PATTERN, " ", text)


def _listed(text: str) -> Days:
    days = set[int]()
    for item in re.findall(_ITEM, text):
        if groups := [each for name, each in _GROUPS.items() if re.fullmatch(name, item)]:
            days |= groups[0]
            continue
        ends = [_NAMES.index(name[:2]) for name in re.findall(rf"\b{_DAY}(?![a-z])", item)]
        if ends:
            days |= {(ends[0] + k) % 7 for k in range((ends[-1] - ends[0]) % 7 + 1)}
    return frozenset(days)
