"""Telling the rows of data from the units, comments, repeated headers and footers among them."""

import re
from collections.abc import Sequence

from evolvent.formats.numerals import is_number, is_value
from evolvent.formats.tables.cells import SPACES, TOTAL, folded, plain, shown
from evolvent.formats.tables.grid import Grid, Row
from evolvent.formats.tables.header import Header, numeric_columns

_SUMMARY = re.compile(r"(?:sum|mean|average|avg|median|min|max|std|stdev|mittelwert):?")
_RULE = re.compile(r"(?=[-+|:\s]*?(?:---|===|___))[-=_+|:\s]*+|```\w*")
_RUN_TOGETHER = re.compile(r"[+-]?\d++(?:[+-]\d++|\.\d++\.)[\d.eEdD+-]*+")
_WORD = re.compile(r"[^\W\d]{3}")


def data_rows(grid: Grid, header: Header, needed: Sequence[str]) -> list[int]:
    """The indices of the rows that hold data. Each of them fits the header."""
    numeric = [place for place in numeric_columns(grid, header.end) if place < len(header.names)]
    start = header.end
    # Concatenated files repeat all that stands above the data.
    heading = {
        _key(row) for row in (*grid.rows[:start], header.names) if not all(map(is_value, row))
    }
    names = _key(header.names)
    sorted_names = sorted(names)
    # A row with a number in this column needs no closer look.
    witness = numeric[-1] if numeric else None
    width = len(header.names)
    all_marked = grid.comments.issuperset(range(header.end, len(grid.rows)))

    kept = []
    for index in range(start, len(grid.rows)):
        row = grid.rows[index]
        if index in grid.comments:
            if _is_comment(grid, index, header, numeric, all_marked):
                continue
        elif witness is not None and (len(row) != width or not row[witness][-1:].isdigit()):
            key = _key(row)
            if key in heading or _RULE.fullmatch("".join(row)):
                continue
            if key != names and sorted(key) == sorted_names and header.row is not None:
                raise ValueError(
                    f"{grid.where(index)}: the header comes again in another order; "
                    "give all rows one order of columns, or split the file"
                )
        kept.append(index)

    while kept and numeric and _is_footer(grid, kept, header, numeric, needed):
        kept.pop()
    for index in kept:
        if not header.fits(grid.rows[index]):
            raise ValueError(_ragged(grid, index, header))
    return kept


def _key(row: Row) -> Row:
    return tuple(folded(cell) for cell in row if plain(cell))


def _is_comment(
    grid: Grid, index: int, header: Header, numeric: list[int], all_marked: bool
) -> bool:
    """Whether a row with a comment mark is one, and not data with a first label such as #3."""
    row = grid.rows[index]
    label = plain(row[0])
    like_data = (
        header.fits(row)
        and (len(row) == 1 or any(map(plain, row[1:])))
        and all(
            is_value(row[place])
            for place in numeric
            if 0 < place < len(row) and header.names[place]
        )
    )
    if not like_data:
        return True
    if not grid.delimiter:
        return False  # nobody comments out a row of a workbook
    if 0 in numeric or label.partition(" ")[0].strip("#") == "":
        return True
    if all_marked:
        return False
    raise ValueError(
        f"{grid.where(index)}: {shown(label)} may be a label or start a comment; "
        "put a label in double quotes, or start a comment with # and a space"
    )


def _is_footer(
    grid: Grid, kept: list[int], header: Header, numeric: list[int], needed: Sequence[str]
) -> bool:
    """Whether the last row is a summary or a note. What is in doubt stays, to be refused."""
    index = kept[-1]
    row = grid.rows[index]
    place = next(place for place, cell in enumerate(row) if cell.strip(SPACES))
    first = row[place].strip(SPACES)
    if is_value(first) or not _WORD.search(first):
        return False
    name = header.names[place] if place < len(header.names) else ""
    among_labels = bool(name) and place not in numeric

    if TOTAL.fullmatch(first) or _SUMMARY.fullmatch(folded(first)):
        if any(grid.rows[other][place : place + 1] == (row[place],) for other in kept[:-1]):
            return False
        if TOTAL.fullmatch(first) or not among_labels:
            return True
        if needed and folded(name) not in map(folded, needed):
            raise ValueError(
                f"{grid.where(index)}: {shown(first)} may be a row of data or sum up those "
                "above; delete the row, or give it another label"
            )

    alone = not any(map(plain, row[place + 1 :]))
    if not alone and any(map(is_number, row)) and ": " not in f"{first} ":
        return False
    misfit = not header.fits(row)
    text = " ".join(row[place:])
    sentence = len(text.split()) > 2 or ": " in text
    # A note of several lines has its blank line above the first.
    set_apart = not grid.after_gaps.isdisjoint(range(index, max(index - 5, kept[0]), -1))
    if among_labels:
        return (misfit and (sentence or set_apart)) or (alone and sentence and set_apart)
    if place > numeric[0]:
        return False
    return (
        misfit or index in grid.after_gaps or (sentence and (set_apart or (alone and len(row) > 1)))
    )


def _ragged(grid: Grid, index: int, header: Header) -> str:
    count, width = len(grid.rows[index]), len(header.names)
    model = "the other rows have" if header.row is None else "the header has"
    if count < width and any(map(_RUN_TOGETHER.fullmatch, grid.rows[index])):
        mend = "some of its numbers touch, so print them in wider fields"
    elif count < width:
        mend = "give every column a cell, with nan for a missing value"
    elif grid.delimiter == ",":
        mend = "name every column, and put double quotes around a cell with a comma in it"
    else:
        mend = "name every column, and put double quotes around a cell that holds the delimiter"
    return f"{grid.where(index)}: {count} cell{'s' * (count != 1)} where {model} {width}; {mend}"
