"""The dialogs that change what is seen, and nothing of the session."""

from evolvent.views.window.curves.controller import Controller
from evolvent.views.window.curves.plot import BARS, Look
from evolvent.views.window.frame.items import Button, Dragged, Options, Pressed, Sheet

ZOOM_STEP, PAN_STEP = 1.6, 0.25
PANS = {"left": (0, -1), "right": (0, 1), "down": (1, -1), "up": (1, 1)}
ZOOM_SHEET = Sheet(
    "Zoom",
    [
        "Drag a box over the plot to fill the plot with it. The arrow keys pan.",
        Button("+", "Zoom in"),
        Button("-", "Zoom out"),
        Button("0", "All the data"),
        Button("b", "Back to the last view"),
        "At any time the wheel zooms, and so does a drag with the right button. "
        "A click with that button shows all the data.",
    ],
    keys=tuple(PANS),
    leave="Done",
)

SCALES = {False: "linear", True: "log"}
SHOWN = {False: "hide", True: "show"}
# Of each key, the field of the Look that it sets, its label, and the field's values.
LOOKS: dict[str, tuple[str, str, dict[object, str]]] = {
    "3": ("grid", "Grid", {False: "hide", True: "show"}),
    "4": ("ticks", "Ticks", {4: "few", 7: "some", 14: "many"}),
    "5": ("marker", "Markers", {"o": "●", "s": "■", "^": "▲", "x": "✕", "+": "+"}),
    "6": ("line", "Blue curve", {"--": "dashed", ":": "dotted", "-": "solid"}),
    "7": ("others", "Rest of the list", {False: "hide", True: "show"}),
}
BAR_KEYS = {
    "8": ("residuals", "Residuals"),
    "9": ("weights", "Weights"),
    "0": ("weighted", "Weighted residuals"),
}


def zoom(controller: Controller) -> None:
    plot = controller.plot
    for action in controller.dialog(lambda: ZOOM_SHEET):
        match action:
            case Dragged(is_click=False):
                controller.zoom_by(action)
            case Pressed("+" | "-" as key):
                plot.viewport.zoom(plot.limits, ZOOM_STEP if key == "+" else 1 / ZOOM_STEP)
            case Pressed("0"):
                plot.viewport.show(None)
            case Pressed("b"):
                plot.viewport.go_back()
            case Pressed(key):
                axis, sign = PANS[key]
                plot.viewport.pan(plot.limits, axis, sign * PAN_STEP)


def toggle_details(controller: Controller) -> None:
    look = controller.plot.look
    look.numbers = not look.numbers
    look.bars = set(BARS) if look.numbers else Look().bars
    controller.frame.restage()


def display(controller: Controller) -> None:
    look, viewport = controller.plot.look, controller.plot.viewport

    def sheet() -> Sheet:
        rows = [
            Options("1", "Axis across", SCALES, viewport.log[0]),
            Options("2", "Axis upward", SCALES, viewport.log[1]),
            *(
                Options(key, label, values, getattr(look, name))
                for key, (name, label, values) in LOOKS.items()
            ),
            *(
                Options(key, label, SHOWN, name in look.bars)
                for key, (name, label) in BAR_KEYS.items()
            ),
        ]
        return Sheet("Display", rows, leave="Done")

    for action in controller.dialog(sheet):
        match action:
            case Pressed("1" | "2" as key, log):
                axis = int(key) - 1
                if log and not ((controller.plot.traces.x, controller.session.y)[axis] > 0).any():
                    controller.frame.say(
                        "A log axis needs positive values; these have none.", alarm=True
                    )
                else:
                    viewport.set_log(axis, log)
            case Pressed(key, value) if key in LOOKS:
                setattr(look, LOOKS[key][0], value)
            case Pressed(key, shown):
                (look.bars.add if shown else look.bars.discard)(BAR_KEYS[key][0])
