"""Runs a trial's steps in its folder, with no shell, and leaves none of their processes behind."""

import errno
import math
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

from evolvent.program.running import guard, trees
from evolvent.program.running.plan import Outcome, Plan
from evolvent.program.running.streams import streams_of
from evolvent.program.running.warning_signs import line_with
from evolvent.support.interrupts import signals_put_off

# Seconds from SIGTERM to SIGKILL at a time-out: for a launcher such as mpirun to pass the word on.
_TIME_OUT_GRACE = 0.2
# A scheduler or a shutdown signals every process in turn, so a program may end before we hear,
# and a script around it may even go on to exit with 0.
ECHO = 0.5
_ENDED_BY_SIGTERM = (-signal.SIGTERM, 128 + signal.SIGTERM)
_LONGEST_NAP = 0.25
# A start holds five file descriptors for a moment, so threads take turns.
_starting = threading.Lock()


@dataclass(frozen=True, eq=False)
class Halt:
    """Ends steps from another thread: `asked` with SIGTERM and a grace, `hurried` with none."""

    asked: threading.Event = field(default_factory=threading.Event)
    hurried: threading.Event = field(default_factory=threading.Event)


class _Refused(Exception):
    """The program cannot be run, whatever the design."""


def run_steps(plan: Plan, folder: Path, halt: Halt, *, in_queue: bool = False) -> Outcome:
    """`in_queue`, they stay in the session that the scheduler watches, and get its signals."""
    chain = _Chain(plan, folder, halt, in_queue)
    try:
        chain.check_later_programs()
        for step in range(1, len(plan.steps) + 1):
            fault = None if halt.asked.is_set() else chain.run(step)
            if halt.asked.is_set():
                return Outcome("cut off", step, seconds=chain.elapsed)
            if fault is not None:
                return Outcome("failed", step, fault, chain.elapsed)
    except _Refused as refusal:
        return Outcome("refused", fault=str(refusal))
    return Outcome("done", len(plan.steps), seconds=chain.elapsed)


class _Chain:
    def __init__(self, plan: Plan, folder: Path, halt: Halt, in_queue: bool) -> None:
        self._plan = plan
        self._folder = folder
        self._halt = halt
        self._in_queue = in_queue
        self._env = {**os.environ, "PWD": str(folder), **plan.env, plan.mark: "1"}
        self._began = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def check_later_programs(self) -> None:
        """Better now than after the hours that the earlier steps take."""
        for program, *_ in self._plan.steps[1:]:
            is_bare = Path(program).name == program
            if is_bare and not shutil.which(program, path=self._env.get("PATH")):
                raise _Refused(f"cannot run the program {program!r}: {_NOT_ON_PATH}")

    def run(self, step: int) -> str | None:
        """Returns what went wrong, as in "exited with status 3", or None if nothing did."""
        with ExitStack() as stack:
            # The program may be running well before we learn its number.
            with signals_put_off():
                process = self._start(step)
                stack.push(lambda kind, *_: self._end(process, interrupted=kind is not None))
                guard.note_root(trees.ProcessTree(self._plan.mark, process.pid))
            status = self._wait(process)
        if status is None:
            return f"timed out after {self._plan.timeout or 0:g} s"
        if status in _ENDED_BY_SIGTERM or self._in_queue:
            self._halt.asked.wait(ECHO)
        if status < 0:
            return f"was killed by signal {-status} ({signal.strsignal(-status)})"
        faults = [f"exited with status {status}" * bool(status), self._warning_sign(step)]
        return " and ".join(filter(None, faults)) or None

    def _start(self, step: int) -> subprocess.Popen[bytes]:
        program, *arguments = self._plan.steps[step - 1]
        stdin = self._folder / self._plan.stdin if self._plan.stdin and step == 1 else os.devnull
        stdout, stderr = streams_of(step, len(self._plan.steps))
        self._folder.mkdir(exist_ok=True)  # an earlier step may clear up too well
        # Files, unlike pipes, take any amount of output, and no lingering child can make us wait.
        with (
            _starting,
            Path(stdin).open("rb") as source,
            (self._folder / stdout).open("ab") as out,
            (self._folder / stderr).open("ab") as err,
        ):
            try:
                return subprocess.Popen(
                    [located(program, self._folder, self._env), *arguments],
                    stdin=source,
                    stdout=out,
                    stderr=err,
                    cwd=self._folder,
                    env=self._env,
                    start_new_session=not self._in_queue,
                )
            except OSError as error:
                if why := _why_not(program, error, self._folder, self._env.get("PATH")):
                    raise _Refused(f"cannot run the program {program!r}: {why}") from None
                raise

    def _wait(self, process: subprocess.Popen[bytes]) -> int | None:
        began = time.monotonic()
        while process.poll() is None:
            left = (self._plan.timeout or math.inf) - self.elapsed
            # Naps grow with the time spent, so that they add a few percent to any trial.
            nap = min(0.0005 + (time.monotonic() - began) / 20, _LONGEST_NAP, left)
            if left <= 0 or self._halt.asked.wait(nap):
                break
        return process.returncode

    def _end(self, process: subprocess.Popen[bytes], *, interrupted: bool) -> None:
        stopped = interrupted or self._halt.asked.is_set()
        if process.returncode is not None and not stopped:
            _kill_group(process.pid)
            return
        tree, running = [trees.ProcessTree(self._plan.mark, process.pid)], []
        try:
            running = trees.members(tree)
            if not (stopped and self._in_queue):
                trees.terminate(running)
            grace = trees.GRACE if stopped else _TIME_OUT_GRACE
            trees.wait_for(running, grace, self._halt.hurried.is_set)
        finally:
            trees.kill(tree, running)
            process.wait()

    def _warning_sign(self, step: int) -> str | None:
        streams = streams_of(step, len(self._plan.steps))
        signs = self._plan.fail_on
        for place in dict.fromkeys(file for file, _ in signs):
            patterns = [pattern for file, pattern in signs if file == place]
            for file in [place] if place else streams:
                if (line := line_with(patterns, self._folder / file)) is not None:
                    where = f"wrote {line!r} to {file}" if place else f"printed {line!r}"
                    return f"{where}, which fail_on names"
        return None


def _after_fork() -> None:
    global _starting
    _starting = threading.Lock()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_after_fork)


def located(program: str, folder: Path, env: Mapping[str, str], system: str = sys.platform) -> str:
    """Windows looks for a program neither from the child's folder nor on the child's PATH."""
    if system != "win32":
        return program
    if Path(program).name != program:
        return str(folder / program)
    return shutil.which(program, path=env.get("PATH")) or program


_NOT_ON_PATH = "it was not found on the PATH; install it, or give its path"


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
    return _NOT_ON_PATH if bare else "it was not found; check its path"


def _kill_group(group: int) -> None:
    """What a program has left running. A daemon, such as a licence's, has a group of its own."""
    if sys.platform != "win32":
        # macOS denies permission where only zombies are left.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, signal.SIGKILL)
