"""Tables in the layouts of solvers and instruments. The numbers in them are made up."""

import math
import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from evolvent.formats.tables.table import read_table

T, Y = [-1.0, 0.0, 2.0, 3.0], [-2.5, -0.5, 4.5, -6.5]
SETTINGS = "Model,DS1\nRecord Length,4\nSample Interval,1e-3\nGain,2\nOffset,0\nProbe,10\nMode,1\n"
ZERO = "(0 0 0)"


def rows(form):
    return "".join(
        form.format(t=t, y=y, n=n) + "\n" for n, (t, y) in enumerate(zip(T, Y, strict=True))
    )


def beside(*margins):
    lines = rows("{t:e},  {y:.5f},").splitlines(keepends=True)
    return "".join(margin + line for margin, line in zip(margins, lines, strict=True))


# The text, and the names of the columns with T and Y.
LAYOUTS = {
    "forces": (
        f"# Force\n# CofR : {ZERO}\n#\n# Time  \t(total_x total_y total_z)\t(p_x p_y p_z)\n"
        + rows("{t}  \t(1 {y:e} 0)\t(0 0 1)"),
        "Time",
        "total_y",
    ),
    "forces between spaces": ("# Time (f_x f_y f_z)\n" + rows("{t} (1 {y} 0)"), "Time", "f_y"),
    "forces without brackets": ("# Time\t(a b c)\n" + rows("{t}\t1 {y} 0"), "Time", "b"),
    "nested forces": (
        "# Time forces(pressure viscous) moment(pressure viscous)\n"
        + rows(f"{{t}}\t({ZERO} (0 0 {{y}})) ({ZERO} {ZERO})"),
        "Time",
        "forces_viscous_z",
    ),
    "a vector of one name": (
        "# Faces : 30\n# Time \tareaAverage(U)\n" + rows("{t}\t({y} 0 0)"),
        "Time",
        "areaAverage(U)_x",
    ),
    "a tensor": ("# Time\tR\n" + rows("{t}\t(0 0 0 0 {y} 0)"), "Time", "R_yz"),
    "extremes": (
        "# Time\tfield\tmin\tlocation(min)\tmax\n" + rows("{t}\tp\t0\t(1 2 3)\t{y}"),
        "Time",
        "max",
    ),
    "probes": (
        f"# Probe 0 {ZERO}\n# Probe 1 {ZERO}\n# Time   0   1\n" + rows("{t}   7   {y}"),
        "Time",
        "1",
    ),
    "probes on two lines": (
        f"# Probe 0 {ZERO}\n# Probe 1 {ZERO}\n#  Probe  0  1\n#  Time\n"
        + rows(f"  {{t}}   {ZERO}   ({{y}} 0 0)"),
        "Time",
        "1_x",
    ),
    "fluent": (
        '"drag-rfile"\n"Time Step" "drag etc.."\n("Time Step" "drag" "flow-time")\n'
        + rows("{n} {y} {t}"),
        "flow-time",
        "drag",
    ),
    "wrdata": (" time  v(a)  time  v(b) \n" + rows(" {t:e} 1.0 {t:e} {y:e} "), "time", "v(b)"),
    "a complex number": ("t z\n" + rows(" {t}   (0.50,{y})"), "t", "z_im"),
    "rigol": (
        "X,CH1,Start,Increment,\nSequence,Volt,-6.0e-03,1.0e-05\n" + rows("{t},{y:e},"),
        "X",
        "CH1",
    ),
    "rigol with settings as names": (
        "Time(s),CH1V,t0 = -1s, tInc = 1e-3,\n" + rows("{t},{y:e}"),
        "Time(s)",
        "CH1V",
    ),
    "keysight": ("x-axis,2,4\nsecond,Volt,Volt\n" + rows("{t:+E},0,{y:+E}"), "x-axis", "4"),
    "keysight, one channel": ("x-axis,1\nsecond,Volt\n" + rows("{t:+E},{y:+E}"), "x-axis", "1"),
    "tektronix": (SETTINGS + ",\nLabel,\nTIME,CH1\n" + rows("{t:e},{y}"), "TIME", "CH1"),
    "tektronix, side by side": (
        beside("Record Length,4.0e+00,,", "Sample Interval,1.0,,", ",,,", "Source,CH1,,"),
        "4",
        "5",
    ),
    "units in words": ("t;y\nSeconds;degrees Celsius\n" + rows("{t};{y}"), "t", "y"),
    "units in two rows": ("t,y\ns,m per second\nSmp,Avg\n" + rows("{t},{y}"), "t", "y"),
    "settings": (SETTINGS + rows("{t},{y}"), "1", "2"),
    "one setting": ("dt,0.5\n" + rows("{t},{y}"), "1", "2"),
    "a setting in words and one in figures": ("Model,X\nRate,100\n" + rows("{t},{y}"), "1", "2"),
    "settings above wider rows": ("Rate,100\nSource,CH1\n" + rows("{t},0,{y}"), "1", "3"),
    "settings with units": ("Rate\t100\tHz\nRange\t5\tV\n\n" + rows("{t}\t{y}"), "1", "2"),
    "settings between spaces": ("npts = 4\ndt = 0.5\ngain 2\n" + rows(" {t}  {y}"), "1", "2"),
    "an empty last column": ("t,y,note\n" + rows("{t},{y},"), "t", "y"),
    "an empty last column under a comment": ("# t,y,\n" + rows("{t},{y},"), "t", "y"),
    "an empty last column that a comment names": ("# t\ty\tz\n" + rows("{t}\t{y}\t"), "t", "y"),
    "labview": (
        "Separator\tTab\nChannels\t1\nSamples\t4\n***End_of_Header***\nX_Value\tU\tComment\n"
        + rows("{t}\t{y}"),
        "X_Value",
        "U",
    ),
    "settings of several numbers": ("Range,-5,5\nRate,100\n" + rows("{t},{y}"), "1", "2"),
    "settings and then a title": (SETTINGS + "Units,V\ndouble,\n" + rows("{t},{y}"), "1", "2"),
    "the count of rows first": ("   4\n" + rows(" {t} {y}"), "1", "2"),
    "one unit that is known": ("time,od\nhours,absorbance\n" + rows("{t},{y}"), "time", "od"),
    "a last column left out": ("t\ty\tspare\n" + rows("{t}\t{y}"), "t", "y"),
    "a last column left out, between spaces": ("t y note\n" + rows("{t} {y}"), "t", "y"),
    "a last column that is seldom used": (
        "t,y,why\n" + rows("{t},{y}").replace("4.5", "4.5,door open"),
        "t",
        "y",
    ),
    "an empty last column and no header": (rows("{t};{y};"), "1", "2"),
    "touching": (rows("{t:11.4E}{y:11.4E}"), "1", "2"),
    "touching under a header": ("   n   t     y\n" + rows("{n:4}{t:6.3f}{y:6.3f}"), "t", "y"),
    "touching after a label": ("at t y\n" + rows("n{n} {t:6.3f}{y:6.3f}"), "t", "y"),
    "dakota": ("%eval_id interface  x1  obj_fn \n" + rows("{n}  NO_ID  {t}  {y} "), "x1", "obj_fn"),
}


@pytest.fixture
def read(tmp_path):
    def read(text, *columns):
        (tmp_path / "data").write_text(text)
        return read_table(tmp_path / "data", columns=columns)

    return read


@pytest.mark.parametrize("by_names", [True, False], ids=["by names", "by layout"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_row_is_read(read, layout, by_names):
    text, t, y = LAYOUTS[layout]
    table = read(text, *([t, y] if by_names else []))
    assert {t, y} <= set(table.header)
    assert (table.numbers(t).tolist(), table.numbers(y).tolist()) == (T, Y)


def test_units_that_nobody_knows_are_still_no_data(read):
    assert read("t,y\nfortnight,furlong\n" + rows("{t},{y}"), "t", "y").numbers("y").tolist() == Y


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("10-20\n11-21\n12 22\n13 23\n14 24\n", "line 1: 1 cell .* numbers touch"),
        ("10.00020.000\n 1.000 2.000\n 2.000 3.000\n", "line 1: 1 cell .* numbers touch"),
        ("t,y\nbaseline,1\n1,2\n2,3\n", "line 2, column '1': 'baseline' is not a number"),
        ("Run time Signal\n1 2\n3 4\n", "line 2: 2 cells where the header has 3"),
    ],
)
def test_no_row_is_lost_in_silence(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text).numbers("1")


def test_dates_and_ranges_are_not_numbers_that_touch(read):
    table = read("day size y\n2024-01-02 0.5-1.5 3\n2024-01-03 1.5-2.5 4\n")
    assert table.texts("size") == ["0.5-1.5", "1.5-2.5"]


def test_numbers_may_begin_to_touch_far_down(read):
    assert read(" 1.0 2.0\n" * 1500 + " 1.0-2.0\n").numbers("2")[-1] == -2


def test_columns_of_one_name_that_differ_go_by_number(read):
    table = read(" frequency v(out) v(out)\n 10 0.9 -0.1\n", "frequency", "3")
    assert table.numbers("3").tolist() == [-0.1]
    with pytest.raises(ValueError, match=r"fits columns 2 .* and 3 .* by its number"):
        table.numbers("v(out)")


def test_a_field_that_overflowed_is_missing(read):
    table = read("-1.000******12.500\n 1.000 2.000 3.000\n")
    assert_array_equal([table.numbers(name)[0] for name in "123"], [-1, math.nan, 12.5])


def fortran(value):
    """As the format ES11.4 prints it."""
    text = f"{value:11.4E}"
    return text if text[-4] == "E" else text.replace("E", "").rjust(11)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.lists(st.tuples(*[st.floats(-1e300, 1e300)] * 3), min_size=1, max_size=5))
def test_any_numbers_in_fixed_fields_come_back(tmp_path_factory, values):
    path = tmp_path_factory.getbasetemp() / "fort.10"
    path.write_text("".join("".join(map(fortran, row)) + "\n" for row in values))
    table = read_table(path)
    assert_allclose(np.transpose([table.numbers(name) for name in "123"]), values, rtol=1e-4)


@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
def test_what_ngspice_writes(tmp_path):
    deck = """low pass
V1 in 0 dc 0 ac 1
R1 in out 1k
C1 out 0 1u
.control
ac dec 40 10 1k
wrdata bare vm(in) vm(out)
print v(out) > complex
print vm(in) vm(out) > pages
set wr_vecnames
wrdata named vm(in) vm(out)
.endc
.end
"""
    subprocess.run(["ngspice", "-b"], input=deck, text=True, cwd=tmp_path, capture_output=True)
    gain = 1 / (1 + 2e-3j * np.pi * np.geomspace(10, 1000, 81))
    for file, name, expected in [
        ("bare", "4", abs(gain)),
        ("named", "vm(out)", abs(gain)),
        ("pages", "vm(out)", abs(gain)),
        ("complex", "v(out)_im", gain.imag),
    ]:
        for columns in ([name], []):
            table = read_table(tmp_path / file, columns=columns)
            assert_allclose(table.numbers(name), expected, rtol=1e-5)


def test_a_remark_in_brackets_is_no_vector(read):
    table = read("t\ty\tnote\n1\t2\t(1 2)\n2\t3\tfine\n3\t4\tfine\n", "t", "y")
    assert table.texts("note") == ["(1 2)", "fine", "fine"]
