"""A sweep that spends its trials where they teach the surrogates most."""

import math
import os
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from evolvent.archive.archive import Archive
from evolvent.execution.call import Execution
from evolvent.execution.sweeping import Sweep, sweep, try_all
from evolvent.insight.beliefs import asked_names, beliefs_of
from evolvent.insight.sample import EvenSample
from evolvent.insight.surrogate import Surrogate
from evolvent.insight.threads import on_threads
from evolvent.model.constraints import Constraints
from evolvent.model.parameters import bounded
from evolvent.statement.stop import Stop
from evolvent.support import checks
from evolvent.support.arrays import Floats

CANDIDATES = 512
# The surrogates are fitted anew when the trials have grown by this share.
GROWTH = 0.1
# An executor that is given no count of workers gets rounds of this size.
ROUND_ON_EXECUTOR = 8


def sweep_or_explore(
    archive: Archive,
    design: Mapping[str, Any],
    seed: int,
    reading: Mapping[str, Any],
    stop: Stop,
    execution: Execution,
    constraints: Constraints = (),
) -> Sweep:
    """As `sweep`, with one more kind of design."""
    if [kind for kind, given in design.items() if given is not None] == ["explore"]:
        return explore(archive, design["explore"], seed, stop, execution, constraints)
    return sweep(archive, design, seed, reading, stop, execution, constraints)


def explore(
    archive: Archive,
    count: int,
    seed: int,
    stop: Stop,
    execution: Execution,
    constraints: Constraints = (),
) -> Sweep:
    """Makes `count` new trials, in rounds. The `constraints` add to the model's."""
    count, seed = checks.whole("explore", count, least=1), checks.whole("seed", seed)
    for name, parameter in archive.model.parameters.items():
        if not bounded(parameter):
            raise ValueError(f"parameter {name!r} has an infinite bound; a sweep needs finite ones")
    archive.model._require_room(constraints)
    budget = count if stop.max_trials is None else min(count, stop.max_trials)
    end, rounds = time.monotonic() + (stop.max_time or math.inf), list[Sweep]()
    made, reason = 0, "exhausted" if budget == count else "max_trials"
    with archive.writing(brief=False):
        while made < budget:
            if (seconds := end - time.monotonic()) <= 0:
                reason = "max_time"
                break
            size = max(_in_flight(execution), round(GROWTH * len(archive.store)))
            x = least_known(archive, min(size, budget - made), seed, constraints)
            if not len(x):
                count = made  # a finite space has been used up
                break
            left = Stop(budget - made, max_time=seconds if stop.max_time else None)
            rounds.append(try_all(archive, x, "explore", left, execution))
            made += rounds[-1].nfev
            if rounds[-1].stop_reason != "exhausted" or not rounds[-1].nfev:
                reason = rounds[-1].stop_reason
                break
    model = archive.model
    return Sweep(
        np.vstack([np.empty((0, len(model.parameters))), *(each.x for each in rounds)]),
        np.vstack([np.empty((0, len(model.outputs))), *(each.outputs for each in rounds)]),
        *(made, 0, sum(each.failed for each in rounds), max(count - made, 0), reason),
    )


def _in_flight(execution: Execution) -> int:
    if execution.workers is None:
        return 1 if execution.executor is None else ROUND_ON_EXECUTOR
    return execution.workers if execution.workers > 0 else os.cpu_count() or 1


def least_known(archive: Archive, count: int, seed: int, constraints: Constraints = ()) -> Floats:
    """Untried designs, each of which lowers the outputs' variance over the whole box the most.

    The design of the greatest variance would be a corner, which tells little of the rest.
    """
    model, store = archive.model, archive.store
    space = model._space(constraints)
    x = EvenSample(space, CANDIDATES, seed + len(store)).x
    x = x[np.sort(np.unique(x, axis=0, return_index=True)[1])]
    untried = np.ones(len(x), bool) if model.noisy else store.find(x) < 0
    fitted = beliefs_of(archive).surrogates(asked_names(archive, None)).values()
    parts = [each for each in fitted if each.known and not each.constant]
    if not parts or min(len(each.left_out.rows) for each in parts) < space.dimension + 2:
        return x[untried][:count]  # too few to judge by, and an even sample will do
    doubts = on_threads(lambda each: _relative_covariances(each, x), parts)
    worth = untried * (1 - beliefs_of(archive).chance_of_failure(x)).clip(0.01, 1) ** 2
    chosen: list[int] = []
    while len(chosen) < count and untried.any():
        gains = sum(
            (each**2).sum(axis=0) / (each.diagonal().clip(0) + noise) for each, noise in doubts
        )
        chosen.append(best := int(np.argmax(np.where(untried, gains * worth, -1))))
        untried[best] = False
        for each, noise in doubts:
            each -= np.outer(each[best], each[best] / (max(each[best, best], 0) + noise))
    return x[chosen]


def _relative_covariances(surrogate: Surrogate, x: Floats) -> tuple[Floats, float]:
    """As shares of the output's variance. With that of a reading's noise."""
    means, covariances = surrogate.means(x), surrogate.covariances(x)
    doubt = covariances.diagonal().mean()
    whole = means.var() + doubt or 1.0
    noise = np.median(surrogate.noise(x)) ** 2 + 1e-6 * doubt
    return np.nan_to_num(covariances / whole), max(noise / whole, 1e-30)
