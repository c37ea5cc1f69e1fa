"""Predictions and sensitivities from the command and in the dialogue."""

import csv
import json

import pytest

import evolvent as ev

PLATE = "def plate(t, w):\n    return t * w, 500 / (t**2 * w)\n"
PROBLEM = """
[model]
function = "plate.py:plate"
named = true
outputs = ["mass", "stress"]
[parameters]
t = [1, 4]
w = [2, 5]
[units]
mass = "kg"
[statement]
minimize = "mass"
subject_to = "stress <= 40"
"""


@pytest.fixture(autouse=True)
def _swept(folder, command):
    (folder / "plate.py").write_text(PLATE)
    (folder / "plate.toml").write_text(PROBLEM)
    assert "16 new" in command("sweep", "plate.toml", "--explore", 16).out


def test_a_design_is_predicted_from_the_study_file_alone(command):
    assert "mass (kg)" in command("predict", "plate.study", "t=2", "w=3").out
    found = json.loads(command("predict", "plate.study", "t=2,w=3", "--json").out)
    assert found["mean"] == pytest.approx({"mass": 6, "stress": 500 / 12}, rel=0.01)


def test_what_is_left_out_is_as_in_the_best_design(command):
    assert "no one best design" in command("predict", "plate.study", "t=2").err
    best = json.loads(command("solve", "plate.toml", "--max-trials", 2, "--json").out)
    found = json.loads(command("predict", "plate.toml", "t=2", "--json").out)
    assert found["x"] == [2, best["parameters"]["w"]]


def test_a_table_is_predicted_into_a_table(command, folder):
    (folder / "in.csv").write_text("t,w\n2,3\n9,3\n")
    done = command("predict", "plate.study", "--table", "in.csv", "--export", "out.csv")
    first, _ = csv.DictReader((folder / "out.csv").read_text("utf-8-sig").splitlines())
    assert float(first["predicted mass"]) == pytest.approx(6, rel=0.01)
    assert "1 of 2 designs lies outside" in done.out


def test_a_problem_file_shows_that_its_model_has_changed(command, folder):
    (folder / "plate.py").write_text(PLATE.replace("500", "6000"))
    assert "older or coarser" in command("predict", "plate.toml", "t=2", "w=3").out


def test_sensitivities_are_printed_exported_and_drawn(command, folder):
    options = "--output", "stress, max(mass, 3)", "--export", "s.csv", "--plot", "s.png"
    found = json.loads(command("sensitivity", "plate.study", *options, "--json").out)
    assert found["ranking"] == {"stress": ["t", "w"], "max(mass, 3)": ["t", "w"]}
    assert (folder / "s.png").exists()
    assert len((folder / "s.csv").read_text().splitlines()) == 5
    assert command("plot", "plate.study", "--kind", "predictions").status == 0


@pytest.mark.parametrize(
    ("words", "complaint"),
    [("t", "NAME=VALUE"), ("q=1", "unknown parameter 'q'"), ("t=1 --table a.csv", "not both")],
)
def test_bad_input_is_refused(words, complaint, command):
    assert complaint in command("predict", "plate.study", *words.split()).err


def test_the_dialogue_explores_predicts_and_ranks(script):
    done = script(
        "open plate.toml|explore 2|predict t = 2|sensitivity stress|picture e.png effects"
    )
    assert (done.status, done.err) == (0, "")
    assert "not measured" in done.out
    assert "stress, quality" in done.out
    assert len(ev.Study(path="plate.study").trials) == 18
