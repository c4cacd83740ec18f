"""Maps headings to fields: by the user's choice, by a list of known headings, or by pattern."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from scvrpsd.io.readers.text.cells import key
from scvrpsd.model.errors import InputError
from scvrpsd.model.labels import folded

# A heading's contribution to the header's score, by how it was recognised.
_NAMED, _LISTED, _GUESSED = 20, 2, 1


@lru_cache(4096)
def words(heading: str) -> str:
    """A heading in lower case, with single spaces between its words. "#" counts as "no"."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:100]).replace("#", " no ")
    return " ".join(re.findall(r"[^\W_]+", apart.casefold()))


class Vocabulary:
    """The headings of one kind of table.

    Parameters
    ----------
    listed
        Each field's known headings, normalised by `key`, best first.
    patterns
        For each field, a regular expression that searches the `words` of other headings.
    named
        The headings that the user has given for some fields.
    flag
        The command-line option that gives `named`, for messages.
    """

    def __init__(
        self,
        listed: Mapping[str, Sequence[str]],
        patterns: Mapping[str, str] | None = None,
        named: Mapping[str, str] | None = None,
        flag: str = "",
    ) -> None:
        self.flag = flag
        self.patterns = {field: re.compile(text) for field, text in (patterns or {}).items()}
        self.listed: dict[str, tuple[str, int]] = {}
        for field, headings in listed.items():
            for rank, heading in enumerate(headings):
                self.listed.setdefault(heading, (field, rank))
        self.named: dict[str, str] = {}
        if not isinstance(named or {}, Mapping):
            raise InputError(f"the columns ({flag}) must be a dict of field to heading")
        for name, heading in (named or {}).items():
            field = str(name) if name in listed else self.listed.get(key(str(name)), "?")[0]
            if field not in listed:
                raise InputError(f"{flag} has no field {name!r}: choose from {', '.join(listed)}")
            self.named[field] = str(heading)

    def find(self, header: Sequence[str]) -> tuple[dict[str, list[int]], int]:
        """Returns the candidate columns of each field, best first, and the header's score."""
        ranked: dict[str, list[tuple[float, int]]] = {}
        named = {field: find_column(name, header) for field, name in self.named.items()}
        for column, heading in enumerate(header):
            if not heading or column in named.values():
                continue
            if entry := self.listed.get(key(heading, self.listed)):
                ranked.setdefault(entry[0], []).append((entry[1], column))
            elif field := self._guess(heading):
                ranked.setdefault(field, []).append((float("inf"), column))
        fields = {field: [column for _, column in sorted(each)] for field, each in ranked.items()}
        score = sum(
            _GUESSED if min(each)[0] == float("inf") else _LISTED for each in ranked.values()
        )
        fields |= {field: [] if column is None else [column] for field, column in named.items()}
        return fields, score + _NAMED * sum(column is not None for column in named.values())

    def score(self, header: Sequence[str]) -> int:
        """How well `header` matches this vocabulary. It is 0 if no heading is recognised."""
        return self.find(header)[1]

    def lists(self, heading: str) -> bool:
        """Whether `heading` is a known heading, as opposed to a match by pattern."""
        return key(heading, self.listed) in self.listed

    def _guess(self, heading: str) -> str | None:
        text = words(heading)
        return next((field for field, each in self.patterns.items() if each.search(text)), None)


def find_column(name: str, header: Sequence[str]) -> int | None:
    """The column that the user means by `name`, which may differ in case, spaces or unit."""
    for form in str, folded, key:
        if form(name) and (wanted := form(name)) in (headings := [*map(form, header)]):
            return headings.index(wanted)
    return None
