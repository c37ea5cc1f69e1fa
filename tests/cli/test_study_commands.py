"""The commands that keep, read and fill a study."""

import csv
import io
import json
import subprocess
import sys

import pytest
from numpy.testing import assert_array_equal

import evolvent as ev
from support import symop

BENCH = """
[model]
outputs = ["mass", "sag"]
[parameters]
h = [0, 1]
wood = { choice = ["pine", "oak"] }
[statement]
minimize = "mass"
subject_to = ["sag <= 1"]
"""


@pytest.fixture(autouse=True)
def _here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bench.toml").write_text(BENCH)


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_solve_keeps_a_study_and_spends_its_budget_once(command, problem):
    path = problem("1500", "300")
    first = command("solve", path).out
    assert "300 new, 0 reused" in first
    assert "The trials are in problem.study." in first

    before = path.with_suffix(".study").read_bytes()
    again = command("solve", path).out
    assert again.startswith("Resuming problem.study, which holds 300 trials.\n")
    assert again.splitlines()[1:4] == first.splitlines()[:3]
    assert "0 new, 300 reused" in again
    assert "finished already. For N more trials, add --more N." in again
    assert path.with_suffix(".study").read_bytes() == before

    assert "50 new, 300 reused" in command("solve", path, "--max-trials", 350).out
    assert "20 new, 350 reused" in command("solve", path, "--more", 20).out
    assert "0 new, 370 reused" in command("solve", path).out
    command("solve", path, "--max-trials", 370, "--study", "unbroken.study")
    assert_array_equal(
        *(ev.Study(path=f"{name}.study").trials.x for name in ("problem", "unbroken"))
    )


def test_a_new_statement_or_box_has_a_budget_of_its_own(command, problem):
    command("solve", problem(), "--max-trials", 40)
    assert "0 new" in command("solve", problem("g1 <= 0", "g1<=0.0"), "--max-trials", 40).out
    assert (
        "40 new, 40 reused"
        in command("solve", problem("g1 <= 0", "g1 <= 1"), "--max-trials", 40).out
    )
    assert "40 new, 80 reused" in command("solve", problem("3.7", "4"), "--max-trials", 40).out


def test_the_same_command_finishes_a_run_that_was_interrupted(command, problem, tmp_path):
    model = """
import itertools, os
calls = itertools.count()
def symop(y1, y2):
    if next(calls) == 30 and os.path.exists("fuse"):
        raise KeyboardInterrupt
    return y1 * y2, 0, 0
"""
    path = problem(model=model)
    (tmp_path / "fuse").touch()
    status, out, _ = command("solve", path, "--max-trials", 100)
    assert (status, "The same command finishes the run." in out) == (130, True)
    assert "30 trials of 100, not finished" in command("show", path).out
    (tmp_path / "fuse").unlink()
    assert "70 new, 30 reused" in command("solve", path, "--max-trials", 100).out
    assert "100 new" in command("solve", path, "--more", 100).out
    assert command("retry", path, 3, 4).out == "Put back 2 trials; 2 pending.\n"


def test_a_changed_model_file_gets_one_line_of_warning(command, problem, tmp_path):
    command("solve", problem(), "--max-trials", 5)
    with (tmp_path / "symop.py").open("a") as file:
        file.write("TABLE = {'steel': 7.8}\n")
    _, _, err = command("solve", "problem.toml", "--max-trials", 5)
    assert err.startswith("warning: the file symop.py changed after 5 trials")
    assert err.count("\n") == 1


def test_show_needs_no_model_and_gives_the_best_design(command, problem, tmp_path):
    solved = json.loads(command("solve", problem(), "--json").out)
    (tmp_path / "symop.py").unlink()
    facts = json.loads(command("show", "problem.study", "--json").out)
    assert (facts["trials"], facts["best"]["parameters"]) == (1500, solved["parameters"])
    out = command("show", "problem.toml").out
    for words in ("1,500 trials", "y1 from 0.7 to 3.7", "minimize f", f"f = {solved['fun']:.7g}"):
        assert words in out


def test_a_sweep_is_exported_imported_and_reused(command, problem, tmp_path):
    path = problem()
    assert "6 new" in command("sweep", path, "--grid", "y2=1,2", "--grid", 3).out
    exported = rows(command("export", path).out)
    assert [(row["y1"], row["y2"]) for row in exported[:3]] == [
        ("0.7", "1.0"),
        ("0.7", "2.0"),
        ("2.2", "1.0"),
    ]
    assert float(exported[0]["f"]) == symop(0.7, 1.0)[0]
    assert len(json.loads(command("export", path, "--json").out)["trials"]) == 6

    command("export", path, "six.csv")
    (tmp_path / "problem.study").unlink()
    assert command("import", path, "six.csv").out == "Added 6 trials to problem.study.\n"
    assert "6 known already" in command("import", "problem.study", "six.csv").out
    assert "0 new, 6 reused" in command("sweep", path, "--table", "six.csv").out
    assert "1 new, 6 reused" in command("solve", path, "--max-trials", 1).out


def test_workers_get_a_model_that_imports_its_neighbour_and_may_print(problem, tmp_path):
    (tmp_path / "parts.py").write_text("def area(a, b):\n    return a * b\n")
    model = """
import parts, subprocess
def symop(y1, y2):
    subprocess.run(["echo", "meshing"])
    return parts.area(y1, y2), 0, 0
"""
    arguments = ["solve", problem(model=model), "--workers=2", "--max-trials=9", "--json"]
    done = subprocess.run([sys.executable, "-m", "evolvent", *arguments], capture_output=True)
    assert (json.loads(done.stdout)["nfev"], done.stderr.count(b"meshing")) == (9, 9)


def test_an_error_on_a_worker_gets_one_line_with_its_place(command, problem):
    path = problem(model="def symop(y1, y2):\n    return {}['k']")
    status, _, err = command("solve", path, "--workers", 1)
    assert (status, err) == (2, "error: the model raised KeyError: 'k' (symop.py, line 2)\n")


def test_ask_and_tell_work_across_processes():
    def evolvent(*arguments):
        command = [sys.executable, "-m", "evolvent", *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    asked = rows(evolvent("ask", "bench.toml", "-n", "2"))
    assert [row["trial"] for row in asked] == ["1", "2"]
    assert (
        evolvent("tell", "bench.toml", "2", "sag=-1", "mass=1D2")
        == "Recorded trial 2; 1 pending.\n"
    )
    assert json.loads(evolvent("ask", "bench.study", "--json"))[0]["number"] == 3
    table = ev.Study(path="bench.study").trials.table()
    assert (table["h"][0], table["wood"], table["mass"]) == (
        float(asked[1]["h"]),
        [asked[1]["wood"]],
        100,
    )


def test_the_table_from_ask_is_filled_in_and_told(command, tmp_path):
    header, *lines = command("ask", "bench.toml", "-n", 3).out.splitlines()
    assert header == "trial,h,wood,mass,sag"
    filled = [header, lines[2].removesuffix(",,") + ",5,0.5", lines[1]]
    (tmp_path / "filled.csv").write_text("\n".join(filled))
    assert (
        command("tell", "bench.toml", "--table", "filled.csv").out
        == "Recorded 1 answer; 2 pending.\n"
    )
    assert "1 known already" in command("tell", "bench.toml", "--table", "filled.csv").out
    assert "answered already" in command("tell", "bench.toml", 3, "mass=5", "sag=0.5").out
    command("tell", "bench.toml", 1, "--failed", "it [bold]cracked")
    assert command("ask", "bench.toml", "--pending").out.splitlines() == [header, lines[1]]
    out = command("show", "bench.toml").out
    for words in (
        "2 trials, 1 failed, 1 pending",
        "trial 1: it [bold]cracked",
        "Trial 3 is the best",
    ):
        assert words in out


def test_a_result_is_stored_at_the_design_that_was_run(command, tmp_path):
    first, second, *_ = rows(command("ask", "bench.toml", "-n", 5).out)
    h, wood = float(first["h"]), first["wood"]
    (tmp_path / "back.csv").write_text(
        "trial,h,wood,mass,sag,status\n"
        f"1,{h:.3f},{wood},1,1,done\n"
        "2,0.777,,2,2,\n"
        f"3,{h},{wood},3,3,\n"
        "4,,,4,4,running\n"
        "5,,,,,crashed\n"
    )
    assert command("tell", "bench.toml", "--table", "back.csv").out.splitlines() == [
        "Stored at the table's design, not the one asked for: trials 2, 3.",
        "Recorded 4 answers; 1 pending.",
    ]
    again = command("tell", "bench.toml", "--table", "back.csv")
    assert again.out == "Recorded 0 answers, 4 known already; 1 pending.\n"
    assert "outputs" not in again.err
    stored = rows(command("export", "bench.toml").out)
    assert [(float(row["h"]), row["wood"]) for row in stored[:3]] == [
        (h, wood),
        (0.777, second["wood"]),
        (h, wood),
    ]
    assert (stored[3]["trial"], stored[3]["state"]) == ("5", "failed")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("tell bench.toml 7 mass=1 sag=1", "trial 7 was never asked for"),
        ("tell bench.toml 1 mass=1", "output 'sag' is missing"),
        ("tell bench.toml 1 mass= sag=1", "mass must be a number"),
        ("tell bench.toml 1 mas=1 sag=1", "did you mean 'mass'"),
        ("tell bench.toml 1", "with its outputs or --failed"),
        ("solve bench.toml", "no function or command"),
        ("solve bench.toml --more 5 --max-trials 5", "two budgets"),
        ("solve bench.toml --study bench.toml", "is not a study"),
        ("solve bench.toml --scheduler nowhere://", "cannot reach a Dask scheduler"),
        ("sweep bench.toml --grid 1e9", "may have 10,000,000"),
        ("sweep bench.toml --grid h=2 --grid wood=elm", "unknown label 'elm'"),
        ("show lost.study", "there is no study"),
        ("export bench.toml bench.study", "would destroy it"),
        ("export bench.toml bench.toml", "is no export"),
        ("solve bench.study", "give its problem file"),
        ("export bench.toml lost/out.csv", "there is no folder lost"),
        ("import bench.toml lost.csv", "cannot read it"),
    ],
)
def test_bad_input_gets_one_line(command, arguments, complaint):
    command("ask", "bench.toml")
    status, out, err = command(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert complaint in err
