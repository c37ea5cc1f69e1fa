"""The frame's fixed parts: the menu, the question, the ranked list and the status line."""

from collections.abc import Sequence

from evolvent.views.style import INK
from evolvent.views.window.frame.cursor import Cursor
from evolvent.views.window.frame.items import Button, Entry
from evolvent.views.window.frame.paint import (
    LARGE,
    SMALL,
    Box,
    Label,
    Plate,
    shortened,
    width_of,
    wrapped,
)
from evolvent.views.window.frame.widgets import (
    BUTTON_HEIGHT,
    FAINT,
    MUTED,
    NEW,
    OLD,
    RULE,
    TINTS,
    WHITE,
    Drawing,
    Pointed,
    Spot,
    button_width,
)

Menu = Sequence[Sequence[Button]]

MARGIN = 12
GAP = 12  # between two cards, where the marker goes
TALLEST_CARD, LOWEST_CARD = 56, 22
CAPTION_LINE = 15
LIST_HEAD, LIST_FOOT = 48, 128


def draw_menu(drawing: Drawing, menu: Menu) -> None:
    box = drawing.box
    drawing.rule(box.right - 1, box.top, height=box.height)
    count = sum(map(len, menu))
    step = min(BUTTON_HEIGHT + 2, (box.height - MARGIN * (len(menu) + 1)) // count)
    top = box.top + MARGIN
    for number, group in enumerate(menu):
        if number:
            drawing.rule(box.left + MARGIN, top + MARGIN / 2 - 1, box.width - 2 * MARGIN)
            top += MARGIN
        for button in group:
            drawing.button(Box(box.left + 6, top, box.width - 13, step - 2), button, flat=True)
            top += step


def draw_question(drawing: Drawing, words: str, answers: Sequence[tuple[Button, str]]) -> None:
    """Each answer comes with its accent."""
    box = drawing.box.inset(20, 0, 8, 0)
    widths = [max(button_width(button, bool(accent)), 76) for button, accent in answers]
    words = shortened(words, box.width - sum(widths) - 10 * len(widths) - 8, LARGE, True)
    drawing.add(Label(box.left, box.middle, words, INK, LARGE, True))
    left = box.left + round(width_of(words, LARGE, True)) + 18
    for (button, accent), width in zip(answers, widths, strict=True):
        drawing.button(Box(left, box.middle - 17, width, 34), button, accent)
        left += width + 10


def draw_status(drawing: Drawing, words: str, alarm: bool) -> None:
    box = drawing.box
    drawing.rule(box.left, box.top, box.width)
    words = shortened(words, box.width - 2 * MARGIN - 8)
    drawing.add(Label(box.left + MARGIN + 4, box.middle, words, NEW if alarm else MUTED))


def draw_list(drawing: Drawing, ranked: Sequence[Entry], candidate: Entry, cursor: Cursor) -> None:
    box = drawing.box
    drawing.rule(box.left, box.top, height=box.height)
    left, width = box.left + MARGIN + 4, box.width - 2 * MARGIN - 4
    room = box.height - LIST_HEAD - LIST_FOOT
    visible = _visible(len(ranked), cursor.compared, int(room // (LOWEST_CARD + GAP)))
    title = "Your ranking, best first"
    if len(visible) < len(ranked):
        title = f"{visible.start + 1} to {visible.stop} of {len(ranked)}; scroll for more"
    drawing.add(Label(left, box.top + 28, title, bold=True))

    step = min(TALLEST_CARD + GAP, room // len(visible))
    top = box.top + LIST_HEAD
    first, last = cursor.span
    for index in visible:
        card = Box(left, top + GAP / 2, width, step - GAP)
        accent = OLD if index == cursor.compared else ""
        _draw_card(drawing, card, ranked[index], f"{index + 1}", accent, first <= index < last)
        for half, side in enumerate(("above", "below")):
            hint = f"Click to put {candidate.name} {side} {ranked[index].name}."
            spot = Box(box.left, top + half * step / 2, box.width, step / 2)
            drawing.spots.append(Spot(spot, Pointed(index, index + half), hint))
        top += step
    if cursor.slot is not None:
        level = box.top + LIST_HEAD + (cursor.slot - visible.start) * step
        _draw_marker(drawing, Box(left, level - 1.5, width, 3), candidate)

    drawing.rule(box.left, top + 16, box.width)
    question = shortened(f"Where does {candidate.name} belong?", width, bold=True)
    drawing.add(Label(left, top + 38, question, bold=True))
    card = Box(left, top + 56, width, TALLEST_CARD)
    _draw_card(drawing, card, candidate, "?", NEW, True)
    advice = "Point at the list to compare. Click where the marker shows the right place."
    if card.bottom + 70 < box.bottom:
        drawing.paragraph(advice, left, card.bottom + 10, width, MUTED, SMALL)


def _visible(count: int, compared: int, room: int) -> range:
    """A long list is shown by pages, so that it stays still under the pointer."""
    start = compared // room * room
    return range(start, min(start + room, count))


def _draw_card(
    drawing: Drawing, box: Box, entry: Entry, place: str, accent: str, in_question: bool
) -> None:
    drawing.add(Plate(box, TINTS.get(accent, WHITE), accent or RULE, 6, 1.2 if accent else 0.8))
    name = shortened(entry.name, 70, LARGE, True)
    colour = accent or (INK if in_question else FAINT)
    drawing.add(Label(box.left + 13, box.middle, place, MUTED, SMALL, align="center"))
    drawing.add(Label(box.left + 26, box.middle, name, colour, LARGE, True))
    left = box.left + 34 + max(18, round(width_of(name, LARGE, True)))
    width, room = box.right - left - 6, max(int(box.height - 6) // CAPTION_LINE, 1)
    lines = list(wrapped(entry.caption, width, SMALL))
    if len(lines) > room:
        lines[room - 1 :] = [shortened(" ".join(lines[room - 1 :]), width, SMALL)]
    for number, line in enumerate(lines):
        y = box.middle + CAPTION_LINE * (number - (len(lines) - 1) / 2)
        drawing.add(Label(left, y, line, MUTED if accent or in_question else FAINT, SMALL))


def _draw_marker(drawing: Drawing, line: Box, candidate: Entry) -> None:
    words = shortened(f"{candidate.name} here", line.width - 20, SMALL, True)
    width = round(width_of(words, SMALL, True)) + 16
    tag = Box(line.right - width - 8, line.middle - 9, width, 18)
    label = Label(tag.centre, tag.middle, words, WHITE, SMALL, True, "center")
    drawing.add(Plate(line, NEW), Plate(tag, NEW, radius=9), label)
