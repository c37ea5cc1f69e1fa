"""The rows of units between a header and its data."""

import re

from evolvent.formats.numerals import is_missing, is_number
from evolvent.formats.tables.cells import SPACES, plain
from evolvent.formats.tables.grid import Grid, Row

_SYMBOL = (
    r"[GMkhcdmµμunp]?(?:m|g|s|A|K|mol|Hz|N|Nm|Pa|J|W|Wh|Ah|C|V|F|Ω|S|T|H|[lL]|bar|eV|rad)"
    r"|°[CF]?|deg[CF]?|%|min|h|d|t|in|ft|lbf?|[kp]si|rpm|ppm|dB[mV]?|a\.u\.|[$€£]|USD|EUR|pcs"
)
_IN_WORDS = (
    "(?:giga|mega|kilo|centi|milli|micro|nano|pico|[mk])?"
    "(?:sec|second|minute|hour|day|week|year|met(?:er|re)|inch|f(?:oo|ee)t|lit(?:er|re)|gram|pound|mole"
    "|volt|amp|ampere|ohm|farad|henry|tesla|watt|joule|newton|pascal|hertz|decibel"
    "|kelvin|celsius|fahrenheit|degree|radian|percent|count|sample|sequence|unitless|dimensionless)"
    "(?:e?s)?"
)
_ALSO_NAMES = (
    "minute",
    "hour",
    "day",
    "week",
    "year",
    "degree",
    "percent",
    "count",
    "counts",
    "sample",
)
_FACTOR = rf"(?:{_SYMBOL}|(?i:{_IN_WORDS}))(?![a-zA-Z])(?:\^?-?\d|[²³])?"
_UNIT = re.compile(rf"\[.*\]|\(.*\)|(?:1/)?{_FACTOR}(?:(?:[/*·. ]| per ){_FACTOR})*+")
# Loggers and plotting programs put a further row or two there: a channel, or a kind of average.
_MOST_ROWS = 3


def is_units(row: Row) -> bool:
    units = [plain(cell) for cell in row if not is_missing(cell)]
    return bool(units) and all(_UNIT.fullmatch(unit) for unit in units)


def has_unit_in_words(row: Row) -> bool:
    """Whether a cell spells out a unit that is seldom a column's name."""
    cells = (plain(cell).lower() for cell in row)
    return any(re.fullmatch(_IN_WORDS, cell) and cell not in _ALSO_NAMES for cell in cells)


def after_units(grid: Grid, names: Row, start: int) -> int:
    """The first row from `start` on that does not give the units of the columns so named."""
    for end in range(start + 1, min(start + _MOST_ROWS + 1, len(grid.rows))):
        below = grid.rows[end]
        if any(map(is_number, below)):
            rows = grid.rows[start:end]
            return end if all(_gives_units(row, names, below) for row in rows) else start
    return start


def _gives_units(row: Row, names: Row, below: Row) -> bool:
    """One word above a number may stand for a result, as "failed" does, unless it is a unit."""
    if len(row) > 1 and not "".join(row).strip(SPACES + "-"):
        return True  # a dash is the unit of a pure number
    words = {
        plain(cell)
        for cell, value in zip(row, below, strict=False)
        # In a workbook, a name without a unit may be merged over both rows.
        if is_number(value) and not is_missing(cell) and plain(cell) not in names
    }
    if any(is_number(word) or (word[0].isdigit() and not _UNIT.fullmatch(word)) for word in words):
        return False
    return len(words) > 1 or any(map(_UNIT.fullmatch, words))
