"""Stored designs that lie between the values which a program can be given.

Earlier versions recorded a design as the search proposed it, before a placeholder rounded it.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from evolvent import _core
from evolvent.archive.records import Pending, Records
from evolvent.model.model import Model
from evolvent.model.parameters import Parameter, listed, renumbered, space_of
from evolvent.support.arrays import Floats, Mask


def as_run(model: Model, trials: Records) -> Records:
    """With the designs that the model got.

    That is not known of a stale trial, whose placeholders may have been others, nor of one that
    was made elsewhere, and so has no duration.
    """
    if all(each._precision is None for each in model.parameters.values()):
        return trials
    x, made_here = trials.x.copy(), ~trials.stale & ~np.isnan(trials.durations)
    for column, parameter in zip(x.T, model.parameters.values(), strict=True):
        rows = ~trials.stale if listed(parameter) else made_here
        column[rows] = _as_run(parameter, column[rows])
    return replace(trials, x=x)


def _as_run(parameter: Parameter, numbers: Floats) -> Floats:
    if parameter._precision is None or listed(parameter):
        return renumbered(parameter, numbers)
    written = _core.Space([parameter._precision.unbounded()]).round(numbers[:, None])[:, 0]
    # A trial that was rounded across a bound is worth more to its study where it stands.
    return np.where((parameter.low <= written) & (written <= parameter.high), written, numbers)


def to_be_run(model: Model, store: _core.Trials, pending: Iterable[Pending]) -> list[Pending]:
    """With designs that the model can be given, less those that this makes needless.

    One that was given out by hand, or has a job, keeps the design that is being worked on.
    """
    space, parameters, kept = space_of(model.parameters), model.parameters.values(), list(pending)
    if not kept or all(each._precision is None for each in parameters):
        return kept
    x = np.column_stack(list(map(renumbered, parameters, np.array([each.x for each in kept]).T)))
    x = np.where(space.contains(x)[:, None], space.round(x), x)
    taken, answered = {each.x for each in kept}, store.find(x) >= 0
    moved = []
    for trial, design, is_answered in zip(kept, map(tuple, x.tolist()), answered, strict=True):
        if trial.by_hand or trial.job or design == trial.x:
            moved.append(trial)
        elif not (is_answered or design in taken):
            moved.append(replace(trial, x=design))
            taken.add(design)
    return moved


def runnable(space: _core.Space, x: ArrayLike) -> Mask:
    """Which designs are within the bounds, and would reach the model as they are."""
    return np.asarray(space.contains(x) & (space.round(x) == x).all(axis=1))
