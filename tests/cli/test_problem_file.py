import json
from pathlib import Path

import pytest

import evolvent as ev
from evolvent.cli.problem.file import read_problem
from evolvent.statement.stop import Stop

FORMAT_1 = Path(__file__).parent / "fixtures" / "format_1.toml"


@pytest.mark.usefixtures("command")
def test_a_file_of_format_1_keeps_its_meaning():
    problem = read_problem(FORMAT_1)
    assert problem.model.parameters == {
        "depth": ev.Real(0.2, 0.6),
        "width": ev.Real(0.5, 2),
        "thickness": ev.Real(0.001, 0.1, log=True),
        "brackets": ev.Integer(2, 6),
        "screw": ev.Choice([6, 4, 5]),
        "wood": ev.Choice(["pine", "oak"]),
        "height": ev.Real(1.5, 1.5),
    }
    statement = problem.statement
    assert (statement.goal, statement.maximize) == ("load", True)
    assert [limit.text for limit in statement.limits] == ["mass <= 12", "tilt == 0 +- 0.05"]
    assert problem.method == ev.MGAGS(r=3.5, r_low=1.8, density=10, limits="penalty")
    assert (problem.stop, problem.on_error) == (Stop(400, 0.01, 1e6, 600), "skip")


def test_each_kind_of_parameter_keeps_its_type_from_the_file_to_the_json(command):
    result = json.loads(command("solve", FORMAT_1, "--no-study", "--max-trials", 1, "--json").out)
    assert list(map(repr, result["parameters"].values())) == (
        ["0.3", "1.0", "0.02", "3", "5", "'oak'", "1.5"]
    )
    assert result["fun"] == pytest.approx(300)


@pytest.mark.parametrize(
    "saved",
    [
        {"encoding": "utf-8-sig"},
        {"newline": "\r\n"},
        {"encoding": "utf-16", "newline": "\r\n"},
        {"encoding": "utf-16-be"},
    ],
)
def test_a_file_from_another_editor_reads_as_a_clean_one_does(command, problem, saved):
    clean, other = (
        json.loads(command("solve", problem(**how), "--no-study", "--json").out)
        for how in ({}, saved)
    )
    assert (other["x"], other["nfev"]) == (clean["x"], 1500)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("max_trials", "max_trails", "did you mean 'max_trials'"),
        ("minimize", "minimise", "did you mean 'minimize'"),
        ("[parameters]", "[parameter]", "did you mean 'parameters'"),
        ("r = 3.0", "densty = 3", "did you mean 'density'"),
        ('"mgags"', '"mgas"', "did you mean 'mgags'"),
        ("[stop]\n", "", "'max_trials' is in [method] mgags, but belongs in [stop]"),
        ("named = true", 'named = "yes"', "must be true or false"),
        ("format = 1", "format = 2", "upgrade evolvent"),
        ('"f"\n', "“f”\n", "curly quotes"),
        ("[model]", "[model", "not valid TOML"),
        ("g1 <= 0", "g3 <= 0", "unknown output 'g3'"),
        ("[0.7, 3.7]", "[3.7, 0.7]", "'y1': the bounds (3.7, 0.7) are reversed"),
        ("[0.7, 3.7]", "[0.7, inf]", "'y1' has an infinite bound"),
        ("[0.7, 3.7]", "[1, 2, 3]", "for a list of values write {choice = [...]}"),
        ("[0.7, 3.7]", '["oak", "ash"]', "for a list of values write {choice = [...]}"),
        ("[0.7, 3.7]", "{choices = [1, 2]}", "did you mean 'choice'"),
        ("[0.7, 3.7]", "{choice = [1, 2], log = true}", "'y1': a choice takes no 'log'"),
        ("[0.7, 3.7]", "{choice = [2020-01-01]}", "'y1': a choice may list numbers"),
        ("[0.7, 3.7]", "{low = 0, high = 1, log = true}", "'y1': log=True needs finite bounds"),
        ("[0.7, 3.7]", "{low = 1, integer = true}", "'y1': an integer needs both low and high"),
        ("[0.7, 3.7]", "{low = 1, high = 2.5, integer = true}", "must be a whole number"),
        ("[0.7, 3.7]", "{low = 1, high = 9, integer = true, log = true}", "both integer and log"),
        ("y1 =", "z =", "must take the parameters z, y2"),
        ("symop.py:symop", "symop.py", 'must have the form "file.py:function"'),
        ("symop.py:symop", "lost.py:symop", "there is no file"),
        ("symop.py:symop", "symop.py:simop", "did you mean 'symop'"),
    ],
)
def test_a_fault_in_the_file_gets_one_line_that_names_it(command, problem, old, new, complaint):
    path = problem(old, new)
    status, out, err = command("solve", path)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith(f"error: {path}: ")
    assert complaint in err
