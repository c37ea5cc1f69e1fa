"""The dialog in which chosen points come to matter more, or less."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from evolvent.support.formatting import counted
from evolvent.views.window.curves.controller import Controller
from evolvent.views.window.curves.formatting import FACTORS
from evolvent.views.window.frame.items import Button, Dragged, Legend, Row, Sheet

Points = NDArray[np.intp]

REACH = 14  # in pixels: how near to a point a click must be
# Of each key, its label, the factor of the weights, and what is said after.
CHANGES = {
    "+": ("Matters more", FACTORS["more"], "Raised the weight of"),
    "-": ("Matters less", FACTORS["less"], "Lowered the weight of"),
    "0": ("Ignore it", FACTORS["ignore"], "Took the weight from"),
}
MOVES = ("left", "right", "up", "down")


def weigh(controller: Controller, drag: Dragged | None = None) -> None:
    order = controller.plot.traces.order
    points = order[: max(len(order) // 8, 1)] if drag is None else _under(controller, drag)
    if not len(points):
        controller.frame.say("No data there. Drag a box over the points that matter more, or less.")
        return

    def sheet() -> Sheet:
        emphasis.points = points
        weight = controller.session.weights[points].mean()
        rows: list[Row] = [
            f"You have marked {counted(len(points), 'point')}, of mean weight {weight:.3g}. "
            "The mean of all the data is 1.",
            *(Button(key, label) for key, (label, *_) in CHANGES.items()),
            "Then Automatic shows the best fit under the new weights.",
            "To mark other data, drag over it or click a point, or use the keys:",
            Legend("← →", "Move the marked stretch"),
            Legend("↑ ↓", "Make it wider, or narrower"),
        ]
        return Sheet("How much does this matter?", rows, MOVES, leave="Done")

    with controller.emphasis() as emphasis:
        for action in controller.dialog(sheet):
            if isinstance(action, Dragged):
                points = found if len(found := _under(controller, action)) else points
            elif action.key in MOVES:
                points = _moved(order, points, action.key)
            else:
                _, factor, done = CHANGES[action.key]
                deed = partial(controller.session.reweigh, points, factor)
                controller.act(deed, f"{done} {counted(len(points), 'point')}.")
                if controller.session.conflict is not None:
                    return


def _under(controller: Controller, drag: Dragged) -> Points:
    """The points in the box, or else those of the stretch that it spans."""
    plot = controller.plot
    x, heights = plot.traces.x, [controller.session.y]
    if plot.traces.several:
        heights += [plot.traces.fitted(curve) for curve in plot.curves]
    on_main = drag.axes is plot.axes["main"]
    if drag.is_click:
        if not on_main:
            return np.array([nearest_bar(controller, drag)])
        places = np.column_stack([np.tile(x, len(heights)), np.concatenate(heights)])
        offsets = drag.axes.transData.transform(places)
        offsets -= drag.axes.transData.transform((drag.x[0], drag.y[0]))
        distances = np.nan_to_num(np.hypot(*offsets.T), nan=np.inf)
        return np.flatnonzero(distances <= min(distances.min(), REACH))[:1] % len(x)
    across = (x >= drag.x[0]) & (x <= drag.x[1])
    inside = across & np.any([(y >= drag.y[0]) & (y <= drag.y[1]) for y in heights], axis=0)
    return np.flatnonzero(inside if on_main and inside.any() else across)


def nearest_bar(controller: Controller, click: Dragged) -> int:
    """By the distance to the bar, and a little by that to its tip, for bars that overlap."""
    plot = controller.plot
    heights = plot.heights(str(click.axes.get_label()), plot.curves[0])
    to_pixels = click.axes.transData.transform
    tips = to_pixels(np.column_stack([plot.traces.x, heights]))
    (x, y), (_, foot) = to_pixels([(click.x[0], click.y[0]), (click.x[0], 0)])
    beside = np.clip(y, np.minimum(foot, tips[:, 1]), np.maximum(foot, tips[:, 1]))
    distances = np.hypot(tips[:, 0] - x, beside - y) + 0.01 * np.abs(tips[:, 1] - y)
    return int(np.argmin(np.nan_to_num(distances, nan=np.inf)))


def _moved(order: Points, points: Points, key: str) -> Points:
    first, count = int(np.flatnonzero(np.isin(order, points))[0]), len(points)
    half = max(count // 2, 1)
    first += {"left": -half, "right": half}.get(key, 0)
    count = {"up": min(2 * count, len(order)), "down": half}.get(key, count)
    first = min(max(first, 0), len(order) - count)
    return order[first : first + count]
