"""The writer's lock, between real processes."""

import os
import signal
import sqlite3
import subprocess
import sys
import tempfile
import threading
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

import evolvent as ev
from evolvent.archive.storage import byte_locks, lock
from evolvent.archive.storage.lock import write_lock
from support import box, child_environment, waves

by_inode = pytest.mark.skipif(not byte_locks.AVAILABLE, reason="needs Linux's OFD locks")
as_root = pytest.mark.skipif(
    os.name != "posix" or os.getuid() != 0, reason="only root can become another user"
)
ANN, BOB = 60001, 60002

WRITER = """
import os, sqlite3, sys
from pathlib import Path
from evolvent.archive.storage import byte_locks, lock

study, user, *traits = sys.argv[1:]
lock.PATIENCE = 0.2
if user:
    os.setgroups([]), os.setgid(int(user)), os.setuid(int(user))
if "by name" in traits:
    byte_locks.AVAILABLE = False
try:
    with lock.write_lock(Path(study), brief="brief" in traits):
        if "forks" in traits and os.fork() == 0:
            print("forked", flush=True)
        elif "forks" not in traits:
            print("held", flush=True)
        sys.stdin.read()
except (ValueError, OSError) as error:
    print(error)
"""


@contextmanager
def writer(study, *traits, user=""):
    """A process that keeps the lock, if it gets it, to the end of the block; and what it says."""
    command = [sys.executable, "-c", WRITER, str(study), str(user), *traits]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=child_environment()
    ) as process:
        yield process, process.stdout.readline().strip()
    assert process.returncode in (0, -signal.SIGKILL if os.name == "posix" else 1)


def attempt(study, *traits, user=""):
    with writer(study, *traits, user=user) as (_, said):
        return said


@pytest.fixture
def study():
    """In a sticky folder that all users can reach, as they cannot reach pytest's."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "s.study"
        ev.Study(ev.Model(waves, box(2)), path).solve(max_trials=3)
        path.parent.chmod(0o1777)
        path.chmod(0o666)
        yield path


@by_inode
@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_a_run_is_not_evaded_through_a_link(study, link):
    other = study.with_name("other.study")
    link(study, other)
    with writer(study) as (_, said):
        assert said == "held"
        with pytest.raises(ValueError, match="is in use"):
            ev.Study(path=other).add([[0.1, 0.2]], [[7.0]])
        assert len(ev.Study(path=other).trials) == 3
    ev.Study(path=other).add([[0.1, 0.2]], [[7.0]])


@by_inode
def test_a_brief_writer_is_waited_for_under_another_name(study):
    other = study.with_name("other.study")
    os.link(study, other)
    with writer(study, "brief") as (process, _):
        timer = threading.Timer(0.3, process.stdin.close)
        timer.start()
        with write_lock(other, brief=False):
            assert process.stdin.closed
        timer.join()


@by_inode
def test_the_lock_follows_a_renamed_study_and_ends_quietly(study):
    moved = study.with_name("moved.study")
    with write_lock(study, brief=False):
        study.rename(moved)
        assert "is in use" in attempt(moved)
    with write_lock(moved, brief=False):
        moved.unlink()
    assert not list(study.parent.iterdir())


@by_inode
def test_the_lock_ends_with_a_killed_process_though_its_forked_child_lives(study):
    with writer(study, "forks") as (process, said):
        assert said == "forked"
        with pytest.raises(ValueError, match="is in use"), write_lock(study, brief=True):
            pass
        process.kill()
        process.wait()
        with write_lock(study, brief=False):
            pass


@by_inode
def test_a_reader_in_this_process_keeps_its_lock_and_no_descriptor_is_left(study):
    def descriptors():
        return sum(each.resolve() == study.resolve() for each in Path("/proc/self/fd").iterdir())

    with closing(sqlite3.connect(study)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM trials").fetchone()
        for _ in range(3):
            with write_lock(study, brief=True):
                pass
        assert descriptors() == 2
        rival = "import sqlite3, sys; sqlite3.connect(sys.argv[1], 0).execute('BEGIN EXCLUSIVE')"
        refused = subprocess.run([sys.executable, "-c", rival, study], capture_output=True)
        assert b"database is locked" in refused.stderr
        assert attempt(study) == "held"
    with write_lock(study, brief=True):
        pass
    assert descriptors() == 0


@pytest.mark.parametrize("traits", [(), ("brief",)])
def test_a_writer_that_knows_only_the_lock_file_excludes_and_is_excluded(
    study, traits, monkeypatch
):
    monkeypatch.setattr(lock, "PATIENCE", 0.2)
    with (
        writer(study, "by name", *traits),
        pytest.raises(ValueError, match="is in use"),
        write_lock(study, brief=True),
    ):
        pass
    with write_lock(study, brief=bool(traits)):
        assert "is in use" in attempt(study, "by name")


def leave_lock_file(study, mode):
    path = study.with_name("s.study-lock")
    path.touch()
    path.chmod(mode)
    os.chown(path, ANN, ANN)


@by_inode
@as_root
@pytest.mark.parametrize("mode", [0o666, 0o644, 0o600], ids=oct)
def test_another_users_lock_file_blocks_only_while_it_is_held(study, mode):
    leave_lock_file(study, mode)
    with writer(study, user=BOB) as (_, said):
        assert said == "held"
        assert "is in use" in attempt(study, user=ANN)
        if mode != 0o600:  # which Bob cannot lock in any way
            assert "is in use" in attempt(study, "by name", "brief", user=ANN)
    for traits in [(), ("by name",), ("by name", "brief")]:
        leave_lock_file(study, mode)
        with writer(study, *traits, user=ANN) as (_, said):
            assert said == "held"
            assert "is in use" in attempt(study, user=BOB)


@as_root
def test_with_no_lock_on_the_inode_a_killed_users_lock_file_serves_the_next(study):
    with writer(study, "by name", user=ANN) as (process, _):
        process.kill()
    assert attempt(study, "by name", user=BOB) == "held"
    leave_lock_file(study, 0o644)
    assert "s.study-lock beside it is another user's" in attempt(study, "by name", user=BOB)


@pytest.mark.skipif(not hasattr(os, "O_PATH"), reason="only Linux is known to reuse identities")
def test_a_lock_on_a_removed_file_does_not_count_though_its_identity_comes_back(
    tmp_path, monkeypatch
):
    path, connect = tmp_path / "s.study-lock", sqlite3.connect
    path.touch()

    def connect_while_others_come_and_go(*arguments, **options):
        monkeypatch.undo()
        (tmp_path / "second").touch()
        (tmp_path / "second").replace(path)
        connection = connect(*arguments, **options)
        path.unlink()
        path.touch()  # ext4 gives this one the first file's identity, if that is free
        return connection

    monkeypatch.setattr(sqlite3, "connect", connect_while_others_come_and_go)
    with write_lock(tmp_path / "s.study", brief=True):
        rival = connect(path, timeout=0, isolation_level=None)
        with pytest.raises(sqlite3.OperationalError, match="locked"):
            rival.execute("BEGIN IMMEDIATE")
        rival.close()
