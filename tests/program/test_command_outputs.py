"""How outputs are found in what a program wrote."""

import json
import re
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from evolvent.program.printed import read_number
from evolvent.program.readings import Unreadable, read_values, readings


@pytest.fixture
def read(tmp_path):
    def read(text, outputs=None, *, parameters=(), encoding="utf-8"):
        (tmp_path / "stdout.txt").write_bytes(text.encode(encoding))
        return read_values(readings(outputs or {"f": {}}, None, parameters), tmp_path)

    return read


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1.0D+03", 1000),
        ("-.25d-2", -0.0025),
        ("1.5Q2", 150),
        ("1.0-100", 1e-100),
        ("0.5+101", 5e100),
        ("0.25E 02", 25),
        ("+5.", 5),
        ("−3", -3),
        ("12.5V", 12.5),
        ("3eV", 3),
        ("26dB", 26),
        ("2 kg, roughly", 2),
        ("1.500000e+06 at=  2.000000e-03", 1.5e6),
    ],
)
def test_numbers_as_programs_print_them(text, value):
    assert read_number(text) == value


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_no_digit_is_lost(value):
    assert read_number(repr(value)) == read_number(f"{value:.16E}".replace("E", "D")) == value


@pytest.mark.parametrize(
    ("texts", "complaint"),
    [
        (["NaN", "-nan(ind)", "+Infinity", "1.#INF", "1e999"], "not a finite number"),
        (["*****"], "too wide for its Fortran format"),
        (["", "failed", "info", "2024-123"], "not a number"),
        (["1,5", "1,234.5", "1 234.5", "1.2.3", "1/2", "4.7k", "1meg", "0x1p3", "1.5e+"], "plain"),
    ],
)
def test_what_is_no_number_is_never_read_in_part(texts, complaint):
    for text in texts:
        with pytest.raises(ValueError, match=complaint):
            read_number(text)


@pytest.mark.parametrize(
    "text",
    [
        "f=2",
        "  f   =  2.0D+00 volts\n",
        "f = 1\nf = nan\nf = 2\n",
        "step=3, g = 4 f=2; h=5\n",
        "f = 2\nself = 3\nf2 = 4\nmax f = 5\nError: when f=6 failed\n",
        " F = 2\n",
        "f = 2\nF = 3\n",
        "2\n",
        '{"f": 2}',
        'starting {\n{\n  "g": {"f": 3},\n  "f": "2"\n}\ndone\n',
        '{"f": 1}\n{"f": 2,}\n{"g": 3}\n',
        '[{"f": 1}, {"f": 2}]',
        ' {"g": nan, "f" : 0.2D+01, "note": "\\"f\\": 3,"}',
        'f = 1\n{"f": 2}\n',
        '{"f": 1}\nf = 2\n',
    ],
)
def test_an_output_is_found_by_its_name_and_the_last_counts(read, text):
    assert read(text) == [2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end(read, encoding, newline):
    text = "f = 2 µm\nété\ng: 3\n".replace("\n", newline)
    assert read(text, {"f": {}, "g": r"^g: (\d+)$"}, encoding=encoding) == [2, 3]


def test_keys_patterns_and_files(read, tmp_path):
    (tmp_path / "modes.json").write_text('{"modes": [{"hz": 4}, {"hz": 5}]}')
    outputs = {
        "out": {"key": "v(out)"},
        "mass": r"Mass\n-+\n\s*([-+.\dE]+)",
        "loss": re.compile(r"LOSS (\S+)", re.IGNORECASE),
        "second": {"file": "modes.json", "key": "modes.1.hz"},
    }
    assert read("v(out) = 1\nMass\n----\n 1.0D+03\nloss 9\nloss 3\n", outputs) == [1, 1000, 3, 5]


@pytest.mark.parametrize(
    ("text", "how", "complaint"),
    [
        ("", {}, "gave no output 'f': its stdout has no such JSON key, and no line 'f = ...'"),
        ("F = 3\n", {}, "gave no output 'f'"),
        ("f = 1\n", "g(.*)", "nothing in its stdout matches its pattern"),
        ("f = 1\n", {"file": "out.txt"}, "wrote no file out.txt"),
        ("f = 1\nf = *****\n", {}, "as '*****', too wide"),
        ("f = 1\nf =\n2\n", {}, "as '', not a number"),
        ('{"f": 1}\n{"f": -nan}\n', {}, "not a finite number"),
        ('{"f": 1}\n{"f": 2, "g', {}, "in broken JSON"),
        ('{"f": [1, 2]}', {}, "not a number"),
        ('{"f": true}', {}, "not a number"),
    ],
)
def test_a_missing_or_bad_output_is_explained(read, text, how, complaint):
    with pytest.raises(Unreadable, match=re.escape(complaint)):
        read(text, {"f": how}, parameters=["F"])


def test_huge_output_is_not_held_in_memory(tmp_path):
    with (tmp_path / "stdout.txt").open("w") as file:
        file.write("first = 1\n")
        file.writelines(["." * 2**20] * 20 + ["\n" + "." * 1023] * 20_000)
        file.write("\nlast = 2\n")
    tracemalloc.start()
    try:
        values = read_values(readings({"first": {}, "last": {}}, None, ()), tmp_path)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert values == [1, 2]
    assert peak < 16 * 2**20


@pytest.mark.parametrize("before", range(-16, 1, 4))
def test_a_match_may_lie_across_two_blocks(read, before):
    text = "\n" * (2**20 + before) + "Mass\n\n12345\n" + "\n" * 100
    assert read(text, {"f": r"Mass\s+(\d+)"}) == [12345]


@pytest.mark.parametrize("indent", [None, 2])
def test_a_json_document_may_be_longer_than_a_block(read, indent):
    assert read(json.dumps({"field": ["." * 100] * 30_000, "f": 2}, indent=indent)) == [2]
