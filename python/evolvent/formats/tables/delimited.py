"""Text split into rows of cells, at whichever delimiter makes a table of it."""

import re
from collections.abc import Iterator, Sequence
from statistics import fmean

from evolvent.formats.numerals import is_missing, is_number
from evolvent.formats.tables.cells import SPACES
from evolvent.formats.tables.grid import (
    COMMENT_MARK,
    MAX_COLUMNS,
    SAMPLE_ROWS,
    Grid,
    Row,
    check_cell_count,
)
from evolvent.formats.tables.header import find_header, is_figures
from evolvent.formats.tables.packed import COMPOUND, parted, spread_vectors

_ALIGNED = "  "  # two spaces or more, so that a name or a label may hold a single one
_PACKED = " -("  # spaces, signs between numbers that touch, and the brackets of vectors
_DELIMITERS = ("\t", ";", ",", "|", _PACKED, " ", _ALIGNED)  # a tie goes to the earlier
_SAMPLE_CHARACTERS = 2**20

_QUOTED = r'"(?:[^"]++|"")*+"'
_LINE_END = re.compile(r"\r\n?|\n")
_DECLARATION = re.compile(r'"?sep=([^\w\r\n"])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_END_COMMENT = re.compile(r"(?<=\d)\s++#\s")
_COMMA_NUMBER = re.compile(r"[+-]?\d+(?:,\d+(?:[eE][+-]?\d+)?)?")
# A unit in brackets belongs to the name before it: t [s].
_WORDS = {
    _PACKED: re.compile(
        rf"{_QUOTED}(?!\S)|[^\s\[(#%\d.+-]\S*+ [\[(][^\])\s]{{0,40}}[\])](?!\S)|{COMPOUND}|\S+"
    ),
    " ": re.compile(rf"{_QUOTED}(?!\S)|[^\s\[(#%]\S*+ [\[(][^\])]{{0,40}}[\])](?!\S)|\S+"),
    _ALIGNED: re.compile(rf"{_QUOTED}(?!\S)|\S+(?: \S+)*"),
}


def split(text: str, source: str, names: Sequence[str], decimal: str | None) -> Grid:
    """The rows of the text. `names` are the columns that the right delimiter brings out."""
    if text.count("\r\n") == text.count("\n"):
        # Line breaks inside cells were converted along with the rest.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n")
    if declared := _DECLARATION.match(text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _choose_delimiter(text, source, names, decimal)
    line_count = max(text.count("\n"), text.count("\r"))
    if delimiter in _WORDS:
        sample = _grid(text, source, delimiter, SAMPLE_ROWS).rows
        check_cell_count(source, line_count * sum(map(len, sample)) // max(len(sample), 1))
    else:
        check_cell_count(source, line_count + text.count(delimiter))
    return _grid(text, source, delimiter)


def _choose_delimiter(text: str, source: str, names: Sequence[str], decimal: str | None) -> str:
    start = text[:_SAMPLE_CHARACTERS]
    if len(start) < len(text):
        start = start.rpartition("\n")[0] or start
    samples = {
        delimiter: _Sample(_grid(start, source, delimiter, SAMPLE_ROWS), names)
        for delimiter in _DELIMITERS
        if delimiter in start or delimiter in ("\t", " ", _PACKED)
    }
    # Spaces count only if no other delimiter gives a header that all rows fit.
    flawless = [sample for sample in samples.values() if sample.is_flawless()]
    best = max(flawless or samples.values(), key=_Sample.merit)
    spaced = samples[" "]
    same_names = spaced.header.names == tuple(filter(None, best.header.names))
    if "\t\t" in start and same_names and best.regular < spaced.regular == 1:
        return " "  # tabs typed until the columns line up
    if best.header.row is None and samples[_PACKED].lines_up_with(best, start):
        return _PACKED
    if best.may_be_one_column() and decimal != ".":
        if decimal == ",":
            return "\t"
        if best.header.end > 0 and best.header.end - 1 not in best.grid.comments:
            raise ValueError(
                f"{best.grid.where(best.header.end)}: this may be one column with decimal commas "
                "or two columns under a title; set `decimal` to ',' or '.'"
            )
    return best.grid.delimiter


class _Sample:
    """The top of the text as one delimiter splits it."""

    def __init__(self, grid: Grid, needed: Sequence[str]) -> None:
        self.grid = grid
        self.header = find_header(grid, needed)
        self.lacking = len(self.header.lacks(needed))
        below = range(self.header.end, len(grid.rows))
        self.body = [grid.rows[index] for index in below if index not in grid.comments][:100]
        self.regular = fmean(map(self.header.fits, self.body)) if self.body else 1.0

    def is_flawless(self) -> bool:
        return (
            self.grid.delimiter not in _WORDS
            and self.header.row is not None
            and len(self.header.names) > 1
            and not is_figures(self.grid.rows[self.header.row])
            and not self.lacking
            and self.regular == 1
            and bool(self.body)
        )

    def merit(self) -> tuple[int, float]:
        """How much of a table it is: first by the needed names, then by its looks."""
        cells = [cell.strip() for row in self.body for cell in row if not is_missing(cell)]
        # By characters, so that cutting 1,5 in two or a number out of a label gains little.
        numeric = sum(len(cell) + 1 for cell in cells if is_number(cell))
        total = sum(len(cell) + 1 for cell in cells)
        looks = self.regular + numeric / max(total, 1) + 0.5 * (numeric == total)
        if len(self.header.names) > 1:
            # Any text has spaces, so they are the weakest sign of a table.
            looks += 0.5 if self.grid.delimiter in _WORDS else 1.0
        elif any(mark in "".join(self.header.names) for mark in ",;"):
            looks -= 1.5  # "t,y" above 1,2 is two columns, not one with decimal commas
        return -self.lacking, looks + 0.4 * (self.header.row is not None)

    def lines_up_with(self, tabbed: "_Sample", text: str) -> bool:
        """Whether it finds names that are padded with spaces, above rows that have tabs."""
        names = self.header.names
        return (
            tabbed.grid.delimiter == "\t"
            and self.header.row is not None
            and len(names) == len(tabbed.header.names) > 1
            and all(f"{name}  " in text for name in names[:-1])
        )

    def may_be_one_column(self) -> bool:
        """Whether it has no header, and every row is like 1,5."""
        return (
            self.grid.delimiter == ","
            and self.header.row is None
            and all(_COMMA_NUMBER.fullmatch(",".join(row)) for row in self.body)
        )


def _grid(text: str, source: str, delimiter: str, max_rows: int | None = None) -> Grid:
    grid = Grid(source, delimiter=delimiter)
    for line, row, comment in _rows(text, delimiter):
        if len(row) > MAX_COLUMNS:
            raise ValueError(
                f"{source}, line {line}: more than the limit of {MAX_COLUMNS:,} columns; "
                "write a row for each point"
            )
        grid.append(line, row, comment=comment)
        if len(grid.rows) == max_rows:
            break
    if delimiter in ("\t", _PACKED) and ("(" in text or ",\t" in text):
        spread_vectors(grid)
    return grid


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, Row, bool]]:
    """For each row: its first line, its cells, and whether it has a comment mark.

    The csv module will not do: it does not say what was quoted, and it either refuses a space
    after a closing quote or lets a lone quote swallow the lines below.
    """
    words = _WORDS.get(delimiter)
    mark = re.escape(delimiter[0])
    padding = "[ \u00a0]*+" if delimiter == "\t" else "[ \u00a0\t]*+"
    cell = rf"{padding}{_QUOTED}{padding}(?![^{mark}\r\n])|[^{mark}\r\n]*+"
    cells = re.compile(rf"({cell}){mark}")
    whole = r"[^\r\n]*+" if words else rf"(?:{cell})(?:{mark}(?:{cell}))*+"
    comment = rf"[ \ufeff]*+{COMMENT_MARK.pattern}[^\r\n]*+"
    records = re.compile(
        rf'(?:(?P<comment>{comment})|[^"\r\n]*+|(?P<quoted>{whole}))(?:\r\n?|\n|\Z)'
    )
    line = 1
    for match in records.finditer(text):
        record = match[0].rstrip("\r\n")
        if words:
            row = words.findall(_bare(record))
            if delimiter == _PACKED:
                row = parted(row, record)
        elif '"' in record:
            row = cells.findall(record + delimiter)
        else:
            row = record.split(delimiter)
        if '"' in record:
            row = [_unquoted(cell) for cell in row]
        yield line, tuple(row), match.lastgroup == "comment"
        line += 1 + (len(_LINE_END.findall(record)) if match.lastgroup == "quoted" else 0)


def _bare(record: str) -> str:
    """Without a comment at its end, and the brackets that Fluent puts around its names."""
    if record.startswith('("') and record.endswith('")'):
        return record[1:-1]
    comment = _END_COMMENT.search(record, record.rfind('"') + 1) if "#" in record else None
    return record[: comment.start()] if comment else record


def _unquoted(cell: str) -> str:
    text = cell.strip(SPACES)
    if len(text) > 1 and text[0] == text[-1] == '"':
        return text[1:-1].replace('""', '"')
    return cell
