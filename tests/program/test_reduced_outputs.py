"""Outputs that come from many matches, from a part of a file, or from several steps."""

import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evolvent.program.outputs import blocks, index, patterns
from evolvent.program.readings import Unreadable, read_values, readings

REFERENCES = {
    "last": lambda values: values[-1],
    "first": lambda values: values[0],
    "min": np.min,
    "max": np.max,
    "absmax": lambda values: np.abs(values).max(),
    "sum": np.sum,
    "mean": np.mean,
}
# How a value is printed, and how it is found.
FORMS = {
    "names": ("i = 1, f = {}\n", {}),
    "other case": ("F = {}\n", {}),
    "JSON lines": ('{{"f": {}}}\n', {}),
    "JSON on several lines": ('[\n{{"g": 1}},\n{{"f": {}}}\n]\n', {}),
    "arrays": ('{{"a": {{"b": [{}]}}}}\n', {"key": "a.b"}),
    "pattern": ("s 1 {}\n", {"pattern": r"^s \d+ (\S+)"}),
    "pattern on two lines": ("s\n{}\n", {"pattern": r"^s\s+(-?[\d.]+)"}),
    "one line": ("{} ", {"pattern": r"(\S+)"}),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trial")

    def read(text, **outputs):
        (folder / "stdout.txt").write_text(text)
        return read_values(readings(outputs, None, ()), folder)

    return read


@pytest.fixture(scope="class")
def small_blocks():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blocks, "_BLOCK", 100)
        patch.setattr(blocks, "LONGEST_MATCH", 40)
        patch.setattr(blocks, "LONGEST_JSON", 0)
        yield


@pytest.mark.usefixtures("small_blocks")
class TestAcrossBlocks:
    @pytest.mark.parametrize("form", FORMS)
    @given(
        eighths=st.lists(st.integers(-9999, 9999), min_size=1, max_size=90), size=st.integers(1, 9)
    )
    def test_each_match_counts_once(self, read, form, eighths, size):
        line, how = FORMS[form]
        values = np.array(eighths * size) / 8
        text = "".join(map(line.format, values))
        for reduce, reference in REFERENCES.items():
            assert read(text, f=how | {"reduce": reduce}) == [reference(values)]

    @given(rows=st.lists(st.integers(1, 40), min_size=1, max_size=5), by_name=st.booleans())
    def test_only_the_last_passage_counts(self, read, rows, by_name):
        text = "".join(
            f"wanted\n{f'f = {step}{chr(10)}' * count}other\n" + "f = nan\n" * count
            for step, count in enumerate(rows, 1)
        )
        how = {"after": "^wanted", "until": "^other", "reduce": "sum"}
        how |= {} if by_name else {"pattern": r"f = (\d+)"}
        assert read(text, f=how) == [len(rows) * rows[-1]]

    def test_a_miss_is_noticed_far_from_the_last_match(self, read):
        with pytest.raises(Unreadable, match="just misses"):
            read("F: 7.0\n" + "...\n" * 200 + "F: -3.0\n", f=r"F: ([\d.]+)")


def test_no_match_counts_twice_in_a_large_file(read):
    text = f"f = 1 {'.' * 400}\n" * 8000
    assert read(text, f={"reduce": "sum"}, g={"pattern": r"= (\d)", "reduce": "sum"}) == [8000] * 2


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("bad", ["NaN", "-Infinity", "*****"])
@pytest.mark.parametrize(("place", "spared"), [(0, "last"), (1, "first last"), (2, "first")])
def test_a_bad_match_fails_what_it_bears_on(read, form, bad, place, spared):
    line, how = FORMS[form]
    text = "".join(line.format(bad if n == place else "2.5") for n in range(3))
    for reduce in REFERENCES:
        if reduce in spared.split():
            assert read(text, f=how | {"reduce": reduce}) == [2.5]
        else:
            with pytest.raises(Unreadable, match="gave the output 'f'"):
                read(text, f=how | {"reduce": reduce})


def test_arrays_and_lines_are_reduced_together(read):
    assert read('f = 1\n{"f": [2, 0.3D+01]}\n{"f": 4}', f={"reduce": "sum"}) == [10]
    assert read('{"f": [2, 3]}', f={"reduce": "last"}) == [3]


def test_a_number_that_matches_in_two_parts_counts_once(read):
    assert read("1.5e3 2.5e1\n", f={"pattern": r"([\d.]+)", "reduce": "sum"}) == [1525]


@pytest.mark.parametrize(
    ("text", "how", "complaint"),
    [
        ('{"f": []}', {"reduce": "sum"}, "not a number"),
        ('{"f": [1, null]}', {"reduce": "max"}, "not a number"),
        ("f = 1e308\nf = 1e308\n", {"reduce": "sum"}, "sum is not finite"),
        ("f = 1\n", {"after": "end"}, "nothing in its stdout matches its pattern 'after'"),
        ("step\nf = 1\nstep\n", {"after": "step"}, "its part of stdout has no such JSON key"),
    ],
)
def test_a_fault_is_explained(read, text, how, complaint):
    with pytest.raises(Unreadable, match=re.escape(complaint)):
        read(text, f=how)


@pytest.mark.parametrize(
    ("how", "complaint"),
    [
        ({"reduce": "maximum"}, "use one of: last, first, min, max, absmax, sum, mean"),
        ({"reduce": max}, "the reduce of output 'f' must be text"),
        ({"until": "("}, "the pattern 'until' of output 'f' is no regular expression"),
    ],
)
def test_bad_settings_are_refused(how, complaint):
    with pytest.raises(ValueError, match=complaint):
        readings({"f": how}, None, ())


def test_only_a_setting_that_changes_the_value_changes_the_way():
    def way(**how):
        return readings({"f": how}, None, ())[0].way

    assert way() == way(reduce="last") == ("f", "stdout.txt", "f", None)
    ways = [way(after="a"), way(until="a"), *(way(reduce=each) for each in REFERENCES)]
    assert len(set(ways)) == len(ways)


@pytest.mark.parametrize(
    ("steps", "outputs", "values"),
    [
        (["n = 5", "f = 1\n", "f = 2\n"], {"n": {}, "f": {}}, [5, 2]),
        (["s 1", "2\ns 4\n", ""], {"f": {"pattern": r"s (\d+)", "reduce": "sum"}}, [5]),
        (["f = 1\nsolving\n", "f = 2\n"], {"f": {"after": "solving", "reduce": "first"}}, [2]),
        (["meshing\nf = 1\n", "2\n"], {"f": {}}, [2]),
        (["2\n", "done\n"], {"f": {}}, None),
        (["f = 1\n", "NaN\n"], {"f": {}}, None),
    ],
)
def test_the_steps_of_a_chain_are_read_in_order(tmp_path, steps, outputs, values):
    for step, text in enumerate(steps, 1):
        (tmp_path / ("stdout.txt" if step == len(steps) else f"stdout-{step}.txt")).write_text(text)
    if values:
        assert read_values(readings(outputs, None, ()), tmp_path) == values
    else:
        with pytest.raises(Unreadable):
            read_values(readings(outputs, None, ()), tmp_path)


BARS = """*NODE, NSET=NALL
1,0,0,0
2,1,0,0
3,2,0,0
*ELEMENT, TYPE=T3D2, ELSET=EALL
1,1,2
2,2,3
*MATERIAL, NAME=STEEL
*ELASTIC
2.0e11,0
*SOLID SECTION, ELSET=EALL, MATERIAL=STEEL
1e-4
*BOUNDARY
1,1,3
NALL,2,3
*STEP
*STATIC
*CLOAD
3,1,-1000.
*NODE PRINT, NSET=NALL
U,RF
*EL PRINT, ELSET=EALL, TOTALS=ONLY
EVOL
*END STEP
"""


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX")
def test_blocks_of_a_real_solver(tmp_path):
    (tmp_path / "bars.inp").write_text(BARS)
    subprocess.run(["ccx", "bars"], cwd=tmp_path, check=True, capture_output=True)
    column = {"pattern": r"^ +\d+ +(\S+)", "until": "^ *[a-z]"}
    outputs = {
        "shortening": column | {"after": "displacements", "reduce": "absmax"},
        "reaction": column | {"after": "forces", "reduce": "max"},
        "volume": r"total volume.*\s+(\S+)",
    }
    values = read_values(readings(outputs, "bars.dat", ()), tmp_path)
    assert values == pytest.approx([1000 * 2 / (2e11 * 1e-4), 1000, 2e-4], rel=1e-4)


MANY = {
    "names": ("out{0} = {0}\n", lambda n: {}),
    "names on one line": ("out{0}={0}, ", lambda n: {}),
    "JSON lines": ('{{"out{0}": {0}}}\n', lambda n: {}),
    "patterns": ("Result {0}: {0} N\n", lambda n: rf"Result {n}:\s*([\d.]+)"),
    "rows": ("  {0}  {0}\n", lambda n: rf"^\s+{n}\s+(\S+)"),
    "passages": (
        "set {0}:\n {0}\n",
        lambda n: {"after": f"set {n}:", "until": "set", "pattern": r"\d+"},
    ),
}


@pytest.mark.parametrize("form", MANY)
def test_the_work_grows_as_the_count_of_outputs(read, monkeypatch, form):
    """Both in calls and in the characters that patterns search."""
    line, how = MANY[form]
    work, real = [], patterns.matches_in

    def counted(regex, block, spans):
        work[-1][1] += sum(end - start for start, end in spans)
        return real(regex, block, spans)

    def count_call(*_):
        work[-1][0] += 1

    monkeypatch.setattr(patterns, "matches_in", counted)
    for count in (50, 400):
        numbers = range(1000, 1000 + count)
        text, outputs = "".join(map(line.format, numbers)), {f"out{n}": how(n) for n in numbers}
        work.append([0, 0])
        assert read(text, **outputs) == list(numbers)
        work[-1] = [0, 0]
        before = sys.getprofile()
        sys.setprofile(count_call)
        try:
            read(text, **outputs)
        finally:
            sys.setprofile(before)
    assert np.all(np.array(work[1]) <= 9 * np.array(work[0]))


def test_many_keys_of_one_document(read):
    document = json.dumps({"rows": [{"u": n} for n in range(2000)]})
    assert read(document, **{f"u{n}": {"key": f"rows.{n}.u"} for n in range(2000)}) == [
        *range(2000)
    ]


@given(
    lines=st.lists(
        st.sampled_from(["a", "ab 1", "AB", "b 2", "3", "-4", "NaN", "", " ", "x a"]), max_size=25
    )
)
def test_the_index_changes_no_result(read, lines):
    sources = [
        *(r"a\s+(\d)", r"ab (\S+)", r"(?i)ab\s+\S+\s+(\d)", r"(\d)\s+a$", r"b (\d)\s*$"),
        *(r"a\n.*\n(\d)", r"(?s)x.*(\d)", r"b (\d)(?!\s+a)", r"a\D*(\d)", r"b (\d)\s*\Z"),
        r"a(?:\n.*){2}\n(\d)",
    ]
    outputs = {source: {"pattern": source, "reduce": "sum"} for source in sources}
    results = []
    for fewest in (1, 100):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(index, "FEWEST_INDEXED", fewest)
            try:
                results.append(read("\n".join(lines), **outputs))
            except Unreadable as error:
                results.append((str(error), error.found))
    assert results[0] == results[1]
