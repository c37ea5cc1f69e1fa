"""Reads a measurement and its weights, in the forms that people give them."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from evolvent.archive.paths import as_path
from evolvent.calibration.measurement import MeasuredOutput, Measurement
from evolvent.fitting.inputs import floats
from evolvent.formats.tables.cells import positions
from evolvent.formats.tables.table import Table, read_table
from evolvent.model.model import Model
from evolvent.support import checks
from evolvent.support.arrays import Floats
from evolvent.support.formatting import counted

_COLUMNS = ("t", "y", "weights")
_READING = ("sheet", "encoding", "decimal")
_KEYS = ("file", *_COLUMNS, *_READING)

_Rows = tuple[Floats | None, Floats, Floats | None]
"""t, the values and their weights, with NaN for what is missing."""


def read_measurement(
    model: Model, given: Any, weights: Any = None, *, base: Path = Path()
) -> Measurement:
    """`given` and `weights` are those of `Study.calibrate`. Files are looked for in `base`."""
    if isinstance(given, str | os.PathLike):
        given = outputs_in_table(model, {"file": given}, base)
    if not isinstance(given, Mapping) or not given:
        raise ValueError(
            "a measurement must be a table's file, or map outputs to what was measured, "
            "as in {'response': (t, values), 'mass': 2.5}"
        )
    for name in given:
        if name not in (known := (*model.series, *model.outputs)):
            raise checks.unknown("measured output", name, known)
    rows = {name: _rows(model, name, each, base) for name, each in given.items()}
    factors = _weights_by_output(weights, {name: len(each[1]) for name, each in rows.items()})
    outputs = [_complete(name, each, factors.get(name)) for name, each in rows.items()]
    if not any(each.weights.any() for each in outputs):
        raise ValueError("all weights are zero; at least one must be positive")
    if len(outputs) > 1 and weights is None and all(each[2] is None for each in rows.values()):
        # Else the output in the smallest unit would decide alone.
        outputs = [replace(each, unit=_size(each.values)) for each in outputs]
    return Measurement(tuple(outputs))


def outputs_in_table(model: Model, source: Mapping[str, Any], base: Path) -> dict[str, Any]:
    """A source for each output that has a column of its name, or else for the only series."""
    if "y" not in source:
        table = _table(source, base)
        named = [name for name in (*model.series, *model.outputs) if table.has(name)]
        if len(named) > 1 and "t" not in source and (others := _other_columns(table, named)):
            source = {**source, "t": _abscissae(model, named, others)}
        scalar = {key: value for key, value in source.items() if key != "t"}
        if named:
            return {
                name: {**(source if name in model.series else scalar), "y": name} for name in named
            }
    if len(model.series) != 1:
        raise ValueError(
            f"{source['file']}: cannot tell which output was measured; "
            f"head its column with one of: {', '.join((*model.series, *model.outputs))}"
        )
    return {model.series[0]: source}


def _size(values: Floats) -> float:
    """Their root mean square."""
    largest = np.abs(values).max()
    return float(largest * np.sqrt(np.mean((values / largest) ** 2))) if largest else 1.0


def _rows(model: Model, name: str, given: Any, base: Path) -> _Rows:
    if isinstance(given, str | os.PathLike):
        given = {"file": given}
    if isinstance(given, Mapping):
        return _from_table(model, name, given, base)
    if name not in model.series:
        values = np.atleast_1d(floats(f"the measurement of {name!r}", given))
        if values.ndim != 1:
            raise ValueError(f"{name!r} is no series, so its measurement must be a number")
        return None, values, None
    try:
        t, values = given
    except (TypeError, ValueError):
        raise ValueError(
            f"{name!r} is a series, so its measurement must be a pair (t, values) or a table's file"
        ) from None
    t, values = floats(f"t of {name!r}", t), floats(f"the values of {name!r}", values)
    if t.ndim > 1 or t.shape != values.shape:
        raise ValueError(
            f"t and the values of {name!r} must be vectors of one length, "
            f"not of the shapes {t.shape} and {values.shape}"
        )
    return np.atleast_1d(t), np.atleast_1d(values), None


def _table(source: Mapping[str, Any], base: Path) -> Table:
    for key, value in source.items():
        if key not in _KEYS:
            raise checks.unknown("key of a measurement's table:", key, _KEYS)
        if key != "file" and not isinstance(value, str):
            raise ValueError(f"{key} of a measurement's table must be a text, not {value!r}")
    path = base / as_path("a measurement's file", source.get("file"))
    named = [source[key] for key in _COLUMNS if key in source]
    table = read_table(
        path, columns=list(dict.fromkeys(named)), **{key: source.get(key) for key in _READING}
    )
    if not len(table):
        raise ValueError(f"{path}: it has a header, but no rows")
    return table


def _other_columns(table: Table, used: Iterable[str | None]) -> list[str]:
    taken = {place for name in used if name for place in positions(name, table.header)}
    return [name for place, name in enumerate(table.header) if place not in taken]


def _abscissae(model: Model, series: Iterable[str], columns: list[str]) -> str:
    """The column that is named as they are in one of these series, or as time, or the first."""
    names = [*(model._series[name]._abscissa for name in series if name in model.series), "time"]
    places = (place for name in names for place in positions(name, columns))
    return columns[next(places, 0)]


def _from_table(model: Model, name: str, source: Mapping[str, Any], base: Path) -> _Rows:
    """Unless it is named, y is the output's namesake, or the one column that is left."""
    table, is_series = _table(source, base), name in model.series
    t, y, weights = (source.get(key) for key in _COLUMNS)
    if t is not None and not is_series:
        raise ValueError(f"{name!r} is no series, so its measurement takes no t")
    y = y or (name if table.has(name) else None)
    others = _other_columns(table, [t, y, weights])
    if is_series and t is None and others:
        others.remove(t := _abscissae(model, [name], others))
    if y is None and len(others) == 1:
        [y] = others
    if y is None or (is_series and t is None):
        wanted = "t and y" if is_series else "y"
        raise ValueError(
            f"{source['file']}: cannot tell which columns are {wanted} for {name!r}; "
            f"name them, from: {', '.join(table.header)}"
        )
    return (
        table.measurements(t) if t else None,
        table.measurements(y),
        table.measurements(weights, as_weights=True) if weights else None,
    )


def _weights_by_output(weights: Any, counts: Mapping[str, int]) -> dict[str, Floats]:
    if weights is None:
        return {}
    if not isinstance(weights, Mapping):
        vector, total = np.atleast_1d(floats("weights", weights)), sum(counts.values())
        if vector.shape != (total,):
            raise ValueError(
                f"weights must be one for each of {counted(total, 'point')}, or be given by "
                f"output as in {{{next(iter(counts))!r}: 2}}; their shape is {vector.shape}"
            )
        return dict(zip(counts, np.split(vector, np.cumsum([*counts.values()])[:-1]), strict=True))
    found = {}
    for name, given in weights.items():
        if name not in counts:
            raise checks.unknown("measured output in weights:", name, counts)
        found[name] = floats(f"the weights of {name!r}", given)
        if found[name].shape not in ((), (counts[name],)):
            raise ValueError(
                f"the weights of {name!r} must be a number, or one for each of "
                f"{counted(counts[name], 'point')}; their shape is {found[name].shape}"
            )
    return found


def _complete(name: str, rows: _Rows, factors: Floats | None) -> MeasuredOutput:
    t, values, own = rows
    weights = np.ones(len(values)) if own is None else own
    if factors is not None:
        weights = weights * factors
    columns = {"t": values if t is None else t, "value": values, "weight": weights}
    for what, column in reversed(columns.items()):
        if (infinite := np.isinf(column)).any():
            raise ValueError(
                f"the {what} of {name!r} is infinite at index {infinite.argmax()}; "
                "use NaN to leave a point out"
            )
    if (weights < 0).any():
        raise ValueError(f"the weight of {name!r} is negative at index {(weights < 0).argmax()}")
    kept = np.isnan(list(columns.values())).sum(axis=0) == 0
    if not kept.any():
        raise ValueError(f"the measurement of {name!r} has no complete point; leave it out")
    if t is not None and not kept.all():
        words = f"left out {(~kept).sum():,} of {len(kept):,} rows of {name!r} for missing values"
        warnings.warn(words, stacklevel=5)
    return MeasuredOutput(name, None if t is None else t[kept], values[kept], weights[kept], kept)
