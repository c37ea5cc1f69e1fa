"""Runs a program in a folder, with no shell, and leaves none of its processes behind."""

import errno
import math
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from evolvent.model.errors import CannotRun
from evolvent.program import guard
from evolvent.support.interrupts import ctrl_c_put_off

STDOUT = "stdout.txt"
STDERR = "stderr.txt"

# Seconds from SIGTERM to SIGKILL: time for a launcher such as mpirun to pass the word on.
_GRACE = 0.2
_LONGEST_NAP = 0.05


def run(
    arguments: Sequence[str],
    folder: Path,
    *,
    stdin: Path | None,
    env: Mapping[str, str],
    timeout: float | None,
    interrupted: threading.Event,
) -> str | None:
    """Returns what went wrong, as in "exited with status 3", or None if nothing did."""
    guard.start()
    with ExitStack() as stack:
        # The program may be running well before we learn its number.
        with ctrl_c_put_off():
            process = _start(arguments, folder, stdin, {**os.environ, "PWD": str(folder), **env})
            stack.enter_context(guard.watching(process.pid, folder))
            stack.callback(_end_group, process)
        status = _wait(process, timeout or math.inf, interrupted)
    if status is None:
        return f"timed out after {timeout:g} s"
    if status < 0:
        return f"was killed by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}" if status else None


def _start(
    arguments: Sequence[str], folder: Path, stdin: Path | None, env: Mapping[str, str]
) -> subprocess.Popen[bytes]:
    # Files, unlike pipes, take any amount of output, and no lingering child can make us wait.
    with (
        (stdin or Path(os.devnull)).open("rb") as source,
        (folder / STDOUT).open("ab") as out,
        (folder / STDERR).open("ab") as err,
    ):
        try:
            return subprocess.Popen(
                arguments,
                stdin=source,
                stdout=out,
                stderr=err,
                cwd=folder,
                env=env,
                start_new_session=True,
            )
        except OSError as error:
            if why := _why_not(arguments[0], error, folder, env.get("PATH")):
                raise CannotRun(f"cannot run the program {arguments[0]!r}: {why}") from None
            raise


def _why_not(program: str, error: OSError, folder: Path, path: str | None) -> str | None:
    """None if the fault is not the program's, as when the system is out of memory."""
    bare = Path(program).name == program
    if error.errno == errno.EACCES:
        return "it is not an executable file; use chmod +x, or name its interpreter before it"
    if error.errno == errno.ENOEXEC:
        return "it is not a program for this system; a script needs a first line such as #!/bin/sh"
    if error.errno not in (errno.ENOENT, errno.ENOTDIR):
        return None
    if shutil.which(program if bare else folder / program, path=path):
        return "its interpreter is missing; check its #! line, which must not end in CR LF"
    if bare:
        return "it was not found on the PATH; install it, or give its path"
    return "it was not found; check its path"


def _wait(
    process: subprocess.Popen[bytes], timeout: float, interrupted: threading.Event
) -> int | None:
    started = time.monotonic()
    while process.poll() is None:
        elapsed = time.monotonic() - started
        if elapsed >= timeout:
            break
        # Naps grow with the time spent, so that they add a few percent to any trial.
        if interrupted.wait(min(0.0005 + elapsed / 20, _LONGEST_NAP)):
            raise KeyboardInterrupt
    return process.returncode


def _end_group(process: subprocess.Popen[bytes]) -> None:
    if sys.platform == "win32":
        process.kill()
        process.wait()
        return
    try:
        if process.returncode is None:
            _signal_group(process.pid, signal.SIGTERM)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_GRACE)
    finally:
        _signal_group(process.pid, signal.SIGKILL)
        process.wait()


def _signal_group(group: int, number: int) -> None:
    # macOS denies permission where only zombies are left.
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, number)
