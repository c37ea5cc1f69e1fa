"""The process that runs jobs while no command need be there: it times them, and notes their ends.

One serves all the detached jobs of a run. Under a scheduler each job has its own, on its node.
"""

import json
import os
import signal
import socket
import sys
import threading
import time
from pathlib import Path

from evolvent.program.running.plan import JobFiles, Outcome
from evolvent.program.running.schedulers import SCHEDULERS
from evolvent.program.running.steps import Halt, run_steps

# How often it looks for a request to cancel, and shows other machines that it lives, in seconds.
_LOOK = 0.25
_HEARTBEAT = 20.0


def detached_id(supervisor: int, folder: Path) -> str:
    return f"detached:{supervisor}.{folder.name.removeprefix('trial-')}@{socket.gethostname()}"


def serve_detached() -> None:
    """Runs the job of each folder that its input names, and ends after the last of them."""
    supervisor = _Supervisor(in_queue=False)

    def listen() -> None:
        for line in sys.stdin:
            folder = Path(json.loads(line))
            supervisor.start(folder, detached_id(os.getpid(), folder))

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    supervisor.watch(listener)


def serve_queued() -> None:
    """Its arguments are the scheduler's name and the trial's folder."""
    scheduler, folder = sys.argv[1:]
    supervisor = _Supervisor(in_queue=True)
    number = os.environ[SCHEDULERS[scheduler].job_number]
    supervisor.start(Path(folder), f"{scheduler}:{number}")
    supervisor.watch(None)


class _Job(threading.Thread):
    def __init__(self, files: JobFiles, in_queue: bool) -> None:
        super().__init__()
        self.files = files
        self.halt = Halt()
        self._in_queue = in_queue
        self._began = time.monotonic()
        self._unreported = threading.Lock()

    def run(self) -> None:
        try:
            if plan := self.files.plan():
                self.report(run_steps(plan, self.files.folder, self.halt, in_queue=self._in_queue))
        except (OSError, ValueError) as error:
            self.report(Outcome("refused", fault=f"a job cannot run its program: {error}"))

    def cut_off(self, number: int) -> None:
        """It reports at once, since SIGKILL may follow at any moment."""
        how = f"it got {signal.Signals(number).name}"
        try:
            self.report(Outcome("cut off", fault=how, seconds=time.monotonic() - self._began))
        finally:
            self.halt.asked.set()

    def report(self, outcome: Outcome) -> None:
        trials = self.files.folder.parent
        if not trials.is_dir():
            outcome = Outcome("cut off", fault="its folder was removed")
        if self._unreported.acquire(blocking=False) and trials.parent.is_dir():
            self.files.write_outcome(outcome)


class _Supervisor:
    def __init__(self, *, in_queue: bool) -> None:
        self._in_queue = in_queue
        self._jobs: list[_Job] = []
        self._ending = False
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda number, _: self._end(number))
        if hasattr(signal, "SIGHUP"):
            # Unlike ignoring it, a handler does not pass to programs.
            signal.signal(signal.SIGHUP, lambda *_: None)

    def start(self, folder: Path, identity: str) -> None:
        if not self._ending and (files := JobFiles(folder)).claim(identity):
            job = _Job(files, self._in_queue)
            job.start()
            self._jobs.append(job)

    def watch(self, listener: threading.Thread | None) -> None:
        beat_at = time.monotonic()
        while True:
            more = listener is not None and listener.is_alive() and not self._ending
            running = [job for job in self._jobs if job.is_alive()]
            if not (running or more):
                return
            if beat := time.monotonic() - beat_at >= _HEARTBEAT:
                beat_at = time.monotonic()
            for job in [] if self._in_queue else running:
                if beat:
                    job.files.show_life()
                if job.files.is_cancelled():
                    job.halt.asked.set()
            (running[0].join if running else time.sleep)(_LOOK)

    def _end(self, number: int) -> None:
        self._ending = True
        for job in self._jobs:
            job.cut_off(number)
