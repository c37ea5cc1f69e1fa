"""The guided form, on piped answers."""

import re
import shutil
import sys
from pathlib import Path

import pytest

import evolvent as ev
from evolvent.cli.problem.file import read_problem
from support import SYMOP_LIMITS, symop_model

FIXTURES = Path(__file__).parents[1] / "fixtures"
PLATE = "new|function|plate.py||||2 to 30|0 to 12 integer|choice steel aluminium||usage <= 1||no|40"


@pytest.fixture
def bare_study(folder):
    """Made from Python, with no problem file beside it."""
    study = ev.Study(symop_model(), folder / "bare.study")
    study.solve(minimize="f", subject_to=SYMOP_LIMITS, method=ev.MGAGS(r=3.0), max_trials=60)
    return study


@pytest.mark.parametrize("given", range(3, PLATE.count("|") + 1))
def test_input_may_end_at_any_question_and_the_draft_has_the_answers(dialogue, given):
    answers = PLATE.split("|")[:given]
    status, out, _ = dialogue("|".join(answers))
    assert (status, out.splitlines()[-1]) == (0, "To come back: evolvent dialogue plate.draft")
    shown = dialogue("problem", "plate.draft", "--commands").out
    assert "plate.py:plate" in shown
    assert all(each.replace("l a", "l, a") in shown for each in answers[6:] if each != "no")


def test_leaving_at_once_leaves_no_file(dialogue, folder):
    before = set(folder.iterdir())
    assert dialogue("").status == dialogue("no|look|problem", "symop.toml").status == 0
    assert set(folder.iterdir()) == before


def test_a_study_without_its_model_is_looked_at_and_restated(dialogue, bare_study):
    out = dialogue("look|best|goals|goals|maximize g2|look|export||run|no", "bare.study").out
    feasible = (bare_study.trials.outputs[:, 1:] <= 0).all(axis=1)
    assert f"Highest g2 found: {bare_study.trials.outputs[feasible, 2].max():.7g}" in out
    assert out.count("0 new, 60 reused (mgags)") == 2
    assert "Wrote 60 trials to bare.csv" in out
    assert "New trials need the model" in out


def test_a_study_gets_its_model_back_and_goes_on(dialogue, bare_study):
    out = dialogue("open|bare.study|run|yes|function|symop.py||yes|run|15").out
    assert "15 new, 60 reused (mgags)" in out


def test_a_new_problem_on_an_old_study_pays_nothing_twice(dialogue):
    dialogue(PLATE)
    out = dialogue("new|function|plate.py||yes|run|5").out
    assert "plate.study holds 40 trials" in out
    assert "5 new, 40 reused" in out


def test_a_study_finds_its_draft_or_the_problem_file_beside_it(dialogue, command):
    dialogue(PLATE)
    assert "5 new, 40 reused" in dialogue("run|5", "plate.study").out
    command("solve", "symop.toml", "--max-trials", 10)
    assert "5 new, 10 reused" in dialogue("run|5", "symop.study").out


def test_the_answers_of_an_earlier_dialogue_are_offered_and_never_written_over(dialogue, folder):
    dialogue("limit f >= -1", "symop.toml", "--commands")
    first = (folder / "symop.draft").read_text()
    assert "f >= -1" in dialogue("yes", "symop.toml").out
    out = dialogue("no|no|region|1 to 2", "symop.toml").out
    assert "f >= -1" not in out
    assert out.endswith("evolvent dialogue symop-2.draft\n")
    assert (folder / "symop.draft").read_text() == first


def test_an_error_in_the_model_returns_to_the_menu_and_a_mend_takes_effect(
    dialogue, folder, monkeypatch
):
    (folder / "symop.py").write_text(
        "from part import f\ndef symop(y1, y2):\n    return f(y1), 0, 0"
    )
    (folder / "part.py").write_text("def f(y): return y / 0")
    answers = iter(["yes", "5", "run", "6", "quit"])

    def typed(prompt):
        if (answer := next(answers)) == "run":
            (folder / "part.py").write_text("def f(y): return y")
        return answer

    monkeypatch.setattr("builtins.input", typed)
    status, out, _ = dialogue("", "symop.toml")
    assert status == 0
    assert re.search(r"(?s)raised ZeroDivisionError.*symop.py, line 3.*6 new, 0 reused", out)


def test_a_program_is_described_by_its_placeholders_and_patterns(dialogue, folder):
    (folder / "case.in").write_text("{{width}}")
    (folder / "solver.py").write_text(
        "import sys\nprint('Total:', float(open(sys.argv[1]).read()) + float(sys.argv[2]))"
    )
    line = f"'{sys.executable}' -S solver.py case.in {{{{depth}}}}"
    out = dialogue(rf"new|program|{line}|beam||mass|no|(|Total: (\S+)|1 2|3 4|||no|3").out
    assert "The model takes depth, width. It fills in case.in" in out
    assert out.count("error:") == 1
    assert "3 new, 0 reused" in out
    trials = ev.Study(path=folder / "beam.study").trials
    assert trials.outputs[:, 0] == pytest.approx(trials.x.sum(axis=1))


def test_method_settings_start_and_workers_reach_the_problem_file(dialogue, folder):
    answers = "no|settings|method|newton|nelder-mead|r = 3|tolerance = 1e-3||settings|start|9 9|1 1"
    out = dialogue(f"{answers}|settings|workers|0|2|write|local.toml", "symop.toml").out
    assert out.count("error:") == 4
    assert "evolvent solve local.toml --workers 2" in out
    problem = read_problem(folder / "local.toml")
    assert (problem.method, problem.stop.tolerance) == (ev.NelderMead(), 1e-3)
    assert problem.x0 == {"y1": 1, "y2": 1}


def test_a_file_is_written_over_only_after_a_yes(dialogue, folder):
    before = (folder / "symop.toml").read_text()
    dialogue("no|write|||back", "symop.toml")
    assert (folder / "symop.toml").read_text() == before
    dialogue("no|write||yes", "symop.toml")
    assert (folder / "symop.toml").read_text() != before


def test_a_change_that_would_void_the_trials_is_refused_at_once(dialogue):
    out = dialogue(f"{PLATE}|region|2 to 30 integer|2 to 40|||").out
    assert "is of kind real in its trials" in out
    assert "0 new, 40 reused" in out


def test_a_folder_that_takes_no_draft_is_reported_on_leaving(dialogue, folder):
    (folder / "symop.draft").symlink_to(folder / "gone" / "symop.draft")
    status, _, err = dialogue("limit f <= 0", "symop.toml", "--commands")
    assert status == 2
    assert "cannot write it" in err


@pytest.mark.parametrize("name", ["nothing.toml", "plate.py", "odd.draft"])
def test_a_file_that_cannot_be_opened_gets_one_line(dialogue, folder, name):
    (folder / "odd.draft").write_text("dialogue = 3")
    status, _, err = dialogue("", name)
    assert (status, err.count("\n")) == (2, 1)
    assert name in err


def test_a_draft_of_format_1_opens_whole_and_a_newer_one_is_refused(dialogue, folder):
    shutil.copy(FIXTURES / "shelf.py", folder)
    stored = (FIXTURES / "format_1.draft").read_text()
    (folder / "shelf.draft").write_text(stored)
    shown = dialogue("problem", "shelf.draft", "--commands").out
    for answer in ("shelf.py:shelf", "0.2 to 0.6", "width: no range", "pine, oak", "mass <= 12"):
        assert answer in shown

    (folder / "shelf.draft").write_text(stored.replace("format = 1", "format = 2"))
    status, _, err = dialogue("", "shelf.draft")
    assert status == 2
    assert "shelf.draft: it has format 2" in err


def test_pictures_are_drawn_over_the_parameters_that_are_named(dialogue, folder):
    dialogue(f"{PLATE}|look|picture|trials|ribs|ribs alloy|my plate.doc|my plate.svg")
    drawn = (folder / "my plate.svg").read_text()
    assert [name in drawn for name in ("ribs", "alloy", "thickness")] == [True, True, False]


def test_the_model_of_a_problem_in_another_folder_is_offered_by_its_way_from_here(dialogue, folder):
    (folder / "sub").mkdir()
    for name in ("symop.py", "symop.toml"):
        (folder / name).rename(folder / "sub" / name)
    out = dialogue("no|settings|model|function|||||yes|4", "sub/symop.toml").out
    assert "[sub/symop.py:symop]" in out
    assert "4 new, 0 reused" in out
    assert (folder / "sub" / "symop.study").exists()


def test_bytes_that_are_no_text_are_asked_again_and_stay_out_of_the_draft(dialogue, folder):
    assert "type it again" in dialogue("outputs gr\udcf6\udcdfe", "--commands").out
    assert not list(folder.glob("*.draft"))


def test_a_wrong_count_of_outputs_can_be_mended_after_the_first_run_shows_it(dialogue):
    out = dialogue("new|function|symop.py|||f|1 3|0 2||||9|settings|names||f g1 g2|yes|9").out
    assert "the model returned 3 values for the 1 output f" in out
    assert "9 new, 0 reused" in out
