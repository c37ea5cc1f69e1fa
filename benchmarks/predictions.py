"""The surrogates' errors and their speed: python benchmarks/predictions.py

The functions are those of the UQTestFuns package, with 10 Latin-hypercube trials a parameter and
even inputs. The error is the root mean square at 500 untried designs, over the output's spread.
The indices are compared with SciPy's, from the function itself.
"""

import time
import warnings

import numpy as np
import uqtestfuns
from scipy import stats
from scipy.stats import qmc

import evolvent as ev

FUNCTIONS = ("Borehole", "WingWeight", "OTLCircuit", "Piston", "RobotArm", "Friedman10D")


def study_of(box, x, y):
    parameters = {f"x{i}": tuple(side) for i, side in enumerate(box)}
    study = ev.Study(ev.Model(None, parameters, [f"y{i}" for i in range(y.shape[1])]))
    study.add(x, y)
    return study


def accuracy(name, seed=0):
    function = getattr(uqtestfuns, name)()
    shares = np.outer([0.002, 0.998], np.ones(function.input_dimension))
    box = function.prob_input.transform_from(shares, source=(0.0, 1.0)).T
    x = qmc.scale(qmc.LatinHypercube(len(box), seed=seed).random(10 * len(box)), *box.T)
    at = np.random.default_rng(seed).uniform(*box.T, (500, len(box)))
    study, truth = study_of(box, x, function(x)[:, None]), function(at)
    guess = study.predict(at)
    miss = guess.mean["y0"] - truth
    even = [stats.uniform(low, high - low) for low, high in box]
    exact = stats.sobol_indices(func=lambda rows: function(rows.T), n=2**14, dists=even, rng=1)
    total = list(study.sensitivity().total["y0"].values())
    return (
        np.sqrt(np.mean(miss**2)) / truth.std(),
        np.mean(np.abs(miss) <= 1.96 * guess.std["y0"]),
        np.abs(total - exact.total_order).max(),
    )


def seconds():
    """With 300 trials, 20 parameters and 10 outputs. Each time includes the fit."""
    rng = np.random.default_rng(0)
    x = qmc.LatinHypercube(20, seed=0).random(300)
    y = np.sin(x @ (rng.normal(size=(20, 10)) * 0.7 ** np.arange(20)[:, None])) + x[:, :10] ** 2
    designs = rng.random((100_000, 20))
    for words, work in (
        ("sensitivities", lambda study: study.sensitivity()),
        ("100,000 predictions", lambda study: study.predict(designs)),
    ):
        study, began = study_of([(0, 1)] * 20, x, y), time.perf_counter()
        work(study)
        print(f"{words}: {time.perf_counter() - began:.1f} s")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*outside the region")
    rows = np.array([accuracy(name) for name in FUNCTIONS])
    print(f"{'':12}   error  covered  indices")
    for name, (error, covered, indices) in zip(FUNCTIONS, rows, strict=True):
        print(f"{name:12} {error:7.4f} {covered:8.2f} {indices:8.4f}")
    overall = stats.gmean(rows[:, 0]), rows[:, 1].mean(), np.median(rows[:, 2])
    print("{:12} {:7.4f} {:8.2f} {:8.4f}".format("overall", *overall))
    seconds()
