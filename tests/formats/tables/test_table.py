import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from evolvent.formats.tables import grid, table
from evolvent.formats.tables.table import read_table

CLEAN = "t,y\n0.5,1.25\n1.5,-2\n2.5,1300.5\n"
ROWS = CLEAN.removeprefix("t,y\n")


@pytest.fixture
def read(tmp_path):
    def read(content, *columns, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, columns=columns, **options)

    return read


def spelled(delimiter, mark="."):
    return CLEAN.replace(",", delimiter).replace(".", mark)


FORMS = {
    "clean": CLEAN,
    "tabs": spelled("\t"),
    "bars": spelled("|"),
    "spaces": spelled(" "),
    "semicolons": spelled(";"),
    "semicolons and decimal commas": spelled(";", ","),
    "tabs and decimal commas": spelled("\t", ","),
    "spaces and decimal commas": spelled(" ", ","),
    "quoted decimal commas": 't,y\n"0,5","1,25"\n"1,5",-2\n"2,5","1.300,5"\n',
    "declared delimiter": "sep=:\n" + spelled(":"),
    "aligned with spaces": "   t       y\n 0.5    1.25\n 1.5      -2  # low\n 2.5  1300.5\n",
    "aligned with tabs": "t\t\ty\n0.5\t\t1.25\n1.5\t\t-2\n2.50000\t1300.5\n",
    "markdown": "```\n| t | y |\n|---|--:|\n|0.5|1.25|\n|1.5|-2|\n|2.5|1300.5|\n```\n",
    "stray spaces": spelled(" \u00a0, ").replace("\n", " \n"),
    "spaces around quotes": ' "t" , "y" \n' + ROWS,
    "header case": CLEAN.upper(),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "blank rows": "\n,\n" + CLEAN.replace("\n", "\n\n , \n"),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "trailing delimiters below the header": "t,y\n" + ROWS.replace("\n", ",,\n"),
    "title": "Step response, run of Monday\n\n" + CLEAN,
    "title that is a name": "y\n" + CLEAN,
    "settings": "Rate,100\nPoints,3\n\n" + CLEAN,
    "comments": '# t, in "seconds\n' + CLEAN.replace("1.5,", "#1,9\n% note\n1.5,"),
    "header as a comment": "# made by hand\n# " + spelled(" "),
    "header as a comment with spaces": "# t y\n" + ROWS,
    "units": "t,y\ns,mm/s\n" + ROWS,
    "units in brackets": "t,y\n[fortnight],(-)\n" + ROWS,
    "dashes for units": "t,y\n-,-\n" + ROWS,
    "concatenated": "Run\nt,y\ns,V\n0.5,1.25\n\ufeffRun\nT,Y\ns,V\n1.5,-2\n2.5,1300.5\n",
    "index column": ",t,y\n0,0.5,1.25\n1,1.5,-2\n2,2.5,1300.5\n",
    "total": CLEAN + "Total,1299.75\nMean,433.25\n",
    "footer": CLEAN + "\nSource: the lab, 2024\n(3 rows)\n",
    "padded footer": CLEAN + "Exported by the logger,\n",
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "code page in a title": ("Größe in µm\n" + CLEAN).encode("cp1252"),
}


@pytest.mark.parametrize("columns", [("t", "y"), ()], ids=["by names", "by layout"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(read, form, columns):
    data = read(FORMS[form], *columns)
    assert [name.lower() for name in data.header] == ["t", "y"]
    assert data.numbers("t").tolist() == [0.5, 1.5, 2.5]
    assert data.numbers("y").tolist() == [1.25, -2, 1300.5]


@pytest.mark.parametrize(
    "title",
    ["", "Response\n", "# Source: lab\n", "Source: lab\nPoints: 3\n", "# three points in all\n"],
)
@pytest.mark.parametrize(("delimiter", "mark"), [",.", ";,", "\t,", " .", " ,"])
def test_columns_without_a_header_are_numbered(read, title, delimiter, mark):
    data = read(title + spelled(delimiter, mark).partition("\n")[2])
    assert data.header == ("1", "2")
    assert data.numbers("2").tolist() == [1.25, -2, 1300.5]


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
def test_numpy_files_come_back_exactly(tmp_path, delimiter):
    values = np.random.default_rng(0).lognormal(sigma=50, size=(20, 2))
    np.savetxt(tmp_path / "data", values, delimiter=delimiter, header=f"t{delimiter}y")
    assert_array_equal(read_table(tmp_path / "data").numbers("y"), values[:, 1])


@pytest.mark.parametrize("columns", [("t", "y"), ()])
def test_a_header_alone_is_a_table(read, columns):
    data = read("t,y\n", *columns)
    assert (data.header, len(data), data.numbers("y").size) == (("t", "y"), 0, 0)


def test_aligned_names_and_labels_may_hold_a_space(read):
    data = read("steel grade   mass [kg]\nmild steel    1.5\ncast iron     2\n", "steel grade")
    assert data.texts("steel grade") == ["mild steel", "cast iron"]
    assert data.numbers("mass [kg]").tolist() == [1.5, 2]


def test_quoted_cells_and_the_lines_after_them(read):
    data = read('note,y\r\n"a, ""b""\r\nc",1\r\n\r\n5" pipe,2\r\n', "note")
    assert data.texts("note") == ['a, "b"\nc', '5" pipe']
    assert data.where(1).endswith("data.csv, line 5")


@pytest.mark.parametrize(
    ("rows", "labels"),
    [
        ("#1,1\n#2,2\n", ["#1", "#2"]),
        ('a,1\n"#2",2\n# b,3\n', ["a", "#2"]),
        ("median,1\nmean,2\n", ["median", "mean"]),
        ("oak,1\n\nmild steel,\n", ["oak", "mild steel"]),
        ("oak,1\nash,2\nTotal,3\n", ["oak", "ash"]),
        ("m,\ns,2\n", ["m", "s"]),
        ("'tis,1\n'=A1,2\n", ["'tis", "=A1"]),
    ],
)
def test_labels_are_told_from_comments_units_and_footers(read, rows, labels):
    assert read("label,y\n" + rows, "label", "y").texts("label") == labels


def test_exact_names_come_before_other_cases(read):
    data = read("R,r, Wall  Mass ,x,x\n1,2,3,4,5\n", "R", "r")
    assert [data.numbers(name)[0] for name in ("R", "r", "wall mass")] == [1, 2, 3]
    assert not data.has("y")
    with pytest.raises(ValueError, match=r"line 1: 'x' fits columns 4 \('x'\) and 5"):
        data.has("x")


def test_one_column_does_not_serve_two_names(read):
    with pytest.raises(ValueError, match="no column 'R'"):
        read("r,y\n1,2\n", "R", "r")
    assert not read("r,y\n1,2\n", "r").has("R")


SPELLINGS = {
    "1.0D+03": 1000,
    "−2.5e−3": -0.0025,
    "+.5": 0.5,
    "5.": 5,
    "0,125": 0.125,
    "1,234.5": 1234.5,
    "1.234,5": 1234.5,
    "1,234,567": 1234567,
    "1\u202f300,125": 1300.125,
    "1'234.5": 1234.5,
    "12,34,567": 1234567,
    "\uff11\uff0e\uff15": 1.5,
    "-Inf": -math.inf,
    "1.#INF": math.inf,
    "0.30000000000000004": 0.1 + 0.2,
    **dict.fromkeys(["", "NaN", "NA", "n/a", "#N/A", "#DIV/0!", "-", "-nan(ind)"], math.nan),
}


@pytest.mark.parametrize(("text", "value"), SPELLINGS.items())
def test_spellings_of_numbers(read, text, value):
    assert_array_equal(read(f"y;t\n1;1\n{text};2\n", "y").numbers("y"), [1, value])


@pytest.mark.parametrize(
    ("content", "decimal", "value"),
    [
        ("y,t\n1.234,1\n", None, 1.234),
        ("y\tt\n1.234\t1\n", None, 1.234),
        ("y;t\n1,234;1\n0,5;2\n", None, 1.234),
        ("y;t\n1,234;0,5\n", None, 1.234),
        ("y;t\n1.234;0,5\n", None, 1234),
        ("y;t\n1.234;0.5\n", None, 1.234),
        ('y,t\n"1,234",0.5\n', None, 1234),
        ('y,t\n1.234,"0,5"\n', None, 1.234),
        ("y;t\n1,234;1\n", ",", 1.234),
        ("y;t\n1,234;1\n", ".", 1234),
        ("y\n1,5\n2,5\n", None, 1.5),
    ],
)
def test_the_rest_of_the_file_settles_a_thousands_separator(read, content, decimal, value):
    assert read(content, "y", decimal=decimal).numbers("y")[0] == value


def test_decimal_settles_one_column_or_two(read):
    content = "Mass\n1,5\n2,5\n"
    with pytest.raises(ValueError, match=r"line 2: .* one column with decimal commas or two"):
        read(content)
    assert read(content, decimal=",").numbers("mass").tolist() == [1.5, 2.5]
    assert read(content, decimal=".").numbers("2").tolist() == [5, 5]


REFUSALS = [
    ("t;y\n1;1,234\n", "line 2, column 'y': '1,234' may have decimals .* set `decimal`"),
    ("t;y\n1;1.234\n", "line 2, column 'y': '1.234' may have decimals"),
    ("t\ty\n1\t0.5\n2\t0,5\n3\t1,234\n", "line 4, column 'y': '1,234' may have decimals"),
    ("t,y\n1,2\n\n2,12 kg\n", "line 4, column 'y': '12 kg' is not a number"),
    ("t,y\n1,1_000\n", "line 2, column 'y': '1_000' is not a number"),
    ("t,y\n1,10²\n", "line 2, column 'y': '10²' is not a number"),
    ("t,y\nfailed,failed\n1,2\n", "line 2, column 'y': 'failed' is not a number"),
    ("y\n1\n2\nfailed\n", "line 4, column 'y': 'failed' is not a number"),
    ("t;y\n1;2\n2;01.05.2024\n", "line 3, column 'y': '01.05.2024' is a date"),
    ("t,y\n1,2\n2\n3,4\n", "line 3: 1 cell where the header has 2"),
    ("t,y\n1,2\n3\n", "line 3: 1 cell where the header has 2"),
    ("at,y,z\n1 May 9:00,1,2\n2 May 9:00,3\n", "line 3: 2 cells where the header has 3"),
    ("t,y\n1,2,5\n2,3,5\n", "line 2: 3 cells where the header has 2"),
    ("t y\n1 2\n3 4 5\n6 7\n", "line 3: 3 cells where the header has 2"),
    ("t,y\n1,2\ny,t\n3,4\n", "line 3: the header comes again in another order"),
    ("n,y\na,1\n#b,2\n", "line 3: '#b' may be a label or start a comment"),
    ("Title\nt,z\n1,2\n", "line 2: no column 'y'; the header has 't', 'z'"),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary data"),
    (b"\xef\xbb\xbft,y\n1,2\xe4\n", "line 2: this is not utf-8 text"),
    (" \n\n", "it is empty"),
]


@pytest.mark.parametrize("columns", [("y",), ()], ids=["by names", "by layout"])
@pytest.mark.parametrize(("content", "message"), REFUSALS)
def test_a_refusal_is_one_line_with_place_and_cause(read, content, message, columns):
    with pytest.raises(ValueError, match=rf"data\.csv.*{message}") as caught:
        read(content, *columns).numbers("y")
    assert "\n" not in str(caught.value)


def test_a_summary_row_is_refused_when_nobody_would_see_its_label(read):
    with pytest.raises(ValueError, match="line 4: 'Mean' may be a row of data"):
        read("name,y\na,1\nb,3\nMean,2\n", "y")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"decimal": ";"}, "`decimal` must be"),
        ({"decimal": ","}, "line 2, column 'y': '1.25' .* correct `decimal`"),
        ({"encoding": "klingon"}, "unknown `encoding` 'klingon'"),
        ({"sheet": "Data"}, "has no sheets"),
    ],
)
def test_wrong_options_are_named(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(CLEAN, **options).numbers("y")


def test_a_code_page_matters_only_where_it_changes_a_label(read):
    content = "part,y\nbolt,1\nTräger,2\n".encode("cp1252")
    assert read(content, "y").numbers("y").tolist() == [1, 2]
    with pytest.raises(ValueError, match=r"line 3, column 'part': .*'Träger'.* set `encoding`"):
        read(content).texts("part")
    assert read(content, encoding="cp1252").texts("part") == ["bolt", "Träger"]


@pytest.mark.parametrize(
    ("name", "label", "encoding"),
    [("Größe", "Träger", "cp1252"), ("деталь", "балка", "cp1251"), ("部品", "歯車", "cp932")],
)
def test_a_needed_name_shows_the_code_page(read, name, label, encoding):
    assert read(f"{name};y\n{label};1\n".encode(encoding), name).texts(name) == [label]


def test_a_name_in_an_unknown_code_page_is_not_called_absent(read):
    with pytest.raises(ValueError, match=r"line 1: .* set `encoding`"):
        read("длина;y\n1;2\n".encode("cp1251"), "y").has("длина")


def test_unreadable_and_oversized_files(tmp_path, read, monkeypatch):
    with pytest.raises(ValueError, match=r"absent\.csv: cannot read it"):
        read_table(tmp_path / "absent.csv")
    monkeypatch.setattr(grid, "MAX_CELLS", 7)
    for content in (CLEAN, spelled(" ")):
        with pytest.raises(ValueError, match="spans 8 cells and the limit is 7"):
            read(content)
    monkeypatch.setattr(table, "MAX_BYTES", 10)
    with pytest.raises(ValueError, match="larger than the limit"):
        read(CLEAN)


def test_a_curve_laid_out_in_rows_is_refused_past_the_column_limit(read):
    with pytest.raises(ValueError, match="line 1: more than the limit of 16,384 columns"):
        read("1," * 20_000)
