import highspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from evolvent.formats.linear.files import read_linear_problem
from evolvent.formats.linear.mps import parse_mps
from suite.molp import NETLIB
from support import EXAMPLES

INF = np.inf
FREE = """\
* a comment
NAME sample
OBJSENSE
 MAX
ROWS
 N gain
 L cap
 G floor
 N other
 E up
 E down
COLUMNS
 a gain 1 cap 2
 a other -3.5e0
 b gain 1D1 floor 1
 c up 1 down 1
 d cap 1
 e cap 1
 f cap 1
RHS
 rhs cap 10 floor 1
 rhs up 4 down 4
 rhs gain -7
RANGES
 rng cap 3 floor -2
 rng up 1 down -1
BOUNDS
 UP bnd a 4
 LO bnd a -1
 FR bnd b
 MI bnd c
 FX bnd d 2
 UP bnd e -2
 UP bnd f 1e30
ENDATA
"""
FIXED = """\
NAME          WITH SPACES
ROWS
 N  net gain
 L  row 1
COLUMNS
    col 1     net gain           1.5   row 1              2.0
    col 2     row 1              3.0
RHS
              row 1              6.0
BOUNDS
 UP           col 2              1.0
ENDATA
"""


def parsed(old="", new=""):
    assert old in FREE
    return parse_mps(FREE.replace(old, new, 1).split("\n"))


def numbers(problem):
    parts = [problem.C.toarray(), problem.A.toarray(), problem.row_lower, problem.row_upper]
    return [part.tolist() for part in (*parts, problem.lower, problem.upper)]


def assert_as_highs_reads(path):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    lp, problem = highs.getLp(), read_linear_problem(path)
    entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    matrix = sparse.csc_array(entries, (lp.num_row_, lp.num_col_)).toarray().tolist()
    limits = lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_
    costs, *others = numbers(problem)
    assert [costs[0], *others] == [list(lp.col_cost_), matrix, *map(list, limits)]
    assert problem.constants[0] == lp.offset_
    assert problem.maximize[0] == (lp.sense_ == highspy.ObjSense.kMaximize)


def test_every_section():
    problem = parsed()
    assert (problem.objectives, problem.maximize) == (("gain", "other"), (True, True))
    assert (problem.variables, problem.constants.tolist()) == (tuple("abcdef"), [7, 0])
    assert numbers(problem) == [
        [[1, 10, 0, 0, 0, 0], [-3.5, 0, 0, 0, 0, 0]],
        [[2, 0, 0, 1, 1, 1], [0, 1, 0, 0, 0, 0], [0, 0, 1, 0, 0, 0], [0, 0, 1, 0, 0, 0]],
        [7, 1, 4, 3],
        [10, 3, 5, 4],
        [-1, -INF, -INF, 2, -INF, 0],
        [4, INF, INF, 2, -2, INF],
    ]


def test_fixed_columns_allow_spaces_in_names_and_sets_with_no_name():
    problem = parse_mps(FIXED.split("\n"))
    assert (problem.objectives, problem.variables) == (("net gain",), ("col 1", "col 2"))
    assert numbers(problem) == [[[1.5, 0]], [[2, 3]], [-INF], [6], [0, 0], [INF, 1]]


@pytest.mark.parametrize("name", ["chairs", "a desk"])
def test_a_blank_name_repeats_the_last_and_a_dollar_begins_a_comment(name):
    text = f"""\
NAME          PLAN
ROWS
 N  cost      $to be kept low
 L  hours
 L  wood
COLUMNS       $ a column for each product
    {name}    cost              -3.0   $hours             9.0
              hours              2.0   wood               1.0
              $nothing more
    tables    cost              -5.0
              hours              4.0   $ wood is bought in
RHS
    now       hours             40.0
    later     hours             50.0
              wood               9.0
BOUNDS
 UP now       {name}             7.0
 LO           {name}             1.0
 UP later     {name}             8.0
 UP           tables             2.0
ENDATA
"""
    with pytest.warns(UserWarning, match="several sets; only 'now'"):
        problem = parse_mps(text.split("\n"))
    assert problem.variables == (name, "tables")
    assert numbers(problem) == [[[-3, -5]], [[2, 4], [1, 0]], [-INF] * 2, [40, 0], [1, 0], [7, INF]]


def test_highs_reads_the_same(tmp_path):
    # HiGHS does not lift the lower bound for a negative upper one.
    (tmp_path / "free.mps").write_text(FREE.replace("e -2", "e 2").replace("1D1", "10"))
    (tmp_path / "power.mps").write_text((EXAMPLES / "power_mix.mop").read_text())
    for path in tmp_path.iterdir():
        assert_as_highs_reads(path)


@pytest.mark.skipif(not NETLIB.is_dir(), reason="needs ../shared/data/netlib")
def test_highs_reads_netlib_the_same():
    paths = sorted(NETLIB.glob("*.mps"))
    assert len(paths) == 10
    for path in paths:
        assert_as_highs_reads(path)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("OBJSENSE\n MAX", "OBJSENSE MAXIMIZE"),
        ("OBJSENSE\n MAX", "objsense\nmax"),
        (" rhs cap 10", "\tcap\t10"),
        (" d cap 1", " d cap 1 $ a remark"),
        (" FR bnd b", " FR b"),
        (" MI bnd c", " MI bnd c 0"),
        ("NAME sample\n", ""),
        ("ENDATA", "ENDATA\nanything"),
    ],
)
def test_other_spellings(old, new):
    assert numbers(parsed(old, new)) == numbers(parsed())
    assert parsed(old, new).maximize == (True, True)


def test_directions_and_the_choice_of_objectives():
    assert parsed("OBJSENSE\n MAX\n").maximize == (False, False)
    assert parsed(" N other", " N other 1 -1 0 0").maximize == (True, False)
    assert parsed("ROWS", "OBJNAME\n other\nROWS").objectives == ("other",)


def test_only_the_first_set_is_read():
    with pytest.warns(UserWarning, match="RHS has several sets; only 'rhs'"):
        assert numbers(parsed("RANGES", " more cap 99\nRANGES")) == numbers(parsed())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "a.mop").write_text(FREE, encoding=encoding, newline="\r\n")
    assert numbers(read_linear_problem(tmp_path / "a.mop")) == numbers(parsed())


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        (" c up", " M 'MARKER' 'INTORG'\n c up", "line 16: integer variables are not supported"),
        (" FR bnd b", " BV bnd b", "line 30: integer variables"),
        (" UP bnd a", " UI bnd a", "integer variables"),
        ("ENDATA", "QUADOBJ\n a a 1\nENDATA", "QUADOBJ is not supported"),
        ("ENDATA", "CSECTION k 0.0 QUAD\n a\nENDATA", "CSECTION is not supported"),
        ("ENDATA\n", "", "without ENDATA"),
        (" MAX", " MOST", "OBJSENSE must be MAX or MIN"),
        ("RANGES", "RANGE", "'RANGE' is not a section"),
        (" G floor", " G cap", "two rows are named 'cap'"),
        (" G floor", " X floor", "a row is N, L, G or E"),
        (" d cap 1", " d cup 1", "line 17: there is no row 'cup'"),
        (" d cap 1", " d cap 1,5", "write decimals with a point"),
        (" d cap 1", " d cap nan", "'nan' is not a number"),
        (" d cap 1", " d cap 1 cap 2", "two entries in row cap"),
        (" FX bnd d", " FX bnd z", "there is no column 'z'"),
        (" LO bnd a -1", " LO bnd a 5", "infeasible: the bounds of a"),
        ("ROWS", "OBJNAME cap\nROWS", "not an N row"),
    ],
)
def test_a_fault_is_named(old, new, complaint):
    with pytest.raises(ValueError, match=complaint):
        parsed(old, new)


@given(st.integers(1, len(FREE) - 3))
def test_a_file_that_is_cut_short_is_refused(length):
    with pytest.raises(ValueError, match="line "):
        parse_mps(FREE[:length].split("\n"))
