"""The order of .ci/run's steps and what it makes of failures, with a stand-in for every tool."""

import os
import shutil
import subprocess
import time
from contextlib import suppress

import psutil
import pytest

from support import ROOT, posix_only

pytestmark = posix_only

TOOLS = ("python3", "pip", "uv", "ruff", "mypy", "clang-format", "lint-imports", "sphinx-build")
SCRIPTS = ("system", "tidy", "apart", "sanitize", "installed")
STAND_IN = """#!/bin/sh
call="${0##*/} $*"
echo "$call" >>calls
case "$call" in
    "$FAILING"*) echo "the reason"; exit 1 ;;
    "$ENDLESS"*) echo $$ >endless; exec sleep 600 ;;
    "pip wheel"*) [ "$ENDLESS" = none ] || until [ -s endless ]; do sleep 0.01; done ;;
esac
"""
CHECKS = {
    "ruff-check": "ruff check",
    "ruff-format": "ruff format --check",
    "clang-format": "clang-format --dry-run --Werror cpp/a.cpp",
    "imports": "lint-imports",
    "mypy": "mypy",
    "clang-tidy": "tidy",
    "core-apart": "apart",
    "sanitizers": "sanitize",
    "wheel": "installed",
    "manual": "sphinx-build -W",
    "tests": "python3 run.py test",
}


@pytest.fixture
def ci(tmp_path):
    for name in [*(f"bin/{each}" for each in TOOLS), *(f".ci/{each}" for each in SCRIPTS)]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(STAND_IN)
        (tmp_path / name).chmod(0o755)
    (tmp_path / "cpp").mkdir()
    (tmp_path / "cpp" / "a.cpp").touch()
    script = shutil.copy(ROOT / ".ci" / "run", tmp_path / ".ci")

    def run(failing="none", endless="none"):
        path = f"{tmp_path / 'bin'}:{os.environ['PATH']}"
        settings = {"PATH": path, "FAILING": failing, "ENDLESS": endless}
        done = subprocess.run(["bash", script], env=settings, capture_output=True, text=True)
        return done, (tmp_path / "calls").read_text().splitlines()

    return run


def made(calls):
    return {name for name, call in CHECKS.items() if any(each.startswith(call) for each in calls)}


def test_every_check_runs_with_one_build(ci):
    done, calls = ci()
    assert (done.returncode, made(calls)) == (0, set(CHECKS))
    assert sum(call.startswith("pip wheel") for call in calls) == 1


@pytest.mark.parametrize("name", CHECKS)
def test_any_failure_fails_the_run_by_name_and_stops_no_other_check(ci, name):
    done, calls = ci(failing=CHECKS[name])
    assert (done.returncode, done.stderr) == (1, f"== FAILED: {name}\n")
    assert ("the reason" in done.stdout, made(calls)) == (True, set(CHECKS))


@pytest.mark.parametrize("failing", ["python3 -m venv", "pip install", "uv", "system", "pip wheel"])
def test_nothing_is_tested_after_a_failed_set_up(ci, failing):
    done, calls = ci(failing=failing)
    assert (done.returncode, "the reason" in done.stdout) == (1, True)
    assert not made(calls) & {"tests", "wheel", "sanitizers"}


def test_an_early_end_leaves_no_check_running(ci, tmp_path):
    assert ci(failing="python3 run.py dev", endless="tidy")[0].returncode == 1
    with suppress(psutil.NoSuchProcess):
        tidy = psutil.Process(int((tmp_path / "endless").read_text()))
        while tidy.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.01)
