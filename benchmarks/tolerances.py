"""Searches under scatter, checked by Monte Carlo on the true function.

    python benchmarks/tolerances.py [PROBLEM ...]

For each it prints how far the goal is above the best reliable design's, the true probability of
failure as a multiple of the allowed one, and the same as it was predicted, with its interval.
"""

import sys
import time
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import optimize, stats

import evolvent as ev


@dataclass(frozen=True)
class Case:
    """`function` takes columns, and gives the goal and then margins that must not be negative."""

    function: Callable
    parameters: dict
    scatter: dict
    reliability: float
    trials: int
    start: tuple
    """Near the best reliable design, for the reference."""
    values: dict = field(default_factory=dict)
    """Of the parameters that scatter, but are not chosen."""
    jitter: float = 0.0
    digits: int = 17
    failing: float = 0.0
    noisy: bool = False


def youn_choi(a, b):
    """Youn and Choi (2004)."""
    second = (a + b - 5) ** 2 / 30 + (a - b - 12) ** 2 / 120 - 1
    return a + b, a * a * b / 20 - 1, second, 80 / (a * a + 8 * b + 5) - 1


def lee_jung(a, b):
    """Lee and Jung (2008), with a limit that winds."""
    return (a - 3.7) ** 2 + (b - 4) ** 2, -a * np.sin(4 * a) - 1.1 * b * np.sin(2 * b), a + b - 3


def cantilever(w, t, x, y, strength):
    """Wu et al. (2001), with its limit on the stress. The optimum is 9.52."""
    return w * t, 1 - (600 * y / (w * t * t) + 600 * x / (w * w * t)) / strength


def spring(wire, coil, turns):
    """The usual tension spring, in a box around its optimum."""
    shear = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4))
    return (
        (turns + 2) * coil * wire**2,
        coil**3 * turns / (71785 * wire**4) - 1,
        1 - shear - 1 / (5108 * wire**2),
        140.45 * wire / (coil**2 * turns) - 1,
    )


def shaft(*widths):
    """A stepped cantilever of six sections, with a limit on its sag and one on its root."""
    sag = sum(load / width**3 for load, width in zip((91, 61, 37, 19, 7, 1), widths, strict=True))
    return sum(widths), 1 - sag, 1 - 420 / widths[0] ** 3


def normal(**sigmas):
    return {name: stats.norm(0, sigma) for name, sigma in sigmas.items()}


_YOUN = Case(youn_choi, dict.fromkeys("ab", (0, 10)), normal(a=0.3, b=0.3), 0.997, 80, (3.44, 3.28))
_SHAFT = Case(
    shaft,
    dict.fromkeys("abcdef", (1, 12)),
    dict.fromkeys("abcdef", stats.uniform(-0.2, 0.4)),
    0.999,
    120,
    (7.8, 6.6, 5.9, 5.0, 4.0, 2.5),
)
CASES = {
    "youn-choi": _YOUN,
    "youn-choi-40": replace(_YOUN, trials=40),
    "five-nines": replace(_YOUN, reliability=0.99999, start=(3.7, 3.9)),
    "rough": replace(_YOUN, jitter=0.005, digits=3, failing=0.1),
    "noisy": replace(_YOUN, jitter=0.02, noisy=True),
    "lee-jung": Case(
        lee_jung, {"a": (0, 3.7), "b": (0, 4)}, normal(a=0.1, b=0.1), 0.97725, 80, (2.84, 3.23)
    ),
    "cantilever": Case(
        cantilever,
        {"w": (1, 5), "t": (1, 5), "x": (0, 1000), "y": (500, 1500), "strength": (3e4, 5e4)},
        normal(x=100, y=100, strength=2000),
        0.99865,
        80,
        (2.45, 3.89),
        {"x": 500, "y": 1000, "strength": 4e4},
    ),
    "spring": Case(
        spring,
        {"wire": (0.04, 0.1), "coil": (0.25, 1.3), "turns": (2, 15)},
        {"wire": stats.triang(0.5, -0.001, 0.002), "coil": stats.gumbel_r(0, 0.003)},
        0.99,
        100,
        (0.055, 0.41, 10),
    ),
    "shaft": _SHAFT,
    "fine-shaft": replace(
        _SHAFT, scatter=normal(a=0.02, c=0.02), jitter=0.003, digits=4, failing=0.05
    ),
    "rough-shaft": replace(_SHAFT, jitter=0.003, digits=4, failing=0.05),
}


def simulator(case):
    """Its jitter and its failures follow from the design, as those of a mesh do."""
    noise = np.random.default_rng(0)

    def run(x):
        rng = noise if case.noisy else np.random.default_rng(zlib.crc32(x.tobytes()))
        if rng.random() < case.failing:
            raise ev.ModelFailure("no mesh")
        goal, *margins = case.function(*x)
        outputs = [goal, *(each + case.jitter * rng.normal() for each in margins)]
        return [float(f"{each:.{case.digits}g}") for each in outputs]

    return run


def solve(case):
    middle = [np.mean(bounds) for bounds in case.parameters.values()]
    margins = [f"g{i}" for i in range(1, len(case.function(*middle)))]
    model = ev.Model(simulator(case), case.parameters, ["f", *margins], noisy=case.noisy)
    limits = [f"{name} >= 0" for name in margins] + [f"{k} == {v}" for k, v in case.values.items()]
    return ev.Study(model).solve(
        "f",
        subject_to=limits,
        scatter=case.scatter,
        reliability=case.reliability,
        max_trials=case.trials,
        progress=False,
    )


class Truth:
    """Monte Carlo with normal scores that are widened, and weighted for that."""

    def __init__(self, case, count):
        self.case, width = case, 1 + 1.5 / len(case.scatter)
        scores = np.random.default_rng(1).normal(0, width, (len(case.scatter), count)).clip(-8, 8)
        weights = np.exp((scores**2).sum(axis=0) * (1 / width**2 - 1) / 2)
        self.weights, self.deviations = (
            weights / weights.sum(),
            np.zeros((len(case.parameters), count)),
        )
        for (name, distribution), own in zip(case.scatter.items(), scores, strict=True):
            self.deviations[list(case.parameters).index(name)] = distribution.ppf(
                stats.norm.cdf(own)
            )

    def least_margins(self, x):
        return np.min(self.case.function(*(np.c_[x] + self.deviations))[1:], axis=0)

    def failure(self, x):
        return self.weights @ (self.least_margins(x) < 0)

    def optimum(self):
        case, count = self.case, len(self.case.start)

        def design(shares):
            return np.r_[shares * case.start, list(case.values.values())]

        def quantile(shares):
            order = np.argsort(margins := self.least_margins(design(shares)))
            return np.interp(1 - case.reliability, self.weights[order].cumsum(), margins[order])

        size = case.function(*design(np.ones(count)))[0]
        found = optimize.minimize(
            lambda shares: case.function(*design(shares))[0] / size,
            np.ones(count),
            method="SLSQP",
            jac="3-point",
            bounds=[(0.7, 1.4)] * count,
            constraints={"type": "ineq", "fun": quantile},
            options={"finite_diff_rel_step": 2e-3, "maxiter": 30},
        )
        return (
            found.fun * size
            if self.failure(design(found.x)) < 1.1 * (1 - case.reliability)
            else np.nan
        )


def main(names):
    print(f"{'':14}trials   reference   above  failures  predicted (interval)   CPU")
    for name in names or CASES:
        case, began = CASES[name], time.process_time()
        best, seconds = solve(case), time.process_time() - began
        reference, allowed = Truth(case, 100_000).optimum(), 1 - case.reliability
        true = Truth(case, 500_000).failure(best.x) / allowed
        told = [(1 - best.under_scatter[key]) / allowed for key in ("probability", "high", "low")]
        above = case.function(*best.x)[0] / reference - 1
        print(
            f"{name:14}{best.nfev:6}{reference:12.5g}{above:8.2%}"
            f"{true:10.2f}{told[0]:11.2f} ({told[1]:.2f} to {told[2]:.2f}){seconds:5.0f} s"
            + "  not reached"
            * (not best.success),
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:])
