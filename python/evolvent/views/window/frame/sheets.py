"""Lays out a dialog, by pages if it is too long for the window."""

from evolvent.views.style import INK
from evolvent.views.window.frame.items import (
    ESCAPE,
    Button,
    Field,
    Legend,
    Options,
    Pressed,
    Row,
    Sheet,
)
from evolvent.views.window.frame.paint import LARGE, SMALL, Box, Label, Plate, shortened, width_of
from evolvent.views.window.frame.widgets import (
    BUTTON_HEIGHT,
    HOVER,
    MUTED,
    OLD,
    RULE,
    WHITE,
    Drawing,
    Spot,
    button_width,
    key_width,
)

MORE = Button("pagedown", "More")
MARGIN, HEAD, FOOT = 16, 52, 52
CHIP_HEIGHT = 25


def draw_sheet(drawing: Drawing, sheet: Sheet, page: int) -> None:
    box = drawing.box
    drawing.rule(box.left, box.top, height=box.height)
    body = box.inset(MARGIN, HEAD, MARGIN, FOOT)
    title = shortened(sheet.title, body.width, LARGE, True)
    drawing.add(Label(body.left, box.top + 28, title, INK, LARGE, True))

    pages, top = [Drawing(body, drawing.pointer)], body.top
    for row in sheet.rows:
        height = _draw_row(Drawing(body, drawing.pointer), row, top)
        if top + height > body.bottom and top > body.top:
            pages.append(Drawing(body, drawing.pointer))
            top = body.top
        top += _draw_row(pages[-1], row, top)
    shown = pages[page % len(pages)]
    drawing.add(*shown.shapes)
    drawing.spots += shown.spots

    leave, top = Button(ESCAPE, sheet.leave), body.bottom + 10
    width = button_width(leave)
    drawing.button(Box(body.right - width, top, width, BUTTON_HEIGHT), leave)
    if len(pages) > 1:
        drawing.button(Box(body.left, top, button_width(MORE), BUTTON_HEIGHT), MORE)


def _draw_row(drawing: Drawing, row: Row, top: float) -> float:
    """Returns its height, with the space below it."""
    left, _, width, _ = drawing.box
    match row:
        case str():
            return drawing.paragraph(row, left, top, width) + 10
        case Button():
            drawing.button(Box(left, top, width, BUTTON_HEIGHT), row)
            below = top + BUTTON_HEIGHT + 2
            hint = drawing.paragraph(row.hint, left + 10, below, width - 12, MUTED, SMALL)
            return BUTTON_HEIGHT + hint + 8
        case Options():
            return _draw_options(drawing, row, top)
        case Field():
            drawing.add(Label(left, top + 9, row.label))
            box = Box(left, top + 22, width, BUTTON_HEIGHT)
            typed = Label(left + 10, box.middle, shortened(f"{row.text}|", width - 20))
            drawing.add(Plate(box, WHITE, OLD, 4), typed)
            return BUTTON_HEIGHT + 32
        case Legend():
            indent = max(key_width(row.key), 46)
            drawing.key(row.key, left + indent, top + 9)
            return drawing.paragraph(row.words, left + indent + 10, top, width - indent - 10) + 4


def _draw_options(drawing: Drawing, options: Options, top: float) -> float:
    box = drawing.box
    drawing.key(options.key, box.left + 18, top + CHIP_HEIGHT / 2)
    drawing.add(
        Label(box.left + 26, top + CHIP_HEIGHT / 2, shortened(options.label, box.width - 26))
    )
    widths = [max(round(width_of(label, SMALL)) + 16, 28) for label in options.labels.values()]
    left, level = box.right - sum(widths) - 4 * (len(widths) - 1), top
    if left < box.left + 34 + width_of(options.label):  # no room beside the label
        left, level = box.left, top + CHIP_HEIGHT + 3
    for (value, label), width in zip(options.labels.items(), widths, strict=True):
        if left + width > box.right and left > box.left:
            left, level = box.left, level + CHIP_HEIGHT + 4
        chip, chosen = Box(left, level, width, CHIP_HEIGHT), value == options.chosen
        fill = OLD if chosen else HOVER if chip.holds(*drawing.pointer) else WHITE
        ink = WHITE if chosen else INK
        drawing.add(Plate(chip, fill, OLD if chosen else RULE, 5))
        drawing.add(Label(chip.centre, chip.middle, label, ink, SMALL, align="center"))
        drawing.spots.append(Spot(chip, Pressed(options.key, value)))
        left += width + 4
    return level + CHIP_HEIGHT + 12 - top
