"""The look that all pictures share."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import ListedColormap, Normalize

# From Okabe and Ito's palette, whose colours stay apart in all common kinds of colour blindness.
BLUE, SKY, ORANGE, VERMILION = "#0072b2", "#56b4e9", "#e69f00", "#d55e00"
INK, GREY, SILVER, PALE = "#1a1a1a", "#808080", "#c4c4c4", "#ebebeb"

FIGURE: dict[str, Any] = {"figsize": (8.0, 4.4), "layout": "constrained"}

# A name may hold "$" or "\", and is no formula.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}

MARK_SIZE = 18  # in square points
TITLE_WIDTH = 80
LEGEND_WIDTH = 28


def axes_or_new(ax: Axes | None) -> Axes:
    """Call it once the input is checked, so that a refusal leaves no empty figure."""
    if ax is not None:
        if not isinstance(ax, Axes):
            raise ValueError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
        return ax
    from matplotlib import pyplot  # only here: whoever brings axes may want no part of it

    return pyplot.figure(**FIGURE).add_subplot()


def shades(sign: float, low: float, high: float) -> ScalarMappable:
    """For a goal of this sign, on which darker is better."""
    colours = colormaps["viridis"](np.linspace(0, 0.85, 256))  # its yellows would be lost on white
    return ScalarMappable(Normalize(low, high), ListedColormap(colours[:: int(sign)]))


def in_words(values: Mapping[str, Any], digits: int = 5) -> str:
    return ", ".join(
        f"{name} = {value:.{digits}g}" if isinstance(value, float) else f"{name} = {value}"
        for name, value in values.items()
    )


def add_colour_bar(ax: Axes, scale: ScalarMappable, name: str) -> Colorbar:
    below_legend = ax.inset_axes((1.04, 0, 0.03, 0.5)) if _makes_room(ax) else None
    bar = ax.figure.colorbar(scale, cax=below_legend, ax=ax)
    bar.set_label(name, **PLAIN)
    bar.ax.tick_params(labelsize="small")
    return bar


def add_note(ax: Axes, note: str) -> None:
    """At the left, so that the title proper stays free for the caller."""
    ax.set_title(folded(note, TITLE_WIDTH, 2), loc="left", fontsize="small", **PLAIN)


def add_legend(ax: Axes, *others: Artist) -> None:
    """Of all that has a label. It stands beside the axes if it can, where it covers no data."""
    handles = [*ax.get_legend_handles_labels()[0], *others]
    labels = [folded(str(each.get_label()), LEGEND_WIDTH) for each in handles]
    beside = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "frameon": False}
    where: dict[str, Any] = beside if _makes_room(ax) else {"loc": "best"}
    legend = ax.legend(handles, labels, fontsize="small", **where)
    for text in legend.get_texts():
        text.set(**PLAIN)
    for key in legend.legend_handles:
        if isinstance(key, PathCollection):  # the marks of a crowd are too small to tell apart
            key.set_sizes(key.get_sizes().clip(MARK_SIZE, None))


def folded(text: str, width: int, most_lines: int | None = None) -> str:
    """A name stays on one line with its value."""
    tied = "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"
    lines = text.replace(" = ", tied).splitlines()
    filled = "\n".join(textwrap.fill(line, width, max_lines=most_lines) for line in lines)
    return filled.replace(tied, " = ")


def _makes_room(ax: Axes) -> bool:
    """Whether the figure's layout shrinks the axes to fit what stands beside them."""
    figure = ax.get_figure(root=True)
    return figure is not None and figure.get_layout_engine() is not None
