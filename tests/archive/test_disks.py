"""What SQLite promises on local, network and read-only disks, and what it does not."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import PureWindowsPath

import pytest

import evolvent as ev
from evolvent.archive.storage.connection import _address, opened
from support import box, posix_only, run_python, waves

MODEL = ev.Model(waves, box(2))


@pytest.fixture
def path(tmp_path):
    ev.Study(MODEL, tmp_path / "s.study").solve(max_trials=5)
    return tmp_path / "s.study"


def pragma(path, text):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(f"PRAGMA {text}").fetchone()[0]


def test_a_commit_syncs_the_folder_and_the_drives_cache(path):
    with opened(path) as file:
        settings = [file.execute(f"PRAGMA {name}") for name in ("synchronous", "fullfsync")]
    assert settings == [[(3,)], [(1,)]]


def test_a_write_ahead_log_that_a_browser_turned_on_is_turned_off(path):
    with closing(sqlite3.connect(path)) as browser:
        browser.execute("PRAGMA journal_mode = WAL")
        browser.execute("SELECT * FROM trials").fetchall()
        ev.Study(MODEL, path).solve(max_trials=5)
    assert pragma(path, "journal_mode") == "wal"
    ev.Study(MODEL, path).solve(max_trials=5)
    assert (pragma(path, "journal_mode"), len(ev.Study(path=path).trials)) == ("delete", 15)


@posix_only
def test_the_server_of_a_windows_share_reaches_sqlite_as_part_of_the_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    share = PureWindowsPath(r"\\server\designs\é #1.study")
    sqlite3.connect(_address(share, "rwc"), uri=True).close()
    assert [each.name for each in tmp_path.iterdir()] == [str(share)]


@posix_only
@pytest.mark.parametrize("others", [1, 3])
def test_a_run_whose_lock_is_lost_overwrites_no_trial_of_another(path, others, monkeypatch):
    monkeypatch.setattr("evolvent.archive.storage.byte_locks.AVAILABLE", False)
    theirs = [[0.001 * row, 0.123] for row in range(others)]

    def model(x):
        path.with_name("s.study-lock").unlink()
        ev.Study(path=path).add(theirs, [[7.0]] * others)
        return waves(x)

    with pytest.warns(UserWarning, match="changed"):
        study = ev.Study(ev.Model(model, box(2)), path)
    with pytest.raises(ValueError, match="in spite of its lock"):
        study.solve(max_trials=1)
    both = ev.Study(path=path).trials
    assert both.x[5:].tolist() == [*theirs, study.trials.x[5].tolist()]
    assert both.numbers.tolist() == list(range(1, 7 + others))


READ_ONLY = """
import os, shutil, sys, tempfile
from pathlib import Path
import evolvent as ev

def attempt(file_mode, folder_mode):
    folder = Path(tempfile.mkdtemp())
    calls, path = [], folder / "s.study"
    model = ev.Model(lambda x: calls.append(x) or x[0], {"p": (0, 1)})
    ev.Study(model, path).solve(max_trials=5)
    path.chmod(file_mode), folder.chmod(folder_mode)
    try:
        study = ev.Study(model, path)
        study.solve(max_trials=5)
    except OSError as error:
        print(len(study.trials), len(calls), error.strerror.replace(str(path), "it"))
    folder.chmod(0o700), shutil.rmtree(folder)

attempt(0o600, 0o700)  # loads all modules, which another user may not be able to read
if os.getuid() == 0:  # whom no permission binds
    os.setuid(65534)
attempt(0o400, 0o700)
attempt(0o600, 0o500)
"""


@posix_only
def test_a_read_only_study_can_be_read_and_costs_no_trial():
    of_file, of_folder = run_python(READ_ONLY).splitlines()
    assert of_file.startswith("5 5 cannot use it: it or its folder is read-only")
    assert of_folder.startswith("5 5 cannot use it: no file can be opened or made in its folder")


NO_LOCKS = """
#include <errno.h>
enum { F_SETLK = 6 };
int fcntl(int file, int command, ...) { return command == F_SETLK ? (errno = FAULT, -1) : 0; }
int fcntl64(int file, int command, ...) { return fcntl(file, command); }
"""
OPENING = """
import sys, evolvent as ev
from evolvent.archive.storage import connection
connection._PATIENCE = 0
try:
    ev.Study(path=sys.argv[1])
except OSError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and cc")
@pytest.mark.parametrize("fault", ["ENOLCK", "ENOSYS"], ids=["NFS", "Lustre"])
def test_a_disk_without_locks_is_named(path, tmp_path, monkeypatch, fault):
    library = tmp_path / "no_locks.so"
    compiler = ["cc", "-shared", "-fPIC", f"-DFAULT={fault}", "-xc", "-", "-o", library]
    subprocess.run(compiler, input=NO_LOCKS, text=True, check=True)
    monkeypatch.setenv("LD_PRELOAD", f"{os.environ.get('LD_PRELOAD', '')} {library}")
    assert "its disk has no working file locks" in run_python(OPENING, path)
