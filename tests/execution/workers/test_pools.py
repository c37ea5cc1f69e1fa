"""Trials on processes and on the user's own executors."""

import _thread
import importlib
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor

import loky
import numpy as np
import psutil
import pytest
from numpy.testing import assert_array_equal

import evolvent as ev
from contract import bowl, every_method, global_methods
from support import Recorder, box, logging_model, posix_only, starts, waves


def test_a_lambda_runs_in_as_many_other_processes():
    study = ev.Study(ev.Model(lambda x: (waves(x), os.getpid()), box(2), ["f", "pid"]))
    result = study.solve("f", max_trials=60, workers=3)
    values, pids = study.trials.outputs.T
    assert (result.nfev, len(set(pids) - {os.getpid()})) == (60, 3)
    assert values.tolist() == list(map(waves, study.trials.x))
    assert not any(map(psutil.pid_exists, pids.astype(int).tolist()))


def test_one_worker_makes_the_serial_sequence():
    serial, remote = (ev.Study(ev.Model(waves, box(2))) for _ in range(2))
    serial.solve(max_trials=50)
    remote.solve(max_trials=50, workers=1)
    assert_array_equal(remote.trials.x, serial.trials.x)


@every_method
def test_every_method_keeps_its_budget_on_workers(case):
    function = Recorder(bowl)
    with ThreadPoolExecutor(5) as threads:
        result = case.minimize(function, max_trials=60, executor=threads)
    assert (result.nfev, function.repeats) == (len(function), 0)
    assert result.nfev == 60 or (case.local and result.nfev < 60)
    assert result.fun == min(function.answers)


@global_methods
def test_free_workers_go_on_while_one_trial_hangs(case):
    calls, others_done = [], threading.Event()

    def uneven(x):
        calls.append(x)
        if len(calls) >= 100:
            others_done.set()
        assert x is not calls[0] or others_done.wait(60)
        return bowl(x)

    with ThreadPoolExecutor(3) as threads:
        assert case.minimize(uneven, max_trials=100, executor=threads).nfev == 100


@global_methods
def test_all_workers_are_given_a_trial_in_every_round(case):
    everyone = threading.Barrier(8, timeout=60)

    def in_step(x):
        everyone.wait()
        return bowl(x)

    with ThreadPoolExecutor(20) as threads:
        assert case.minimize(in_step, max_trials=240, executor=threads, workers=8).nfev == 240


@pytest.mark.parametrize("stop", [{"target": 1.01}, {"callback": lambda x: True}])
def test_trials_in_flight_at_a_stop_are_kept(stop):
    function = Recorder(lambda x: time.sleep(0.01 * abs(x[0])) or bowl(x))
    with ThreadPoolExecutor(4) as threads:
        result = ev.minimize(function, [(-1, 2)] * 2, max_trials=999, executor=threads, **stop)
    assert (result.stop_reason, result.nfev) == (*stop, len(function))


@pytest.mark.parametrize(("deaths", "failed"), [(1, 0), (2, 1), (9, 1)])
def test_a_death_costs_its_own_trial_one_retry_and_then_a_failure(tmp_path, deaths, failed):
    study = ev.Study(logging_model(tmp_path, deaths))
    result = study.solve(x0=[0.25, 0.25], max_trials=30, workers=3)
    counts = starts(tmp_path)
    assert (result.nfev, result.failed, counts.pop((0.25, 0.25))) == (30, failed, 2)
    assert list(counts.values()) == [1] * 29
    if failed:
        assert max(study.trials.reasons).startswith("its worker died twice (exit code")


@posix_only
def test_a_worker_that_cannot_start_stops_the_run_and_fails_no_design(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\nif '--process-name' in sys.orig_argv: os._exit(1)"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    study = ev.Study(ev.Model(waves, box(2)))
    with pytest.raises(BrokenExecutor, match="cannot start"):
        study.solve(max_trials=5, workers=1)
    assert (len(study.trials), len(study.pending)) == (0, 1)


@posix_only
def test_the_programs_own_start_method_is_not_ours(monkeypatch):
    monkeypatch.setattr("loky.backend.context._DEFAULT_START_METHOD", "forkserver")
    assert ev.minimize(lambda x: os.getppid(), [(1, 1)], workers=1).fun == os.getpid()


def test_a_models_error_reaches_the_caller_with_its_line_and_others_are_kept():
    class Diverged(Exception):
        def __init__(self, what, count):
            super().__init__(f"{what} {count}")

    def fragile(x):
        if x[0] == 0.25:
            raise Diverged("step", 7)
        time.sleep(0.2)
        return 0

    study = ev.Study(ev.Model(fragile, box(1)))
    with pytest.raises(Diverged, match="step 7") as caught:
        study.solve(x0=[0.25], max_trials=2, workers=2)
    assert "in fragile" in str(caught.value.__cause__)
    assert (len(study.trials), [each.x[0] for each in study.pending]) == (1, [0.25])
    assert study.solve(max_trials=1, workers=2, on_error="skip").failed == 1
    assert study.trials.reasons[1] == "Diverged('step 7')"


CACHED = """
import functools
LOAD = 1
@functools.cache
def load(): return LOAD
def model(x): return load()
"""
LOCKED = """
import threading
LOAD, LOCK = 1, threading.Lock()
def model(x):
    with LOCK: return LOAD
"""


@pytest.fixture
def module(tmp_path, monkeypatch):
    def imported(source):
        (tmp_path / "simulator.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)
        return importlib.import_module("simulator")

    yield imported
    del sys.modules["simulator"]


def test_workers_see_the_modules_values_as_they_are_now(module):
    simulator = module(CACHED)
    simulator.LOAD = 10
    assert ev.minimize(simulator.model, [(1, 1)], workers=1).fun == 10


def test_a_module_that_workers_must_import_has_to_be_the_same_there(module):
    simulator = module(LOCKED)
    assert ev.minimize(simulator.model, [(1, 1)], workers=1).fun == 1
    simulator.LOAD = 10
    with pytest.raises(ValueError, match="other code or constants"):
        ev.minimize(simulator.model, [(1, 1)], workers=1)


def test_a_model_that_cannot_travel_is_refused():
    lock = threading.Lock()
    with pytest.raises(ValueError, match=r"cannot be sent to workers.*ThreadPoolExecutor"):
        ev.minimize(lambda x: lock.locked(), [(0, 1)], workers=2)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [({"workers": 0}, "workers must be"), ({"executor": "threads"}, "executor must be")],
)
def test_bad_workers_are_named(options, complaint):
    with pytest.raises(ValueError, match=complaint):
        ev.minimize(waves, [(0, 1)], **options)


def test_if_the_users_executor_breaks_the_run_stops_and_can_be_resumed(tmp_path):
    model, path = logging_model(tmp_path, deaths=1), tmp_path / "s.study"
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(2, spawn) as pool:
        assert ev.Study(model, path).solve(max_trials=6, executor=pool).nfev == 6
        with pytest.raises(BrokenExecutor, match="run again"):
            ev.Study(model, path).solve(x0=[0.25, 0.25], max_trials=20, executor=pool)
    study = ev.Study(model, path)
    pending = {each.number for each in study.pending}
    study.solve(x0=[0.25, 0.25], max_trials=20)
    assert (len(study.trials), study.trials.failed.sum(), study.pending) == (26, 0, [])
    assert set() < pending <= set(study.trials.numbers)


@pytest.mark.usefixtures("interruptible")
@pytest.mark.parametrize("last", [1, 3], ids=["new worker", "idle worker"])
def test_ctrl_c_while_a_trial_is_handed_over_ends_that_trial(tmp_path, monkeypatch, last):
    submit, handed = loky.ProcessPoolExecutor.submit, []

    def submit_and_interrupt(slot, *task):
        handed.append(task)
        if len(handed) < last:
            return submit(slot, *task)
        future = submit(slot, lambda: (time.sleep(20), (tmp_path / "waited for").touch()))
        _thread.interrupt_main()
        return future

    monkeypatch.setattr(loky.ProcessPoolExecutor, "submit", submit_and_interrupt)
    with pytest.raises(KeyboardInterrupt):
        ev.Study(ev.Model(waves, box(2))).solve(max_trials=9, workers=2)
    assert not (tmp_path / "waited for").exists()


HANGING = """
import os, sys, time
import evolvent as ev

def model(x):
    if x[0] > 0.6:
        os.write(1, b"%d %r\\n" % (os.getpid(), float(x[0])))
    time.sleep(600 if x[0] > 0.6 else 0.01)
    return x[0]

ev.Study(ev.Model(model, {"p": (0, 1)}), sys.argv[1]).solve(maximize="f", max_trials=99, workers=2)
"""


@posix_only
@pytest.mark.usefixtures("interruptible")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_after_a_kill_no_worker_stays_and_the_pending_trials_are_issued_again(tmp_path, how):
    path = tmp_path / "s.study"
    command = [sys.executable, "-c", HANGING, path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        hung = [process.stdout.readline().split() for _ in range(2)]
        workers = [psutil.Process(int(pid)) for pid, _ in hung]
        process.send_signal(getattr(signal, how))
        process.communicate(timeout=60)  # the pipe ends when the workers do
    assert all(not each.is_running() or each.status() == psutil.STATUS_ZOMBIE for each in workers)

    function = Recorder(np.sum)
    with pytest.warns(UserWarning, match="changed"):
        study = ev.Study(ev.Model(function, {"p": (0, 1)}), path)
    study.solve(maximize="f", max_trials=99)
    assert set(function.points[:2]) == {(float(x),) for _, x in hung}
    assert sorted(study.trials.numbers) == list(range(1, 100))
