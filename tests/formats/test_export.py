import io
import math
import os
import stat
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from evolvent.formats.export import replacing, save_table, write_table
from evolvent.formats.tables.table import read_table

QUICK = settings(max_examples=60, derandomize=True, deadline=None, database=None)
PIECES = [*"'\"=+-@#%,;|\t\r\n \u00a0\ufeff\x1a01.emä", "Total", "nan", "sep=", "[s]", "a b c"]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=4).map("".join) | st.text(
    st.characters(codec="utf-8", exclude_characters="\0"), max_size=5
)
SUFFIXES = st.sampled_from([".csv", ".tsv"])
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


def written(columns, **options):
    file = io.StringIO()
    write_table(file, columns, **options)
    return file.getvalue()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("exports")


def test_each_kind_of_value():
    columns = {
        "x": np.array([0.1 + 0.2, math.nan, -math.inf]),
        "n": np.array([-1, 2, 2**60]),
        "ok": np.array([True, False, True]),
        "any": [None, np.float64(-1.5), 'a,"b"'],
    }
    assert written(columns).splitlines() == [
        "x,n,ok,any",
        "0.30000000000000004,-1,true,",
        "nan,2,false,-1.5",
        '-inf,1152921504606846976,true,"a,""b"""',
    ]


@pytest.mark.parametrize(
    "text", ["=1+1", "+A1", "-x", "@SUM(A1)", " =1", "007", "1-2", "1e5", "MARCH1", "TRUE", "5%"]
)
def test_what_a_spreadsheet_would_convert_is_guarded(text):
    assert written({text: [text], "y": [1]}) == f"'{text},y\n'{text},1\n"


@pytest.mark.parametrize("text", ["steel", "M8", "E1", "10 mm", "May", "a-b", "'tis"])
def test_other_text_is_left_alone(text):
    assert written({"x": [text], "y": [1]}) == f"x,y\n{text},1\n"


def test_columns_of_unequal_length_are_refused():
    with pytest.raises(ValueError, match="'x' has 2, 'y' has 1"):
        written({"x": [1, 2], "y": [1]})


@QUICK
@given(st.lists(st.tuples(TEXTS, st.floats() | st.none(), TEXTS), max_size=5), TEXTS, SUFFIXES)
def test_any_table_comes_back(folder, rows, name, suffix):
    labels, values, notes = ([row[place] for row in rows] for place in range(3))
    name = name or "label"
    save_table(folder / f"table{suffix}", {name: labels, "value": values, "note": notes})
    table = read_table(folder / f"table{suffix}", columns=[name, "value", "note"])
    assert (table.texts(name), table.texts("note")) == (labels, notes)
    assert_array_equal(table.numbers("value"), np.array(values, dtype=float))


@QUICK
@given(st.lists(TEXTS, max_size=5), SUFFIXES)
def test_any_single_column_of_text_comes_back(folder, labels, suffix):
    save_table(folder / f"table{suffix}", {"label": labels})
    assert read_table(folder / f"table{suffix}", columns=["label"]).texts("label") == labels


def test_a_long_table_comes_back(tmp_path):
    values = np.random.default_rng(0).normal(size=25_000)
    save_table(tmp_path / "long.csv", {"trial": np.arange(values.size), "y": values})
    table = read_table(tmp_path / "long.csv")
    assert_array_equal(table.numbers("y"), values)
    assert table.where(values.size - 1).endswith("line 25001")


def test_the_suffix_picks_the_delimiter_and_only_non_ascii_gets_a_mark(tmp_path):
    save_table(tmp_path / "a.TSV", {"x": [1], "y": ["b"]})
    save_table(tmp_path / "a.txt", {"x": [1], "y": np.array(["µ"])})
    assert (tmp_path / "a.TSV").read_bytes() == b"x\ty\n1\tb\n"
    assert (tmp_path / "a.txt").read_bytes() == "\ufeffx,y\n1,µ\n".encode()


def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("old")

    def interrupted():
        with replacing(path) as file:
            file.write("new")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [(each, each.read_text()) for each in tmp_path.iterdir()] == [(path, "old")]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(ValueError, match=r"table\.csv: cannot write it: No such file"):
        save_table(tmp_path / "absent" / "table.csv", {"x": [1]})


@posix
def test_links_and_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch()
    target.chmod(0o640)
    link.symlink_to(target)
    save_table(link, {"x": [1]})
    assert link.is_symlink()
    assert (target.read_text(), stat.S_IMODE(target.stat().st_mode)) == ("x\n1\n", 0o640)


@posix
def test_standard_output_is_written_directly(capfd):
    save_table(Path("/dev/stdout"), {"x": [1]})
    assert capfd.readouterr().out == "x\n1\n"
