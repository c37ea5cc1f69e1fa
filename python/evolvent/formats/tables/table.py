"""Tables as people save them: CSV, TSV, whitespace-separated text and workbooks."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from evolvent.formats import numerals
from evolvent.formats.tables.body import data_rows
from evolvent.formats.tables.cells import UnsolvedFormula, listed, plain, positions, shown
from evolvent.formats.tables.decoding import CodePages, decode
from evolvent.formats.tables.delimited import split
from evolvent.formats.tables.grid import MAX_BYTES, Grid
from evolvent.formats.tables.header import find_header, numeric_columns
from evolvent.formats.tables.workbook import is_workbook, read_sheet
from evolvent.formats.text import read_bytes


def read_table(
    path: Path,
    *,
    columns: Sequence[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> "Table":
    """Read a table, whatever its suffix, or raise a ValueError that names the line and the cause.

    `columns` must all be present, and point to the sheet, the delimiter and the header. Without
    them the layout does, and the columns of a file with no header are named "1", "2" and so on.
    `sheet`, `encoding` and `decimal` ("." or ",") settle what the file itself leaves open.
    """
    source = str(path)
    if decimal not in (None, ".", ","):
        raise ValueError(f"{source}: `decimal` must be '.' or ',', not {decimal!r}")
    try:
        data = read_bytes(path, MAX_BYTES)
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None
    if is_workbook(data):
        return Table(read_sheet(data, source, sheet, columns), columns, decimal)
    if sheet is not None:
        raise ValueError(f"{source}: this is text and has no sheets; leave `sheet` out")
    text, code_pages = decode(data, source, encoding, columns)
    return Table(split(text, source, columns, decimal), columns, decimal, code_pages)


class Table:
    """Named columns. A cell is judged only when its column is asked for."""

    def __init__(
        self,
        grid: Grid,
        needed: Sequence[str],
        decimal: str | None,
        code_pages: CodePages | None = None,
    ) -> None:
        if not grid.rows:
            raise ValueError(f"{grid.source}: it is empty; a table needs at least a header")
        header = find_header(grid, needed)
        self._grid = grid
        self._decimal = decimal
        self._code_pages = code_pages
        self._names = header.names
        self._header_place = grid.where(header.end if header.row is None else header.row)
        self._needed = needed
        if lacking := header.lacks(needed):
            raise self._no_column(lacking)
        self._indices = data_rows(grid, header, needed)
        self._rows = [grid.rows[index] for index in self._indices]
        self.header: tuple[str, ...] = tuple(filter(None, header.names))
        for name in needed:
            self._place(name)

    def __len__(self) -> int:
        return len(self._rows)

    def has(self, name: str) -> bool:
        """Whether a column has this name, exactly or else in another case or spacing."""
        return self._place(name) is not None

    def texts(self, name: str) -> list[str]:
        """The column's cells, trimmed; "" for a blank one."""
        texts = list(map(plain, self._column(name)))
        if self._code_pages:
            for text in dict.fromkeys(texts):
                if not self._code_pages.agree_on(text):
                    place = f"{self.where(texts.index(text))}, column {shown(name)}"
                    raise ValueError(f"{place}: {self._code_pages.doubt(text)}")
        return texts

    def numbers(self, name: str) -> NDArray[np.float64]:
        """The column's values; NaN for a blank cell and for markers such as NA."""
        cells = self._column(name)
        marks = self._decimal or self._decimal_marks(name, cells)
        if (values := numerals.plain_numbers(cells, marks[0])) is not None:
            return values
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            try:
                values[row] = numerals.to_number(cell, marks)
            except ValueError as error:
                raise self._bad_cell(row, name, cell, str(error)) from None
        return values

    def where(self, row: int) -> str:
        """The file and the line of a row, counted from 0, to start a message with."""
        return self._grid.where(self._indices[row])

    def _place(self, name: str) -> int | None:
        found = positions(name, self._names) if name else []
        if name not in self._names:
            # A column that the caller knows as "R" is not also its "r".
            found = [place for place in found if self._names[place] not in self._needed]
        if len(found) > 1:
            rivals = " and ".join(
                f"{place + 1} ({shown(self._names[place])})" for place in found[:2]
            )
            raise ValueError(
                f"{self._header_place}: {shown(name)} fits columns {rivals}; rename one of them"
            )
        if not found and self._code_pages and not name.isascii():
            for other in self._names:
                if not self._code_pages.agree_on(other):
                    raise ValueError(f"{self._header_place}: {self._code_pages.doubt(other)}")
        return found[0] if found else None

    def _column(self, name: str) -> list[str]:
        place = self._place(name)
        if place is None:
            raise self._no_column([name])
        cells = [row[place] for row in self._rows]
        if not self._grid.delimiter:
            for row, cell in enumerate(cells):
                if isinstance(cell, UnsolvedFormula):
                    raise ValueError(
                        f"{self.where(row)}, column {shown(name)}: the formula has no stored "
                        "value; open the workbook in a spreadsheet and save it"
                    )
        return cells

    def _decimal_marks(self, name: str, cells: list[str]) -> str:
        """The decimal marks to try on the column, the first of which decides 1,234 and 1.234."""
        has_comma = "," in "".join(cells)
        if not has_comma and self._grid.delimiter == ",":
            return ".,"
        row = numerals.first_with_two_readings(cells)
        if row is None:
            return ",." if has_comma else ".,"
        marks = numerals.shown_marks(cells) or self._shown_marks
        if len(marks) == 1:
            return ".," if "." in marks else ",."
        # Semicolons come from locales where a point separates thousands.
        if not has_comma and not marks and self._grid.delimiter != ";":
            return ".,"
        cause = "may have decimals or a thousands separator; set `decimal` to '.' or ','"
        raise self._bad_cell(row, name, cells[row], cause)

    @cached_property
    def _shown_marks(self) -> set[str]:
        marks: set[str] = set()
        for place in numeric_columns(self._grid, self._indices[0]):
            marks |= numerals.shown_marks([row[place] for row in self._rows if place < len(row)])
        return marks

    def _no_column(self, names: Sequence[str]) -> ValueError:
        found = listed([name for name in self._names if name])
        return ValueError(
            f"{self._header_place}: no column {listed(names)}; the header has {found}; "
            "add or rename a column"
        )

    def _bad_cell(self, row: int, name: str, cell: str, cause: str) -> ValueError:
        return ValueError(f"{self.where(row)}, column {shown(name)}: {shown(plain(cell))} {cause}")
