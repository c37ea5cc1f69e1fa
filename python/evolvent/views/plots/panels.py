"""Several small axes in the place of one."""

import math
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evolvent.views.style import PLAIN, axes_or_new, folded

MOST_ACROSS = 4
ROW_HEIGHT, MARGINS = 2.3, 1.2  # in inches
NOTE_WIDTH = 110


def panels(ax: Axes | None, count: int, height: float = ROW_HEIGHT) -> list[Axes]:
    """A figure that holds nothing else grows, so that each row has this `height`."""
    ax = axes_or_new(ax)
    figure, place = ax.figure, ax.get_subplotspec()
    if count > 1 and place is None:
        raise ValueError("ax must be a subplot, since this picture divides it into panels")
    rows = math.ceil(count / (MOST_ACROSS if count > 9 else 3))
    if isinstance(figure, Figure) and figure.axes == [ax]:
        figure.set_figheight(max(figure.get_figheight(), rows * height + MARGINS))
    if count == 1 or place is None:
        return [ax]
    grid = place.subgridspec(rows, across := math.ceil(count / rows))
    ax.remove()
    made = [figure.add_subplot(grid[divmod(each, across)]) for each in range(count)]
    for each in made:
        each.tick_params(labelsize="small")
    return made


def caption(made: list[Axes], note: str, *others: Artist) -> None:
    """One note above all the panels, and one legend below them."""
    figure = made[0].figure
    handles = [handle for each in made for handle in each.get_legend_handles_labels()[0]]
    keys = {str(each.get_label()): each for each in (*handles, *others)}
    figure.suptitle(folded(note, NOTE_WIDTH, 3), x=0.01, ha="left", fontsize="small", **PLAIN)
    root = made[0].get_figure(root=True)
    where = "outside lower center" if root and root.get_layout_engine() else "lower center"
    look: dict[str, Any] = {"loc": where, "ncols": 4, "fontsize": "small", "frameon": False}
    legend = figure.legend(keys.values(), keys, **look)
    for text in legend.get_texts():
        text.set(**PLAIN)
