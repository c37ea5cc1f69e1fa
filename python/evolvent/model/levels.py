"""The levels of a model's fidelity. A model without one has a single level, at a cost of 1."""

from copy import copy

import numpy as np
from numpy.typing import NDArray

from evolvent.model.model import Model
from evolvent.model.parameters import Fidelity
from evolvent.support.arrays import Floats


def fidelity_of(model: Model) -> tuple[str, Fidelity] | None:
    return next(((n, p) for n, p in model.parameters.items() if isinstance(p, Fidelity)), None)


def costs(model: Model) -> tuple[float, ...]:
    return found[1].cost if (found := fidelity_of(model)) else (1.0,)


def level_of(model: Model) -> int:
    """That at which a search of this model works: the truth, unless it comes from `at_level`."""
    return found[1]._level % len(found[1].cost) if (found := fidelity_of(model)) else 0


def at_level(model: Model, level: int) -> Model:
    """For a search, to which the trials of other levels lie outside its box."""
    if level == level_of(model) or not (found := fidelity_of(model)):
        return model
    other = copy(model)
    other._parameters = {**model.parameters, found[0]: found[1]._at(level)}
    return other


def levels_of(model: Model, x: Floats) -> NDArray[np.intp]:
    """For each design, or -1 if it has a value that is no longer listed."""
    if not (found := fidelity_of(model)):
        return np.zeros(len(x), np.intp)
    name, fidelity = found
    matches = x[:, [list(model.parameters).index(name)]] == list(fidelity._numbers.values())
    return np.where(matches.any(axis=1), matches.argmax(axis=1), -1)


def is_coarse(model: Model, x: Floats) -> NDArray[np.bool_]:
    return np.isin(levels_of(model, x), range(level_of(model)))


def cost_of(model: Model, x: Floats) -> float:
    return float(np.take(costs(model), levels_of(model, x)).sum())


def moved_to_level(model: Model, design: tuple[float, ...]) -> tuple[float, ...]:
    pairs = zip(model.parameters.values(), design, strict=True)
    return tuple(each.low if isinstance(each, Fidelity) else number for each, number in pairs)


def as_searched(model: Model, x: Floats) -> Floats:
    """The same designs at the model's own level, where its constraints can judge them."""
    pairs = zip(model.parameters.values(), x.T, strict=True)
    return np.column_stack(
        [np.full(len(x), each.low) if isinstance(each, Fidelity) else own for each, own in pairs]
    )
