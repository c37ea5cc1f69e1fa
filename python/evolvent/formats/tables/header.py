"""Finding the header below whatever stands above it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from evolvent.formats.numerals import is_missing, is_number, is_value
from evolvent.formats.tables.cells import folded, plain
from evolvent.formats.tables.grid import COMMENT_MARK, SAMPLE_ROWS, Grid, Row
from evolvent.formats.tables.settings import (
    beside_settings,
    is_among_settings,
    is_setting,
    leading_settings,
)
from evolvent.formats.tables.units import after_units, has_unit_in_words, is_units

_FIGURES = re.compile(r"(?=\D*+\d)[\d\s.,eEdD()*+-]++")
_REMARK = re.compile(r"(?:note|comment|remark|flag|marker|event)s?", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    names: Row
    row: int | None  # None if the file has no header, and the columns are numbered
    end: int  # the first row that may hold data
    reach: int | None = None  # the cells that a row needs, if it may leave out some named ones

    def lacks(self, needed: Sequence[str]) -> list[str]:
        """The needed names left without a column. One column never serves both R and r."""
        exact = set(needed).intersection(self.names)
        spare = Counter(folded(name) for name in self.names if name not in exact)
        lacking = []
        for name in dict.fromkeys(needed):
            if name not in exact and self.numbered(name) is None:
                spare[folded(name)] -= 1
                if spare[folded(name)] < 0:
                    lacking.append(name)
        return lacking

    def numbered(self, name: str) -> int | None:
        """The place of the column with this number, unless numbers are names here."""
        if not _is_whole(name) or any(map(_is_whole, self.names)):
            return None
        return int(name) - 1 if 0 < int(name) <= len(self.names) else None

    def fits(self, row: Row) -> bool:
        """Whether the row has a cell for each name, and nothing but blanks past the header."""
        width = len(self.names)
        return len(row) == width or (len(row) >= self._reach and not any(map(plain, row[width:])))

    @cached_property
    def _reach(self) -> int:
        """By default, the count of columns up to the last one that has a name."""
        named = (place for place, name in enumerate(self.names, 1) if name)
        return self.reach or max(named, default=0)


def find_header(grid: Grid, needed: Sequence[str]) -> Header:
    """The row that holds most of the needed names, or else the one that the layout points to."""
    header = _by_names(grid, needed) or _by_layout(grid)
    if header.row is None:
        return header
    header = replace(header, end=after_units(grid, header.names, header.end))
    return replace(header, reach=_short_reach(grid, header, needed))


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


def _is_whole(name: str) -> bool:
    return name.isascii() and name.isdigit() and len(name) < 10


def _short_reach(grid: Grid, header: Header, needed: Sequence[str]) -> int | None:
    """Rows may end before the last columns if those hold no numbers, and nobody needs them."""
    below = range(header.end, min(len(grid.rows), header.end + SAMPLE_ROWS))
    rows = [grid.rows[index] for index in below if index not in grid.comments]
    if all(map(header.fits, rows)):
        return None
    reach = 0
    for row in rows:
        reach = next((end for end in range(len(row), reach, -1) if is_number(row[end - 1])), reach)
    spare = header.names[reach:]
    if not reach or not set(map(folded, needed)).isdisjoint(map(folded, spare)):
        return None
    # Between spaces, a name of two words looks just like an empty column.
    doubtful = grid.delimiter.startswith(" ") and not all(map(_REMARK.fullmatch, spare))
    return None if doubtful and not any(map(header.fits, rows)) else reach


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
    if not needed:
        return None
    words = {folded(name) for name in needed if not _is_whole(name)}
    keys = words or set(needed)
    candidates = [
        Header(names, index, index + 1)
        for index in range(min(len(grid.rows), SAMPLE_ROWS))
        # The number of a column may be found in any row of data.
        if words or not (index in grid.comments or any(map(is_number, grid.rows[index])))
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
    if beside := beside_settings(grid, numbered):
        return Header(beside, None, 0)
    settings = leading_settings(grid, numbered)
    numbered = numbered[len(settings) :]
    # The later rows show best what data look like.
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
    for header in (*_covering_names(grid, first, filled), _partial_names(grid, first, width)):
        if header and not is_among_settings(grid, header.end - 1, header.names, settings, first):
            return header
    # Start at a faulty first row rather than take it for a title.
    while first and first - 1 not in grid.comments and first - 1 not in settings:
        above = grid.rows[first - 1]
        is_count = [*filter(None, map(plain, above))] == [str(len(grid.rows) - first)]
        if (is_count and len(filled) > 1) or not _is_faulty_data(above, filled):
            break
        first -= 1
    names = [""] * filled[0] + [str(place + 1) for place in range(filled[-1] + 1 - filled[0])]
    return Header(tuple(names), None, first)


def _covering_names(grid: Grid, first: int, filled: list[int]) -> list[Header]:
    """The rows that name the data's columns: the nearest first, but comments and units last."""
    named = filled[1:] if len(filled) > 2 else filled  # an index column may go unnamed

    def is_too_wide(header: Header) -> bool:
        """An empty column may have a name, if the rows have a cell for it or it is for remarks."""
        spare = header.names[max(len(grid.rows[first]), filled[-1] + 1) :]
        return any(name and not _REMARK.fullmatch(name) for name in spare)

    def covers(header: Header) -> bool:
        names = header.names
        if header.row in grid.comments and is_too_wide(header):
            return False
        return len(names) > filled[-1] and all(names[place] for place in named)

    def faults(header: Header) -> tuple[bool, bool, bool]:
        names = [header.names[place] for place in named]
        like_data = len(set(names)) < len(names) or any(map(is_missing, names))
        above = grid.rows[header.end - 2] if header.end > 1 else ()
        second = len(above) == len(header.names) and _may_be_names(above)
        units = is_units(header.names) or (
            second and (is_units(above) or has_unit_in_words(header.names))
        )
        return like_data or units, header.row in grid.comments, is_too_wide(header)

    candidates = (
        Header(names, index, index + 1)
        for index in reversed(range(first))
        for names in _readings(grid, index)
        if names and not is_setting(names)
        if (_may_be_names(grid.rows[index]) and _may_be_names(names))
        or _has_channels(grid, index, names)
    )
    return sorted(filter(covers, candidates), key=faults)


def _has_channels(grid: Grid, index: int, names: Row) -> bool:
    """Whether the names are a word and the numbers of channels or probes, as "x-axis, 1, 2"."""
    channels = list(filter(None, names[1:]))
    if not (channels and names[0][:1].isalpha() and all(map(_is_whole, channels))):
        return False
    from_zero = channels == [str(place) for place in range(len(channels))]
    if index in grid.comments:
        return from_zero and index + 1 not in grid.comments
    return is_units(grid.rows[index + 1])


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


def is_figures(row: Row) -> bool:
    """Whether the row has only the characters of numbers, however they are run together."""
    return _FIGURES.fullmatch(" ".join(row)) is not None and not row[0].strip()[:1].isalpha()


def _may_be_names(row: Row) -> bool:
    like_data = any(map(is_number, row)) or all(map(is_missing, row))
    return not (is_setting(row) or like_data)


def _is_faulty_data(row: Row, filled: list[int]) -> bool:
    if is_figures(row):
        return True
    like_data = len(row) > filled[-1] or all(map(is_value, row))
    return like_data and any(map(is_number, row)) and not is_setting(row)
