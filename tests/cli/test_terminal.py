"""The command as a real process, with a terminal for its standard error."""

import json
import os
import re
import select
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from support import posix_only

pytestmark = posix_only

PATIENCE = 90


@contextmanager
def on_a_terminal(*arguments):
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "evolvent", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm", "COLUMNS": "120"},
    ) as process:
        try:
            yield process, screen
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)


def wait_for(screen, pattern):
    shown, deadline = b"", time.monotonic() + PATIENCE
    while not (found := re.search(pattern, shown)):
        assert time.monotonic() < deadline, shown[-2000:]
        if select.select([screen], [], [], 1)[0]:
            shown += os.read(screen, 4096)
    return found


@pytest.mark.usefixtures("interruptible")
def test_a_long_compiled_run_shows_its_best_and_ctrl_c_prints_it(problem):
    path = problem("named = true", "named = true\njit = true")
    path.write_text(path.read_text().replace("r = 3.0", "density = 30"))
    with on_a_terminal("solve", path, "--json", "--max-trials", 10**8) as (process, screen):
        shown = wait_for(screen, rb"([\d,]+) of 100,000,000 trials, best f = (-1\.\d+)")
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=PATIENCE)[0])
        wait_for(screen, rb"\x1b\[\?25h")  # the cursor is back
    assert (process.returncode, result["stop_reason"]) == (130, "interrupted")
    assert int(shown[1].replace(b",", b"")) <= result["nfev"] < 10**8
    assert result["fun"] <= float(shown[2]) + 1e-6


def test_the_bar_appears_during_a_slow_trial_and_takes_names_as_text(problem):
    model = """
import itertools, time
calls = itertools.count()
def symop(y1, y2):
    time.sleep(600 if next(calls) else 0.1)
    return 7, 0, 0
"""
    path = problem(model=model)
    path.write_text(path.read_text().replace('"f"', '"[/red]f"'))
    with on_a_terminal("solve", path) as (_, screen):
        assert wait_for(screen, rb"1 of 1,500 trials, best (\S+) = 7")[1] == b"[/red]f"


def test_without_a_terminal_there_is_no_bar(command, problem):
    model = "import time\ndef symop(y1, y2):\n    time.sleep(0.4)\n    return 0, 0, 0"
    status, _, err = command("solve", problem(model=model), "--max-trials", 2)
    assert (status, err) == (0, "")
