"""Chains of steps, `fail_on` and `read`: a pipeline with no glue script."""

import re
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import evolvent as ev
from support import posix_only

pytestmark = posix_only

X = {"x": (0, 1)}
BINARY = [
    sys.executable,
    "-S",
    "-c",
    "import struct; open('u', 'wb').write(struct.pack('2d', {{x}}, 7))",
]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sh(script):
    return ["sh", "-c", script, "sh", "{{x}}"]


def one_trial(command, outputs="f", **options):
    study = ev.Study(ev.Command(command, X, outputs, folder="trials", **options))
    study.solve(minimize=study.model.outputs[0], max_trials=1)
    return study.trials.outputs[0].tolist(), study.trials.reasons[0]


def read_binary(folder):
    return np.fromfile(folder / "u")


@pytest.mark.parametrize("runner", ["local", "detached"])
def test_steps_share_a_folder_and_any_of_them_may_print_an_output(runner):
    Path("in").write_text("{{x}}\n")
    steps = [sh("cat > mesh; echo nodes = 9"), "awk '{ print \"f =\", 2 * $1 }' mesh"]
    assert one_trial(steps, ["f", "nodes"], stdin="in", runner=runner) == ([1.0, 9.0], "")


def test_the_failing_step_is_named_with_its_own_words_and_the_next_does_not_run():
    steps = [
        sh("echo chatter >&2"),
        ["awk", 'BEGIN { print "singular"; exit 4 }'],
        ["touch", "late"],
    ]
    first, last = one_trial(steps)[1].splitlines()
    assert first.startswith("awk (step 2 of 3) exited with status 4; its folder is ")
    assert last == "singular"
    again = subprocess.run(["sh", "command.txt"], cwd="trials/trial-0001", capture_output=True)
    assert (again.returncode, again.stdout) == (4, b"singular\n")
    assert not list(Path().rglob("late"))


def test_the_time_out_is_for_all_steps_together():
    reason = one_trial([sh("sleep 0.6")] * 3 + [sh("echo 1")], timeout=1.5)[1]
    assert re.match(r"sh \(step [123] of 4\) timed out after 1.5 s", reason)


def test_a_step_may_run_what_an_earlier_one_has_built():
    build = sh("printf '#!/bin/sh\\necho %s' $1 > model; chmod +x model")
    assert one_trial([build, ["./model"]]) == ([0.5], "")


def test_a_python_script_gets_this_python():
    Path("mesh.py").write_text("import sys, numpy; print(numpy.sqrt(float(sys.argv[1]) / 2))")
    assert one_trial([["mesh.py", "{{x}}"]]) == ([0.5], "")


def test_a_missing_later_program_is_noticed_before_the_first_step():
    with pytest.raises(ValueError, match="'no-such-solver': it was not found"):
        one_trial([sh("touch ../../paid"), ["no-such-solver"]])
    assert not Path("paid").exists()


def test_a_script_of_any_step_belongs_to_the_model():
    def sources(text):
        Path("post.sh").write_text(text)
        return ev.Command([sh("true"), ["sh", "post.sh"]], X)._sources()

    assert sources("echo 1") != sources("echo 2")


@pytest.mark.parametrize(
    ("script", "fail_on", "said"),
    [
        ("echo ' it did not converge.'", "did not converge", "printed 'it did not converge.'"),
        ("echo '*ERROR in x' >&2", ["diverged", "*ERROR"], "printed '*ERROR in x'"),
        ("echo 'failed (code 3)'", "failed (code 3)", "printed 'failed (code 3)'"),
        ("echo 1.0E+03; echo '[ERROR] x'", "[ERROR]", "printed '[ERROR] x'"),
        ("echo bad; exit 9", "bad", "exited with status 9 and printed 'bad'"),
        ("echo 12 errors", r"^[1-9]\d* errors", "printed '12 errors'"),
        ("echo DIVERGED", re.compile("diverged", re.I), "printed 'DIVERGED'"),
        ("echo diverged >> out", "diverged", "wrote 'diverged' to out"),
        ("echo bad > log", {"file": "log", "pattern": "bad"}, "wrote 'bad' to log"),
        ("seq 400000; echo bad; seq 400000", "bad", "printed 'bad'"),
        ("echo 0 errors; echo bad > log", [r"^[1-9]\d* errors", "bad", "x*"], ""),
    ],
)
def test_fail_on(script, fail_on, said):
    outputs, reason = one_trial(
        sh(f"echo f = 3 > out; {script}"), output_file="out", fail_on=fail_on
    )
    assert outputs == [3]
    assert reason.partition(", which fail_on names")[0] == (said and f"sh {said}")


def test_fail_on_stops_a_chain_at_its_step():
    reason = one_trial([sh("echo no mesh"), ["touch", "late"]], fail_on="no mesh")[1]
    assert reason.startswith("sh (step 1 of 2) printed 'no mesh'")
    assert not list(Path().rglob("late"))


@pytest.mark.parametrize(
    ("read", "outputs", "values"),
    [
        (read_binary, ["a", "b"], [0.5, 7]),
        (lambda folder: read_binary(folder)[1], {"a": r"^(\d+) nodes", "b": {}}, [12, 7]),
        (lambda folder: {"b": read_binary(folder)[0], "other": 1}, ["a", "b"], [3, 0.5]),
    ],
)
def test_read_gives_the_outputs_that_the_text_does_not(read, outputs, values):
    assert one_trial([BINARY, sh("echo 12 nodes; echo a = 3")], outputs, read=read) == (values, "")


def test_read_may_fail_a_trial_and_is_spared_a_crash():
    def refuse(folder):
        raise ev.ModelFailure("the mesh is inverted", outputs={"a": 2})

    values, reason = one_trial(BINARY, ["a", "b"], read=refuse)
    assert (values[0], "the mesh is inverted; its folder is" in reason) == (2, True)
    assert "as nan, by read" in one_trial(BINARY, read=lambda _: np.nan)[1]
    assert "status 3" in one_trial(sh("exit 3"), read=read_binary)[1]


def test_read_runs_on_the_callers_thread_or_travels_to_an_executor():
    threads = set()
    model = ev.Command(BINARY, X, read=lambda _: threads.add(threading.current_thread()) or 1)
    ev.Study(model).sweep(grid=4, workers=3)
    assert threads == {threading.current_thread()}
    with ProcessPoolExecutor(1) as pool:
        study = ev.Study(ev.Command(BINARY, X, ["a", "b"], read=read_binary))
        assert study.sweep(grid=2, executor=pool).outputs.tolist() == [[0, 7], [1, 7]]


@pytest.mark.parametrize("runner", ["local", "detached"])
def test_a_slip_in_read_costs_no_run_of_the_program(runner):
    def study(read):
        steps = [BINARY, sh("echo $1 >> ../../paid")]
        model = ev.Command(steps, X, ["a", "b"], read=read, folder="trials", runner=runner)
        return ev.Study(model, "s.study")

    with pytest.raises(FileNotFoundError):
        study(lambda folder: np.fromfile(folder / "v")).solve(minimize="a", max_trials=1)
    result = study(read_binary).solve(minimize="a", max_trials=1)
    assert (result.fun, result.stale, Path("paid").read_text()) == (0.5, False, "0.5\n")
    assert not list(Path("trials").iterdir())


def test_a_changed_read_is_mended_from_the_kept_folders():
    def study(read):
        return ev.Study(ev.Command(BINARY, X, read=read, folder="trials", keep=True), "s.study")

    study(lambda folder: read_binary(folder)[1]).sweep(grid=2)
    with pytest.warns(UserWarning, match="the way the function read works"):
        changed = study(lambda folder: read_binary(folder)[0])
    assert changed.reread() == 2
    assert (changed.trials.outputs.tolist(), changed.trials.stale.any()) == ([[0], [1]], False)


def test_a_first_trial_that_never_ran_leaves_the_names_open():
    with pytest.raises(ValueError, match="not found"):
        ev.Study(ev.Command("no-such-solver {{x}}", X), "s.study").solve()
    mended = ev.Command("echo f = {{y}}", {"y": ev.Integer(1, 2)})
    assert ev.Study(mended, "s.study").solve().fun == 1
    assert ev.Study(path="s.study").trials.x.tolist() in ([[1], [2]], [[2], [1]])


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"command": [sh("true"), []]}, "must be a program"),
        ({"fail_on": ""}, "fail_on must be a text"),
        ({"fail_on": {"file": "log"}}, "a file and a pattern"),
        ({"fail_on": {"file": "../log", "pattern": "x"}}, "within the trial's folder"),
        ({"read": "post.py"}, "read must be a function"),
        ({"read": print, "outputs": {"f": "(.*)"}}, "read has none to give"),
    ],
)
def test_bad_input_is_refused_at_once(options, complaint):
    with pytest.raises(ValueError, match=complaint):
        ev.Command(**{"command": sh("true"), "parameters": X, **options})
