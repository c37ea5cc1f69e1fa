"""The dialog of the criterion and the learning, and that of Huber's threshold."""

from functools import partial

import numpy as np

from evolvent.fitting.criteria import usual_threshold
from evolvent.views.window.curves.controller import Controller
from evolvent.views.window.curves.formatting import CRITERIA
from evolvent.views.window.curves.weighing import nearest_bar
from evolvent.views.window.frame.items import Button, Dragged, Field, Options, Pressed, Row, Sheet
from evolvent.views.window.frame.typed import NUMBER_KEYS, number, typed

MEANINGS = {
    "l2": "The sum of weighted squares, which is the usual fit.",
    "l1": "The sum of weighted sizes, which a wild point sways little.",
    "linf": "The largest weighted residual.",
    "huber": "Squares up to a threshold, and sizes beyond it.",
}
DISTANCES = {"l1": "l1: few of them", "l2": "l2: smoothly", "linf": "linf: all a little"}
STRATEGIES = {"auto": "auto: what teaches most", "nelder-mead": "Nelder-Mead"}
FIELDS = {"1": "criterion", "3": "distance", "4": "strategy"}


def settings(controller: Controller) -> None:
    session = controller.session

    def sheet() -> Sheet:
        threshold = f": {session.threshold:.4g}" if session.criterion == "huber" else ""
        rows: list[Row] = [
            Options("1", "Criterion", CRITERIA, session.criterion),
            MEANINGS[session.criterion],
            Button("2", f"Huber's threshold{threshold}", "Pick it on the bars of the residuals."),
            Options("3", "Distance: how the weights change", DISTANCES, session.distance),
            Options("4", "New curves", STRATEGIES, session.strategy),
            Options(
                "5", "Weights learn from rankings", {True: "yes", False: "no"}, session.learning
            ),
        ]
        return Sheet("Settings", rows, width=390, leave="Done")

    for action in controller.dialog(sheet):
        match action:
            case Pressed("2"):
                _pick_threshold(controller)
            case Pressed("5", learning) if learning != session.learning:
                controller.act(session.learn if learning else session.ranks_alone)
            case Pressed(key, value) if key in FIELDS and value != getattr(session, FIELDS[key]):
                change = partial(session.change, **{FIELDS[key]: value})
                controller.act(change, f"The {FIELDS[key]} is now {value}.")


def _pick_threshold(controller: Controller) -> None:
    """As Woods does: halfway between the picked residual and the next larger one."""
    session, curve = controller.session, controller.session.ranked_curves[0]
    residuals = session.details(curve).residuals
    sizes = np.abs(residuals)
    threshold = session.threshold or usual_threshold(residuals)
    text = ""

    def sheet() -> Sheet:
        emphasis.curves, emphasis.bars, emphasis.threshold = [curve], ["residuals"], threshold
        rows: list[Row] = [
            f"These are the residuals of {curve.name}, your best curve. Click the largest bar that "
            "is still ordinary scatter. Larger ones will count for less.",
            "↑ and ↓ step from bar to bar. You can also type a number.",
            Field("Threshold", text or f"{threshold:.5g}"),
            f"Beyond it: {np.sum(sizes > threshold)} of {len(sizes)} residuals.",
            Button("enter", "Use Huber with it", enabled=not text or number(text) > 0),
        ]
        return Sheet("Huber's threshold", rows, ("up", "down", *NUMBER_KEYS), 390, "Cancel")

    with controller.emphasis() as emphasis:
        for action in controller.dialog(sheet):
            point = None
            match action:
                case Dragged(axes) if axes is controller.plot.axes["residuals"]:
                    point = nearest_bar(controller, action)
                case Pressed("up") if (sizes > threshold).any():
                    point = int(np.argmin(np.where(sizes > threshold, sizes, np.inf)))
                case Pressed("down") if len(within := np.unique(sizes[sizes <= threshold])) > 1:
                    point = int(np.argmax(sizes == within[-2]))
                case Pressed("enter"):
                    change = partial(session.change, criterion="huber", threshold=threshold)
                    controller.act(change, f"Huber's threshold is now {threshold:.4g}.")
                    return
                case Pressed(key) if key in NUMBER_KEYS:
                    text = typed(text, key)
                    threshold = number(text) if number(text) > 0 else threshold
            if point is not None:
                threshold, text = session.threshold_above(point, curve), ""
