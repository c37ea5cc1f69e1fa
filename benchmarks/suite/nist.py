"""NIST's 27 sets for nonlinear regression, read from the folder `shared` beside the project."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import curve_fit

import evolvent as ev
from evolvent.formula.curves import Formula

Floats = NDArray[np.float64]

FOLDER = Path(__file__).parents[3] / "shared" / "data" / "nist"
CERTIFIED = ("parameters", "standard errors")
_HEADER_LINES = 60


@dataclass(frozen=True)
class Reference:
    name: str
    model: Formula
    t: Floats
    y: Floats
    starts: Floats
    certified: Floats
    stderr: Floats


@cache
def references() -> list[Reference]:
    return [_read(path) for path in sorted(FOLDER.glob("*.dat"))]


def _read(path: Path) -> Reference:
    text = path.read_text()
    y, *predictors = np.loadtxt(text.splitlines()[_HEADER_LINES:]).T
    [(left, right)] = re.findall(r"^ +(y|log\[y\]) += (.*?)\+ +e *$", text, re.S | re.M)
    model = Formula(right.replace("[", "(").replace("]", ")"), [""] * len(predictors))
    rows = dict(re.findall(r"^ +(b\d+) =(.*)", text, re.M))
    *starts, certified, stderr = np.array([rows[name].split() for name in model.names], float).T
    t, y = np.squeeze(predictors), y if left == "y" else np.log(y)
    return Reference(path.stem, model, t, y, np.array(starts), certified, stderr)


def digits(found: Floats, certified: Floats) -> float:
    """Correct digits of the worst entry. NIST certifies 11."""
    error = np.nan_to_num(np.abs(found / certified - 1), nan=1.0)
    return float(np.log10(1 / error.max().clip(1e-11, 1.0)))


Solver = Callable[[Callable[..., Floats], Reference, Floats], tuple[Floats, Floats]]
"""Gives the parameters and their standard errors."""


def _ours(model: Callable[..., Floats], case: Reference, start: Floats) -> tuple[Floats, Floats]:
    fit = ev.fit(model, case.t, case.y, start)
    return fit.params, fit.stderr


def _scipy(**options: float | str) -> Solver:
    def solve(
        model: Callable[..., Floats], case: Reference, start: Floats
    ) -> tuple[Floats, Floats]:
        with warnings.catch_warnings(action="ignore"):
            try:
                params, covariance = curve_fit(model, case.t, case.y, start, **options)
            except RuntimeError:  # it has run out of calls
                return start, np.full(len(start), np.nan)
            return params, np.sqrt(np.diag(covariance))

    return solve


SOLVERS: dict[str, Solver] = {
    "ev.fit": _ours,
    "curve_fit": _scipy(),
    "curve_fit, tuned": _scipy(
        method="trf", jac="3-point", ftol=1e-15, xtol=1e-15, gtol=1e-15, max_nfev=10_000
    ),
}


def searches() -> Floats:
    """A row for each set: whether a fit with no start is as good as the certified one, and its
    model calls. Each parameter ranges from 0 to three times the largest size that NIST lists.
    """
    rows = []
    for case in references():
        ends = 3 * np.abs([*case.starts, case.certified]).max(axis=0) * np.sign(case.certified)
        fit = ev.fit(case.model, case.t, case.y, bounds=[sorted((0, end)) for end in ends])
        least = np.sum((case.y - case.model(case.t, *case.certified)) ** 2)
        rows.append((fit.value <= least * (1 + 1e-6), fit.nfev))
    return np.reshape(rows, (-1, 2))


def scores(solver: str) -> Floats:
    """A row for each set and start: digits of the parameters, of their errors, and model calls."""
    rows = []
    for case in references():
        for start in case.starts:
            calls = 0

            def model(t: Floats, *params: float, formula: Formula = case.model) -> Floats:
                nonlocal calls
                calls += 1
                return formula(t, *params)

            params, stderr = SOLVERS[solver](model, case, start)
            rows.append((digits(params, case.certified), digits(stderr, case.stderr), calls))
    return np.reshape(rows, (-1, 3))
