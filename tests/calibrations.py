"""A decay to calibrate, and what SciPy makes of it."""

from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

import evolvent as ev
from support import Recorder

T = np.linspace(0, 4, 40)
TRUTH = np.array([2.0, 1.3, 0.5])
BOX = {"a": (0.1, 6), "k": (0.1, 5), "c": (-1, 3)}
START = [1.0, 0.6, 1.0]


def decay(x, t=T):
    return x[0] * np.exp(-x[1] * t) + x[2]


NOISY = decay(TRUTH) + np.random.default_rng(1).normal(0, 0.02, len(T))
MEASURED = {"y": (T, NOISY)}


def study_of(curve=decay, box=BOX, path=None, **settings):
    """With the record of the model's calls."""
    calls = Recorder(curve)
    model = ev.Model(lambda x: {"y": (T, calls(x))}, box, [ev.Series("y")], **settings)
    return ev.Study(model, path), calls


def by_scipy(residuals=lambda x: decay(x) - NOISY, start=TRUTH, **options):
    return least_squares(residuals, start, xtol=1e-14, ftol=1e-14, gtol=1e-14, **options)


def covariance_of(found):
    variance = 2 * found.cost / (len(found.fun) - len(found.x))
    return variance * np.linalg.inv(found.jac.T @ found.jac)


DECAY_PROBLEM = """
[model]
function = "decay_model.py:decay"
outputs = ["area"]
[series]
y = {}
[parameters]
a = [0.1, 6]
k = [0.1, 5]
c = [-1, 3]
[measurement]
y = "trace.csv"
[start]
a = 1
k = 0.6
c = 1
"""


def write_decay():
    """Its model, its measurement and its problem file, into the current folder."""
    Path("decay_model.py").write_text(
        "import numpy as np\n"
        "def decay(x):\n"
        "    t = np.linspace(0, 4, 40)\n"
        "    return {'area': x[0] / x[1], 'y': (t, x[0] * np.exp(-x[1] * t) + x[2])}\n"
    )
    np.savetxt("trace.csv", np.c_[T, NOISY], delimiter=",", header="t,volts", comments="")
    Path("decay.toml").write_text(DECAY_PROBLEM)
