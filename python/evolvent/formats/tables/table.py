"""Tables as people save them: CSV, TSV, whitespace-separated text and workbooks."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from itertools import compress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from evolvent.formats import numerals
from evolvent.formats.tables.body import data_rows
from evolvent.formats.tables.cells import UnsolvedFormula, listed, plain, positions, shown
from evolvent.formats.tables.decoding import CodePages, decode
from evolvent.formats.tables.delimited import split
from evolvent.formats.tables.grid import MAX_BYTES, Grid, Row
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
    Such a number also finds a column that has a name.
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


class NoColumn(ValueError):
    """A column that is needed is not among those of the `header`."""

    def __init__(self, message: str, header: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.header = header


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
        self._numbered = header.numbered
        self._header_place = grid.where(header.end if header.row is None else header.row)
        self._needed = needed
        if lacking := header.lacks(needed):
            raise self._no_column(lacking)
        self._indices = data_rows(grid, header, needed)
        self._rows = [grid.rows[index] for index in self._indices]
        self._names = self._without_copies(header.names)
        self.header: tuple[str, ...] = tuple(filter(None, self._names))
        for name in needed:
            self._place(name)

    def __len__(self) -> int:
        return len(self._rows)

    def only(self, kept: Iterable[bool]) -> "Table":
        """The table without the other rows, whose cells are then never judged."""
        part = copy(self)
        part._indices = list(compress(self._indices, kept))
        part._rows = [self._grid.rows[index] for index in part._indices]
        return part

    def renamed(self, names: Mapping[str, str]) -> "Table":
        """The table with new names for some columns, by their present ones."""
        other = copy(self)
        other._names = tuple(names.get(name, name) for name in self._names)
        other._needed = [names.get(name, name) for name in self._needed]
        other.header = tuple(filter(None, other._names))
        return other

    def has(self, name: str) -> bool:
        """Whether a column has this name, exactly or else in another case or spacing."""
        return self._place(name) is not None

    def heading(self, name: str) -> str:
        """The name in `header` of the column that `name` finds, in another case or by number."""
        place = self._place(name)
        return name if place is None else self._names[place] or name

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

    def measurements(self, name: str, *, as_weights: bool = False) -> NDArray[np.float64]:
        """As `numbers`, but none may be infinite, and no weight negative."""
        values = self.numbers(name)
        if (bad := np.isinf(values) | (as_weights & (values < 0))).any():
            row = int(bad.argmax())
            fault = "is not finite" if np.isinf(values[row]) else "is negative, as no weight can be"
            raise ValueError(f"{self.where(row)}, column {name!r}: {values[row]:g} {fault}")
        return values

    def where(self, row: int) -> str:
        """The file and the line of a row, counted from 0, to start a message with."""
        return self._grid.where(self._indices[row])

    def _without_copies(self, names: Row) -> Row:
        """A column that comes again, as ngspice's time does before each vector, loses its name."""
        first: dict[str, int] = {}
        kept = []
        for place, name in enumerate(names):
            other = first.setdefault(name, place)
            is_copy = name and other < place and self._cells(other) == self._cells(place)
            kept.append("" if is_copy else name)
        return tuple(kept)

    def _cells(self, place: int) -> list[str]:
        return [row[place] if place < len(row) else "" for row in self._rows]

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
                f"{self._header_place}: {shown(name)} fits columns {rivals}; "
                "rename one of them, or ask for it by its number"
            )
        if not found and self._code_pages and not name.isascii():
            for other in self._names:
                if not self._code_pages.agree_on(other):
                    raise ValueError(f"{self._header_place}: {self._code_pages.doubt(other)}")
        return found[0] if found else self._numbered(name)

    def _column(self, name: str) -> list[str]:
        place = self._place(name)
        if place is None:
            raise self._no_column([name])
        cells = self._cells(place)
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
        found = [name for name in self._names if name]
        return NoColumn(
            f"{self._header_place}: no column {listed(names)}; the header has {listed(found)}; "
            "add or rename a column",
            found,
        )

    def _bad_cell(self, row: int, name: str, cell: str, cause: str) -> ValueError:
        return ValueError(f"{self.where(row)}, column {shown(name)}: {shown(plain(cell))} {cause}")
