import datetime
import math
import zipfile

import openpyxl
import pytest
from numpy.testing import assert_array_equal
from openpyxl.chart import BarChart

from evolvent.formats.tables.table import read_table

CURVE = [["t", "y"], [1, 1.234], [2, 0.25]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


@pytest.fixture
def read(tmp_path):
    def read(book, *columns, **options):
        # The content counts, not the suffix.
        book.save(tmp_path / "data.csv")
        return read_table(tmp_path / "data.csv", columns=columns, **options)

    return read


@pytest.mark.parametrize("columns", [("t", "y"), ()])
def test_a_table_anywhere_on_its_sheet(read, columns):
    rows = [[], ["Step response"], [], *([None, *row] for row in CURVE), [], [None, "Total", 1.484]]
    data = read(workbook(Notes=[["Measured on Monday"]], Empty=[], Data=rows), *columns)
    assert data.header == ("t", "y")
    assert data.numbers("y").tolist() == [1.234, 0.25]
    assert data.where(1).endswith("data.csv, sheet 'Data', row 6")


def test_cells_as_text(read):
    rows = [["label"], [4.0], [0.1], [True], [" 007 "], ["#3"], [datetime.date(2024, 5, 1)]]
    texts = read(workbook(Data=rows), "label").texts("label")
    assert texts == ["4", "0.1", "true", "007", "#3", "2024-05-01"]


@pytest.mark.parametrize("decimal", [None, ","])
def test_numbers_typed_as_text_leave_stored_numbers_alone(read, decimal):
    rows = [*CURVE, [3, "2,5"], [4, "1.200"], [5, "#N/A"], [6, None]]
    values = read(workbook(Data=rows), decimal=decimal).numbers("y")
    assert_array_equal(values, [1.234, 0.25, 2.5, 1200, math.nan, math.nan])


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (datetime.date(2024, 5, 1), "'2024-05-01' is a date"),
        (datetime.timedelta(hours=30), "'30:00:00' is a date or a time"),
        (True, "'true' is not a number"),
        ("=B2*2", "the formula has no stored value"),
    ],
)
def test_what_is_no_number_is_refused_in_its_column_only(read, value, cause):
    data = read(workbook(Data=[*CURVE, [3, value]]), "t", "y")
    assert data.numbers("t").tolist() == [1, 2, 3]
    with pytest.raises(ValueError, match=f"sheet 'Data', row 4, column 'y': {cause}"):
        data.numbers("y")


def test_a_merged_cell_holds_for_each_of_its_rows(read):
    book = workbook(Data=[["wood", "y"], ["oak", 1], [None, 2]])
    book["Data"].merge_cells("A2:A3")
    assert read(book).texts("wood") == ["oak", "oak"]


def test_a_name_merged_over_the_units_row_and_a_chart_on_its_own_sheet(read):
    book = workbook(Data=[["wood", "y"], [None, "mm"], ["oak", 2]])
    book["Data"].merge_cells("A1:A2")
    book.create_chartsheet("Chart").add_chart(BarChart())
    assert read(book, "wood", "y").numbers("y").tolist() == [2]


def test_the_sheet_is_the_one_that_fits_or_the_one_named(read):
    book = workbook(Monday=CURVE, Tuesday=[["t", "y", "z"], [7, 8, 9]])
    assert read(book, "z").numbers("t").tolist() == [7]
    assert read(book, "y", sheet="tuesday").numbers("y").tolist() == [8]
    with pytest.raises(ValueError, match="several sheets fit; set `sheet` to one of 'Monday', 'Tu"):
        read(book, "y")
    with pytest.raises(ValueError, match="no sheet 'Friday'; set `sheet` to one of 'Monday'"):
        read(book, sheet="Friday")
    with pytest.raises(ValueError, match="sheet 'Tuesday', row 1: no column 'w'"):
        read(book, "z", "w")
    book["Tuesday"].sheet_state = "hidden"
    assert len(read(book, "y")) == 2


def test_a_stray_far_cell_is_refused_before_it_exhausts_memory(read):
    book = workbook(Data=CURVE)
    book["Data"]["XFD1048576"].number_format = "0.00"
    assert len(read(book)) == 2
    book["Data"]["XFD1048576"] = 1
    with pytest.raises(ValueError, match="sheet 'Data': it spans 17,179,869,184 cells"):
        read(book)


def test_an_open_document_sheet(tmp_path):
    def row(*cells):
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    name = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'
    rows = row(*map(name.format, "ty")) + row(*map(number.format, (1, 1.234)))
    with zipfile.ZipFile(tmp_path / "data.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Data">{rows}</table:table>')
    assert read_table(tmp_path / "data.ods").numbers("y").tolist() == [1.234]


def test_damaged_workbooks_and_other_archives(tmp_path):
    workbook(Data=CURVE).save(tmp_path / "whole")
    (tmp_path / "cut").write_bytes((tmp_path / "whole").read_bytes()[:2000])
    (tmp_path / "old").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    with zipfile.ZipFile(tmp_path / "zip", "w") as archive:
        archive.writestr("data.csv", "t,y\n")
    for name in ("cut", "old", "zip"):
        with pytest.raises(ValueError, match=f"{name}: not a workbook, or a damaged one"):
            read_table(tmp_path / name)
