"""Sheets of xlsx, xlsb, xls and ods workbooks."""

import datetime
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from evolvent.formats.tables.cells import StoredNumber, listed, positions
from evolvent.formats.tables.grid import COMMENT_MARK, Grid, check_cell_count
from evolvent.formats.tables.header import find_header, numeric_columns
from evolvent.formats.tables.ods import with_errors_as_text
from evolvent.formats.tables.xlsx import PACKAGE_ERRORS, Package

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_Merges = list[tuple[tuple[int, int], tuple[int, int]]]  # the first and last cell of each

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(data: bytes) -> bool:
    return data.startswith(_SIGNATURES)


def read_sheet(data: bytes, source: str, sheet: str | None, needed: Sequence[str]) -> Grid:
    """The named sheet, or else the only visible one that holds the table."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with _named_faults(source):
        package = Package(data, source)
        with CalamineWorkbook.from_filelike(io.BytesIO(with_errors_as_text(data))) as book:
            if sheet is None:
                visible = SheetVisibleEnum.Visible
                names = [each.name for each in book.sheets_metadata if each.visible == visible]
            else:
                names = [_named(sheet, book.sheet_names, source)]
            grids = {}
            for name in names:
                place = f"{source}, sheet {name!r}"
                hidden = package.vet_sheet(name, place)
                grids[name] = _grid(*_with_merges(book, name), place, hidden)
    return _fitting(grids, source, needed)


def _with_merges(book: "CalamineWorkbook", name: str) -> tuple["CalamineSheet", _Merges]:
    from python_calamine import MergedCellsNotSupported

    try:
        sheet = book.get_sheet_by_name(name, load_merged_cells=True)
    except MergedCellsNotSupported:  # an ods file
        return book.get_sheet_by_name(name, load_merged_cells=False), []
    return sheet, sheet.merged_cell_ranges


@contextmanager
def _named_faults(source: str) -> Iterator[None]:
    from python_calamine import CalamineError, PasswordError

    try:
        yield
    except PasswordError:
        raise ValueError(f"{source}: the workbook has a password; save it without") from None
    except BaseException as error:
        # A panic in Rust comes as a BaseException whose class cannot be imported.
        panic = type(error).__name__ == "PanicException"
        if not (panic or isinstance(error, (CalamineError, *PACKAGE_ERRORS))):
            raise
        cause = " ".join(str(error).split())[:200]
        if extent := re.search(r"(\d+) cells requested", cause):
            check_cell_count(source, int(extent[1]))
        raise ValueError(
            f"{source}: not a workbook, or a damaged one ({cause}); save the table as xlsx or CSV"
        ) from None


def _named(sheet: str, names: Sequence[str], source: str) -> str:
    found = positions(sheet, names)
    if len(found) != 1:
        raise ValueError(f"{source}: no sheet {sheet!r}; set `sheet` to one of {listed(names)}")
    return names[found[0]]


def _fitting(grids: dict[str, Grid], source: str, needed: Sequence[str]) -> Grid:
    def merit(grid: Grid) -> int:
        header = find_header(grid, needed)
        if needed:
            return -len(header.lacks(needed))
        return bool(numeric_columns(grid, header.end))

    merits = {name: merit(grid) for name, grid in grids.items() if grid.rows}
    if not merits:
        return next(iter(grids.values()), Grid(source))
    highest = max(merits.values())
    best = [name for name in merits if merits[name] == highest]
    if len(best) > 1 and highest >= 0:
        raise ValueError(f"{source}: several sheets fit; set `sheet` to one of {listed(best)}")
    return grids[best[0]]


def _grid(
    sheet: "CalamineSheet", merges: _Merges, source: str, hidden: dict[tuple[int, int], str]
) -> Grid:
    check_cell_count(source, (sheet.total_height + 1) * (sheet.total_width + 1))
    # A stray cell far below the table leaves a million blank rows, which are not worth a look.
    rows = {
        index: list(map(_text, values))
        for index, values in enumerate(sheet.to_python(skip_empty_area=False))
        if values.count("") < len(values)
    }
    # Calamine counts these cells as blank, so they may lie outside what it returns.
    width = max([*map(len, rows.values()), *(left + 1 for _, left in hidden)], default=0)
    for row in rows.values():
        row += [""] * (width - len(row))

    def put(text: str, top: int, left: int) -> None:
        if top not in rows:
            rows[top] = [""] * width
        rows[top][left] = text

    for place, text in hidden.items():
        put(text, *place)
    # A cell merged downwards holds for each of its rows.
    height = max(rows, default=-1) + 1
    for (top, left), (bottom, right) in merges:
        if left == right < width and top in rows and rows[top][left]:
            for below in range(top + 1, min(bottom + 1, height)):
                put(rows[top][left], below, left)

    margin = next((left for left in range(width) if any(row[left] for row in rows.values())), 0)
    grid = Grid(source, unit="row")
    for index, row in sorted(rows.items()):
        if index and index - 1 not in rows:
            grid.append(index, (), comment=False)
        grid.append(index + 1, tuple(row[margin:]), comment=bool(COMMENT_MARK.match(row[margin])))
    return grid


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float):
        return StoredNumber(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:02g}"
    return str(value)
