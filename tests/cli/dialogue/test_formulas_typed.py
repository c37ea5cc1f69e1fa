"""Formulas and derived names in the dialogue, the problem file and the options."""

import json

import pytest

from evolvent.cli.problem.file import read_problem

RIBS = """
def ribs(sheet, count):
    return {"mass": sheet + 0.4 * count, "s1": 300 / (sheet * count), "s2": 90 / sheet + 5 * count}
"""
STATED = (
    "function ribs.py|outputs mass s1 s2|range sheet 1 5|range count 1 8|study ribs.study|"
    "derive peak = max(s1, s2)|derive cost = 3*mass + count|minimize cost + peak / 100|"
    "limit s1/sheet <= 20|limit peak <= 60"
)


@pytest.fixture(autouse=True)
def _ribs(folder):
    (folder / "ribs.py").write_text(RIBS)


@pytest.fixture
def solved(script, folder):
    done = script(f"{STATED}|run 30|problem|write ribs.toml")
    assert "Lowest cost + peak / 100 found" in done.out, done
    assert "cost = 3*mass + count" in done.out
    return folder


def stated(script, folder, commands):
    done = script(f"{STATED}|{commands}|write! other.toml")
    assert done.status == 0, done
    return read_problem(folder / "other.toml", load=False).statement.arguments()


def test_spaces_and_commas_part_goals_but_no_formula(script, folder):
    goals = stated(script, folder, "minimize max(s1, s2) mass + 2 * count, -s1 maximize s2 - s1")
    assert goals["minimize"] == ["max(s1, s2)", "mass + 2 * count", "-s1"]
    assert goals["maximize"] == ["s2 - s1"]


def test_a_limit_is_moved_and_freed_however_it_is_spaced(script, folder):
    moved = stated(script, folder, "limit s1 /sheet <= 30")
    assert moved["subject_to"] == ["peak <= 60", "s1 / sheet <= 30"]
    assert stated(script, folder, "free s1/ sheet")["subject_to"] == ["peak <= 60"]


def test_formulas_go_with_the_outputs_that_they_read(script, folder):
    left = stated(script, folder, "minimize cost|outputs mass s1")
    assert left == {"minimize": ["cost"], "subject_to": ["s1 / sheet <= 20"]}


def test_the_options_take_formulas_with_commas(command, solved):
    options = "--minimize", "max(s1, s2),mass", "--weights", "max(s1, s2)=1,mass=2"
    options += "--free", "s1/sheet", "--subject-to", "s1 <= s2", "--max-trials", 0, "--json"
    answer = json.loads(command("solve", "ribs.toml", *options).out)
    assert list(answer["goals"]) == ["max(s1, s2)", "mass"]
    assert answer["limits"] == ["peak <= 60", "s1 <= s2"]
    varied = command("vary", "ribs.toml", "max(s1, s2) <= 55, 58", "--max-trials", 20)
    assert "for 2 values of the limit on max(s1, s2)" in varied.out


@pytest.mark.parametrize("kind", ["progress", "segment", "levels"])
def test_pictures_draw_formulas(command, solved, kind):
    source = "ribs.toml" if kind == "levels" else "ribs.study"
    drawn = () if kind == "progress" else ("--output", "cost")
    assert command("plot", source, "a.svg", "--kind", kind, *drawn).status == 0
    assert "cost" in (solved / "a.svg").read_text()


def test_the_study_file_alone_knows_the_derived_names(command, solved):
    (solved / "ribs.py").unlink()
    (solved / "ribs.toml").unlink()
    assert "peak = max(s1, s2)" in command("show", "ribs.study").out
    best = json.loads(command("show", "ribs.study", "--json").out)["best"]
    assert best["outputs"]["cost"] == 3 * best["outputs"]["mass"] + best["parameters"]["count"]
    command("export", "ribs.study", "all.csv")
    assert ",s2,peak,cost," in (solved / "all.csv").read_text()
    command("export", "ribs.study", "all.json")
    trial = json.loads((solved / "all.json").read_text())["trials"][0]
    assert trial["derived"]["peak"] == max(trial["outputs"]["s1"], trial["outputs"]["s2"])
