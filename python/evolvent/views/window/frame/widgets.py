"""Buttons and text, laid out as shapes together with the spots that answer to the pointer."""

from dataclasses import dataclass, field
from typing import NamedTuple

from evolvent.views.style import BLUE, INK, VERMILION
from evolvent.views.window.frame.items import Button, Pressed
from evolvent.views.window.frame.paint import (
    NORMAL,
    SMALL,
    Box,
    Label,
    Plate,
    Shape,
    shortened,
    width_of,
    wrapped,
)

WHITE, PANEL, HOVER, RULE, FAINT, MUTED = (
    "#ffffff",
    "#f4f5f7",
    "#e2e6eb",
    "#d3d7dd",
    "#aab0b8",
    "#5c636e",
)
# The candidate and the compared entry wear these wherever they appear.
NEW, OLD = VERMILION, BLUE
TINTS = {NEW: "#fdf0e6", OLD: "#e6f2fa"}

KEY_NAMES = {
    "escape": "Esc",
    "enter": "Enter",
    "left": "←",
    "right": "→",
    "up": "↑",
    "down": "↓",
    "pagedown": "PgDn",
    "pageup": "PgUp",
    "-": "−",
}
BUTTON_HEIGHT = 30
LEADING = 1.9  # the height of a line, for each point of the type's size


class Pointed(NamedTuple):
    """Half an entry of the list, and the slot beside that half."""

    entry: int
    slot: int


class Spot(NamedTuple):
    box: Box
    meaning: Pressed | Pointed
    hint: str = ""


@dataclass
class Drawing:
    """One part of the window, as it looks with the pointer where it is."""

    box: Box
    pointer: tuple[float, float]
    ground: str = PANEL
    shapes: list[Shape] = field(default_factory=list)
    spots: list[Spot] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.add(Plate(self.box, self.ground))

    def add(self, *shapes: Shape) -> None:
        self.shapes.extend(shapes)

    def rule(self, left: float, top: float, width: float = 1, height: float = 1) -> None:
        self.add(Plate(Box(left, top, width, height), RULE))

    def paragraph(
        self,
        text: str,
        left: float,
        top: float,
        width: float,
        colour: str = INK,
        size: float = NORMAL,
    ) -> float:
        """Returns its height."""
        lines, leading = wrapped(text, width, size), LEADING * size
        for number, line in enumerate(lines):
            self.add(Label(left, top + leading * (number + 0.5), line, colour, size))
        return leading * len(lines)

    def key(self, key: str, right: float, middle: float, colour: str = MUTED) -> float:
        """Draws its cap, and returns the width of that."""
        width = key_width(key)
        cap = Box(right - width, middle - 9, width, 18)
        name = Label(cap.centre, middle, KEY_NAMES.get(key, key), colour, SMALL, align="center")
        self.add(Plate(cap, WHITE, RULE, 3), name)
        return width

    def button(self, box: Box, button: Button, accent: str = "", *, flat: bool = False) -> None:
        lit = button.enabled and box.holds(*self.pointer)
        if accent:
            self.add(Plate(box, WHITE if lit else TINTS[accent], accent, 6, 1.2))
        elif lit or not flat:
            self.add(Plate(box, HOVER if lit else WHITE, "none" if flat else RULE, 6))
        cap = self.key(button.key, box.right - 8, box.middle, MUTED if button.enabled else FAINT)
        label = shortened(button.label, box.width - cap - 22, bold=bool(accent))
        colour = (accent or INK) if button.enabled else FAINT
        self.add(Label(box.left + 10, box.middle, label, colour, bold=bool(accent)))
        if button.enabled:
            self.spots.append(Spot(box, Pressed(button.key), button.hint))


def key_width(key: str) -> float:
    return max(18, round(width_of(KEY_NAMES.get(key, key), SMALL)) + 10)


def button_width(button: Button, bold: bool = False) -> float:
    return round(width_of(button.label, bold=bold)) + key_width(button.key) + 30
