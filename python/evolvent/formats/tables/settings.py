"""The settings that instruments write above their columns, or beside them."""

import re
from itertools import takewhile

from evolvent.formats.numerals import is_number, is_value
from evolvent.formats.tables.cells import plain
from evolvent.formats.tables.grid import Grid, Row
from evolvent.formats.tables.units import after_units

_USUAL_KEYS = re.compile(
    r"rate|interval|length|points|sampl|scale|offset|gain|range|channel|trigger|serial|version",
    re.IGNORECASE,
)


def leading_settings(grid: Grid, numbered: list[int]) -> list[int]:
    """The rows like "Sample rate, 100", unless such rows are the data themselves."""
    worded = list(takewhile(lambda index: _is_keyed(grid.rows[index]), numbered))
    rest = [grid.rows[index] for index in numbered[len(worded) : len(worded) + 3]]
    if not rest or not all(is_number(row[0]) for row in rest):
        return []

    def is_no_data(index: int) -> bool:
        return _is_pair(grid.rows[index]) or len(grid.rows[index]) > len(rest[0])

    return list(takewhile(is_no_data, worded))


def beside_settings(grid: Grid, numbered: list[int]) -> Row:
    """Tektronix writes its settings to the left of the first rows, and names no column.

    This gives the numbers of those columns as names, or nothing for any other layout.
    """
    rows = [grid.rows[index] for index in numbered]
    margin = max(len(list(takewhile(lambda cell: not plain(cell), row))) for row in rows[:50])
    columns = sum(map(is_number, rows[0][margin:]))
    if margin < 2 or columns < 2 or numbered[0] or not _is_pair(rows[0][:margin]):
        return ()
    numbers = (str(place + 1) for place in range(margin, margin + columns))
    return ("",) * margin + tuple(numbers)


def is_among_settings(grid: Grid, row: int, names: Row, settings: list[int], first: int) -> bool:
    """Whether the row that was taken for a header is only a setting in words: "Model, TDS"."""
    start = after_units(grid, names, row + 1)
    below = [index for index in range(start, first) if index not in grid.comments]
    if any(index not in settings and any(map(is_number, grid.rows[index])) for index in below):
        return False
    if not below or not settings:
        # Too few names for the columns, below a row of the same kind.
        above = grid.rows[row - 1] if row else ()
        narrow = any(map(plain, grid.rows[first][len(names) :]))
        return narrow and len(above) > 1 and _is_pair(above)
    # A single one may be a row of data with a word in it, which is to be refused.
    return len(settings) > 1 or first in grid.after_gaps or _is_known(grid.rows[below[0]])


def _is_known(setting: Row) -> bool:
    return is_setting(setting) or _USUAL_KEYS.search(" ".join(setting)) is not None


def is_setting(row: Row) -> bool:
    """Whether the row is like "Source: lab"."""
    return plain(row[0]).endswith(":") and not plain(row[-1]).endswith(":")


def _is_keyed(row: Row) -> bool:
    return plain(row[0])[:1].isalpha() and not is_value(row[0])


def _is_pair(row: Row) -> bool:
    """Whether the row is like "Sample rate, 100, Hz": a word first, and one number at most."""
    return _is_keyed(row) and sum(map(is_number, row)) < 2
