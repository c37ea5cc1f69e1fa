"""Trials out of a study, and into one."""

import csv
import json

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

import evolvent as ev
from support import Recorder, box, waves

PARAMETERS = {"h": (0, 1), "n": ev.Integer(1, 9), "=wood": ev.Choice(["=1+1", "007", "Föhre"])}


def blank():
    return ev.Study(ev.Model(None, PARAMETERS, ["state", "h"]))


@pytest.fixture
def study():
    def model(x):
        if x[1] > 7:
            raise ev.ModelFailure('-1, "quoted"\nand a second line')
        return x[0] / 3, x[1]

    study = ev.Study(ev.Model(model, PARAMETERS, ["state", "h"]))
    study.sweep(sobol=32)
    return study


@pytest.mark.parametrize("name", ["out.csv", "out.tsv", "out.json"])
def test_an_export_comes_back_whole(study, tmp_path, name):
    study.export(tmp_path / name)
    other = blank()
    assert (other.add(tmp_path / name), other.add(tmp_path / name)) == (32, 0)
    assert study.trials.failed.any()
    for field in ("x", "outputs", "durations", "reasons"):
        assert_array_equal(getattr(other.trials, field), getattr(study.trials, field))


def test_other_programs_can_read_an_export_and_find_no_formula(study, tmp_path):
    study.export(tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header[:9] == [
        "trial",
        "h",
        "n",
        "'=wood",
        "state",
        "h_",
        "state_",
        "duration",
        "reason",
    ]
    assert header[9:] == ["revision", "stale", "folder"]
    assert [(float(row[1]), int(row[2])) for row in rows] == list(map(tuple, study.trials.x[:, :2]))
    assert not any(cell.startswith(("=", "-")) for row in rows for cell in row)

    study.export(tmp_path / "out.json")
    trials = json.loads((tmp_path / "out.json").read_text(), parse_constant=pytest.fail)["trials"]
    assert {each["parameters"]["=wood"] for each in trials} == {"=1+1", "007", "Föhre"}
    assert [each["outputs"]["h"] is None for each in trials] == study.trials.failed.tolist()


def test_an_export_never_overwrites_a_study(study, tmp_path):
    ev.Study(study.model, tmp_path / "other.csv")
    with pytest.raises(ValueError, match="is a study"):
        study.export(tmp_path / "other.csv")


@pytest.mark.parametrize(
    "given",
    [
        ([[0.5, 2, "007"], [1, 3, "Föhre"]], [[1, 2], [3, 4]]),
        (np.array([[0.5, 2, 1], [1, 3, 2]]), np.array([[1, 2], [3, 4]])),
        ({"n": [2, 3], "h": [0.5, 1], "=wood": ["007", "Föhre"]}, {"h": [2, 4], "state": [1, 3]}),
        (
            [{"h": 0.5, "n": 2, "=wood": "007"}, {"h": 1, "n": 3, "=wood": "Föhre"}],
            [{"state": 1, "h": 2}, {"state": 3, "h": 4}],
        ),
    ],
)
def test_results_may_be_added_in_any_usual_shape(given):
    study = blank()
    assert study.add(*given) == 2
    assert study.trials.x.tolist() == [[0.5, 2, 1], [1, 3, 2]]
    assert study.trials.outputs.tolist() == [[1, 2], [3, 4]]


def test_added_results_are_never_paid_for_and_those_out_of_bounds_are_set_aside():
    function = Recorder(waves)
    study = ev.Study(ev.Model(function, box(2)))
    study.add([0.5, 0.5], -7)
    study.add({"p0": 2, "p1": 2, "f": -9})
    result = study.solve(x0=[0.5, 0.5], max_trials=20)
    assert (result.fun, result.reused, len(study.trials)) == (-7, 1, 22)
    assert (0.5, 0.5) not in function.points


def test_a_workbook_is_added(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Monday's runs"],
        [],
        ["F", "note", "P1", "p0"],
        [1.5, "ok", 0.25, 1],
        ["NaN", "", 0, 0],
    ):
        book.active.append(row)
    book.save(tmp_path / "runs.xlsx")
    study = ev.Study(ev.Model(None, box(2)))
    assert study.add(tmp_path / "runs.xlsx") == 2
    assert (study.trials.x.tolist(), study.trials.failed.tolist()) == (
        [[1, 0.25], [0, 0]],
        [False, True],
    )


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ("0.5,2.5,007,1,2", "line 3: n is 2.5, and must be a whole number"),
        (",2,007,1,2", "line 3: h is blank"),
        ("0.5,2,elm,1,2", "line 3: =wood has the unknown label 'elm'"),
        ("0.5,2,007,,2", "line 3: state is blank; fill it in, write nan"),
        ("0.5,2,007,1,high", "line 3, column 'h_': 'high'"),
    ],
)
def test_one_bad_row_is_named_and_keeps_out_the_whole_table(tmp_path, row, complaint):
    (tmp_path / "in.csv").write_text(f"h,n,=wood,state,h_\n0.1,1,007,1,1\n{row}\n")
    study = blank()
    with pytest.raises(ValueError, match=complaint):
        study.add(tmp_path / "in.csv")
    assert len(study.trials) == 0


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        (([[0, 0]],), "give the outputs"),
        (([[0, 0]], [1, 2]), "1 designs, and outputs for 2"),
        (([0, np.inf], 1), "p1 is inf"),
        (([0, 0], "1"), "f must be a number"),
        (({"p0": 0}, 1), "there is no parameter 'p1'"),
    ],
)
def test_bad_results_are_refused(given, complaint):
    with pytest.raises(ValueError, match=complaint):
        ev.Study(ev.Model(None, box(2))).add(*given)


@pytest.mark.parametrize("text", ["", "[]", '{"trials": [1]}', '{"format": 2}', "[" * 10**5])
def test_json_that_is_no_export_is_refused(tmp_path, text):
    (tmp_path / "in.json").write_text(text)
    with pytest.raises(ValueError, match=r"in\.json: "):
        blank().add(tmp_path / "in.json")
