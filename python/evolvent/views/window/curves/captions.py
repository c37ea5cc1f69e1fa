"""The words beside the plot: its legend, and a table of parameters and criteria."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from evolvent.tailor.records import Curve
from evolvent.tailor.session import Tailor
from evolvent.views.style import INK
from evolvent.views.window.curves.formatting import CRITERIA
from evolvent.views.window.frame.paint import SMALL, Box, Label, Plate, Shape, shortened, width_of
from evolvent.views.window.frame.widgets import MUTED, RULE

LINE = 20
# Where each dash of a sample of line begins, and its length.
DASHES = {
    "-": [(0, 24)],
    "--": [(0, 10), (14, 10)],
    ":": [(0, 3), (7, 3), (14, 3), (21, 3)],
    "-.": [(0, 16), (21, 3)],
}


class Swatch(NamedTuple):
    name: str
    words: str
    colour: str
    line: str  # one of DASHES, or else "dot" or "ring"


def legend(box: Box, swatches: Sequence[Swatch], remarks: str) -> tuple[list[Shape], float]:
    """Returns its height too."""
    shapes: list[Shape] = []
    left, y = box.left, box.top + LINE / 2

    def make_room(width: float) -> None:
        nonlocal left, y
        if left + width > box.right and left > box.left:
            left, y = box.left, y + LINE

    for name, words, colour, line in swatches:
        indent = 36 + round(width_of(name, bold=True))
        words = shortened(words, box.width - indent)
        make_room(indent + width_of(words))
        dashes = [
            Plate(Box(left + at, y - 1, long, 3), colour) for at, long in DASHES.get(line, [])
        ]
        fill = "none" if line == "ring" else colour
        shapes += dashes or [Plate(Box(left + 16, y - 4, 8, 8), fill, colour, radius=4)]
        shapes += [Label(left + 30, y, name, colour, bold=True), Label(left + indent, y, words)]
        left += indent + round(width_of(words)) + 22
    if remarks:
        make_room(width_of(remarks, SMALL))
        shapes.append(Label(left, y, shortened(remarks, box.width, SMALL), MUTED, SMALL))
    return shapes, y + LINE / 2 - box.top


def table(
    box: Box, session: Tailor, curves: Sequence[Curve], swatches: Sequence[Swatch]
) -> Iterator[Shape]:
    columns = (box.right - 84, box.right)[-len(curves) :]
    criteria = [session.details(curve).values for curve in curves]
    room = int(box.height // LINE) - len(CRITERIA) - 4
    names = list(session.names[:room])
    parts = {
        "Parameter": {name: [c.params[k] for c in curves] for k, name in enumerate(names)},
        "Criterion": {name: [values[name] for values in criteria] for name in CRITERIA},
    }
    y = box.top + LINE / 2
    for title, rows in parts.items():
        yield Label(box.left, y, title, INK, SMALL, True)
        for x, swatch in zip(columns, swatches, strict=False):
            yield Label(x, y, swatch.name, swatch.colour, bold=True, align="right")
        yield Plate(Box(box.left, y + LINE / 2, box.width, 1), RULE)
        y += 4
        for name, values in rows.items():
            y += LINE
            used = title == "Criterion" and name == session.criterion
            yield Label(
                box.left, y, shortened(name, 72, SMALL), INK if used else MUTED, SMALL, used
            )
            for x, value in zip(columns, values, strict=False):
                yield Label(x, y, f"{value:.5g}", INK, SMALL, align="right")
        if title == "Parameter" and (more := len(session.names) - len(names)):
            y += LINE
            yield Label(box.left, y, f"and {more} more", MUTED, SMALL)
        y += 1.5 * LINE
