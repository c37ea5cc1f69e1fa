"""The problem on which every method shows that it keeps the rules of behaviour."""

from dataclasses import dataclass

import numpy as np
import pytest

import evolvent as ev
from evolvent.search.methods import METHODS
from evolvent.search.methods.local import LocalMethod
from support import box

LINE_SEARCHES = ("golden", "fibonacci")
LOW, HIGH = -1.0, 2.0
FLOOR = np.array([0.3, -0.4])
NEAR_FLOOR = 1.005  # the bowl is this low in a third of one per cent of a square box


def bowl(x):
    """Lowest at FLOOR, where it is 1. No quadratic, so that a surrogate is never exact."""
    return float(np.sum(np.cosh(x - FLOOR[: len(x)]) - 1) + 1)


@dataclass(frozen=True)
class Case:
    method: str

    @property
    def local(self):
        return issubclass(METHODS[self.method], LocalMethod)

    @property
    def dimension(self):
        return 1 if self.method in LINE_SEARCHES else 2

    @property
    def bounds(self):
        return [(LOW, HIGH)] * self.dimension

    @property
    def floor(self):
        return FLOOR[: self.dimension]

    def model(self, function=bowl, outputs="f"):
        return ev.Model(function, box(self.dimension, (LOW, HIGH)), outputs)

    def minimize(self, function=bowl, bounds=None, **options):
        return ev.minimize(function, bounds or self.bounds, method=self.method, **options)


def _cases(wanted):
    cases = [case for case in map(Case, METHODS) if wanted(case)]
    return pytest.mark.parametrize("case", cases, ids=lambda case: case.method)


every_method = _cases(lambda case: True)
global_methods = _cases(lambda case: not case.local)
local_methods = _cases(lambda case: case.local)
unbounded_methods = _cases(lambda case: case.local and case.method not in LINE_SEARCHES)
