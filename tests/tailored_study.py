"""The bend of `tailoring`, with its line as a simulator."""

import sys

import numpy as np

import evolvent as ev
from tailoring import EARLY, T, Y

BOUNDS = {"a": (-2, 3), "b": (0, 5)}
MEASURED = {"response": (T, Y)}


def ramp(x):
    """On a grid of its own, which differs from run to run."""
    t = np.linspace(-0.5, 3.5, 20 + int(7 * x[1]))
    return {"response": (t, x[0] + x[1] * t)}


def study_of(function=ramp, path=None, parameters=BOUNDS, **settings):
    return ev.Study(ev.Model(function, parameters, [ev.Series("response")], **settings), path)


def dislike(params):
    return EARLY @ (Y - params[0] - params[1] * T) ** 2


def rank(session, rankings):
    """As a simulated person who cares for the first third, and sees a failed run as the worst."""
    for _ in range(rankings):
        own = np.inf if "fails" in (session.hint or "") else dislike(session.candidate)
        session.rank(sum(dislike(each) <= own for each in session.ranked))
    return session


# A program that waits for as long as the file "hold" is there.
PROGRAM = """\
import os, sys, time
a, b, folder = float(sys.argv[1]), float(sys.argv[2]), sys.argv[3]
while os.path.exists(folder + "/hold"):
    time.sleep(0.02)
open("out.csv", "w").write(f"time,level\\n-1,{a - b!r}\\n4,{a + 4 * b!r}\\n")
"""

PROBLEM = """\
[model]
command = [{python!r}, "-SI", {program!r}, "{{{{a}}}}", "{{{{b}}}}", {folder!r}]

[series]
level = {{ file = "out.csv", t = "time" }}

[parameters]
a = [-2, 3]
b = [0, 5]

[measurement]
level = "bend.csv"

[units]
time = "s"
level = "mm"
"""


def write_problem(folder):
    (program := folder / "ramp.py").write_text(PROGRAM)
    np.savetxt(folder / "bend.csv", np.c_[T, Y], delimiter=",", header="time,level", comments="")
    text = PROBLEM.format(python=sys.executable, program=str(program), folder=str(folder))
    (folder / "ramp.toml").write_text(text)
    return folder / "ramp.toml"
