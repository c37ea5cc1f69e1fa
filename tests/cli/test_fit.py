import json
import shutil

import numpy as np
import pytest

from libraries import compiled_example
from support import EXAMPLES

DATA = EXAMPLES / "decay.csv"
DECAY = f"{EXAMPLES / 'decay.py'}:decay"
PLAIN_FIT = pytest.approx([65.786, 75.327, 0.011183, 0.000868], rel=1e-3)
T = np.linspace(0, 4000, 21)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def fitted(command):
    def run(*arguments):
        status, out, err = command("fit", *arguments, "--json")
        assert (status, err) == (0, "")
        return json.loads(out)["parameters"]

    return run


def table(**columns):
    rows = np.transpose(list(columns.values()))
    np.savetxt("data.csv", rows, delimiter=",", header=",".join(columns), comments="")
    return "data.csv"


def test_the_example_needs_no_more_than_its_model(command):
    status, out, _ = command("fit", DATA, "--model", DECAY)
    assert status == 0
    assert out.startswith("y against t\nConverged.\n  x1 = 65.78")
    assert out.count("+/-") == 4


def test_weights_come_from_a_column(fitted):
    found = fitted(DATA, "-m", DECAY, "--weights", "final_weight")
    assert list(found.values()) == pytest.approx([121.3134, 85.17824, 0.026732, 0.001052], rel=1e-2)


@pytest.mark.parametrize("source", ["decay.c", "decay.f90"])
def test_a_model_from_a_library(fitted, tmp_path, source):
    compiled_example(source, tmp_path)
    found = fitted(DATA, "-m", "decay.so:decay", "--start", "a=120,b=80,fast=0.03,slow=0.001")
    assert list(found) == ["a", "b", "fast", "slow"]
    assert list(found.values()) == PLAIN_FIT


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--start", "k=0.01"],
        ["--start", "100,0.001,0", "--criterion", "linf"],
        ["--bounds", "a=0:1000,k=0:1", "--bounds", "c=-100:100"],
        ["--bounds", "k=0:,c=20"],
    ],
)
def test_a_formula_with_all_some_or_none_of_a_start(fitted, options):
    data = table(time=T, counts=300 * np.exp(-0.002 * T) + 20)
    found = fitted(data, "-m", "a*exp(-k*t)+c", *options)
    assert found == pytest.approx({"a": 300, "k": 0.002, "c": 20})


@pytest.mark.parametrize(
    "options",
    [
        ["-m", "rate = a*heat + b*load"],
        ["-m", "a*x1 + b*x2", "--t", "Heat", "--t", "load", "--y", "rate"],
    ],
)
def test_columns_go_by_name(fitted, options):
    data = table(run=T, rate=2 * T + 3 * np.cos(T), load=np.cos(T), heat=T)
    assert fitted(data, *options) == pytest.approx({"a": 2, "b": 3})


@pytest.mark.parametrize(
    ("options", "found", "matched"),
    [
        ("rate=a*time+b*temp", {"a": 2, "b": 3}, "rate time temp"),
        ("a*time+b*temp --y RATE", {"a": 2, "b": 3}, "time temp"),
        ("a*t+b*temp --y RATE", {"a": 2, "b": 3}, "temp"),
        ("a*t+b*temp --t TIME --y RATE", {"a": 2, "b": 3}, "temp"),
        ("RATE=rate*TIME+b*Temp", {"rate": 2, "b": 3}, ""),
        ("RATE=2*TIME+k*Temp", {"k": 3}, ""),
        ("RATE=time*TIME+3*Temp", {"time": 2}, ""),
        ("RATE=2*TIME+load*Temp --start load=1", {"load": 3}, ""),
        ("RATE=2*TIME+load*Temp --bounds load=0:9", {"load": 3}, ""),
    ],
)
def test_a_formula_finds_its_columns_in_any_case(command, options, found, matched):
    data = table(TIME=T, Temp=np.cos(T), RATE=2 * T + 3 * np.cos(T), K=T**2, Load=T**3)
    status, out, err = command("fit", data, "--json", "-m", *options.split())
    assert (status, json.loads(out)["parameters"]) == (0, pytest.approx(found))
    assert [line.split("'")[2] for line in err.splitlines()] == matched.split()


@pytest.mark.parametrize("formula", ["rate*t", "rate*time"])
def test_the_measured_column_is_never_on_the_right_side(command, formula):
    out = command("fit", table(Time=T, Rate=2 * T), "--json", "-m", formula).out
    assert json.loads(out)["parameters"] == pytest.approx({"rate": 2})


def test_a_value_is_printed_down_to_its_error(command, fitted):
    line = table(t=T, y=1.7e9 + 0.25 + T + np.sin(T) / 100), "-m", "a+t"
    value, error = command("fit", *line).out.split("a = ")[1].split("\n")[0].split("+/-")
    assert float(value) == pytest.approx(fitted(*line)["a"], abs=float(error) / 10)


def test_a_missing_row_gets_one_warning_and_is_not_exported(command, tmp_path):
    (tmp_path / "data.csv").write_text("t;y\n0;1,5\n1;n/a\n2;5,5\n3;7,5\n")
    status, _, err = command("fit", "data.csv", "-m", "a + b*t", "--export", "out.csv")
    assert (status, err) == (0, "warning: left out 1 of 4 rows for missing values\n")
    assert (tmp_path / "out.csv").read_text().startswith("t,y,fitted y,residual of y\n")
    expected = np.array([[0, 1.5, 1.5, 0], [2, 5.5, 5.5, 0], [3, 7.5, 7.5, 0]])
    assert np.loadtxt("out.csv", delimiter=",", skiprows=1) == pytest.approx(expected, abs=1e-9)


def test_a_fit_that_is_not_determined_exits_with_1_and_valid_json(command):
    status, out, _ = command("fit", DATA, "-m", "a*b*t", "--start", "1,1", "--json")
    assert status == 1
    assert json.loads(out)["stderr"] == {"a": None, "b": None}


def test_ctrl_c_prints_the_best_so_far(command, tmp_path):
    (tmp_path / "impatient.py").write_text(
        "calls = []\n"
        "def curve(t, a=1.0, k=0.001):\n"
        "    calls.append(a)\n"
        "    if len(calls) == 12:\n"
        "        raise KeyboardInterrupt\n"
        "    return a / (1 + k * abs(t))\n"
    )
    status, out, _ = command("fit", DATA, "-m", "impatient.py:curve")
    assert status == 130
    assert "Interrupted; this is the best so far" in out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-m", "a*t", "--y", "signal"], "signal"),
        (["-m", "a*t", "--y", "t", "--t", "t"], "both a predictor and the measurements"),
        (["-m", "a*t", "--weights", "t"], "line 2, column 't': -10 is negative"),
        (["-m", "a*t + y + final_weight"], "name the measurements by --y"),
        (["-m", "a*t", "--threshold", "2"], "needs --criterion huber"),
        (["-m", "a*t +"], "the formula ends"),
        (["-m", "a*t", "--start", "b=1"], "unknown parameter 'b'"),
        (["-m", "a*t", "--start", "a=one"], "the start of a"),
        (["-m", "a*t", "--start", "1", "--start", "2"], "give --start once"),
        (["-m", "a*t+b", "--start", "a=5", "--bounds", "a=0:1"], "outside its bounds"),
        (["-m", "a*t", "--bounds", "0:1"], "takes NAME=VALUE"),
        (["-m", "a*t", "--criterion", "l3"], "unknown criterion"),
        (["-m", "a*t", "--export", "data.csv"], "would overwrite the data"),
        (["-m", "a*t", "--export", "fit.xlsx"], "export to .csv"),
        (["-m", "faulty.py"], "file.py:function"),
        (["-m", "absent.py:curve"], "no file absent.py"),
        (["-m", "faulty.py:curve"], "NameError: name 'b' is not defined (faulty.py, line 2)"),
    ],
)
def test_bad_input_gets_one_line(command, tmp_path, options, message):
    shutil.copy(DATA, "data.csv")
    (tmp_path / "faulty.py").write_text("def curve(t, a):\n    return b\n")
    status, out, err = command("fit", "data.csv", *options)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
