"""How a program's trial ends, and that none of its processes stays behind."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import evolvent as ev
from evolvent.model.errors import CannotRun
from evolvent.program.command_line import _split_text
from evolvent.program.running import steps, trees
from support import posix_only

pytestmark = posix_only

X = {"x": (0, 1)}
HALF = np.array([0.5])
# A program and its child, both deaf to SIGTERM. The file appears whole, once both run.
STUBBORN = "trap '' TERM; sleep 100 & echo $$ $! > ids; mv ids ../../ids; wait"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def short_grace(monkeypatch):
    monkeypatch.setattr(trees, "GRACE", 0.2)


def shell(script, **options):
    return ev.Command(["sh", "-c", script, "sh", "{{x}}"], X, folder="trials", **options)


def reason_of(model):
    with pytest.raises(ev.ModelFailure) as failure:
        model._function(HALF)
    return str(failure.value)


def folders():
    return list(Path("trials").resolve().iterdir())


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)
    return condition()


def is_running(number):
    try:
        os.kill(number, 0)
        status = Path(f"/proc/{number}/status")
        # In a container there may be nobody to reap an orphan.
        return not (Path("/proc/self").exists() and "zombie" in status.read_text())
    except (ProcessLookupError, FileNotFoundError):
        return False


def all_have_ended():
    return not any(is_running(int(each)) for each in Path("ids").read_text().split())


@pytest.mark.parametrize(
    ("script", "cause", "tail"),
    [
        ("echo f = 1; echo no mesh >&2; exit 3", "sh exited with status 3", ["no mesh"]),
        ("kill -KILL $$", "sh was killed by signal 9", []),
        ("printf '\\033[31mdiverged\\n'", "sh gave no output 'f'", ["diverged"]),
        ("echo f = NaN", "not a finite number", ["f = NaN"]),
        ("seq 100000 >&2; exit 1", "status 1", [str(n) for n in range(99_981, 100_001)]),
    ],
)
def test_a_failed_trial_keeps_its_folder_and_the_last_words(script, cause, tail):
    first, *rest = reason_of(shell(script)).splitlines()
    (folder,) = folders()
    assert cause in first
    assert first.endswith(str(folder))
    assert rest == tail
    assert {path.name for path in folder.iterdir()} == {"stdout.txt", "stderr.txt", "command.txt"}


def test_a_search_goes_on_past_crashes():
    model = shell('awk "BEGIN { if ($1 > 0.6) exit 1; print -$1 }"')
    study = ev.Study(model)
    assert 0.5 <= study.solve(max_trials=20).parameters["x"] <= 0.6
    assert len(folders()) == np.sum(study.trials.x > 0.6) > 0


def test_a_time_out_ends_a_grandchild_too():
    assert "sh timed out after 1 s" in reason_of(shell(STUBBORN, timeout=1))
    assert eventually(all_have_ended)
    assert len(folders()) == 1


@pytest.mark.parametrize(
    "escape",
    [
        "timeout 100 {} &",  # into another process group
        "(setsid {} &);",  # an orphan in another session
        "(env -i timeout 100 {} &);",  # an orphan with another group and no environment
        "setsid env -i {} &",  # a child with nothing else in common
    ],
)
def test_a_time_out_ends_the_whole_tree(escape):
    if not (shutil.which("setsid") and shutil.which("timeout")):
        pytest.skip("needs setsid and timeout")
    child = "/bin/sh -c 'trap \"\" TERM; echo $$ > ../../ids; exec /bin/sleep 100'"
    assert "timed out" in reason_of(shell(f"{escape.format(child)} sleep 100", timeout=1))
    assert all_have_ended()


def test_windows_gets_the_whole_path_of_a_program(tmp_path):
    Path("solver").touch(0o755)
    env = {"PATH": str(tmp_path)}
    assert steps.located("./run.bat", Path("/trial"), env, "win32") == "/trial/run.bat"
    assert steps.located("solver", Path("/trial"), env, "win32") == str(tmp_path / "solver")
    assert steps.located("solver", Path("/trial"), env, "linux") == "solver"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (r'"C:\Program Files\ccx.exe" -i job', [r"C:\Program Files\ccx.exe", "-i", "job"]),
        (r"\\host\O'Neil\sim.exe out\ #1", [r"\\host\O'Neil\sim.exe", "out\\", "#1"]),
        ('sim "a & b" {{x}}', ["sim", "a & b", "{{x}}"]),
    ],
)
def test_a_line_for_windows_keeps_its_backslashes_and_apostrophes(line, words):
    assert _split_text(line, windows=True) == words


def test_a_child_that_is_left_behind_neither_holds_up_the_trial_nor_lives_on():
    assert shell("sleep 1000 & echo $! > ../../ids; echo $1")._function(HALF) == [0.5]
    assert eventually(all_have_ended)


def test_a_program_that_reads_its_input_does_not_wait_for_the_terminal():
    assert shell("cat; echo $1")._function(HALF) == [0.5]


@pytest.mark.usefixtures("interruptible")
@pytest.mark.parametrize("sent", ["SIGINT", "SIGKILL"])
def test_neither_the_program_nor_its_folder_outlives_python(sent):
    code = (
        "import evolvent as ev, sys; from evolvent.program.running import trees; trees.GRACE = 0.2;"
        "ev.Command(sys.argv[1:], {'x': (0, 1)}, folder='trials')._function([0.5])"
    )
    arguments = [sys.executable, "-c", code, "sh", "-c", STUBBORN, "{{x}}"]
    with subprocess.Popen(arguments, stderr=subprocess.DEVNULL) as python:
        started = eventually(Path("ids").exists)
        python.send_signal(signal.Signals[sent])
    assert started
    assert python.returncode == -signal.Signals[sent]
    assert eventually(all_have_ended)
    assert eventually(lambda: not folders())


@pytest.mark.usefixtures("interruptible", "short_grace")
def test_ctrl_c_just_as_the_program_starts_ends_it_too(monkeypatch):
    start = steps._Chain._start

    def interrupted(*given):
        started = start(*given)
        assert eventually(Path("ids").exists)
        signal.raise_signal(signal.SIGINT)
        return started

    monkeypatch.setattr(steps._Chain, "_start", interrupted)
    with pytest.raises(KeyboardInterrupt):
        shell(STUBBORN)._function(HALF)
    assert eventually(all_have_ended)


@pytest.mark.usefixtures("short_grace")
def test_a_trial_in_another_thread_can_be_interrupted():
    model = shell(STUBBORN)
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(model._function, HALF)
        assert eventually(Path("ids").exists)
        model._interrupt()
    assert isinstance(future.exception(), KeyboardInterrupt)
    assert eventually(all_have_ended)
    assert not folders()


@pytest.mark.parametrize(
    ("program", "text", "mode", "why"),
    [
        ("no-such-solver", "", 0o644, "not found on the PATH"),
        ("./lost", "", 0o644, "not found; check its path"),
        ("./sim", "#!/bin/sh\n", 0o644, "chmod"),
        ("./sim", "echo 1\n", 0o755, "a script needs a first line"),
        ("./sim", "#!/bin/sh\r\n", 0o755, "its interpreter is missing"),
    ],
)
def test_a_program_that_cannot_run_stops_the_first_trial_and_no_sooner(program, text, mode, why):
    Path("sim").write_text(text)
    Path("sim").chmod(mode)
    model = ev.Command([program, "{{x}}"], X, folder="trials")
    assert "the command" in model._sources()
    with pytest.raises(CannotRun, match=why):
        ev.Study(model).solve(max_trials=5)
    assert not folders()


def test_a_folder_that_cannot_be_made_stops_the_run():
    Path("trials").touch()
    with pytest.raises(CannotRun, match="give another folder"):
        shell("echo 1")._function(HALF)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_not_blamed_on_the_design():
    with pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
        shell("ln -s /dev/full command.txt; exit 1")._function(HALF)
    assert not folders()
