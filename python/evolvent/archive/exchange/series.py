"""The curves of a study, out and in."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from evolvent.archive.archive import Archive
from evolvent.model.evaluator import Batch
from evolvent.model.model import Model
from evolvent.model.outputs import name_of, read_row
from evolvent.model.series import CurvesByKey
from evolvent.support import checks
from evolvent.support.arrays import Floats


def long_table(archive: Archive, name: str) -> dict[str, Any]:
    """A row for each point of each curve. The trial's number joins it to the table of trials."""
    if name not in archive.model.series:
        if not archive.model.series:
            raise ValueError(f"the model has no series, so none named {name!r}; leave that out")
        raise checks.unknown("series", name, archive.model.series)
    numbers = archive.store.numbers().tolist()
    curves = [(n, curve) for at, n in enumerate(numbers) if (curve := archive.curve(name, at))]
    abscissa = archive.model._series[name]._abscissa
    abscissa += "_" * (abscissa == name)
    trial = "trial"
    while trial in (abscissa, name):
        trial += "_"
    return {
        trial: np.repeat([n for n, _ in curves], [len(curve.t) for _, curve in curves]),
        abscissa: np.concatenate([[], *(curve.t for _, curve in curves)]),
        name: np.concatenate([[], *(curve.values for _, curve in curves)]),
    }


def as_entries(archive: Archive, place: int) -> dict[str, Any]:
    """A trial's curves, for a JSON document."""
    curves = {name: archive.curve(name, place) for name in archive.model.series}
    return {name: curve and curve._asdict() for name, curve in curves.items()}


def from_entries(model: Model, entries: Any) -> dict[str, Any]:
    """The reverse. A series that they do not mention is missing."""
    is_table = isinstance(entries, dict)
    found: dict[str, Any] = {
        name: entries.get(name) if is_table else entries for name in model.series
    }
    if not all(is_table and isinstance(each, dict | None) for each in found.values()):
        raise ValueError("a trial's 'series' must give each one's 't' and 'values', or null")
    return {name: each and (each.get("t"), each.get("values")) for name, each in found.items()}


def trials_with_series(model: Model, x: Floats, outputs: Any) -> Batch:
    """`outputs` are what the model would return for one design, a list of such, or columns."""
    curves: CurvesByKey = {}
    answers = _answers(model, outputs, len(x))
    if len(answers) != len(x):
        raise ValueError(f"there are {len(x)} designs, and outputs for {len(answers)}")
    rows = [read_row(model._declared, answer, curves) for answer in answers]
    values = np.reshape(rows, (len(x), len(model._declared)))
    return Batch(x, values, np.full(len(x), np.nan), curves=curves)


def _answers(model: Model, given: Any, count: int) -> list[Any]:
    """Of one design, only the count tells a curve, which is a pair, from a list of one curve."""
    if not hasattr(given, "keys"):
        return _listed(given, count)
    names = [name for name in map(name_of, model._declared) if name in given]
    columns = [_listed(given[name], count) for name in names]
    if len(set(map(len, columns))) > 1:
        raise ValueError("the columns of the outputs differ in length")
    rows = zip(*columns, strict=True)
    return [dict(zip(names, row, strict=True)) for row in rows] if names else [dict(given)] * count


def _listed(given: Any, count: int) -> list[Any]:
    is_list = hasattr(given, "__len__") and not isinstance(given, Mapping | str)
    return list(given) if is_list and (count != 1 or len(given) == 1) else [given]
