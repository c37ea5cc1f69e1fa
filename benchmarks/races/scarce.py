"""The eight short suites, at what a slow simulator allows: 20 trials a parameter, 150 at most.

A score is the share of six targets reached, averaged over a quarter, a half and all of the budget.
Each suite makes `count` cases of each problem. The peers' records are for the default arguments,
and another `variant` gives other cases.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from zlib import crc32

import numpy as np
from numpy.random import Generator, default_rng

from races import designs
from races.cases import Array, BlackBox, Case, Noise
from races.classics import CLASSICS, Function, landscape, lucky_gap
from races.suites import Score, coco, pareto, share_of_front

# Above the least value, as shares of a gap.
TARGETS = np.array([0.3, 0.1, 0.03, 0.01, 0.003, 0.001])
MOST_TRIALS, SHORT_FRONT_BUDGET = 150, 80
BBOB_KINDS = {"separable": 5, "moderate": 4, "narrow": 5, "rugged": 5, "deceptive": 5}


def _budget(bounds: Array, per_parameter: int = 20) -> int:
    return min(per_parameter * len(bounds), MOST_TRIALS)


def _rng(variant: int) -> Generator:
    return default_rng(variant - 1)


def _numbered(cases: Iterable[Case]) -> Iterator[Case]:
    return (replace(case, number=number) for number, case in enumerate(cases))


def _along_the_way(measure: Callable[[Array], float], box: BlackBox) -> float:
    return float(np.mean([measure(box.feasible(box.case.budget // part)) for part in (4, 2, 1)]))


def _share_reached(least: float, gap: float, goals: Array) -> float:
    return float(np.mean(np.min(goals, initial=np.inf) - least <= gap * TARGETS))


def _targets(least: float, gap: float) -> Score:
    return partial(_along_the_way, partial(_share_reached, least, gap))


def _without_limits(group: str, function: Function, bounds: Array, least: float) -> Case:
    score = _targets(least, lucky_gap(function, bounds, least))
    return Case(group, 0, lambda x: (function(x),), bounds, _budget(bounds), score)


def _classics(names: Iterable[str], variant: int, count: int, dimension: int = 0) -> Iterator[Case]:
    rng = _rng(variant)
    for name, _ in product(names, range(count)):
        moved = landscape(name, rng, dimension)
        yield _without_limits(name, moved.function, moved.bounds, moved.least)


def classic(variant: int = 1, count: int = 2) -> Iterator[Case]:
    """The home ground of Bayesian optimization."""
    return _numbered(_classics(CLASSICS, variant, count))


def idle(variant: int = 1, count: int = 1) -> Iterator[Case]:
    """Twenty parameters, of which few matter: the usual state of a CAD model."""
    names = ("branin", "hartmann3", "styblinski", "levy", "hartmann6")
    return _numbered(_classics(names, variant, count, dimension=20))


def _bbob_value(key: tuple[int, int, int], x: Array) -> float:
    return coco(*key)(x)


def bbob_short(variant: int = 1, count: int = 1) -> Iterator[Case]:
    """In five dimensions. The variant is the first instance."""
    kinds = [kind for kind, size in BBOB_KINDS.items() for _ in range(size)]
    bounds = np.tile((-5.0, 5.0), (5, 1))
    keys = product(range(1, len(kinds) + 1), [len(bounds)], range(variant, variant + count))
    return _numbered(
        _without_limits(
            kinds[key[0] - 1], partial(_bbob_value, key), bounds, coco(*key).best_value()
        )
        for key in keys
    )


def _rearranged(cases: Iterable[Case], variant: int, count: int) -> Iterator[Case]:
    """Evolvent has no seed, so copies of a fixed problem must differ in their axes."""
    rng = _rng(variant)
    return _numbered(
        case if (variant, copy) == (1, 0) else case.shuffled(rng)
        for case, copy in product(cases, range(count))
    )


def _designs(variant: int) -> Iterator[Case]:
    problems = designs.ON_RECORD if variant == 1 else designs.HELD_OUT
    for name, (source, least) in problems.items():
        function, bounds = designs.design(source)
        limits, score = len(function(bounds.mean(axis=1))) - 1, _targets(least, abs(least))
        yield Case(name, 0, function, bounds, _budget(bounds), score, limits=limits)


def engineering(variant: int = 1, count: int = 1) -> Iterator[Case]:
    """The targets are shares of the least value. All variants but the first are other problems."""
    return _rearranged(_designs(variant), variant, count)


def _jittered(case: Case, x: Array) -> Array:
    shaken = x * default_rng(crc32(x.tobytes())).uniform(0.99, 1.01, len(x))
    return np.r_[case.function(x)[0], case.function(shaken.clip(*case.bounds.T))[1:]]


def remeshed(variant: int = 1, count: int = 1) -> Iterator[Case]:
    """`engineering` with a mesher's jitter: the limits are read at a design up to 1% off.

    The jitter is a fixed function of the design, with no smooth scale. The readings are scored.
    """
    return (replace(c, function=partial(_jittered, c)) for c in engineering(variant, count))


def _true_share_reached(least: float, gap: float, box: BlackBox) -> float:
    return _share_reached(least, gap, box.case.function(box.recommended()))


def noisy(variant: int = 1, count: int = 2) -> Iterator[Case]:
    """Each reading has a fresh normal error, of 3% or 30% of the gap, and the budget is doubled.

    A lucky reading must not count, so the score is that of the true value at the solver's answer.
    """
    rng, names = _rng(variant), ("branin", "hartmann3", "styblinski", "hartmann6")
    for number, (level, name, _) in enumerate(product((0.03, 0.3), names, range(count))):
        moved = landscape(name, rng)
        gap = lucky_gap(moved.function, moved.bounds, moved.least)
        yield Case(
            f"{level:.0%}",
            number,
            lambda x, function=moved.function: (function(x),),
            moved.bounds,
            _budget(moved.bounds, per_parameter=40),
            partial(_true_share_reached, moved.least, gap),
            noise=Noise(level * gap, int(rng.integers(2**32))),
        )


def _unless_it_fails(function: Function, normal: Array, width: float, x: Array) -> tuple[float]:
    fails = abs((x - 0.5) @ normal) < width or crc32(x.tobytes()) % 10 == 0
    return (np.nan if fails else function(x),)


def _failing_case(name: str, rng: Generator) -> Case:
    while True:  # until the minimizer is clear of the slab
        moved = landscape(name, rng)
        normal = rng.normal(size=len(moved.bounds))
        width = np.quantile(np.abs((rng.random((500, len(normal))) - 0.5) @ normal), 1 / 3)
        if abs((moved.minimizer - 0.5) @ normal) >= 1.2 * width:
            case = _without_limits(name, moved.function, moved.bounds, moved.least)
            return replace(case, function=partial(_unless_it_fails, moved.function, normal, width))


def failing(variant: int = 1, count: int = 2) -> Iterator[Case]:
    """The model fails in a central slab, a third of the box, and at one design in ten elsewhere."""
    names = ("branin", "goldstein", "hartmann3", "styblinski", "levy", "hartmann6")
    rng = _rng(variant)
    return _numbered(_failing_case(name, rng) for name, _ in product(names, range(count)))


def short_fronts(variant: int = 1, count: int = 1) -> Iterator[Case]:
    """The problems of the suite `pareto`, scored by the hypervolume along the way."""

    def shortened(case: Case) -> Case:
        score = partial(_along_the_way, partial(share_of_front, case.group))
        return replace(case, budget=SHORT_FRONT_BUDGET, score=score)

    return _rearranged(map(shortened, pareto()), variant, count)
