"""`Document`, an opened input file: its text, or its sheets."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from scvrpsd.io.files.places import PathLike, fault
from scvrpsd.io.readers.text.cells import Grid, Sheet

_OTHER_KINDS = {
    r'\A\s*\{[^{]*"format"[\s\S]*"recourse"': "a plan: give it alone to evaluate or simulate",
    r'\A\s*\{[\s\S]*"Feature': "GeoJSON: save its points as a table",
    r'\A\s*(\{\s*"|\[\s*[\[{])': "JSON, which is read only as a road matrix (--matrix)",
    r"\A\s*<[?!\w]": "XML or HTML: save it as a table or a VRPLIB file",
    r"(?i)\A\s*route\s*#\s*\d+\s*:": "a solution: give it after its instance",
}


@dataclass
class Document:
    """An opened input. `path` names it in messages, and `name` is the default instance name."""

    path: PathLike
    name: str
    text: str = ""
    #: The sheets of a workbook, or a frame, in place of text.
    grids: list[Grid] = field(default_factory=list)
    #: The encoding, if it was guessed.
    guess: str | None = None
    #: A workbook's other visible sheets, if one was named, and its hidden ones.
    others: list[Grid] = field(default_factory=list)
    hidden: list[Grid] = field(default_factory=list)

    def sheets(self) -> Sequence[Sheet]:
        """The grids, or the text under each separator that it may have."""
        return self.grids or Sheet.readings(self.path, self.text)

    def choose(self, rank: Callable[[Sheet], float], what: str, how: str) -> Sequence[Sheet]:
        """Selects a workbook's best sheet, and refuses a tie. Other documents give `sheets()`.

        Parameters
        ----------
        rank
            Scores a sheet, with 0 for one that is unsuitable.
        what
            What the sheet should hold, for the error.
        how
            How the user can name a sheet, for the error.
        """
        if len(self.grids) < 2:
            return self.sheets()
        ranks = [*map(rank, self.grids)]
        best = [grid for grid, own in zip(self.grids, ranks, strict=True) if own == max(ranks)]
        for grid in best * (not max(ranks)):
            next(grid.rows(), None)  # An unreadable sheet raises its own error here.
        if len(best) > 1 or not max(ranks):
            names = ", ".join(repr(grid.name) for grid in best)
            cause = "several sheets could hold" if max(ranks) else "no sheet seems to hold"
            raise fault(self.path, f"{cause} {what} ({names}): name one {how}")
        return best

    def refuse_other_kinds(self) -> None:
        """Raises a specific error if the text is a plan, a solution, JSON or XML."""
        for pattern, kind in _OTHER_KINDS.items():
            if re.search(pattern, self.text[:3000]):
                raise fault(self.path, f"this is {kind}")
