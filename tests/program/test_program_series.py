"""Series from the tables that a program writes."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import evolvent as ev

N = {"n": ev.Integer(1, 9)}
SQUARES = "echo 'x, twice, square'; for i in $(seq 0 {{n}}); do echo $i, $((2*i)), $((i*i)); done"
SCRIPT = ["sh", "-c", f"({SQUARES}) > out.csv; echo count = {{{{n}}}}"]
SQUARE = ev.Series("s", file="out.csv", t="x", y="square")

CIRCUIT = """low pass
V1 in 0 PWL(0 0 1n 1)
R1 in out {{r}}
C1 out 0 1u
.control
tran 10u 1m
%s
wrdata out.txt v(in) v(out)
quit
.endc
.end
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))


def swept(command, outputs, **settings):
    study = ev.Study(ev.Command(command, N, outputs, folder="trials", **settings), "a.study")
    study.sweep(grid={"n": [2, 4]})
    return study


def assert_squares():
    trials = ev.Study(path="a.study").trials
    assert trials.failed.tolist() == [False, False]
    for [n], curve in zip(trials.x, trials.series["s"], strict=True):
        assert_array_equal(curve, [np.arange(n + 1), np.arange(n + 1) ** 2])


@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
@pytest.mark.parametrize(("names", "t", "y"), [("set wr_vecnames", "time", "v(out)"), ("", 1, 4)])
def test_ngspice_charges_a_capacitor_as_the_formula_says(names, t, y):
    Path("rc.cir").write_text(CIRCUIT % names)
    series = ev.Series("out", file="out.txt", t=t, y=y)
    circuit = ev.Command("ngspice -b rc.cir", {"r": (100, 1000)}, series, templates="rc.cir")
    best = ev.Study(circuit).solve("r", subject_to="at(out, 1e-3) <= 0.9", max_trials=10)
    assert best.x == pytest.approx(1000 / np.log(10), rel=0.02)


@pytest.mark.parametrize(
    ("outputs", "settings"),
    [
        ([SQUARE, "count"], {}),
        ({"count": r"= (\d)", "s": ev.Series("s", y=3)}, {"output_file": "out.csv"}),
        (["count", SQUARE], {"runner": "detached"}),
    ],
)
def test_a_series_is_read_beside_numbers(outputs, settings):
    if isinstance(outputs, dict):
        outputs["count"] = {"file": "stdout.txt", "pattern": outputs["count"]}
    study = swept(SCRIPT, outputs, **settings)
    assert_squares()
    assert_array_equal(study.trials.outputs, study.trials.x)


def test_a_series_is_read_from_what_is_printed():
    swept(["sh", "-c", SQUARES], ev.Series("s", y="square"))
    assert_squares()


def test_a_function_may_read_it():
    def read(folder):
        return np.loadtxt(folder / "out.csv", delimiter=",", skiprows=1, usecols=(0, 2)).T

    swept(SCRIPT, ev.Series("s"), read=read)
    assert_squares()


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (None, "wrote no file out.csv"),
        ("", "empty"),
        ("x,square", "no rows"),
        ("x,cube\\n1,1", "no column 'square'"),
        ("x,square\\n1,1\\n2,nan", "line 3 lacks a finite number"),
    ],
)
def test_a_bad_table_fails_its_trial_and_says_why(table, words):
    writes = "" if table is None else f"printf '{table}' > out.csv;"
    study = swept(["sh", "-c", writes + "echo count = {{n}}"], [SQUARE, "count"])
    assert all(words in reason for reason in study.trials.reasons)
    assert_array_equal(study.trials.outputs, study.trials.x)


@pytest.mark.parametrize(
    "before",
    [["count"], [ev.Series("s", file="out.csv", y="cube")], [ev.Series("s", file="out.csv")]],
)
@pytest.mark.filterwarnings("ignore:the way")
def test_kept_folders_give_a_series_that_is_new_or_was_read_wrongly(before):
    swept(SCRIPT, before, keep=True)
    model = ev.Command(SCRIPT, N, [SQUARE, "count"], folder="trials", keep=True)
    study = ev.Study(model, "a.study")
    assert study.reread() == 2
    assert not study.trials.stale.any()
    assert_squares()


def test_only_a_command_reads_a_file_and_only_its_own():
    with pytest.raises(ValueError, match="only a Command reads"):
        ev.Model(print, N, SQUARE)
    with pytest.raises(ValueError, match="the file of output 's'"):
        ev.Command(SCRIPT, N, ev.Series("s", file="../out.csv"))
