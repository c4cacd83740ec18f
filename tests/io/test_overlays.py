"""Several plots on one pair of axes."""

import pytest
from conftest import scattered
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from scvrpsd import InputError, plotting, simulate, solve


@pytest.mark.parametrize("name", ["tour", "failures", "convergence", "simulation"])
def test_overlaid_plots_are_told_apart(name):
    plans = [solve(scattered(9), iterations=5, recourse=rule) for rule in ["detour", "restock"]]
    first, second = [simulate(plan, days=99) for plan in plans] if name == "simulation" else plans
    draw, ax = getattr(plotting, f"plot_{name}"), Figure().add_subplot()
    draw(first, ax, label="one")
    draw(second, ax, label="two")
    draw(second, ax, label="three", color="red")
    colours = {}
    for artist, text in zip(*ax.get_legend_handles_labels(), strict=True):
        if text != "depot":
            colour = artist.get_edgecolor() if name == "failures" else artist.get_color()
            colours.setdefault(text.partition(":")[0], set()).add(to_hex(colour))
    assert colours == {"one": {"#0072b2"}, "two": {"#d55e00"}, "three": {"#ff0000"}}
    assert len(ax.figure.axes) == 1
    with pytest.raises(InputError, match="not a colour"):
        draw(first, ax, color="reddish")
