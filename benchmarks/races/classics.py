"""The test functions of Dixon and Szego (1978) and their successors, moved about in a unit box."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator, default_rng
from numpy.typing import ArrayLike

from races.cases import Array

Function = Callable[[Array], float]


def _branin(x: Array) -> float:
    valley = x[1] - 5.1 * x[0] ** 2 / (4 * np.pi**2) + 5 * x[0] / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x[0]) + 10


def _camel(x: Array) -> float:
    a, b = x
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + 4 * (b**2 - 1) * b**2


def _goldstein_price(x: Array) -> float:
    a, b = x
    first = 19 - 14 * a + 3 * a * a - 14 * b + 6 * a * b + 3 * b * b
    second = 18 - 32 * a + 12 * a * a + 48 * b - 36 * a * b + 27 * b * b
    return (1 + (a + b + 1) ** 2 * first) * (30 + (2 * a - 3 * b) ** 2 * second)


def _hartmann(steepness: Array, centres: Array, x: Array) -> float:
    return -float(np.exp(-(steepness * (x - centres) ** 2).sum(axis=1)) @ [1, 1.2, 3, 3.2])


_hartmann3 = partial(
    _hartmann,
    np.array([[3, 10, 30], [0.1, 10, 35]] * 2),
    1e-4
    * np.array([[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]),
)
_hartmann6 = partial(
    _hartmann,
    np.array(
        [
            [10, 3, 17, 3.5, 1.7, 8],
            [0.05, 10, 17, 0.1, 8, 14],
            [3, 3.5, 1.7, 10, 17, 8],
            [17, 8, 0.05, 10, 0.1, 14],
        ]
    ),
    1e-4
    * np.array(
        [
            [1312, 1696, 5569, 124, 8283, 5886],
            [2329, 4135, 8307, 3736, 1004, 9991],
            [2348, 1451, 3522, 2883, 3047, 6650],
            [4047, 8828, 8732, 5743, 1091, 381],
        ]
    ),
)


def _michalewicz(x: Array) -> float:
    return -(np.sin(x) * np.sin(np.arange(1, len(x) + 1) * x**2 / np.pi) ** 20).sum()


def _styblinski_tang(x: Array) -> float:
    return (x**4 - 16 * x**2 + 5 * x).sum() / 2


def _levy(x: Array) -> float:
    w = 1 + (x - 1) / 4
    inner = ((w[:-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2)).sum()
    last = (w[-1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)
    return np.sin(np.pi * w[0]) ** 2 + inner + last


def _ackley(x: Array) -> float:
    funnel = 20 * np.exp(-0.2 * np.sqrt((x**2).mean()))
    return 20 + np.e - funnel - np.exp(np.cos(2 * np.pi * x).mean())


# Each with its bounds and a minimizer.
CLASSICS: dict[str, tuple[Function, ArrayLike, list[float]]] = {
    "branin": (_branin, [(-5, 10), (0, 15)], [np.pi, 2.275]),
    "camel": (_camel, [(-3, 3), (-2, 2)], [0.089842, -0.712656]),
    "goldstein": (_goldstein_price, [(-2, 2)] * 2, [0, -1]),
    "hartmann3": (_hartmann3, [(0, 1)] * 3, [0.114614, 0.555649, 0.852547]),
    "michalewicz": (_michalewicz, [(0, np.pi)] * 3, [2.202906, 1.570796, 1.284992]),
    "styblinski": (_styblinski_tang, [(-5, 5)] * 4, [-2.903534] * 4),
    "levy": (_levy, [(-10, 10)] * 5, [1] * 5),
    "ackley": (_ackley, [(-10, 20)] * 5, [0] * 5),
    "hartmann6": (
        _hartmann6,
        [(0, 1)] * 6,
        [0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.6573],
    ),
}


def lucky_gap(function: Function, bounds: Array, least: float) -> float:
    """From the least value up to a lucky guess: the best tenth of random designs."""
    points = default_rng(0).uniform(*bounds.T, (500, len(bounds)))
    return float(np.quantile([function(x) for x in points], 0.1)) - least


@dataclass(frozen=True)
class Landscape:
    function: Function
    bounds: Array
    least: float
    minimizer: Array


def landscape(name: str, rng: Generator, dimension: int = 0) -> Landscape:
    """Trimmed, mirrored and shuffled, so that no solver gains from where it starts.

    Parameters that hardly matter fill it up to `dimension`. The recorded scores hang on the order
    of the draws.
    """
    function, whole, minimizer = CLASSICS[name]
    box, best, n = np.array(whole, float), np.array(minimizer, float), len(minimizer)
    idle, least = max(dimension - n, 0), float(function(best))
    box += (best[:, None] - box) * rng.uniform(0, 0.4, box.shape)
    order, flipped = rng.permutation(n + idle), rng.random(n) < 0.5
    centre = rng.uniform(0.1, 0.9, idle)
    low, width = box[:, 0], np.ptp(box, axis=1)
    weight = 0.02 * lucky_gap(function, box, least) / idle if idle else 0.0

    def moved(point: Array) -> float:
        shares, rest = np.split(point[order], [n])
        x = low + np.where(flipped, 1 - shares, shares) * width
        return float(function(x) + weight * ((rest - centre) ** 2).sum())

    shares = (best - low) / width
    place = np.r_[np.where(flipped, 1 - shares, shares), centre][np.argsort(order)]
    return Landscape(moved, np.tile((0.0, 1.0), (n + idle, 1)), least, place)
