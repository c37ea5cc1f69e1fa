import pytest


@pytest.fixture
def solved(command, problem, tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.chdir(tmp_path)
    command("solve", problem(), "--max-trials", 40)
    return tmp_path


def texts(path):
    """An SVG file of matplotlib's notes each text in a comment."""
    return {part.partition(" -->")[0] for part in path.read_text().split("<!-- ")[1:]}


def test_with_no_file_it_names_one_after_the_study_and_needs_no_model(command, solved):
    (solved / "symop.py").unlink()
    assert command("plot", "problem.toml") == (0, "Wrote problem-progress.png.\n", "")
    assert (solved / "problem-progress.png").read_bytes().startswith(b"\x89PNG")


def test_axes_imply_the_trials_and_a_statement_may_be_given(command, solved):
    stated = "--maximize", "g1", "--subject-to", "f <= 1", "--subject-to", "g2 <= 9"
    stated += "--free", "g1"
    assert command("plot", "problem.study", "a.svg", "--x", "y2", *stated).status == 0
    assert {"y1", "y2", "feasible (40)"} <= texts(solved / "a.svg")


def test_two_goals_imply_the_front(command, solved):
    outcome = command("plot", "problem.study", "--minimize", "f", "--maximize", "g1")
    assert outcome.out == "Wrote problem-front.png.\n"


def test_a_swept_study_takes_the_statement_of_its_problem_file(command, problem, tmp_path):
    command("sweep", path := problem(), "--grid", 4)
    assert command("plot", path, tmp_path / "a.svg").status == 0
    assert {"f", "best so far"} <= texts(tmp_path / "a.svg")


def test_level_curves_load_the_model_and_leave_the_study_as_it_was(command, solved):
    study = (solved / "problem.study").rename("other.study")
    before = study.read_bytes()
    levels = "--kind", "levels", "--resolution", 20, "--study", study
    assert command("plot", "problem.toml", "a.svg", *levels).status == 0
    assert "breaks a limit" in texts(solved / "a.svg")
    assert study.read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("problem.study --kind levels --no-predict", "give the problem file"),
        ("problem.study --kind pie", "use one of: progress, front"),
        ("problem.study a.txt", "end it in one of"),
        ("problem.study --x y3", "unknown parameter 'y3'"),
        ("problem.study --kind segment --y y1", "takes no y"),
        ("problem.study --study problem.study", "leave out --study"),
        ("problem.toml --kind levels --no-predict --max-time 1e-9", "would take about"),
        ("problem.toml --kind levels --study missing.study", "missing.study"),
    ],
)
def test_bad_input_gets_one_line_and_makes_no_file(command, solved, arguments, complaint):
    before = set(solved.iterdir())
    status, out, err = command("plot", *arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert complaint in err
    assert {each for each in solved.iterdir() if each.name != "__pycache__"} <= before
