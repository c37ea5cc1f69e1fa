"""The commands, on an outside program that changes."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest

import evolvent as ev
from support import posix_only

pytestmark = [posix_only, pytest.mark.skipif(not shutil.which("awk"), reason="needs awk")]

ROD = 'BEGIN { print "mass =", {{t}}; print "stress =", %d / {{t}}; print "sag:", 2 * {{t}} }\n'
PROBLEM = """
[model]
command = "awk -f rod.awk"
templates = ["rod.awk"]
keep = true
outputs = {mass = {}, %s}
[parameters]
t = [1, 10]
[statement]
minimize = "mass"
subject_to = ["stress <= 30"]
[stop]
max_trials = 20
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(outputs="stress = {}", load=100, remark=""):
        (tmp_path / "rod.awk").write_text(ROD % load + remark)
        (tmp_path / "p.toml").write_text(PROBLEM % outputs)

    write()
    return write


def test_a_revision_renews_no_budget_and_more_confirms_the_answer(command, write):
    command("solve", "p.toml")
    write(load=110)
    status, out, err = command("solve", "p.toml")
    assert (status, "0 new" in out, "stale" in out, "--more" in out) == (0, True, True, True)
    assert "the template rod.awk changed after 20 trials" in err
    assert json.loads(command("solve", "p.toml", "--json").out)["stale"] is True
    assert "It is stale" in command("show", "p.toml").out
    answer = json.loads(command("solve", "p.toml", "--more", 8, "--json").out)
    assert (answer["stale"], answer["fun"]) == (False, pytest.approx(110 / 30, rel=0.003))
    shown = json.loads(command("show", "p.toml", "--json").out)
    assert (shown["stale"], shown["best"]["stale"]) == (20, False)


def test_a_comment_is_declared_harmless(command, write):
    command("solve", "p.toml")
    write(remark="# in millimetres\n")
    assert command("unchanged", "p.toml")[1:] == ("The present model takes over 20 trials.\n", "")
    assert json.loads(command("solve", "p.toml", "--json").out)["stale"] is False


def test_a_new_output_is_read_from_the_folders_though_the_project_has_moved(
    command, write, tmp_path
):
    command("solve", "p.toml")
    write("stress = {}, sag = 'sag: (.+)'")
    (tmp_path / "there").mkdir()
    for name in ("p.toml", "p.study", "p.trials", "rod.awk"):
        shutil.move(name, "there")
    shutil.rmtree(ev.Study(path="there/p.study").trials.folders[3])
    _, out, err = command("reread", "there/p.toml")
    assert (out.startswith("Read 19 trials again. An output is still missing in 1"), err) == (1, "")
    table = ev.Study(path="there/p.study").trials.table()
    assert table["sag"][4:] == pytest.approx(2 * table["t"][4:], rel=1e-5)


def test_folders_that_the_study_has_no_note_of_are_known_by_their_outputs(command, write):
    command("sweep", "p.toml", "--grid", 20)  # a search ends on trials that print the same digits
    with closing(sqlite3.connect("p.study")) as file, file:
        file.execute("UPDATE trials SET folder = NULL")  # as after a migration from format 1
        file.execute("UPDATE trials SET outputs = (SELECT outputs FROM trials) WHERE place = 1")
    write("stress = {}, sag = 'sag: (.+)'")
    assert command("reread", "p.toml").out.startswith("Read 18 trials again.")
    table = ev.Study(path="p.study").trials.table()
    assert table["sag"][2:] == pytest.approx(2 * table["t"][2:], rel=1e-5)
    assert list(map(bool, table["folder"])) == [False] * 2 + [True] * 18


def test_a_mended_pattern_heals_the_trials_that_it_failed(command, write):
    write("stress = 'Stress = (.+)'")
    assert "10 trials failed before any success" in command("solve", "p.toml").err
    trials = ev.Study(path="p.study").trials
    assert trials.outputs[:, 0] == pytest.approx(trials.x[:, 0], rel=1e-5)
    write()
    assert command("reread", "p.toml").out == "Read 10 trials again.\n"
    trials = ev.Study(path="p.study").trials
    assert not (trials.failed | trials.stale).any()
    assert "10 new, 10 reused" in command("solve", "p.toml").out


def test_a_file_that_the_script_keeps_changing_is_no_revision(command, write, tmp_path):
    (tmp_path / "stamp").write_text("")
    script = 'echo $1 > mine\ndd if=mine of="$(dirname "$0")/stamp"\necho "f = $1"\n'
    (tmp_path / "run.sh").write_text(script)
    model = ev.Command("sh run.sh {{t}}", {"t": (0, 1)})
    for _ in range(2):
        assert not ev.Study(model, "q.study").solve(max_trials=3).stale
    assert not ev.Study(model, "q.study").trials.stale.any()


@pytest.mark.parametrize("limits", [("g1", "g2"), ("g2", "g1")])
def test_solve_and_show_name_the_same_nearest_design(command, tmp_path, limits):
    model = ev.Model(
        lambda x: (x[0], 1 + 0.01 * x[0], 1000 * (1.001 - x[0])), {"a": (0, 1)}, ["f", "g1", "g2"]
    )
    study = ev.Study(model, tmp_path / "s.study")
    found = study.solve("f", subject_to=[f"{each} <= 0" for each in limits], max_trials=30)
    shown = json.loads(command("show", study.path, "--json").out)["best"]
    assert found.parameters == shown["parameters"] == {"a": 1}


@pytest.mark.parametrize("method", ["auto", "nelder-mead"])
@pytest.mark.parametrize("trials", [7, 19, 43, 90])
def test_and_the_same_compromise(command, tmp_path, method, trials):
    model = ev.Model(lambda x: (x @ x, (x - 1) @ (x - 1)), {"a": (-2, 3), "b": (0, 4)}, ["f", "g"])
    study = ev.Study(model, tmp_path / "s.study")
    found = study.solve(["f", "g"], weights=[1, 2], method=method, max_trials=trials)
    shown = json.loads(command("show", study.path, "--json").out)["best"]
    assert found.parameters == shown["parameters"]


def test_recover_writes_a_new_file_and_no_other(command, write, tmp_path):
    command("solve", "p.toml")
    (tmp_path / "p.study").write_bytes(cut := (tmp_path / "p.study").read_bytes()[:-30])
    assert "evolvent recover" in command("show", "p.toml").err
    assert "trials in p-recovered.study" in command("recover", "p.toml").out
    assert len(ev.Study(path="p-recovered.study").trials) >= 19
    assert "exists" in command("recover", "p.toml").err
    assert (tmp_path / "p.study").read_bytes() == cut
