"""Starts a function of ours in a new interpreter, which outlives this one."""

import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import IO

_HOME = Path(__file__).parents[3]
# As an orphan it survives whatever ends this process with all of its descendants.
_FORK = "import os\nif child := os.fork(): print(child, flush=True); os._exit(0)\n"
_CLOSE = "os.dup2(2, 1)\n"


def python_line(function: Callable[[], None], before: str = "") -> list[str]:
    """The command that calls it. Its module should load neither NumPy nor the core."""
    code = (
        f"{before}import sys; sys.path.insert(0, {str(_HOME)!a}); "
        f"from {function.__module__} import {function.__name__} as main; main()"
    )
    return [sys.executable, "-P", "-c", code]


def start_orphan(function: Callable[[], None]) -> tuple[int, IO[bytes]]:
    """Returns its number and the pipe to its standard input. It has no terminal."""
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
        line, number_from = python_line(function), subprocess.DEVNULL
    else:
        flags, line, number_from = 0, python_line(function, _FORK + _CLOSE), subprocess.PIPE
    process = subprocess.Popen(
        line,
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=number_from,
        stderr=subprocess.DEVNULL,
        cwd=_HOME.anchor,
        start_new_session=True,
        creationflags=flags,
    )
    assert process.stdin is not None
    if process.stdout is None:
        return process.pid, process.stdin
    with process.stdout:
        number = int(process.stdout.readline() or 0)
    process.wait()
    return number, process.stdin
