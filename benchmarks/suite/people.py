"""Simulated people who rank curves by weights of their own, and how many rankings they need.

The rankings are counts, though rounding may move one a little from machine to machine.

The laws have 2 to 5 parameters, 25 to 200 points and one or two predictors. A session's criterion
is l2 throughout, which those who judge absolute or the largest errors do not go by.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import OptimizeWarning, curve_fit, minimize

import evolvent as ev

Array = NDArray[np.float64]

MOST = 100  # rankings, after which a person gives up
CONTENT = 1.1  # with a best curve whose criterion is within this factor of the least possible
POINTS = (60, 10_000)
CRITERIA = ("l2", "l1", "linf", "huber")


@dataclass(frozen=True)
class Law:
    """A model, with the truth from which its data are made."""

    model: Callable[..., Array]
    t: Array
    truth: tuple[float, ...]


def _decay(t: Array, a: float, b: float, fast: float, slow: float) -> Array:
    return a * np.exp(-fast * t) + b * np.exp(-slow * t)


def _peak(t: Array, height: float, centre: float, width: float, base: float, tilt: float) -> Array:
    return height * np.exp(-(((t - centre) / width) ** 2)) + base + tilt * t


def _saturation(t: Array, top: float, half: float) -> Array:
    return top * t / (half + t)


def _rate(t: Array, scale: float, energy: float, order: float) -> Array:
    return np.asarray(scale * np.exp(-energy * (1 / t[0] - 1)) * t[1] ** order)


LAWS = {
    "decay": Law(_decay, np.linspace(0, 900, 60), (120, 85, 0.027, 0.001)),
    "peak": Law(_peak, np.linspace(0, 10, 200), (5, 4.5, 1.2, 1, 0.1)),
    "saturation": Law(_saturation, np.geomspace(0.1, 50, 25), (3e-6, 2)),
    "two predictors": Law(_rate, np.mgrid[0.8:1.2:8j, 0.5:3:8j].reshape(2, -1), (40, 4, 0.8)),
}
KINDS = (
    "outliers",
    "region",
    "relative",
    "both ends",
    "large values",
    "a few points",
    "whims",
    "absolute errors",
    "largest errors",
)


@dataclass(frozen=True)
class Person:
    """One who judges a curve by the weighted sum of a power of its errors."""

    law: Law
    y: Array
    weights: Array
    power: float = 2.0

    def misfit(self, params: Any) -> float:
        """On the scale of a sum of squares, whatever the power."""
        with np.errstate(all="ignore"):
            errors = np.abs(self.y - self.law.model(self.law.t, *params))
            value = (self.weights @ errors**self.power) ** (2 / self.power)
        return float(np.nan_to_num(value, nan=np.inf))

    @cached_property
    def least(self) -> float:
        """The misfit of their ideal curve, found by SciPy from the truth."""
        model, t, truth = self.law.model, self.law.t, self.law.truth
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", OptimizeWarning)
            ideal = curve_fit(model, t, self.y, truth, sigma=self.weights**-0.5, maxfev=50_000)[0]
        if self.power == 2:
            return self.misfit(ideal)
        ones, options = np.ones(len(ideal)), {"xatol": 1e-6}
        found = minimize(
            lambda z: np.log(self.misfit(z * ideal)), ones, method="Nelder-Mead", options=options
        )
        return self.misfit(found.x * ideal)


def person(law: Law, kind: str, rng: np.random.Generator) -> Person:
    """Their measurements drift about the truth, so that the model cannot quite follow them."""
    exact = law.model(law.t, *law.truth)
    count, span = len(exact), np.ptp(exact)
    along = np.linspace(0, 1, count)
    drift = np.sin(rng.uniform(4, 9) * along + rng.uniform(0, 2 * np.pi))
    y = exact + span * (0.05 * drift + rng.normal(0, 0.01, count))
    weights, power = np.ones(count), 2.0
    match kind:
        case "outliers":
            wild = rng.choice(count, count // 12, replace=False)
            y[wild] += span * rng.choice([-1, 1], len(wild)) * rng.uniform(0.2, 0.5, len(wild))
            weights[wild] = 1e-12
        case "region":
            weights[np.abs(along - rng.uniform(0.15, 0.85)) > rng.uniform(0.15, 0.25)] = 0.02
        case "relative":
            y = exact * (1 + 0.12 * drift + rng.normal(0, 0.02, count))
            weights = y**-2.0
        case "both ends":
            weights[np.abs(along - 0.5) < 0.35] = 0.03
        case "large values":
            weights = (y / span) ** 4
        case "a few points":
            weights[rng.choice(count, 3, replace=False)] = count
        case "whims":
            weights = rng.lognormal(0, 2, count)
        case "absolute errors":
            y += span * rng.exponential(0.25, count) * (rng.random(count) < 0.25)
            power = 1.0
        case "largest errors":
            y += span * rng.exponential(0.02, count)
            power = 12.0
    return Person(law, y, weights, power)


@dataclass(frozen=True)
class Outcome:
    rankings: int
    refit: float
    """The misfit of `ev.fit` under the learned weights, over the least possible."""


def outcome(law: str, kind: str, seed: int, strategy: str = "auto", slips: float = 0) -> Outcome:
    """They rank until content. A share `slips` of the rankings is at a random wrong place."""
    model, t, truth = LAWS[law].model, LAWS[law].t, LAWS[law].truth
    rng = np.random.default_rng([seed, list(LAWS).index(law), KINDS.index(kind)])
    judge = person(LAWS[law], kind, rng)
    start = truth * rng.uniform(0.7, 1.3, len(truth))
    session = ev.Tailor(model, t, judge.y, [start], strategy=strategy)
    while session.rankings < MOST and judge.misfit(session.ranked[0]) > CONTENT * judge.least:
        own, places = judge.misfit(session.candidate), len(session.ranked) + 1
        position = sum(judge.misfit(each) <= own for each in session.ranked)
        if rng.random() < slips:
            position = (position + rng.integers(1, places)) % places
        session.rank(position)
    result = session.result()
    refit = ev.fit(model, t, judge.y, result.params, result.weights)
    return Outcome(session.rankings, judge.misfit(refit.params) / judge.least)


def outcomes(kind: str, people: int, strategy: str = "auto", slips: float = 0) -> list[Outcome]:
    """So many people for each law."""
    return [outcome(law, kind, seed, strategy, slips) for law in LAWS for seed in range(people)]


def seconds_a_proposal(points: int, criterion: str = "l2", rankings: int = 10) -> float:
    """The median wait after a ranking by one who cares for a region of the decay."""
    law = replace(LAWS["decay"], t=np.linspace(0, 900, points))
    judge = person(law, "region", np.random.default_rng(0))
    session = ev.Tailor(law.model, law.t, judge.y, [law.truth], criterion)
    waits = []
    for _ in range(rankings):
        began = perf_counter()
        own = judge.misfit(session.candidate)
        session.rank(sum(judge.misfit(each) <= own for each in session.ranked))
        waits.append(perf_counter() - began)
    return median(waits)
