"""Measurements in each form that they are given in."""

import re
from pathlib import Path

import numpy as np
import pytest

import evolvent as ev
from evolvent.calibration.reading import read_measurement

MODEL = ev.Model(None, {"x": (0, 1)}, ["mass", ev.Series("force"), ev.Series("heat")])
ONE_SERIES = ev.Model(None, {"x": (0, 1)}, [ev.Series("force")])
PAIR = [0, 1], [3, 4]


@pytest.fixture(autouse=True)
def _tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("all.csv").write_text("time;heat;Force;mass\n0;1,5;3;7\n1;2,5;4;\n")
    Path("bare.txt").write_text("0 3\n1 4\n")
    Path("swapped.csv").write_text("load,Time\n3,0\n4,1\n")
    Path("wide.csv").write_text("w,s,F\n2,0,3\n5,1,4\n")


def read(model, given, weights=None):
    return {
        each.name: (each.t is None or each.t.tolist(), each.values.tolist(), each.weights.tolist())
        for each in read_measurement(model, given, weights)
    }


def test_one_table_serves_every_output_that_has_a_column():
    assert read(MODEL, "all.csv") == {
        "force": ([0, 1], [3, 4], [1, 1]),
        "heat": ([0, 1], [1.5, 2.5], [1, 1]),
        "mass": (True, [7], [1]),
    }


@pytest.mark.parametrize(
    "given",
    [
        "bare.txt",
        "swapped.csv",
        {"force": PAIR},
        {"force": np.array(PAIR)},
        {"force": Path("all.csv")},
        {"force": {"file": "wide.csv", "t": "s", "y": "F"}},
    ],
)
def test_the_forms_of_one_series(given):
    assert read(ONE_SERIES, given) == {"force": (*PAIR, [1, 1])}


def test_weights_of_a_table_and_of_the_call_multiply():
    given = {"force": {"file": "wide.csv", "weights": "w"}, "mass": 7}
    assert read(MODEL, given, {"force": 10})["force"] == (*PAIR, [20, 50])
    assert read(MODEL, given, [1, 2, 3])["mass"] == (True, [7], [3])
    assert read_measurement(MODEL, given).units.tolist() == [1, 1, 1]


def test_a_row_with_a_gap_is_left_out_with_a_warning():
    with pytest.warns(UserWarning, match="left out 1 of 3 rows of 'force'"):
        found = read_measurement(MODEL, {"force": ([0, 1, 2], [3, None, 5])})
    assert (found.values.tolist(), found.kept.tolist()) == ([3, 5], [True, False, True])


@pytest.mark.parametrize(
    ("given", "options", "complaint"),
    [
        ({}, {}, "must be a table's file, or map outputs"),
        ({"forse": PAIR}, {}, "did you mean 'force'"),
        ({"force": 3}, {}, "must be a pair"),
        ({"force": ([0, 1], [3])}, {}, "vectors of one length"),
        ({"force": ([0, 1], [3, np.inf])}, {}, "value of 'force' is infinite at index 1"),
        ({"force": ([0], [1e-200])}, {}, "use another unit"),
        ({"force": ([], [])}, {}, "no complete point"),
        ({"mass": PAIR}, {}, "is no series"),
        ({"force": "wide.csv"}, {}, "cannot tell which columns"),
        ({"force": {"file": "wide.csv", "x": "s"}}, {}, "unknown key"),
        ("bare.txt", {}, "cannot tell which output"),
        ("none.csv", {}, "none.csv"),
        ({"force": PAIR}, {"weights": [1]}, "one for each of 2 points"),
        ({"force": PAIR}, {"weights": [1, -1]}, "negative at index 1"),
        ({"force": PAIR}, {"weights": [0, 0]}, "all weights are zero"),
        ({"force": PAIR}, {"weights": {"heat": 1}}, "unknown measured output in weights"),
        ({"force": PAIR}, {"criterion": "l3"}, "use one of: l2, l1, linf, huber"),
        ({"force": PAIR}, {"threshold": 1}, "is for the criterion huber"),
        ({"force": PAIR}, {"x0": [2]}, "x0"),
    ],
)
def test_bad_input_is_refused_before_any_trial(given, options, complaint):
    with pytest.raises(ValueError, match=re.escape(complaint)):
        ev.Study(MODEL).calibrate(given, **options)
