"""What all plots share: colours, axes, titles and saving to a file."""

from collections.abc import Callable
from typing import TypeVar

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scvrpsd.io.files.output import replacing
from scvrpsd.io.files.places import PathLike

# From the colour-blind-safe palette of Okabe and Ito.
BLUE, VERMILION, GREY = "#0072B2", "#D55E00", "#777777"


Subject = TypeVar("Subject")


def axes_or_new(ax: Axes | None) -> Axes:
    """Returns `ax`, or the axes of a new pyplot figure."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    return ax


def set_title(ax: Axes, name: str | None, text: str) -> None:
    """Sets the title to `text`, after the instance's name if it has one."""
    ax.set_title(f"{name}: {text}" if name else text, parse_math=False)


def save_plot(draw: Callable[[Subject, Axes], Axes], subject: Subject, path: PathLike) -> None:
    """Saves the plot `draw(subject, ax)` to `path`. It avoids pyplot, and so needs no display."""
    figure = Figure(figsize=(9, 7), layout="constrained")
    draw(subject, figure.add_subplot())
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=110, bbox_inches="tight")
