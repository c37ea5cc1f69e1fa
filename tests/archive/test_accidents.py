"""Files that are cut short, saves that fail, and kills in the midst of a migration."""

import shutil
import sqlite3
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import evolvent as ev
from evolvent.archive import archive
from evolvent.archive.storage.recovery import recover
from support import box, posix_only, run_python, waves

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    study = ev.Study(ev.Model(waves, box(2)), tmp_path_factory.mktemp("whole") / "s.study")
    study.sweep(sobol=512)
    return study


@pytest.mark.parametrize("cut", [1, 30, 100, 1000, 3500, 4096, 9000])
def test_a_file_cut_short_is_refused_and_its_whole_trials_are_saved(whole, tmp_path, cut):
    (damaged := tmp_path / "cut.study").write_bytes(whole.path.read_bytes()[:-cut])
    with pytest.raises(ValueError, match=r"is damaged.*evolvent recover"):
        ev.Study(path=damaged)
    saved, lost = recover(damaged, tmp_path / "new.study")
    assert saved + lost == 512
    assert lost <= 2 + cut / 35  # a trial takes more bytes than that
    study = ev.Study(whole.model, tmp_path / "new.study")
    rows = study.trials.numbers - 1
    for field in ("x", "outputs", "durations"):
        assert_array_equal(getattr(study.trials, field), getattr(whole.trials, field)[rows])
    assert study.sweep(sobol=512).nfev == lost


def test_a_file_of_format_1_is_recovered_too(tmp_path):
    (damaged := tmp_path / "cut.study").write_bytes(
        (FIXTURES / "format_1.study").read_bytes()[:-30]
    )
    saved, lost = recover(damaged, tmp_path / "new.study")
    assert (saved + lost, saved > 29) == (32, True)
    assert len(ev.Study(path=tmp_path / "new.study").trials) == saved


@posix_only
@pytest.mark.parametrize("name", ["s.study", "moved.study"])
def test_all_workers_results_outlast_a_renamed_file(tmp_path, name):
    path, moved, calls = tmp_path / "s.study", tmp_path / "moved.study", []
    gate = threading.Barrier(4, lambda: len(calls) == 4 and path.rename(moved))

    def function(x):
        calls.append(x)
        if len(calls) <= 4:
            gate.wait(30)
            time.sleep(0.002)  # after a faster trial, the next starts before any save
        return waves(x)

    model = ev.Model(function, box(2))
    with ThreadPoolExecutor(4) as pool, pytest.raises(OSError, match="unsaved keeps 4 trials"):
        ev.Study(model, path).solve(max_trials=10, executor=pool)
    study = ev.Study(model, moved.rename(tmp_path / name))
    assert sorted(study.trials.numbers) == [1, 2, 3, 4]
    assert (study.solve(max_trials=10).nfev, len(calls)) == (6, 10)
    assert [each.name for each in tmp_path.iterdir()] == [name]


@posix_only
@pytest.mark.parametrize("accident", ["removed", "renamed"])
def test_earlier_trials_outlast_a_file_that_loses_its_name(tmp_path, accident):
    path, moved, calls = tmp_path / "s.study", tmp_path / "moved.study", []

    def function(x):
        calls.append(x)
        if len(calls) == 5:
            path.unlink() if accident == "removed" else path.rename(moved)
        time.sleep(0.002)
        return waves(x)

    model = ev.Model(function, box(2))
    with pytest.raises(OSError, match="unsaved keeps 1 trial"):
        ev.Study(model, path).solve(max_trials=10)
    study = ev.Study(model, path if accident == "removed" else moved)
    assert study.trials.numbers.tolist() == [1, 2, 3, 4, 5]
    assert (study.solve(max_trials=10).nfev, len(calls)) == (5, 10)
    assert list(tmp_path.iterdir()) == [study.path]


@pytest.mark.parametrize("lets_go", ["during the run", "after it"])
def test_a_run_goes_on_beside_a_reader_that_holds_the_file(tmp_path, monkeypatch, lets_go):
    monkeypatch.setattr(archive, "RUN_PATIENCE", 0.0)
    study = ev.Study(ev.Model(waves, box(2)), tmp_path / "s.study")
    study.solve(max_trials=3)
    with closing(sqlite3.connect(study.path)) as reader:
        rows = reader.execute("SELECT * FROM trials")
        rows.fetchone()

        def look(x):
            if len(study.trials) == 6 and lets_go == "during the run":
                rows.close()

        with pytest.warns(UserWarning, match="keeps it locked.*The run goes on"):
            assert study.solve(max_trials=5, callback=look).nfev == 5
        rows.close()
    assert_array_equal(ev.Study(path=study.path).trials.x, study.trials.x)
    study.solve(max_trials=2)
    assert ev.Study(path=study.path).trials.numbers.tolist() == list(range(1, 11))
    assert [each.name for each in tmp_path.iterdir()] == ["s.study"]


KILLS = """
import os, shutil, signal, sqlite3, sys, time, warnings
warnings.filterwarnings("ignore", ".*fork")
from pathlib import Path
import numpy as np
import evolvent as ev

old, path = sys.argv[1:]
before = ev.Study(path=old)
waiting = before.pending[0]
connect = sqlite3.connect

def migrate(step, delay):
    "Dies at this SQL statement, or so long after it has begun its commit."
    seen = []
    def trace(statement):
        seen.append(statement)
        if len(seen) == step:
            os.kill(os.getpid(), signal.SIGKILL)
        if delay and statement == "COMMIT" and any("ALTER" in each for each in seen):
            signal.setitimer(signal.ITIMER_REAL, delay)
    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(trace)
        connection.execute("PRAGMA cache_size = 1")  # so that pages reach the file early
        return connection
    study = ev.Study(path=path)
    sqlite3.connect = traced
    study.tell(waiting, [1.0, 2.0])
    time.sleep(1)

for kill in range(200):
    shutil.copy(old, path)
    if (child := os.fork()) == 0:
        migrate(kill + 1, 0.05) if kill < 80 else migrate(0, 1e-5 * 1.06 ** (kill - 80))
        os._exit(0)
    assert os.WIFSIGNALED(os.waitpid(child, 0)[1])
    after = ev.Study(path=path)
    told = len(after.trials) - 32
    for field in ("numbers", "x", "outputs", "reasons"):
        kept = getattr(after.trials, field)[:32]
        np.testing.assert_array_equal(kept, getattr(before.trials, field))
    assert len(after.pending) == 2 - told
    assert told or Path(path).read_bytes() == Path(old).read_bytes()
    print(told)
"""


@posix_only
def test_200_kills_during_a_migration_leave_the_old_file_or_the_new_one(tmp_path):
    old = shutil.copy(FIXTURES / "format_1.study", tmp_path)
    told = np.array(run_python(KILLS, old, tmp_path / "s.study").split(), int)
    assert (len(told), set(told)) == (200, {0, 1})
