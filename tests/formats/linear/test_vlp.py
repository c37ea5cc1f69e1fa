import numpy as np
import pytest

from evolvent.formats.linear.files import read_linear_problem

INF = np.inf
TEXT = """\
c a comment
p vlp max 3 5 4 2 3
a 1 1 2
a 1 2 1.5
a 2 3 -1
a 3 4 1e1
o 1 1 1
o 1 2 -1
o 2 2 3
i 1 d 1 6
i 2 s 0
j 1 l 0
j 2 u 4
j 3 f
j 4 d -1 1
e
"""


@pytest.fixture
def read(tmp_path):
    def read(old="", new="", name="a.vlp"):
        assert old in TEXT
        (tmp_path / name).write_text(TEXT.replace(old, new, 1))
        return read_linear_problem(tmp_path / name)

    return read


@pytest.mark.parametrize("name", ["a.vlp", "a.txt"])
def test_every_kind_of_line(read, name):
    problem = read(name=name)
    assert (problem.objectives, problem.maximize) == (("f1", "f2"), (True, True))
    assert problem.C.toarray().tolist() == [[1, -1, 0, 0, 0], [0, 3, 0, 0, 0]]
    assert problem.A.toarray().tolist() == [[2, 1.5, 0, 0, 0], [0, 0, -1, 0, 0], [0, 0, 0, 10, 0]]
    # Row 3 and column 5 have no line: the one is free, and the other is fixed at zero.
    assert np.c_[problem.row_lower, problem.row_upper].tolist() == [[1, 6], [0, 0], [-INF, INF]]
    assert problem.lower.tolist() == [0, -INF, -INF, -1, 0]
    assert problem.upper.tolist() == [INF, 4, INF, 1, 0]


def test_min_and_a_duality_parameter(read):
    assert read("max 3 5 4 2 3", "min 3 5 4 2 3\nk 1 0 1").maximize == (False, False)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("4 2 3", "4 2 3 cone 2 2", "a.vlp: line 2: custom ordering cones are not supported"),
        ("4 2 3", "4 2 3 dualcone 2 2", "custom ordering cones"),
        ("i 2", "k 1 1 1\ni 2", "line 11: custom ordering cones"),
        ("p vlp max", "p lp max", "begins with 'p vlp"),
        ("max 3", "max 99999999999", "the count of rows"),
        ("a 3 4", "a 4 4", "the row must be a whole number from 1 to 3"),
        ("o 2 2", "o 1 2", "'o 1 2' is given twice"),
        ("j 2 u 4", "j 1 u 4", "for two bounds write d"),
        ("j 2 u 4", "j 2 u", "line 13: expected 'j NUMBER'"),
        ("d -1 1", "d 1 -1", "infeasible: the bounds of x4"),
        ("1.5", "1,5", "write decimals with a point"),
        ("j 3", "x 3", "a line begins with"),
        ("\ne\n", "\n", "may be cut short"),
        (TEXT, "c nothing", "holds no problem"),
        (TEXT, "", "it is empty"),
    ],
)
def test_a_fault_is_named(read, old, new, complaint):
    with pytest.raises(ValueError, match=complaint):
        read(old, new)
