"""Importance sampling around the most probable points of failure (Melchers, 1989).

All is in the space of standard normal scores, where the likeliest failure is the nearest to 0.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, logsumexp, ndtri
from scipy.stats import qmc

from evolvent.insight.tolerances.slacks import Slacks
from evolvent.support.arrays import Floats

# A side may break in several directions, as max(a, b) does. So many are sought, this far apart.
MOST_MODES = 3
APART = 0.3
SAME_MODE = 0.8  # both are cosines

# Of a sample, one such share is plain and one is wide, for the failures that no mode stands for.
DEFENSIVE = 1 / 8

_RADII = np.linspace(0, 7.5, 26)
_PILOTS = 32
_TURNS = 6
_TURN_SHARES = np.array([0, 1, 0.5, 0.2])
_DIFFERENCE = 0.25  # wide enough to step over a surrogate's ripples


@dataclass(frozen=True)
class Modes:
    """Ways to fail: for each the side that it breaks, and its likeliest scores."""

    sides: NDArray[np.intp]
    scores: Floats


@dataclass(frozen=True)
class Cloud:
    """A sample of scores. The weights of any of its parts add up to that part's probability."""

    scores: Floats
    weights: Floats

    def error(self, failures: Floats) -> float:
        """The standard error of such a sum, were the points independent. They are more even."""
        return float(np.linalg.norm(self.weights * (failures - self.weights @ failures)))


def worst_modes(slacks: Slacks, design: Floats, radius: float, caution: float = 0.0) -> Modes:
    """Where each side has its least slacks, among the scores of that size."""
    axes = np.eye(slacks.dimension)
    pilots = _unit(np.vstack([axes, -axes, normal_points(slacks.dimension, _PILOTS)]))
    found = np.nan_to_num(slacks.at(slacks.parts(design, radius * pilots), caution), nan=-np.inf)
    starts: list[tuple[int, int]] = []
    for side, column in enumerate(found.T):
        left = np.argsort(column, kind="stable")
        for _ in range(MOST_MODES):
            starts += [(side, each) for each in left[:1]]
            left = left[(pilots[left] @ pilots[left[:1]].T < APART).all(axis=1)]
    sides, rows = np.array(starts).T
    return _distinct(_turned(slacks, design, Modes(sides, radius * pilots[rows]), caution))


def failure_modes(slacks: Slacks, design: Floats, caution: float = 0.0) -> Modes:
    """The most probable points of failure. That of a side which always holds lies far out."""
    modes = _at_the_border(slacks, design, worst_modes(slacks, design, 3.0, caution), caution)
    return _at_the_border(slacks, design, _turned(slacks, design, modes, caution), caution)


def cloud_around(centres: Floats, size: int, shares: Floats | None = None) -> Cloud:
    """The centres share most of the points: by default by the root of their probabilities."""
    dimension, radii = centres.shape[1], np.linalg.norm(centres, axis=1)
    if shares is None:
        shares = np.exp((log_ndtr(-radii) - log_ndtr(-radii.min())) / 2)
    shares = np.r_[DEFENSIVE, DEFENSIVE, (1 - 2 * DEFENSIVE) * shares / shares.sum()]
    widths = np.r_[1, np.sqrt(1 + max(radii.min(), 2) ** 2 / dimension), np.ones(len(centres))]
    centres = np.vstack([np.zeros((2, dimension)), centres])
    counts = np.round(size * shares).astype(int)
    centres, widths, counts = (each[counts > 0] for each in (centres, widths, counts))
    points = normal_points(dimension, 2 * size)[: counts.sum()]
    scores = np.repeat(centres, counts, axis=0) + np.repeat(widths, counts)[:, None] * points
    squares = np.einsum("ij,ij->i", scores, scores)[:, None]
    distances = squares - 2 * scores @ centres.T + np.einsum("ij,ij->i", centres, centres)
    densities = np.log(counts) - dimension * np.log(widths) + (squares - distances / widths**2) / 2
    weights = np.exp(-logsumexp(densities, axis=1))
    return Cloud(scores, weights / weights.sum())


def _own_slacks(slacks: Slacks, parts: Floats, modes: Modes, caution: float) -> Floats:
    """The first axis of `parts` runs over the modes. Each gets the slack of its own side."""
    return np.asarray(slacks.at(parts, caution)[np.arange(len(modes.sides)), :, modes.sides])


def _turned(slacks: Slacks, design: Floats, modes: Modes, caution: float) -> Modes:
    """Turns each down its slope, at the same distance from 0."""
    scores, radii = modes.scores, np.linalg.norm(modes.scores, axis=1)[:, None, None]
    steps = _DIFFERENCE * np.vstack([np.eye(slacks.dimension), -np.eye(slacks.dimension)])
    for _ in range(_TURNS):
        around = _own_slacks(slacks, slacks.parts(design, scores[:, None] + steps), modes, caution)
        ahead, behind = np.split(around, 2, axis=1)
        turn = _unit(np.nan_to_num(behind - ahead)) - _unit(scores)
        tried = radii * _unit(_unit(scores)[:, None] + _TURN_SHARES[:, None] * turn[:, None])
        found = _own_slacks(slacks, slacks.parts(design, tried), modes, caution)
        scores, before = tried[np.arange(len(scores)), found.argmin(axis=1)], scores
        if np.abs(scores - before).max() < _DIFFERENCE / 2:
            break
    return Modes(modes.sides, scores)


def _at_the_border(slacks: Slacks, design: Floats, modes: Modes, caution: float) -> Modes:
    """Moves each along its ray to the first failure."""
    rays = _unit(modes.scores)[:, None] * _RADII[:, None]
    broken = ~(_own_slacks(slacks, slacks.parts(design, rays), modes, caution) >= 0)
    first = np.where(broken.any(axis=1), broken.argmax(axis=1), len(_RADII) - 1)
    return Modes(modes.sides, rays[np.arange(len(rays)), first])


def _distinct(modes: Modes) -> Modes:
    directions = _unit(modes.scores)
    same = (directions @ directions.T > SAME_MODE) & (modes.sides == modes.sides[:, None])
    kept = ~np.tril(same, -1).any(axis=1)
    return Modes(modes.sides[kept], modes.scores[kept])


def _unit(vectors: Floats) -> Floats:
    sizes = np.abs(vectors).max(axis=-1, keepdims=True)  # first, so that no square overflows
    vectors = vectors / np.where(sizes > 0, sizes, 1)
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1))


@lru_cache(maxsize=8)
def normal_points(dimension: int, count: int) -> Floats:
    """Always the same. The count is a power of 2."""
    return np.asarray(ndtri(qmc.Sobol(dimension, rng=0).random(count).clip(min=1e-12)))
