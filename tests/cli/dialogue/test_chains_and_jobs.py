"""The dialogue on a chain of programs, with a function that reads its results, and with jobs."""

import json
import sys
import time
import tomllib

import pytest

import evolvent as ev
from evolvent.cli.problem.file import read_problem
from support import posix_only
from terminal import CTRL_C, PATIENCE, at_a_terminal

pytestmark = posix_only

FILES = {
    "case.in": "{{x}}",
    "mesh.sh": "echo $(($(cat $1) + $(cat $2))) > mesh.txt",
    "offset.dat": "100",
    "solve.sh": """
        while [ -e "$HOLD" ]; do sleep 0.02; done
        [ $(cat mesh.txt) = 101 ] && echo diverged
        echo cells = $(cat mesh.txt)
    """,
    "post/factor.py": "FACTOR = 2",
    "post/results.py": """
from factor import FACTOR
def read(folder):
    return {"mass": FACTOR * float((folder / "mesh.txt").read_text())}
def draw(design, axes):
    pass
""",
}
CHAIN = '[["sh", "mesh.sh", "case.in", "offset.dat"], ["sh", "solve.sh"]]'
PROBLEM = f"""
[model]
command = {CHAIN}
templates = ["case.in"]
outputs = ["mass", "cells"]
read = "post/results.py:read"
draw = "post/results.py:draw"
fail_on = ["diverged"]
keep = "best"
runner = "detached"
resources = {{ cores = 2, time = "4h" }}
outage_wait = "1h"
[parameters]
x = {{ low = 1, high = 6, integer = true }}
[statement]
minimize = "mass"
"""


@pytest.fixture(autouse=True)
def chain(folder, monkeypatch):
    (folder / "post").mkdir()
    for name, text in {**FILES, "chain.toml": PROBLEM}.items():
        (folder / name).write_text(text)
    monkeypatch.setenv("HOLD", str(folder / "hold"))
    yield
    for name in ("factor", "results", "results_model"):
        sys.modules.pop(name, None)


def written(path):
    return tomllib.loads(path.read_text())["model"]


def test_a_problem_file_is_run_and_written_back_whole(script, folder):
    status, out, err = script("problem|run 6|write again.toml", "chain.toml")
    assert (status, err) == (0, "")
    assert 'runner  detached, cores = 2, time = "4h"' in out
    assert "Lowest mass found: 204." in out  # x = 1 has diverged
    assert written(folder / "again.toml") == written(folder / "chain.toml")


def test_written_into_another_folder_it_is_the_same_model(script, command, folder):
    (folder / "out").mkdir()
    assert script("run 2|write out/moved.toml", "chain.toml").status == 0
    assert "factor" not in sys.modules
    moved, original = written(folder / "out" / "moved.toml"), written(folder / "chain.toml")
    assert (moved["read"], moved["draw"]) == (f"../{original['read']}", f"../{original['draw']}")
    for key in ("fail_on", "keep", "runner", "resources", "outage_wait"):
        assert moved[key] == original[key]
    status, _, err = command("solve", "out/moved.toml", "--more", 4)
    assert (status, err) == (0, "")
    trials = ev.Study(path="chain.study").trials
    assert (len(trials), trials.x[trials.failed].tolist()) == (6, [[1]])
    assert not trials.stale.any()
    assert (trials.outputs == (trials.x + 100) * [2, 1])[~trials.failed].all()


def test_commands_alone_state_the_same_problem(script, folder):
    status, _, err = script(
        f"command {CHAIN}|outputs mass cells|range x 1 6 integer|set read post/results.py:read"
        "|set fail_on diverged|set keep best|set runner detached|set outage_wait 1h"
        "|set resources cores = 2, time = 4h|minimize mass|write typed.toml"
    )
    assert (status, err) == (0, "")
    meant = {**written(folder / "chain.toml"), "fail_on": "diverged"}
    del meant["draw"]
    assert written(folder / "typed.toml") == meant


def test_the_guide_takes_a_chain_and_a_runner(dialogue, folder):
    out = dialogue(
        f"new|program|{CHAIN}|guided||cells||1 6 integer|||no|back"
        "|settings|runner|lfs|lsf||cores 8|queue = long, time = 1:30:00|20|write|"
    ).out
    assert "It fills in case.in" in out
    for slip in ("did you mean 'lsf'", "lsf needs a time", "write pairs such as"):
        assert slip in out
    model = read_problem(folder / "guided.toml").model
    assert (model._runner, model._resources.queue, model._resources.time) == ("lsf", "long", 5400)
    assert "guided.toml --workers 20" in out


def test_a_function_has_no_runner(dialogue):
    assert "Only an outside program" in dialogue("no|settings|runner", "symop.toml").out


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("set runner slrum", "did you mean 'slurm'"),
        ("set resources core = 8", "did you mean 'cores'"),
        ("set resources { memory = 8 }", "needs a size with its unit"),
        ("set keep some", "keep must be"),
        ("set outage_wait soon", "outage_wait must be seconds"),
        ("set fail_on [3]", "fail_on must be a text"),
        ("set read post/results.py:raed", "did you mean 'read'"),
        ("command [[sh, mesh.sh]]", "put each word in quotes"),
        ("command sh mesh.sh {{x}} && sh solve.sh", "give the steps as lists"),
        ("cancel first", "a trial's number"),
        ("cancel", "nothing has run yet"),
    ],
)
def test_a_slip_is_refused_at_once(script, line, complaint):
    status, _, err = script(line, "chain.toml")
    assert status == 2
    assert complaint in err


@pytest.mark.parametrize("runner", ["local", "detached"])
def test_a_mend_beside_the_read_function_takes_effect_at_the_next_run(runner, folder):
    with at_a_terminal("dialogue", "chain.toml", "--commands") as person:
        lines = f"set runner {runner}", "workers 2", "range x 5 5 integer", "run 1"
        person.answers(*(("evolvent> ", line) for line in lines))
        person.sees("Lowest mass found: 210")
        (folder / "post" / "factor.py").write_text("FACTOR = 30")
        person.answers(("evolvent> ", "run 1"))
        assert person.sees(r"Lowest mass found: (\d+)\.")[1] == "3150"


@pytest.fixture
def two_jobs(folder, command, interruptible):
    """A dialogue has left them running, until the file `hold` goes."""
    (folder / "hold").touch()
    try:
        with at_a_terminal("dialogue", "chain.toml", "--commands") as person:
            person.answers(("evolvent> ", "workers 2"), ("evolvent> ", "run 2"))
            wait_until(lambda: states(command) == ["running", "running"])
            person.presses(CTRL_C)
            person.answers(("evolvent> ", "quit"))
            person.sees("The next run collects 2 jobs")
        yield
    finally:
        (folder / "hold").unlink(missing_ok=True)


def states(command):
    return [job["state"] for job in json.loads(command("jobs", "chain.toml", "--json").out or "[]")]


def wait_until(holds):
    deadline = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_jobs_are_listed_cancelled_and_collected(two_jobs, script, command, folder):
    listed = command("jobs", "chain.toml").out
    out = script("problem|jobs|cancel 2", "chain.toml").out
    for said in ("2 to collect", listed, "Cancelled 1 job."):
        assert said in out
    assert [job.number for job in ev.Study(path="chain.study").jobs] == [1]
    (folder / "hold").unlink()
    wait_until(lambda: states(command) == ["finished"])
    assert "No jobs." in script("run 2|jobs", "chain.toml").out
    assert len(ev.Study(path="chain.study").trials) == 2


def test_the_guide_cancels_only_on_a_yes(two_jobs, dialogue, command):
    assert "running" in dialogue("no|look|jobs|", "chain.study").out
    assert states(command) == ["running", "running"]
    out = dialogue("no|look|jobs|yes|7||look|jobs", "chain.study").out
    for said in ("trial 7 has no job", "Cancelled 2 jobs.", "No jobs."):
        assert said in out
    assert states(command) == []
