"""Simulated people who tailor a simulator: the rankings that they need, and its runs.

The study is empty at first, and its bounds are a third to three times a start within 30% of the
truth.
"""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import evolvent as ev

from . import people
from .people import LAWS, Array, Law, Person

MOST = 30  # rankings, after which a person gives up
KINDS = ("outliers", "region", "relative")
DIGITS, JITTER, FAILURES = 5, 1e-3, 0.05  # of a rough simulator


def _ringing(t: Array, gain: float, damping: float, pitch: float) -> Array:
    return gain * (1 - np.exp(-damping * t) * np.cos(pitch * t))


OTHER_LAWS = {
    "peak": LAWS["peak"],
    "saturation": LAWS["saturation"],
    "ringing": Law(_ringing, np.linspace(0.1, 10, 80), (2, 0.5, 1.5)),
}


def judge_of_the_decay(kind: str, rng: np.random.Generator) -> Person:
    """With less drift than `people.person` has, so that their best fit is harder to hit."""
    law = LAWS["decay"]
    exact, count = law.model(law.t, *law.truth), len(law.t)
    y, weights = exact + rng.normal(0, 1.5, count), np.ones(count)
    if kind == "outliers":
        wild = rng.choice(count, 4, replace=False)
        y[wild] += rng.choice([-1, 1], 4) * rng.uniform(25, 50, 4)
        weights[wild] = 1e-12
        return Person(law, y, weights)
    drift = np.sin(law.t / 150 + rng.uniform(0, 6))
    if kind == "region":
        along = np.arange(count) - rng.integers(0, 36)
        return Person(law, y + 8 * drift, np.where((along >= 0) & (along < 24), 1, 0.02))
    y = exact * (1 + 0.12 * drift + rng.normal(0, 0.02, count))
    return Person(law, y, y**-2.0)


def study_of(law: Law, start: Array, *, rough: bool) -> ev.Study:
    """A rough simulator prints few digits, jitters as if remeshed, and fails now and then."""

    def simulate(x: Array) -> Any:
        values = law.model(law.t, *x)
        if rough:
            rng = np.random.default_rng(zlib.crc32(x.tobytes()))
            if rng.random() < FAILURES and (x != start).any():
                raise ev.ModelFailure("the mesh is tangled")
            values = values * (1 + JITTER * rng.standard_normal(len(values)))
            values = np.array([float(f"{each:.{DIGITS}g}") for each in values])
        return {"response": (law.t, values)}

    bounds = {f"p{place}": (each / 3, 3 * each) for place, each in enumerate(start, 1)}
    return ev.Study(ev.Model(simulate, bounds, [ev.Series("response")]))


@dataclass(frozen=True)
class Effort:
    rankings: int
    runs: float
    """For each parameter and one more."""


def effort(law: str, kind: str, seed: int, *, started: bool, rough: bool = False) -> Effort:
    rng = np.random.default_rng(seed)
    plain = law == "decay"
    judge = judge_of_the_decay(kind, rng) if plain else people.person(OTHER_LAWS[law], kind, rng)
    start = judge.law.truth * rng.uniform(0.7, 1.3, len(judge.law.truth))
    study, measured = study_of(judge.law, start, rough=rough), (judge.law.t, judge.y)
    session = ev.Tailor(study, {"response": measured}, starts=[start] * started, progress=False)
    while (
        session.rankings < MOST and judge.misfit(session.ranked[0]) > people.CONTENT * judge.least
    ):
        own = judge.misfit(session.candidate)
        if session.hint and "fails" in session.hint:
            own = np.inf
        session.rank(sum(judge.misfit(each) <= own for each in session.ranked))
    return Effort(session.rankings, len(study.trials) / (len(start) + 1))


def efforts(law: str, count: int, *, started: bool, rough: bool = False) -> Iterator[Effort]:
    """So many people of each kind."""
    for kind in KINDS:
        for seed in range(count):
            yield effort(law, kind, seed, started=started, rough=rough)
