"""Designs and outputs that are given in Python, in any of the usual shapes."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from evolvent.archive.exchange.series import trials_with_series
from evolvent.model.evaluator import Batch
from evolvent.model.model import Model
from evolvent.model.parameters import (
    LARGEST_INTEGER,
    Integer,
    Parameter,
    Real,
    labelled,
    renumbered,
    space_of,
)
from evolvent.support import checks
from evolvent.support.arrays import Floats

Where = Callable[[int], str]

_ROW: Where = "row {}".format


def designs(model: Model, given: Any) -> Floats:
    """They may lie outside the bounds, but each must be of its parameter's kind."""
    columns = _columns("parameter", list(model.parameters), given)
    pairs = zip(model.parameters.items(), columns, strict=True)
    return np.column_stack([_numbers(name, each, column) for (name, each), column in pairs])


def require_numbers(
    name: str, parameter: Parameter, numbers: Floats, where: Where = _ROW
) -> Floats:
    """Refuses any that the parameter could not take under any bounds."""
    whole = isinstance(parameter, Integer)
    unfit = whole & ((numbers != np.round(numbers)) | (np.abs(numbers) > LARGEST_INTEGER))
    for row in np.flatnonzero(~np.isfinite(numbers) | unfit):
        kind = "whole number" if whole else "finite number"
        if whole and abs(numbers[row]) > LARGEST_INTEGER:
            kind += f" of size up to {LARGEST_INTEGER:.2g}"
        found = "blank or NaN" if np.isnan(numbers[row]) else f"{numbers[row]:g}"
        raise ValueError(f"{where(int(row))}: {name} is {found}, and must be a {kind}")
    if isinstance(parameter, Real) and parameter.step:  # as from np.arange
        steps = space_of({name: parameter}).round(numbers[:, None])[:, 0]
        return np.where(np.abs(steps - numbers) <= 1e-9 * parameter.step, steps, numbers)
    return renumbered(parameter, numbers)


def require_within(model: Model, x: Floats, where: Where = _ROW) -> Floats:
    """For designs that are to be run. Returns them as the model would get them."""
    space = space_of(model.parameters)
    for row in np.flatnonzero(~space.contains(x)).tolist():
        for (name, parameter), number in zip(
            model.parameters.items(), x[row].tolist(), strict=True
        ):
            parameter._number(f"{where(row)}: {name}", number)
    return space.round(x)


def trials(model: Model, x: Any, outputs: Any) -> Batch:
    """With no `outputs`, x must have them too, by name."""
    points = designs(model, x)
    if outputs is None and not (hasattr(x, "keys") or _are_mappings(x)):
        raise ValueError("give the outputs of those designs too")
    outputs = x if outputs is None else outputs
    if model.series:
        return trials_with_series(model, points, outputs)
    columns = _columns("output", model.outputs, outputs)
    values = np.column_stack([_floats(*each) for each in zip(model.outputs, columns, strict=True)])
    if len(values) != len(points):
        raise ValueError(f"there are {len(points)} designs, and outputs for {len(values)}")
    return Batch(points, values, np.full(len(points), np.nan))


def _columns(kind: str, names: Sequence[str], given: Any) -> list[Any]:
    """From one row or many, each a sequence or a mapping, or from a mapping of columns."""
    if hasattr(given, "keys"):  # a mapping, or a data frame
        columns = [_column(_named(kind, given, name)) for name in names]
        if len(set(map(len, columns))) > 1:
            raise ValueError(f"the columns of the {kind}s differ in length")
        return columns
    if _are_mappings(given):
        return [[_named(kind, row, name) for row in given] for name in names]
    cells = given if isinstance(given, np.ndarray) else np.array(given, dtype=object)
    if cells.ndim < 2:
        cells = cells.reshape((-1, 1) if len(names) == 1 else (1, -1))
    if cells.shape[1:] != (len(names),):
        raise ValueError(f"each row needs one value for each {kind}: {', '.join(names)}")
    return list(cells.T)


def _are_mappings(given: Any) -> bool:
    return isinstance(given, Sequence) and all(isinstance(row, Mapping) for row in given)


def _named(kind: str, row: Any, name: str) -> Any:
    if name not in row:
        raise ValueError(f"there is no {kind} {name!r}, only {', '.join(map(repr, row.keys()))}")
    return row[name]


def _column(given: Any) -> Any:
    if isinstance(given, list | tuple | range):
        return given
    return np.atleast_1d(given) if hasattr(given, "shape") else [given]


def _floats(name: str, column: Any) -> Floats:
    if isinstance(column, np.ndarray) and column.ndim == 1 and column.dtype.kind in "fiu":
        return column.astype(np.float64)
    nan = [isinstance(each, float | np.floating) and math.isnan(each) for each in column]
    pairs = zip(column, nan, strict=True)
    return np.array([math.nan if is_nan else checks.number(name, each) for each, is_nan in pairs])


def _numbers(name: str, parameter: Parameter, column: Any) -> Floats:
    if labelled(parameter):
        return np.array([parameter._number(name, each) for each in column])
    return require_numbers(name, parameter, _floats(name, column))
