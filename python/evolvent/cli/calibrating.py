"""A calibration as the command and the dialogue ask for it, and the forms of its answer."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from evolvent.calibration.calibrating import Calibration
from evolvent.calibration.measurement import Measurement
from evolvent.calibration.reading import outputs_in_table
from evolvent.cli.curves.fitted import check_target
from evolvent.cli.problem.calibration import StatedCalibration
from evolvent.cli.values import number, parted
from evolvent.fitting.fit import Fit
from evolvent.formats.export import save_table
from evolvent.formats.numerals import is_number
from evolvent.model.model import Model
from evolvent.search.request import Request
from evolvent.support.formatting import labelled_rows, wrapped

# A correlation is worth a line of the summary from this size on.
_STRONG = 0.9


def calibration_of(stated: StatedCalibration, model: Model, request: Request) -> Calibration:
    """With the limits, the start and the stop of a request. A target is meant for its goal."""
    return Calibration(
        stated.measurement(model),
        stated.criterion,
        stated.threshold,
        [limit.canonical() for limit in request.statement.limits],
        request.start,
        replace(request.stop, target=None),
        request.cumulative,
    )


def with_sources(
    stated: StatedCalibration,
    model: Model,
    data: Path | None,
    measured: list[str],
    table: dict[str, str],
) -> StatedCalibration:
    """A table takes the place of all that the file states, and a NAME=VALUE only of its like.

    `table` has the options that say how a table is read.
    """
    sources = dict(stated.sources)
    if data is not None:
        sources = outputs_in_table(model, {"file": data.absolute(), **table}, Path())
    files = 0
    for word in measured:
        name, named, text = word.partition("=")
        if not named:
            raise ValueError(f"give --measured as NAME=VALUE or NAME=FILE, not {word!r}")
        if is_number(text) and name not in model.series:
            sources[name] = number(name, text)
        else:
            sources[name], files = {"file": Path(text).absolute(), **table}, files + 1
    if table and data is None and not files:
        raise ValueError(f"--{next(iter(table))} is for a table that is given here; name its file")
    weights = stated.weights and {n: w for n, w in stated.weights.items() if n in sources}
    return replace(stated, sources=sources, weights=weights or None)


def weights_by_output(text: str) -> dict[str, float]:
    """Of "response=1,mass=100"."""
    pairs = [part.rpartition("=") for part in parted(text)]
    return {
        name.strip(): number(f"the weight of {name.strip()}", value) for name, _, value in pairs
    }


def in_words(fit: Fit) -> str:
    first, second = np.nonzero(np.triu(np.abs(fit.correlation) >= _STRONG, 1))
    strong = (
        f"{fit.names[i]} with {fit.names[j]} {fit.correlation[i, j]:+.3f}"
        for i, j in zip(first, second, strict=True)
    )
    return "\n".join([str(fit), *labelled_rows({"correlated": wrapped(strong)})])


def document(fit: Fit) -> dict[str, Any]:
    def by_name(values: Any) -> dict[str, Any]:
        return dict(zip(fit.names, values, strict=True))

    plain = "success", "message", "criterion", "threshold", "value", "parameters", "outputs"
    more = "confounded", "feasible", "stale", "trial", "nfev", "stop_reason"
    return {
        **{name: getattr(fit, name) for name in plain},
        "stderr": by_name(fit.stderr.tolist()),
        "correlation": by_name(map(by_name, fit.correlation.tolist())),
        "points": len(fit.residuals),
        **{name: getattr(fit, name) for name in more},
    }


def export_residuals(path: Path, measurement: Measurement, fit: Fit) -> None:
    """A row for each measured point."""
    places = [
        np.full(len(each.values), np.nan) if each.t is None else each.t for each in measurement
    ]
    columns: dict[str, Any] = {
        "output": [each.name for each in measurement for _ in each.values],
        "t": np.concatenate(places),
        "measured": measurement.values,
        "fitted": measurement.values - fit.residuals,
        "residual": fit.residuals,
        "weight": measurement.weights,
    }
    save_table(path, columns)


def protect_sources(stated: StatedCalibration, target: Path, option: str) -> None:
    for source in stated.sources.values():
        file = source.get("file") if isinstance(source, dict) else source
        if isinstance(file, str | Path):
            check_target(option, target, stated.folder / file)
