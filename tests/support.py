"""Problems and tools that several tests share."""

import os
import runpy
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import evolvent as ev
from evolvent import _core
from evolvent.execution.search import Search
from evolvent.search.methods import as_method
from evolvent.statement.statement import read_statement
from evolvent.statement.stop import Stop

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")

symop = runpy.run_path(str(EXAMPLES / "symop.py"))["symop"]
SYMOP_BOX = {"y1": (0.7, 3.7), "y2": (0.0, 2.7)}
SYMOP_LIMITS = ["g1 <= 0", "g2 <= 0"]


def symop_model():
    return ev.Model(symop, SYMOP_BOX, ["f", "g1", "g2"], named=True)


def waves(x):
    """Many minima, and no symmetry that would make two intervals tie."""
    return float(np.sum((x - 0.37) ** 2 + 0.2 * np.sin(17 * x + np.arange(len(x)))))


def box(dimension, bounds=(0.0, 1.0)):
    return {f"p{i}": bounds for i in range(dimension)}


class Recorder:
    """Wraps a function, and keeps its own record of the calls."""

    def __init__(self, function):
        self.function = function
        self.points = []
        self.answers = []

    def __call__(self, x, *args):
        self.points.append(tuple(x))
        self.answers.append(self.function(x, *args))
        return self.answers[-1]

    def __len__(self):
        return len(self.points)

    @property
    def repeats(self):
        return len(self.points) - len(set(self.points))


def logging_model(folder, deaths):
    """Logs each start of a trial. The first few at (0.25, 0.25) kill their worker."""

    def model(x):
        line = f"{x[0]} {x[1]}\n"
        with (folder / "starts").open("a") as log:
            log.write(line)
        time.sleep(0.02)
        if line == "0.25 0.25\n" and (folder / "starts").read_text().count(line) <= deaths:
            os.kill(os.getpid(), 9)
        return x[0] + x[1]

    return ev.Model(model, box(2))


def starts(folder):
    """How often that model has started at each point."""
    lines = (folder / "starts").read_text().splitlines()
    return Counter(tuple(map(float, line.split())) for line in lines)


def open_search(model, method, x=None, outputs=None, *, limits=(), snapshot=b"", origin=None):
    """A search to ask and tell by hand, on a new store that holds these trials."""
    store = _core.Trials(len(model.parameters), len(model.outputs))
    if x is not None:
        store.extend(x, outputs)
    statement = read_statement(model.outputs, model.outputs[0], None, limits)
    settings = as_method(method)._resolved(model, Stop())
    return Search(model, store, statement, settings, snapshot, origin)


def advance(search, function, trials):
    """Makes up to so many trials, one at a time, and returns all that the store then holds."""
    search.begin(Stop(trials), None)
    while question := search.run.ask():
        number, x = question
        search.run.tell(number, np.atleast_1d(function(x)))
    return search.store.x()


def child_environment():
    """A process in it imports the same Evolvent as this one, and the modules beside this file."""
    folders = [str(Path(__file__).parent), os.environ.get("PYTHONPATH")]
    return {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, folders))}


def run_python(code, *arguments, cwd=None):
    """What a new process prints."""
    done = subprocess.run(
        [sys.executable, "-W", "error", "-c", code, *map(str, arguments)],
        env=child_environment(),
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
