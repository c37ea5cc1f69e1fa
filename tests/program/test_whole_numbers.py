"""A number in a program's output is read whole, or fails the trial."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from evolvent.program.readings import Unreadable, read_values, readings

REAL = r"[-+]?\d*\.?\d+(?:[eE][-+]?\d+)?"
GROUPS = [f"({REAL})", r"([\d.]+)", r"(\d+\.\d+)", r"([-+\d.eE]+)", r"(-?\d+(\.\d+)?)", r"(\S+)"]
NO_NUMBERS = [
    *("NaN", "nan", "-nan(ind)", "nan(snan)", "NaNQ", "Infinity", "+Infinity", "-Inf", "inf"),
    *("1.#J", "-1.#IO", "1.#QO", "1.#QNAN0", "+1.#INF00000e+000", "**", "*******", "∞"),
]
NOT_WHOLE = [
    *("1.5 E+03", "1.5 e-3", "1.5E +03", "1.5E+ 3", "1.5 D+03", "1.5 E03", "1.5 E 03", "1.5E 3"),
    *("1.5 + 2.0i", "1.5+2j", "1.5 - 2.0e-3im", "1.5 + j2", "1.5 + 2*I", "2.5j", "1.5 + NaNi"),
    *("1.5 x 10^3", "1.5\u00d710⁻³", "4.7k", "1,5", "1,234.5", "1'234.5", "1.2.3", "1.5-3"),
]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trial")

    def read(text, how=None):
        """The value, or the complaint."""
        (folder / "stdout.txt").write_text(text, encoding="utf-8")
        try:
            return read_values(readings({"f": how}, None, ()), folder)[0]
        except Unreadable as error:
            return str(error)

    return read


def fails(result):
    return isinstance(result, str) and result.startswith("gave the output 'f'")


@pytest.mark.parametrize("last", NO_NUMBERS + NOT_WHOLE)
def test_an_earlier_value_never_stands_in_for_the_last(read, last):
    assert fails(read(f"f = 7.0\nf = {last}\n"))
    assert fails(read(f'{{"f": 7.0}}\n{{"f": {last}}}\n'))
    assert fails(read(f'{{"f": 7.0}}\n{{"f": "{last}"}}\n'))
    for group in GROUPS:
        assert fails(read(f"F: 7.0\nF: {last}\n", rf"F:\s*{group}")), group
        assert fails(read(f"F: 7.0\nF: {last}\n", f"F: {group}$")), group


@pytest.mark.parametrize("last", NO_NUMBERS)
@pytest.mark.parametrize(
    ("line", "pattern"),
    [
        ("F: {} kg", "F: {} kg"),
        ("F:{:>12}", r"F:\s+{}"),
        ("F={}", "F={}"),
        ("Mass\n----\n{:>12}", r"Mass\n-+\n\s*{}"),
        ("it 3 res {0} F {0} done", r"it \d+ res [\d.]+ F {} done"),
        ("  3 {0} {0} {0}", r"^\s*\d+\s+\d+\.\d+\s+[-+.\deE]+\s+{}"),
        ("  3 {0} {0} {0}", r"^\s*\d+(?:\s+[\d.]+){{2}}\s+{}"),
        ("3,{0},{0}", r"^\d+,[\d.]+,{}$"),
        ("F step: {} (of 12)", r"F step: .*?{}"),
        ("{}", r"^{}$"),
    ],
)
def test_nor_wherever_the_group_is(read, line, pattern, last):
    good, bad = line.format("7.5") + "\n", line.format(last) + "\n"
    for group in GROUPS:
        assert read(bad + good, pattern.format(group)) == 7.5, group
        assert fails(read(good + bad, pattern.format(group))), group


@pytest.mark.parametrize(
    ("text", "pattern", "complaint"),
    [
        ("F: 7.0\nF: -3.0\n", r"F: (\d+\.\d+)", "just misses"),
        ("F: 7.0\nF: -3.0 (final)\n", r"F: ([\d.]+)", "just misses"),
        ("F: 7.0 N\nF: 1e-05 N\n", r"F: (\d+\.\d+) N", "just misses"),
        ("F: 7.5\nF: 7\n", r"F: (\d+\.\d+)", "just misses"),
        ("F: 7 N\nF: 7.5 N\n", r"F: (\d+) N", "just misses"),
        ("F: 17.0\nF:  7.0\n", r"F: (\S+)", "just misses"),
        ("F: 7.0\nF:-7.0\n", r"F: (\S+)", "just misses"),
        ("1 0.5 7.0\n2 -0.5 3.0\n", r"^\d+ [\d.]+ (\S+)", "just misses"),
        ("1 0.5 7.0\n2 NaN 3.0\n", r"^\d+ [\d.]+ (\S+)", "just misses"),
        (" 99 7.0\n*** 3.0\n", r"^\s*\d+\s+(\S+)", "just misses"),
        ("F: 7.0\nF:       NaN\n", r"F: (\S+)", "not a finite number"),
        ("F 2 7.0\nF 3 NaN\n", r"F.*?(\d+\.\d+)", "not a finite number"),
        ("Run\nF: 7.0\nF: NaN\n", r"(?s)Run.*F: ([\d.]+)", "not a finite number"),
        ("F: 7.0\nF: NaN\n", r"(?<=F: )[\d.]+", "not a finite number"),
        ("F: 7.0\nF: NaN\n", r"F: (?:none|(?P<f>\d\.\d))\b", "not a finite number"),
        ("F: 7.0E+00\nF: NaN\n", r"F: (\d\.\d)E[+-]\d\d", "not a finite number"),
        ("F: 7.0\nF: NaN\n", r"F: (\d+.\d+)", "not a finite number"),
        ("F: 7.0ms\nF: nanms\n", r"F: ([\d.]+)ms", "not a finite number"),
        ("F: 7.0s\nF: nans\n", r"F: ([\d.]+) ?s", "not a finite number"),
        ("F: 7.0\nF: NaN\ntime 3\n", r"F:\D*([\d.]+)", "not a finite number"),
        ("F: 7.0\nF:****\n", r"F:\s+(\S+)", "too wide"),
        (" 1  0.5  7.0\n 2**********\n 3\n", r"^ +\d+ +\S+ +(\S+)", "too wide"),
        ("1.0E+00-2.0E+00\n1.0E+00********\n", r"^\d\.\dE.\d\d(-?\d\.\dE.\d\d)", "too wide"),
        ("F: -3.0\n", r"F:.*?([\d.]+)", "leaves the sign out"),
        ("F: −3.0\n", r"(\d+\.\d+)", "leaves the sign out"),
        ("F: -3.0\n", r"F: [-+]?([\d.]+)", "leaves the sign out"),
        ("1.0E+00-2.0E+00\n", r"(\d\.\dE\+\d\d)$", "leaves the sign out"),
        ("123.4567234.5678\n", r"^(\d+\.\d+)", "not a plain number"),
    ],
)
def test_a_pattern_that_is_too_narrow_is_reported(read, text, pattern, complaint):
    assert complaint in str(read(text, pattern))


@pytest.mark.parametrize(
    ("text", "pattern", "value"),
    [
        ("F: 1.234+105", f"F: ({REAL})", 1.234e105),
        ("F: 1.234-105 N", r"F: ([\d.]+)", 1.234e-105),
        ("F: 1.5E+03", r"F: ([\d.eE]+)", 1500),
        ("F: 1.5E+003", r"F: (\d\.\dE[-+]\d\d)", 1500),
        ("F: 0.25E 02", r"F: (\S+)", 25),
        ("F: 1.5E+03", r"([\d.]+)", 1500),
        ("F: 1.23456E+03", r"F: (.{5})", 1234.56),
        ("F: 12.5", r"F: (\d+)", 12.5),
        ("F: .5", r"(\d+)", 0.5),
        ("F: 1.2345", r"F: (\d\.\d\d)", 1.2345),
        ("F: 123.45", r"F.*(\d+\.\d+)", 123.45),
        ("F: 1.5e-3", r"F.*\D(\d+)", 0.0015),
    ],
)
def test_a_group_within_a_number_stands_for_all_of_it(read, text, pattern, value):
    assert read(text, pattern) == value


@pytest.mark.parametrize(
    "after",
    [
        *(" kg", " mm", " E", " E, 45.3 N", " eV", " e-", " d 3 h", " J", "J", " in", "in"),
        *(" i = 3", " E1 = 3", " E1 3.0", " +/- 0.1", " - 2 iterations", " -2.0", " % of 10"),
        *(", 2.5", " m^2"),
    ],
)
def test_units_and_words_may_follow(read, after):
    assert read(f"f = 1.5{after}\n") == read(f"F: 1.5{after}\n", r"F: ([\d.]+)") == 1.5


@pytest.mark.parametrize(
    ("text", "pattern", "value"),
    [
        # Columns that touch
        ("1.0E+00-2.0E+00", r"^(\d\.\dE[-+]\d\d)", 1),
        ("1.0E+00-2.0E+00", f"^({REAL})", 1),
        ("1.0E+00-2.0E+00", r"^.{7}(.{8})", -2),
        ("1.0E+00-2.0E+00", f"({REAL})", -2),
        ("1.0E+002.0E+00", r"^(\d\.\dE[-+]\d\d)", 1),
        ("1.0E+002.0E+00", r"(\d\.\dE[-+]\d\d)", 2),
        ("1.234-105.678", r"^([\d.]+)", 1.234),
        ("123.4567234.5678", r"^(\d+\.\d{4})", 123.4567),
        ("123.4567234.5678", r"^.{8}(.{8})", 234.5678),
        ("    11234.567", r"^(.{5})", 1),
        ("    11234.567", r"^.{5}(.{8})", 1234.567),
        ("1234567890", r"^\d{5}(\d{5})", 67890),
        (" -1         5-7.08801E-02", r"^ -1\s+(\d+)", 5),
        (" -1       123 1.00000E+002.50000E-01", r"^ -1.{10}.{12}(.{11})", 0.25),
        # Separators
        ("1,5,7", r"^\d+,(\d+)", 5),
        ("1,5", r"^([^,]+)", 1),
        ("10,0.5,0.7", r"^(\d+)", 10),
        ("iteration 5/100", r"iteration (\d+)", 5),
        ("at 12:30", r"(\d+)$", 30),
        ("rows 10-200", r"rows (\d+)", 10),
        ("rows 10-200", r"(\d+)$", 200),
        ("case-5", r"(\d+)", 5),
        ("1.5-2.5", r"-([\d.]+)", 2.5),
        ("Mass.....125", r"(\d+)", 125),
        ("Mass-----12.5", r"([\d.]+)", 12.5),
        ("a 1.5 e -2", r"a (\S+)", 1.5),
        ("a 1.5 e -2", r"e (\S+)", -2),
        ("D 12 E 34", r"E (\d+)", 34),
        ("mesh 20 x 100", r"mesh (\d+)", 20),
        ("R: 4.7k", r"R: ([\d.]+)k", 4.7),
        ("Z: 1.5 + 2.0i", r"Z: (\S+) \+ \S+i", 1.5),
        ("Z: 1.5 + 2.0i", r"Z: \S+ \+ (\S+)i", 2),
        # Lines that the pattern is meant to pass over
        ("F: 7.0\nF: converged\nF: infeasible\nF: Info\n", rf"F:\s*({REAL})", 7),
        ("F: 7.0\nF: 12 evaluations\n", r"F: (\d+\.\d+)", 7),
        ("F: 7.0\nF: *** done ***\n", r"F: ([\d.]+)", 7),
        ("7.0\n*** END ***\n" + "*" * 72, r"^\s*([\d.]+)", 7),
        (" 1 7.0\n**********\n", r"^\s*\d+\s+([\d.]+)", 7),
        ("Mass\n********\n7.0\n", r"Mass[\s\S]*?([\d.]+)", 7),
        ("residual (inf norm): 7.0\n", r"residual.*?([\d.]+)", 7),
        ("7.5\n42\n", r"^(\d+\.\d+)$", 7.5),
        ("42\n-7.5\n", r"^(\d+)$", 42),
        ("mode 1 7.0\nmode 4 NaN\n", r"mode [1-3] (\S+)", 7),
        ("1 7.0\n   1 3.0\n", r"^\d+ (\S+)", 7),
        (" 5 7.0E+00\n 1 1 -3.0E+00\n", r"^ \d+ (\d\.\d+E\S+)", 7),
        ("iteration 5 f 7.25 n 3\nexit -1\n", r"(\d+\.\d+)", 7.25),
    ],
)
def test_what_a_pattern_leaves_out_on_purpose_stays_out(read, text, pattern, value):
    assert read(text, pattern) == value


@given(
    values=st.lists(st.floats(width=32), min_size=1, max_size=3),
    form=st.sampled_from(["{!r}", "{:g}", "{:.3f}", "{:12.4E}", "{:+.2e}"]),
    group=st.sampled_from(GROUPS),
    unit=st.sampled_from(["", " kg"]),
)
def test_the_result_is_the_last_number_printed_or_none(read, values, form, group, unit):
    printed = [form.format(value) for value in values]
    result = read("".join(f"F: {each}{unit}\n" for each in printed), rf"F:\s*{group}{unit}")
    if re.fullmatch(group, printed[-1].strip()) and "n" not in printed[-1].lower():
        assert result == float(printed[-1])
    else:
        assert isinstance(result, str) or result == float(printed[-1])


@pytest.mark.parametrize("field", ["NaN", "-1.5", "******", "1.5****", "1.5-1.5"])
@pytest.mark.parametrize("taken", [r"\S+", r"[-\d.]+", r"-?\d+\.\d+"])
def test_a_long_row_that_does_not_match_is_not_tried_in_every_way(read, field, taken):
    """It would take years."""
    rows = ["  1.5" * 41 + " end", f"  {field}" * 41, "*" * 200]
    assert read("\n".join(rows), "^" + rf" +{taken}" * 40 + r" +([\d.]+) end") == 1.5
