"""Tables of trials from other tools, and tables that come back changed. The rows are made up."""

import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evolvent as ev
from evolvent.archive.exchange.as_run import is_rounding

OPTUNA = """\
,number,value,datetime_start,duration,params_heat,params_wood,state
0,0,31.5,2024-05-01 10:00:00.1,0 days 00:00:01.5,161,oak,COMPLETE
1,1,99.5,2024-05-01 10:00:02.1,0 days 00:00:00.5,162,oak,PRUNED
2,2,,2024-05-01 10:00:03.1,0 days 00:00:00.1,163,ash,FAIL
3,3,,2024-05-01 10:00:04.1,0 days 00:00:00.1,,,FAIL
4,4,,,,,,WAITING
"""
TABLES = {
    "optuna": OPTUNA,
    "optuna's enumeration": "heat,wood,strength,State\n161,oak,31.5,TrialState.COMPLETE\n"
    "162,oak,9,TrialState.RUNNING\n163,ash,0,TrialState.FAIL\n",
    "ax": "trial_index,arm_name,trial_status,strength,heat,wood\n0,0_0,COMPLETED,31.5,161,oak\n"
    "1,1_0,EARLY_STOPPED,99,162,oak\n2,2_0,FAILED,,163,ash\n3,3_0,ABANDONED,,164,ash\n",
    "ray tune": "strength,done,status,config/heat,config/wood\n31.5,False,TERMINATED,161,oak\n"
    "99,False,PAUSED,162,oak\n7,False,ERROR,163,ash\n",
}


def lab():
    parameters = {"heat": (150, 250), "wood": ev.Choice(["oak", "ash"])}
    return ev.Study(ev.Model(None, parameters, ["strength"]))


def assert_one_good_and_one_failed(study):
    assert study.trials.x.tolist() == [[161, 0], [163, 1]]
    np.testing.assert_array_equal(study.trials.outputs, [[31.5], [np.nan]])
    assert study.trials.failed.tolist() == [False, True]


@pytest.mark.filterwarnings("ignore:the column 'value' is read as 'strength'")
@pytest.mark.parametrize("tool", TABLES)
def test_only_finished_rows_are_good(tmp_path, tool):
    (tmp_path / "old.csv").write_text(TABLES[tool])
    study = lab()
    with pytest.warns(UserWarning, match=r"left out \d rows? with no final result: 1 "):
        study.add(tmp_path / "old.csv")
    assert_one_good_and_one_failed(study)


def test_the_same_holds_for_a_data_frame():
    study = lab()
    frame = {
        "params_heat": np.array([161, 162, 163]),
        "params_wood": ["oak", None, "ash"],
        "values_strength": [31.5, 99, 0],
        "state": ["COMPLETE", "PRUNED", "FAIL"],
    }
    with pytest.warns(UserWarning, match="left out 1 row with no final result: 1 pruned"):
        study.add(frame)
    assert_one_good_and_one_failed(study)


def test_dakota_names_its_only_response_itself(tmp_path):
    text = "%eval_id interface heat wood obj_fn \n1 NO_ID 161 oak 31.5 \n2 NO_ID 163 ash nan \n"
    (tmp_path / "tabular.dat").write_text(text)
    study = lab()
    with pytest.warns(UserWarning, match="'obj_fn' is read as 'strength'"):
        study.add(tmp_path / "tabular.dat")
    assert_one_good_and_one_failed(study)


def test_a_parameter_called_status_is_no_state(tmp_path):
    (tmp_path / "in.csv").write_text("status,f\nrunning,1\nstopped,2\n")
    study = ev.Study(ev.Model(None, {"status": ev.Choice(["running", "stopped"])}))
    assert study.add(tmp_path / "in.csv") == 2


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#VALUE!"])
def test_an_error_cell_is_a_failed_trial(tmp_path, error):
    book = openpyxl.Workbook()
    for row in ["heat", "wood", "strength"], [161, "oak", 31.5], [163, "ash", error]:
        book.active.append(row)
    book.save(tmp_path / "runs.xlsx")
    study = lab()
    study.add(tmp_path / "runs.xlsx")
    assert_one_good_and_one_failed(study)


def test_an_error_cell_of_an_open_document_is_one_too(tmp_path):
    text = '<table:table-cell office:value-type="string"{}><text:p>{}</text:p></table:table-cell>'
    error = ' office:string-value="" calcext:value-type="error"'
    rows = "".join(
        "<table:table-row>"
        + "".join(text.format(error * (cell == "Err:502"), cell) for cell in row.split())
        + "</table:table-row>"
        for row in ("heat wood strength", "161 oak 31.5", "163 ash Err:502")
    )
    with zipfile.ZipFile(tmp_path / "runs.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Data">{rows}</table:table>')
    study = lab()
    study.add(tmp_path / "runs.ods")
    assert_one_good_and_one_failed(study)


@pytest.mark.parametrize(
    ("parameter", "asked", "text", "same"),
    [
        (ev.Real(150, 250), 200, "180", False),
        (ev.Real(150, 250), 183.4, "180", False),
        (ev.Real(150, 250), 199.6, "200", True),
        (ev.Real(150, 250), 200, "200.1", False),
        (ev.Real(5, 60), 32.5, "33", True),
        (ev.Real(0, 1), 0.52, "0.5", True),
        (ev.Real(0, 1), 0.52, "0.50", False),
        (ev.Real(0, 1), 0.6, "1", False),
        (ev.Real(0, 1e6), 123456.7, "1.2E+05", True),
        (ev.Real(0, 1e6), 123456.7, "123000", True),
        (ev.Real(1e-3, 1e-2), 4e-3, "0.00", True),
        (ev.Real(1, 5, step=0.5), 2.5, "2", False),
        (ev.Choice([0.125, 0.25, 8]), 0.125, "0.13", True),
        (ev.Integer(1, 9999), 1234, "1230", False),
    ],
)
def test_rounding_is_told_from_another_design(parameter, asked, text, same):
    assert is_rounding(parameter, asked, float(text), text) == same


@settings(max_examples=60, derandomize=True, database=None)
@given(st.floats(1e-3, 1e3), st.sampled_from([".3g", ".2E", ".4f", ".15g"]))
def test_any_format_of_a_spreadsheet_is_rounding(asked, form):
    text = format(asked, form)
    assert is_rounding(ev.Real(0, 1e3), asked, float(text), text)
