"""`Study.predict`."""

import math
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from evolvent.archive.contents import Contents
from evolvent.archive.exchange import rows
from evolvent.archive.exchange.tables import read_designs
from evolvent.archive.paths import as_path
from evolvent.insight.beliefs import asked_names, beliefs_of
from evolvent.model.model import Model
from evolvent.model.parameters import Choice, free_of
from evolvent.support.arrays import Floats
from evolvent.support.formatting import aligned, counted, with_unit

STALE_BELIEF = "This rests on trials of an older or coarser model; new trials would confirm it."


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """What the surrogates expect, from `Study.predict`. None of it is measured.

    Attributes
    ----------
    x
        The design, or a row for each.
    mean, std, low, high
        By output or formula: the expected value, its standard deviation, and the ends of the 95%
        interval, which may be skewed. Each is a number for one design, and an array for many. They
        are NaN for an output with too few trials.
    outside
        Whether the design lies outside the region that the trials cover.
    quality
        By output or formula, the leave-one-out R squared: 1 is perfect, and 0 is no better than
        the mean of the trials.
    poor
        The names whose quality is too low to go by.
    stale
        Whether it rests on trials of an older or coarser model, and too few new ones check that.
    """

    x: Floats
    mean: dict[str, Any]
    std: dict[str, Any]
    low: dict[str, Any]
    high: dict[str, Any]
    outside: Any
    quality: dict[str, float]
    poor: list[str]
    stale: bool
    _parameters: Mapping[str, Any] = field(kw_only=True)
    _units: Mapping[str, str] = field(kw_only=True)

    def table(self) -> dict[str, Any]:
        """Columns by name, as `pandas.DataFrame` takes them. Each heading says what it holds."""
        columns = dict(self._parameters)
        for name in self.mean:
            columns[f"predicted {name}"] = np.atleast_1d(self.mean[name])
            columns[f"std of {name}"] = np.atleast_1d(self.std[name])
        return {**columns, "outside the trials": np.atleast_1d(self.outside)}

    def __repr__(self) -> str:
        lines = ["Predicted from the trials, not measured:"]
        lines += self._one_in_words() if self.x.ndim == 1 else aligned(self.table())
        if self.poor:
            lines.append(
                f"The surrogate is poor for {', '.join(self.poor)}: more trials are needed."
            )
        if np.any(self.outside):
            lines.append(f"{_outside_in_words(self.outside).capitalize()}.")
        return "\n".join(lines + [STALE_BELIEF] * self.stale)

    def _one_in_words(self) -> list[str]:
        names = list(self.mean)

        def shown(values: Mapping[str, float]) -> list[str]:
            return [_rounded(values[name], self.std[name], self.mean[name]) for name in names]

        columns = {
            "": [with_unit(name, self._units.get(name, "")) for name in names],
            "predicted": shown(self.mean),
            "std": [_rounded(self.std[name], self.std[name], 0) for name in names],
            "95% from": shown(self.low),
            "to": shown(self.high),
            "quality": [quality_in_words(self.quality[name]) for name in names],
        }
        return aligned(columns, most_rows=len(names))


def quality_in_words(quality: float) -> str:
    """Rounded down, so that no surrogate is called perfect which is not."""
    return "-" if math.isnan(quality) else f"{max(math.floor(quality * 1000) / 1000, -9.999):.3f}"


def _rounded(value: float, error: float, mean: float) -> str:
    """Down to the second digit of the error."""
    if not math.isfinite(value):
        return "-"
    size = max(abs(value), abs(mean))
    digits = (
        math.floor(math.log10(size)) - math.floor(math.log10(error)) + 2 if size * error > 0 else 7
    )
    return f"{float(f'{value:.{min(max(digits, 2), 7)}g}'):.7g}"


def _outside_in_words(outside: Any) -> str:
    count = int(np.sum(outside))
    which = (
        f"{count:,} of {counted(np.size(outside), 'design')}" if np.ndim(outside) else "the design"
    )
    verb = "lies" if count == 1 else "lie"
    return f"{which} {verb} outside the region that the trials cover, where a prediction is a guess"


def predict(
    archive: Contents,
    given: Any,
    outputs: str | Iterable[str] | None,
    reading: Mapping[str, Any],
    *,
    warn: bool = True,
) -> Prediction:
    names, model = asked_names(archive, outputs), archive.model
    x, single = _designs(model, given, reading)
    beliefs = beliefs_of(archive)
    beliefs.require_trials(names)
    forecasts, outside = beliefs.predict(x, names), beliefs.outside(x, names)

    def shaped(values: Any) -> Any:
        return values[0].item() if single else values

    if warn and outside.any():
        mend = "sweep(explore=...) spends trials where the surrogates know least"
        warnings.warn(f"{_outside_in_words(shaped(outside))}; {mend}", stacklevel=3)
    mean, std, low, high = (
        {name: shaped(forecasts[name][part]) for name in names} for part in range(4)
    )
    return Prediction(
        *(x[0] if single else x, mean, std, low, high, shaped(outside)),
        {name: beliefs.left_out(name).quality for name in names},
        [name for name in names if beliefs.left_out(name).poor],
        beliefs.stale(names),
        _parameters=archive.parameter_columns(x),
        _units=dict(model.units),
    )


def _designs(model: Model, given: Any, reading: Mapping[str, Any]) -> tuple[Floats, bool]:
    """And whether just one was given. By name, a parameter that is fixed may be left out."""
    if isinstance(given, str | os.PathLike):
        return read_designs(model, as_path("x", given), reading, within=False), False
    if hasattr(given, "keys"):
        free, count = free_of(model.parameters), max(map(np.size, map(given.get, given)), default=1)
        single = not any(np.ndim(given[name]) for name in free if name in given)
        fixed = {
            name: [each.values[-1] if isinstance(each, Choice) else each.low] * count
            for name, each in model.parameters.items()
            if name not in free
        }
        x = rows.designs(model, {**fixed, **{name: given[name] for name in given}})
    else:
        x = rows.designs(model, given)
        cells = given if isinstance(given, np.ndarray) else np.array(given, dtype=object)
        single = len(x) == 1 and cells.ndim < 2 and not isinstance(cells.flat[0], Mapping)
    if not len(x):
        raise ValueError("there is no design to predict; give at least one")
    return x, single
