"""A model with a series, for the tests of all that handles one."""

import numpy as np
from numpy.testing import assert_array_equal

import evolvent as ev

BOX = {"a": (0.5, 2.0), "k": (0.5, 3.0)}
BOTH = (ev.Series("s"), "mass")


def bump(x):
    """Its steps depend on the design, as adaptive ones do. It peaks at t = 1/k with a/(e k)."""
    a, k = x
    t = 4 * np.linspace(0, 1, 60 + int(40 * k)) ** 2
    return t, a * t * np.exp(-k * t)


def both(x):
    return bump(x), x[0] + x[1]


def study_of(function=both, outputs=BOTH, path=None, **more):
    return ev.Study(ev.Model(function, BOX, outputs, **more), path)


def assert_holds_its_curves(study, count=None):
    assert len(study.trials) == count if count else len(study.trials)
    for x, curve in zip(study.trials.x, study.trials.series["s"], strict=True):
        assert_array_equal(curve, bump(x))
