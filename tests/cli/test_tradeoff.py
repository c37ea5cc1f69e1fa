import io
import json
import shutil
import sys
from pathlib import Path

import pytest

import evolvent as ev
from support import EXAMPLES, posix_only
from terminal import CTRL_C, CTRL_D, at_a_terminal

FIXTURE = Path(__file__).parent / "fixtures" / "format_1.tradeoff.json"
TRADE, STEP = "Do you want this trade?", "Your choice (A to K)"
MODEL = """
import math, pathlib, time

def bar(width, height):
    return height / width, width * height**3, width * height

def slopes(width, height):
    return [[-height / width**2, 1 / width], [height**3, 3 * width * height**2], [height, width]]

def slow(width, height):
    if '"pick"' in pathlib.Path(__file__).with_name("bar.tradeoff.json").read_text():
        print("at work", flush=True)
        time.sleep(80)
    return bar(width, height)

def broken(*values, **named):
    raise KeyError("mine")

def refusing(width, height):
    import evolvent
    raise evolvent.ModelFailure("no mesh")

def taste(values):
    mass, stiffness = values
    return math.log(stiffness) - mass * 2 / 3
"""
PROBLEM = """
[model]
function = "bar.py:bar"
named = true
outputs = ["slim", "stiffness", "mass"]

[parameters]
width = [0.5, 2]
height = [1, 4]

[statement]
minimize = "mass"
maximize = "stiffness"
linear = "height <= 3 * width"

[units]
mass = "kg"
height = "cm"
"""
# On the limit, the utility is 4 log(width) - 2 width^2 and a constant.
BEST = pytest.approx({"width": 1, "height": 3}, abs=0.01)
# Far enough from the limit that the trade-offs are those of width and of height, each alone.
CLEAR = "[start]\nwidth = 1.5\nheight = 2.2\n"
TASTE = ["--utility", "bar.py:taste"]


@pytest.fixture
def bar(tmp_path, monkeypatch):
    """Writes the problem with one text replaced."""
    monkeypatch.chdir(tmp_path)

    def write(old="", new="", more=""):
        assert old in PROBLEM
        (tmp_path / "bar.py").write_text(MODEL)
        (tmp_path / "bar.toml").write_text(PROBLEM.replace(old, new, 1) + more)
        return tmp_path / "bar.toml"

    return write


@pytest.fixture
def branch(tmp_path):
    shutil.copy(EXAMPLES / "branch_design.py", tmp_path)
    return tmp_path / shutil.copy(EXAMPLES / "branch_design.toml", tmp_path)


@pytest.fixture
def scripted(command, tmp_path):
    def run(problem, lines, *options):
        (tmp_path / "script.txt").write_text("\n".join(lines))
        return command("tradeoff", problem, "--script", tmp_path / "script.txt", *options)

    return run


def saved_answers(path):
    return [each["answer"] for each in json.loads(path.read_text())["answers"]]


@posix_only
def test_a_person_answers_undoes_stops_and_resumes(branch, interruptible):
    with at_a_terminal("tradeoff", branch) as person:
        person.sees(r"(?s)raise x2.*f3 +9.00065 +-0.002816 +better\s+f4 .* \+0.0648 +worse")
        person.answers((TRADE, "maybe"))
        person.sees("answer yes, no or unsure")
        person.answers((TRADE, "y"), (TRADE, "y"))
        person.sees("raise x3. How far")
        person.answers((STEP, "back"), (TRADE, "u"))
        person.sees(r"(?s)raise x2. How far.*\(minimize\) +\(maximize\).* K .* 8.9552\d* +better")
        person.presses(CTRL_D)
        person.sees(r"(?s)Paused at this design.*x2 = 1.73.*goes on from here")
        assert person.status() == 0
    with at_a_terminal("tradeoff", branch) as person:
        person.sees(r"holds\s+2\s+answers")
        person.answers((STEP, "k"))
        person.sees(r"(?s)Round 2.*want this trade")
        person.presses(CTRL_C)
        person.sees(r"(?s)Interrupted at this design.*f3 = 8.955.*x2 = 5.07.* 3 new trials")
        assert person.status() == 130
    assert saved_answers(branch.with_suffix(".tradeoff.json")) == ["yes", "unknown", 10]


@posix_only
def test_ctrl_c_during_the_trials_prints_the_design_at_hand(bar, interruptible):
    with at_a_terminal("tradeoff", bar(":bar", ":slow", CLEAR)) as person:
        person.answers((TRADE, "unsure"))
        person.sees(r"(?s)height \+0.3 cm.*mass \(kg\)")
        person.answers((TRADE, "yes"))
        person.sees(r"height \(cm\)")
        person.answers((STEP, "k"))
        person.sees("at work")
        person.presses(CTRL_C)
        person.sees(r"(?s)Interrupted at this design.*mass = [\d.]+ kg.*height = 4\s")
        assert person.status() == 130


@pytest.mark.parametrize(("variant", "f3"), [("single", 8.9552), ("weighted", 9.0083)])
def test_the_example_compounds_as_in_the_note(branch, scripted, variant, f3):
    status, out, _ = scripted(
        branch, ["yes", "unsure", "k", "done"], "--variant", variant, "--json"
    )
    result = json.loads(out)
    assert (status, result["stop_reason"], result["answers"]) == (0, "satisfied", None)
    assert result["values"][0] == pytest.approx(f3, abs=5e-5)


def test_answers_of_the_first_format_resume(branch, command, monkeypatch):
    shutil.copy(FIXTURE, branch.with_suffix(".tradeoff.json"))
    monkeypatch.setattr(sys, "stdin", io.StringIO("done\n"))
    result = json.loads(command("tradeoff", branch, "--json").out)
    assert (result["questions"], result["x"]) == (5, [2.68, 5.07, 94.07])


def test_a_utility_gives_json_and_a_picture_and_the_study_keeps_the_trials(bar, command):
    status, out, _ = command("tradeoff", bar(), *TASTE, "--json", "--plot", "path.png")
    result = json.loads(out)
    assert (status, result["parameters"]) == (0, BEST)
    assert result["goals"][0] == {"name": "mass", "maximize": False, "unit": "kg"}
    assert Path("path.png").read_bytes().startswith(b"\x89PNG")
    width, height = ev.Study(path="bar.study").trials.x.T
    assert len(width) == result["nfev"]
    assert (height - 3 * width).max() < 1e-9
    again = json.loads(command("tradeoff", "bar.toml", *TASTE, "--json").out)
    assert (again["nfev"], again["path"]) == (0, result["path"])


def test_a_gradient_has_a_row_for_each_output_and_saves_trials(bar, command):
    def solve(problem):
        return json.loads(command("tradeoff", problem, *TASTE, "--json", "--no-study").out)

    numerical, exact = solve(bar()), solve(bar("named", 'gradient = "bar.py:slopes"\nnamed'))
    assert exact["parameters"] == BEST
    assert exact["nfev"] < numerical["nfev"]


def test_an_outside_program_of_six_digits_gives_usable_trade_offs(bar, scripted, tmp_path):
    program = "w, h = {{width}}, {{height}}; print('slim=1 stiffness=%g mass=%g' % (w*h**3, w*h))"
    line = f"command = {json.dumps([sys.executable, '-S', '-c', program])}"
    problem = bar('function = "bar.py:bar"\nnamed = true', line, CLEAR)
    assert scripted(problem, ["unsure", "unsure"], "--answers", "a.json").status == 0
    (_, stiffness), (_, change) = json.loads((tmp_path / "a.json").read_text())["answers"][1][
        "shown"
    ]
    height = ev.Study(path="bar.study").trials.x[0, 1]
    assert change == pytest.approx(0.3 * 3 * stiffness / height, rel=0.01)


def test_undo_and_restart_keep_a_copy_of_the_answers(bar, scripted, tmp_path):
    problem, kept, old = bar(), tmp_path / "kept.json", tmp_path / "kept.json.old"
    scripted(problem, ["unsure", "yes", "k"], "--answers", kept)
    scripted(problem, ["c"], "--answers", kept, "--undo", 1)
    assert (saved_answers(kept)[2], saved_answers(old)[2]) == (2, 10)

    other = ["--answers", kept, "--variant", "weighted"]
    assert "changed: variant" in scripted(problem, ["no"], *other).err
    assert scripted(problem, ["no"], *other, "--restart").status == 0
    assert (saved_answers(kept), len(saved_answers(old))) == (["no"], 3)


def test_steps_without_end_are_status_1(bar, command, tmp_path):
    problem = bar("[0.5, 2]\nheight = [1, 4]", "[0.5, inf]\nheight = 1")
    (tmp_path / "greed.py").write_text("def worth(f):\n    return 2 * f[1] - f[0]\n")
    status, out, _ = command("tradeoff", problem, "--utility", "greed.py:worth", "--no-study")
    assert (status, "a bound is missing" in out) == (1, True)


@pytest.mark.parametrize(
    ("old", "new", "options", "words"),
    [
        ('minimize = "mass"', "", [], "two goals or more"),
        ("linear =", 'subject_to = "slim <= 3"\nlinear =', [], "drop them with --free slim"),
        ("[1, 4]", "{low = 1, high = 4, integer = true}", [], "'height' is not"),
        ("3 * width", "3 * widht", [], "did you mean 'width'"),
        ("3 * width", "width / 3", [], "infeasible"),
        ("[units]", "[start]\nwidth = 1\nheight = 4\n[units]", [], "[start] breaks 'height <="),
        (":bar", ":refusing", [], "no mesh; mend it, or give another start"),
        (":bar", ":broken", [], "the model raised KeyError: 'mine' (bar.py, line"),
        ("named", 'gradient = "bar.py:broken"\nnamed', [], "the gradient raised KeyError"),
        ("named", 'gradient = "bar.py:bar"\nnamed', [], "3 rows of 2 derivatives"),
        ("", "", ["--utility", "bar.py:broken"], "the utility raised KeyError"),
        ("", "", ["--utility", "taste"], "--utility: function must have the form"),
        ("", "", ["--variant", "all"], "unknown variant"),
        ("", "", [*TASTE, "--script", "a.txt"], "contradict each other"),
        ("", "", ["--script", "a.txt", "--answers", "a.txt"], "the same file"),
        ("", "", ["--undo", 1], "no saved answers"),
        ("", "", ["--answers", "bar.toml"], "no file of answers"),
        ("", "", ["--plot", "path.doc"], ".png"),
    ],
)
def test_bad_input_gets_one_line(bar, command, old, new, options, words):
    status, _, err = command("tradeoff", bar(old, new), *options)
    assert (status, err.count("\n")) == (2, 1)
    assert words in err


def test_other_commands_keep_to_linear_constraints_too(bar, command):
    path = bar()
    assert command("pareto", path, "--max-trials", 40).status == 0
    width, height = ev.Study(path=path.with_suffix(".study")).trials.x.T
    assert len(width) == 40
    assert (height <= 3 * width).all()
