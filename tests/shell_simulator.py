"""A shell script as a simulator that notes each start and finish, and the command run on it."""

import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

import evolvent as ev
from support import child_environment

# It waits until the test opens the gate, and so takes no longer than it must.
AT_THE_GATE = "until [ -e $HERE/gate ]; do sleep 0.05; done"


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (met := condition()) and time.monotonic() < deadline:
        time.sleep(0.01)
    return met


def is_running(number):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(int(number)).status() != psutil.STATUS_ZOMBIE
    return False


class Simulator:
    """Gives f = a, in the current folder."""

    def __init__(self):
        self.here = Path.cwd()
        self.started = []
        Path("log").touch()

    def script(self, body):
        Path("sim.sh").write_text(
            f"#!/bin/sh\nHERE=../..\nLOG=$HERE/log\necho start $1 >> $LOG\necho pid $$ >> $LOG\n"
            f'{body}\necho "f = $1"\necho finish $1 >> $LOG\n'
        )
        Path("sim.sh").chmod(0o755)

    def study(self, body="", **options):
        self.script(body)
        model = ev.Command(["./sim.sh", "{{a}}"], {"a": (0, 1)}, folder="p.trials", **options)
        return ev.Study(model, "p.study")

    def problem(self, body, trials, keys=""):
        self.script(body)
        Path("p.toml").write_text(
            f'[model]\ncommand = ["./sim.sh", "{{{{a}}}}"]\n{keys}\n'
            f"[parameters]\na = [0, 1]\n[stop]\nmax_trials = {trials}\n"
        )

    def start(self, *words, before=None):
        def prepare():
            for number in (signal.SIGINT, signal.SIGHUP):
                signal.signal(number, signal.SIG_DFL)
            if before:
                before()

        with Path("said").open("w") as said:
            line = [sys.executable, "-m", "evolvent", *words]
            options = {"stdout": said, "stderr": said, "env": child_environment()}
            self.started.append(subprocess.Popen(line, preexec_fn=prepare, **options))
        return self.started[-1]

    def run(self, *words, before=None):
        """Its status, and all that it printed."""
        return self.start(*words, before=before).wait(120), self.said

    def killed_after(self, starts, *words):
        run = self.start(*words)
        self.until("pid", starts)
        run.kill()
        run.wait()

    @property
    def said(self):
        return Path("said").read_text()

    def noted(self, word):
        lines = (self.here / "log").read_text().splitlines()
        return [line.split()[1] for line in lines if line.startswith(word)]

    def until(self, word, count):
        assert eventually(lambda: len(self.noted(word)) >= count), self.said

    def open_gate(self):
        (self.here / "gate").touch()

    def folders(self):
        return sorted(each.name for each in Path("p.trials").iterdir())

    def close(self):
        self.open_gate()
        for process in self.started:
            process.kill()
            process.wait()
