"""The value that a new parameter had in older trials, from the typed line to the problem file."""

import pytest

import evolvent as ev
from evolvent.cli.dialogue import phrases
from evolvent.cli.dialogue.draft import Draft
from evolvent.cli.dialogue.keeping import read_answers
from evolvent.cli.problem.file import read_problem
from evolvent.search.study import archive_of

PLATE = "function plate.py|range thickness 2 to 30 was 1|range ribs 0 9 integer was 0|"


@pytest.mark.parametrize(
    ("text", "entry"),
    [
        ("1 to 3 was 2", {"low": 1, "high": 3, "was": 2}),
        ("5, WAS 1e-3", {"low": 5, "high": 5, "was": 0.001}),
        ("2 to 9 integer was 0", {"low": 2, "high": 9, "integer": True, "was": 0}),
        ('choice oak was "Mild steel"', {"choice": ["oak"], "was": "Mild steel"}),
        ('choice oak was "none"', {"choice": ["oak"], "was": "none"}),
        ("choice true was false", {"choice": [True], "was": False}),
        ('choice is "was" will', {"choice": ["is", "was", "will"]}),
        ("choice was is", {"choice": ["was", "is"]}),
        ("1 to 3 was none", [1, 3]),
    ],
)
def test_a_range_may_end_in_it(text, entry):
    assert phrases.read_range(text) == entry
    assert phrases.read_range(phrases.range_in_words(entry)) == entry


def test_it_outlasts_a_new_range_and_reaches_the_problem_file(script, folder):
    lines = "range alloy choice steel was oak|range thickness 5|minimize mass|write p.toml"
    assert script(PLATE + lines).status == 0
    parameters = read_problem(folder / "p.toml", load=False).model.parameters
    assert [each.was for each in parameters.values()] == [1, 0, "oak"]
    assert parameters["thickness"] == ev.Real(5, 5)


def test_a_draft_keeps_it_until_it_is_taken_out(dialogue, folder):
    dialogue(PLATE + "range ribs 0 5 integer was none|quit", "--commands")
    entries = read_answers(folder / "plate.draft").draft["parameters"]
    assert (entries["thickness"]["was"], "was" in entries["ribs"]) == (1, False)


def test_a_draft_of_a_study_has_it(folder):
    study = ev.Study(ev.Model(None, {"a": (0, 1), "b": (0, 1)}))
    archive_of(study).description["parameters"][1]["was"] = 2.0
    entries = Draft.of_study(folder, study)["parameters"]
    assert entries == {"a": [0, 1], "b": {"low": 0, "high": 1, "was": 2}}


def test_a_wrong_one_is_refused_by_name_and_the_help_shows_a_right_one(script):
    refusal = script(PLATE + "range ribs 0 9 integer was 1.5").err
    assert "parameter 'ribs': was must be a whole number" in refusal
    assert "1 to 3 was 2" in script("help range").out
