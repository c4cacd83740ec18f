"""What all plots share: colours, axes, titles and saving to a file."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar
from weakref import WeakKeyDictionary

from matplotlib.axes import Axes
from matplotlib.colors import is_color_like, same_color
from matplotlib.figure import Figure
from matplotlib.typing import ColorType

from scvrpsd.io.files.output import replacing
from scvrpsd.io.files.places import PathLike
from scvrpsd.model.errors import InputError

# From the colour-blind-safe palette of Okabe and Ito.
BLUE, VERMILION, GREY = "#0072B2", "#D55E00", "#777777"
_PALETTE = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


Subject = TypeVar("Subject")


@dataclass
class Layer:
    """One of the plots that share a pair of axes.

    A plain layer is the first on its axes and has no label or colour, so it may use several
    colours. Any other is drawn in its one `color`, and the legend gives its `label`.
    """

    first: bool
    plain: bool
    color: ColorType
    label: str | None
    #: The name of the instance.
    name: str | None

    def accent(self, color: ColorType) -> ColorType:
        """Returns the colour of a secondary part: `color` if the layer is plain, else its own."""
        return color if self.plain else self.color

    def entry(self, text: str) -> str:
        """Returns the legend's entry for the part of this layer that `text` describes."""
        return f"{self.label}: {text}" if self.label else text


_layers = WeakKeyDictionary[Axes, list[Layer]]()


def add_layer(
    ax: Axes | None, label: str | None, color: ColorType | None, name: str | None, summary: str
) -> tuple[Axes, Layer]:
    """Begins a plot on `ax` or on a new pyplot figure, and sets the title.

    The default colour is the first of the palette that no earlier layer has. The title of
    several layers is only their instance's name, and `summary` is then the default label.
    """
    if color is not None and not is_color_like(color):
        raise InputError(f"{color!r} is not a colour that Matplotlib knows")
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    earlier = _layers.get(ax, []) if ax.has_data() else []
    plain = not earlier and label is None and color is None
    if color is None:
        free = (each for each in _PALETTE if not any(same_color(each, e.color) for e in earlier))
        color = next(free, _PALETTE[len(earlier) % len(_PALETTE)])
    if label is None and earlier:
        label = summary.replace("$", r"\$")
    layer = Layer(not earlier, plain, color, label, name)
    _layers[ax] = [*earlier, layer]
    shared = name if all(each.name == name for each in earlier) else None
    ax.set_title(": ".join(filter(None, [shared, None if earlier else summary])), parse_math=False)
    return ax, layer


def save_plot(draw: Callable[[Subject, Axes], Axes], subject: Subject, path: PathLike) -> None:
    """Saves the plot `draw(subject, ax)` to `path`. It avoids pyplot, and so needs no display."""
    figure = Figure(figsize=(9, 7), layout="constrained")
    draw(subject, figure.add_subplot())
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=110, bbox_inches="tight")
