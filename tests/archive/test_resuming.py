"""A run that is cut short goes on as if unbroken."""

import os
import random
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import evolvent as ev
from contract import bowl, every_method
from support import Recorder, box, child_environment, posix_only, run_python, waves


class Fuse(Recorder):
    """Blows once, at the given call."""

    def __init__(self, function, at=None, error=KeyboardInterrupt):
        super().__init__(function)
        self.at, self.error = at, error

    def __call__(self, x):
        if len(self) == self.at:
            self.at = None
            raise self.error
        return super().__call__(x)


@every_method
@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_the_same_call_finishes_what_is_left_of_its_budget(case, error, tmp_path):
    unbroken = ev.Study(case.model())
    expected = unbroken.solve(method=case.method, max_trials=25)

    def attempt(blow_at):
        study = ev.Study(case.model(Fuse(bowl, blow_at, error)), tmp_path / "s.study")
        return study, study.solve(method=case.method, max_trials=25)

    for blow_at in (0, 7, 4):
        with pytest.raises(error):
            attempt(blow_at)
    study, result = attempt(None)
    assert_array_equal(study.trials.x, unbroken.trials.x)
    assert (result.nfev, result.reused, result.message) == (
        expected.nfev - 11,
        11,
        expected.message,
    )


@pytest.mark.parametrize("method", ["auto", "mgags"])
def test_after_a_finished_run_a_call_makes_as_many_again(method, tmp_path):
    model = ev.Model(waves, box(3))
    for _ in range(2):
        study = ev.Study(model, tmp_path / "s.study")
        assert study.solve(method=method, max_trials=100).nfev == 100
    unbroken = ev.Study(model)
    unbroken.solve(method=method, max_trials=200)
    assert_array_equal(study.trials.x, unbroken.trials.x)


def test_a_script_that_counts_cumulatively_repeats_no_finished_call(tmp_path):
    def script(blow_at):
        study = ev.Study(ev.Model(Fuse(waves, blow_at), box(2)), tmp_path / "s.study")
        first = study.solve(minimize="f", max_trials=30, cumulative=True)
        return first.nfev, study.solve(maximize="f", max_trials=20, cumulative=True).nfev

    with pytest.raises(KeyboardInterrupt):
        script(40)
    assert [script(None), script(None)] == [(0, 10), (0, 0)]


def test_a_sweep_finishes_what_is_left_of_its_budget(tmp_path):
    study = ev.Study(ev.Model(Fuse(waves, 7), box(2)), tmp_path / "s.study")
    with pytest.raises(KeyboardInterrupt):
        study.sweep(sobol=64, max_trials=10)
    assert [study.sweep(sobol=64, max_trials=10).nfev for _ in range(2)] == [3, 10]


@pytest.mark.parametrize("name", [None, "s.study"])
def test_failed_trials_can_be_put_back_and_are_then_made_first(tmp_path, name):
    licensed = []
    function = Recorder(lambda x: waves(x) if licensed or x[0] < 0.5 else np.nan)
    study = ev.Study(ev.Model(function, box(2)), name and tmp_path / name)
    study.solve(max_trials=30, cumulative=True)
    numbers, failed = study.trials.numbers, study.trials.failed
    lost = list(map(tuple, study.trials.x[failed]))
    licensed.append(True)
    assert study.retry() == len(lost) > 0
    study = ev.Study(study.model, study.path) if name else study
    assert study.solve(max_trials=30, cumulative=True).nfev == len(lost)
    assert (function.points[30:], study.trials.failed.any()) == (lost, False)
    assert study.trials.numbers.tolist() == [*numbers[~failed], *numbers[failed]]


def test_time_that_was_spent_counts_against_max_time(tmp_path):
    def slow(x):
        time.sleep(0.3)
        return x[0]

    def attempt(function):
        return ev.Study(ev.Model(function, box(1)), tmp_path / "s.study").solve(max_time=0.25)

    def interrupted_late(x):
        slow(x)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        attempt(interrupted_late)
    result = attempt(slow)
    assert (result.nfev, result.stop_reason) == (0, "max_time")


@pytest.mark.parametrize("change", ["state = x'00ff'", "build = 0"])
def test_without_its_snapshot_a_search_goes_on_from_the_trials(tmp_path, change):
    function, path = Recorder(waves), tmp_path / "s.study"
    ev.Study(ev.Model(function, box(2)), path).solve(max_trials=50)
    with closing(sqlite3.connect(path)) as connection, connection:
        assert connection.execute(f"UPDATE snapshot SET {change}").rowcount == 1
    result = ev.Study(ev.Model(function, box(2)), path).solve(max_trials=50)
    assert (result.nfev, result.reused, function.repeats) == (50, 50, 0)


def test_a_slow_trial_is_on_disk_before_the_next_starts(tmp_path):
    path, on_disk = tmp_path / "s.study", []

    def slow(x):
        on_disk.append(len(ev.Study(path=path).trials))
        time.sleep(0.002)
        return waves(x)

    study = ev.Study(ev.Model(slow, box(2)), path)
    study.solve(max_trials=12)
    study.sweep(sobol=8)
    assert on_disk == list(range(20))


# Forks after its imports, so that twenty starts take no longer than one.
VICTIM = """
import os, sys, time
import evolvent as ev
from support import box, waves
ev.Study

def model(x):
    time.sleep(0.0015)
    with open(sys.argv[1] + "/log", "a") as log:
        print(*x.tolist(), file=log)
    return waves(x)

for line in sys.stdin:
    if (child := os.fork()) == 0:
        print(os.getpid(), flush=True)
        study = ev.Study(ev.Model(model, box(3)), sys.argv[1] + "/s.study")
        study.solve(method=sys.argv[2], max_trials=int(line))
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


@posix_only
@pytest.mark.parametrize("method", ["auto", "mgags"])
def test_twenty_kills_lose_no_finished_trial(tmp_path, method):
    budget, chance, log = 1000, random.Random(1), tmp_path / "log"
    log.touch()
    with subprocess.Popen(
        [sys.executable, "-c", VICTIM, tmp_path, method],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env={**child_environment(), "OPENBLAS_NUM_THREADS": "1"},
    ) as launcher:

        def start():
            print(budget, file=launcher.stdin, flush=True)
            return int(launcher.stdout.readline())

        stored = 0
        for _ in range(20):
            logged = len(log.read_text().splitlines())
            child, goal = start(), logged + chance.randrange(1, 25)
            while len(log.read_text().splitlines()) < goal:
                time.sleep(0.001)
            time.sleep(chance.uniform(0, 0.01))
            os.kill(child, signal.SIGKILL)
            assert int(launcher.stdout.readline()) == -signal.SIGKILL
            # The last call may have returned and not been written yet. No other may be missing.
            made = len(log.read_text().splitlines()) - logged
            before, stored = stored, len(ev.Study(path=tmp_path / "s.study").trials)
            assert stored - before in (made, made - 1)
        start()
        assert int(launcher.stdout.readline()) == 0

    unbroken = ev.Study(ev.Model(waves, box(3)))
    unbroken.solve(method=method, max_trials=budget)
    resumed = ev.Study(path=tmp_path / "s.study").trials
    assert_array_equal(resumed.x, unbroken.trials.x)
    assert_array_equal(resumed.outputs, unbroken.trials.outputs)
    assert_array_equal(resumed.numbers, np.arange(budget) + 1)


FULL_DISK = """
import resource, signal, sys, time
import evolvent as ev
from support import box, waves

def model(x):
    time.sleep(0.001)
    return waves(x)

signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
unlimited = resource.getrlimit(resource.RLIMIT_FSIZE)
study = ev.Study(ev.Model(model, box(6)), sys.argv[1])
resource.setrlimit(resource.RLIMIT_FSIZE, (64 * 1024, unlimited[1]))
try:
    study.solve(method="mgags", max_trials=700)
except OSError as error:
    print(error)
resource.setrlimit(resource.RLIMIT_FSIZE, unlimited)
if sys.argv[2] == "reopened":
    study, made = ev.Study(ev.Model(model, box(6)), sys.argv[1]), len(study.trials)
    assert len(study.trials) == made
study.solve(method="mgags", max_trials=700)
"""


@posix_only
@pytest.mark.parametrize("how", ["reopened", "in the same process"])
def test_a_full_disk_stops_the_run_and_it_goes_on_once_there_is_room(tmp_path, how):
    said = run_python(FULL_DISK, tmp_path / "s.study", how)
    assert "-unsaved keeps 1 trial" in said
    assert [each.name for each in tmp_path.iterdir()] == ["s.study"]
    assert "full" in said
    unbroken = ev.Study(ev.Model(waves, box(6)))
    unbroken.solve(method="mgags", max_trials=700)
    assert_array_equal(ev.Study(path=tmp_path / "s.study").trials.x, unbroken.trials.x)
