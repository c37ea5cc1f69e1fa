"""Finding the header below whatever stands above it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from evolvent.formats.numerals import is_missing, is_number, is_value
from evolvent.formats.tables.cells import folded, plain
from evolvent.formats.tables.grid import COMMENT_MARK, SAMPLE_ROWS, Grid, Row

_SYMBOL = (
    r"(?:[GMkhcdmµμunp]?(?:m|g|s|A|K|mol|Hz|N|Nm|Pa|J|W|Wh|Ah|C|V|F|Ω|[Oo]hm|S|T|H|[lL]|bar|eV|rad)"
    r"|°[CF]?|deg[CF]?|%|sec|min|h|d|t|in|ft|lbf?|[kp]si|rpm|ppm|dB|a\.u\.|[$€£]|USD|EUR|pcs"
    r"|(?:milli|kilo)?(?:second|minute|hour|day|met(?:er|re)|gram|volt|degree|count)s?)"
    r"(?:\^?-?\d|[²³])?"
)
_UNIT = re.compile(rf"\[.*\]|\(.*\)|(?:1/)?{_SYMBOL}(?:[/*·. ]{_SYMBOL})*")


@dataclass(frozen=True)
class Header:
    names: Row
    row: int | None  # None if the file has no header, and the columns are numbered
    end: int  # the first row that may hold data

    def lacks(self, needed: Sequence[str]) -> list[str]:
        """The needed names left without a column. One column never serves both R and r."""
        exact = set(needed).intersection(self.names)
        spare = Counter(folded(name) for name in self.names if name not in exact)
        lacking = []
        for name in dict.fromkeys(needed):
            if name not in exact:
                spare[folded(name)] -= 1
                if spare[folded(name)] < 0:
                    lacking.append(name)
        return lacking

    def fits(self, row: Row) -> bool:
        """Whether the row has a cell for each name, and nothing but blanks past the header."""
        width = len(self.names)
        return len(row) == width or (len(row) >= self._reach and not any(map(plain, row[width:])))

    @cached_property
    def _reach(self) -> int:
        """The count of columns up to the last one that has a name."""
        return max((place for place, name in enumerate(self.names, 1) if name), default=0)


def find_header(grid: Grid, needed: Sequence[str]) -> Header:
    """The row that holds most of the needed names, or else the one that the layout points to."""
    return (_by_names(grid, needed) if needed else None) or _by_layout(grid)


def numeric_columns(grid: Grid, start: int) -> list[int]:
    """The columns that, from this row on, hold no fewer numbers than words."""
    stop = min(len(grid.rows), start + SAMPLE_ROWS)
    rows = [grid.rows[index] for index in range(start, stop) if index not in grid.comments]
    numbers: Counter[int] = Counter()
    words: Counter[int] = Counter()
    for row in rows[-50:]:
        for place, cell in enumerate(row):
            if is_number(cell):
                numbers[place] += 1
            elif not is_missing(cell):
                words[place] += 1
    return sorted(place for place in numbers if numbers[place] >= words[place])


def is_units(row: Row) -> bool:
    units = [plain(cell) for cell in row if not is_missing(cell)]
    return bool(units) and all(_UNIT.fullmatch(unit) for unit in units)


def _uncommented(row: Row) -> Row:
    """The cells behind the comment mark."""
    first = plain(row[0])
    mark = COMMENT_MARK.match(first)
    rest = first[mark.end() :] if mark else first
    return (rest, *row[1:]) if rest else row[1:]


def _readings(grid: Grid, index: int) -> list[Row]:
    """The names that a row may stand for."""
    row = grid.rows[index]
    readings = [row]
    if index in grid.comments:
        # The mark may hide the header, as numpy.savetxt writes it, or be a name: "#", "%C".
        behind = _uncommented(row)
        readings = [behind, row]
        if len(behind) == 1:
            readings.append(tuple(re.split(r"[\s,;]+", behind[0].strip())))
    return [tuple(map(plain, reading)) for reading in readings]


def _next_rows(grid: Grid, index: int) -> list[Row]:
    below = range(index + 1, min(len(grid.rows), index + SAMPLE_ROWS))
    return [grid.rows[other] for other in below if other not in grid.comments][:3]


def _by_names(grid: Grid, needed: Sequence[str]) -> Header | None:
    keys = {folded(name) for name in needed}
    candidates = [
        Header(names, index, index + 1)
        for index in range(min(len(grid.rows), SAMPLE_ROWS))
        for names in _readings(grid, index)
        if not keys.isdisjoint(map(folded, names))
    ]

    def merit(header: Header) -> tuple[int, bool, bool]:
        # A title or a comment may mention the names too, but the rows below do not fit it.
        below = _next_rows(grid, header.end - 1)
        fitting = not below or any(map(header.fits, below))
        return -len(header.lacks(needed)), fitting, not any(map(is_number, header.names))

    return max(candidates[:100], key=merit, default=None)


def _by_layout(grid: Grid) -> Header:
    sample = range(min(len(grid.rows), SAMPLE_ROWS))
    bare = [index for index in sample if index not in grid.comments]
    numbered = [index for index in bare if any(map(is_number, grid.rows[index]))]
    if not numbered:
        return _fullest_row(grid, bare or sample)
    # The later rows show what data look like, since the first may be settings: "Rate, 100".
    width = Counter(len(grid.rows[index]) for index in reversed(numbered)).most_common(1)[0][0]
    usual = [grid.rows[index] for index in numbered if len(grid.rows[index]) == width]
    later = usual[len(usual) // 2 :][-50:]
    filled = [place for place in range(width) if any(plain(row[place]) for row in usual)]
    numeric = [
        place for place in filled if 2 * sum(is_value(row[place]) for row in later) > len(later)
    ]

    def holds_data(index: int) -> bool:
        row = grid.rows[index]
        return len(row) > filled[-1] and all(is_value(row[place]) for place in numeric)

    first = next(filter(holds_data, numbered), numbered[0])
    if header := _covering_names(grid, first, filled) or _partial_names(grid, first, width):
        return header
    # Start at a faulty first row rather than take it for a title.
    while first - 1 in numbered and _is_faulty_data(grid.rows[first - 1], filled):
        first -= 1
    names = [""] * filled[0] + [str(place + 1) for place in range(filled[-1] + 1 - filled[0])]
    return Header(tuple(names), None, first)


def _covering_names(grid: Grid, first: int, filled: list[int]) -> Header | None:
    """The nearest row above the data that names its columns; comments and units come last."""
    named = filled[1:] if len(filled) > 2 else filled  # an index column may go unnamed

    def covers(header: Header) -> bool:
        names = header.names
        if header.row in grid.comments and len(names) > filled[-1] + 1:
            return False
        return len(names) > filled[-1] and all(names[place] for place in named)

    def faults(header: Header) -> tuple[bool, bool, bool]:
        names = [header.names[place] for place in named]
        like_data = len(set(names)) < len(names) or any(map(is_missing, names))
        too_wide = any(header.names[filled[-1] + 1 :])
        return like_data or is_units(header.names), header.row in grid.comments, too_wide

    candidates = (
        Header(names, index, index + 1)
        for index in reversed(range(first))
        if _may_be_names(grid.rows[index])
        for names in _readings(grid, index)
        if names and not _is_setting(names)
    )
    return min(filter(covers, candidates), key=faults, default=None)


def _partial_names(grid: Grid, first: int, width: int) -> Header | None:
    """A header with names missing, which must not pass for a title."""
    if first == 0 or first - 1 in grid.comments or not _may_be_names(grid.rows[first - 1]):
        return None
    names = _readings(grid, first - 1)[0]
    # Spaces split a title into words too, so there it takes nearly a name for each column.
    least = max(2, width - 1) if grid.delimiter.startswith(" ") else 2
    return Header(names, first - 1, first) if sum(map(bool, names)) >= least else None


def _fullest_row(grid: Grid, indices: Sequence[int]) -> Header:
    """With no numbers to go by, the header is the first row that is as full as any."""
    if not indices:
        return Header((), None, 0)
    index = max(indices, key=lambda index: sum(bool(plain(cell)) for cell in grid.rows[index]))
    return Header(_readings(grid, index)[0], index, index + 1)


def _is_setting(row: Row) -> bool:
    """Whether the row is like "Source: lab"."""
    return plain(row[0]).endswith(":") and not plain(row[-1]).endswith(":")


def _may_be_names(row: Row) -> bool:
    return not (_is_setting(row) or any(map(is_number, row)) or all(map(is_missing, row)))


def _is_faulty_data(row: Row, filled: list[int]) -> bool:
    return not _is_setting(row) and (len(row) > filled[-1] or all(map(is_value, row)))
