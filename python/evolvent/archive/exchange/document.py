"""A whole study as one JSON document, out and in."""

import json
import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from evolvent.archive.archive import Archive
from evolvent.archive.exchange import rows, series
from evolvent.archive.exchange.tables import derived_columns, label_place
from evolvent.archive.records import Records
from evolvent.formats.nested import parse_json
from evolvent.formats.text import read_text
from evolvent.model.evaluator import NO_NOTE, TrialNote, storable
from evolvent.model.model import Model
from evolvent.model.outputs import have_failed
from evolvent.model.parameters import Choice, labelled
from evolvent.support import checks

FORMAT = 2
MOST_BYTES = 2**30  # some three million trials

_LAYOUT = "it must have a list of 'trials', each with 'parameters' and 'outputs' by name"


def as_json(data: Any, indent: int | None = 2) -> str:
    return json.dumps(_strict(data), indent=indent, default=str)


def _strict(value: Any) -> Any:
    """Data that strict JSON can hold: no arrays, and null for NaN and infinity."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and np.isfinite(value).all():
        return value.tolist()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def outline_of(archive: Archive) -> dict[str, Any]:
    """All but the finished trials."""
    return {
        "format": FORMAT,
        **archive.description,
        "runs": [asdict(run) for run in archive.runs],
        "pending": [
            {
                "number": each.number,
                "parameters": archive.by_name(np.array(each.x)),
                **({"folder": each.folder, "job": each.job} if each.job else {}),
            }
            for each in archive.pending()
        ],
        "revision": archive.history.present,
    }


def write_document(archive: Archive, file: TextIO) -> None:
    """One trial a line, so that a million need not be held as text."""
    trials = archive.since(0)
    columns = archive.parameter_columns(trials.x)
    derived = derived_columns(archive.model, trials)
    file.write(as_json(outline_of(archive)).removesuffix("\n}") + ',\n  "trials": [')
    for place, (number, *design) in enumerate(zip(trials.numbers, *columns.values(), strict=True)):
        trial = {
            "number": number,
            "parameters": dict(zip(columns, design, strict=True)),
            "outputs": dict(zip(archive.model.outputs, trials.outputs[place], strict=False)),
            **(
                {"derived": {name: each[place] for name, each in derived.items()}}
                if derived
                else {}
            ),
            **({"series": series.as_entries(archive, place)} if archive.model.series else {}),
            "state": "failed" if trials.failed[place] else "finished",
            "reason": trials.note(place).reason or None,
            "duration": trials.durations[place],
            "revision": trials.revisions[place],
            "stale": trials.stale[place],
            "folder": trials.note(place).folder or None,
            "job": trials.note(place).job or None,
        }
        file.write(f"{',' * bool(place)}\n    {as_json(trial, None)}")
    file.write("\n  ]\n}\n")


def read_document(model: Model, path: Path) -> Records:
    try:
        return _batch(model, _listed_trials(parse_json(read_text(path, MOST_BYTES))))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _listed_trials(document: Any) -> list[dict[str, Any]]:
    top = document if isinstance(document, dict) else {}
    if (version := checks.whole("its format", top.get("format", FORMAT), least=1)) > FORMAT:
        raise ValueError(
            f"it has format {version}, and this version reads up to {FORMAT}; upgrade evolvent"
        )
    if not isinstance(listed := top.get("trials"), list):
        raise ValueError(_LAYOUT)
    for number, trial in enumerate(listed, 1):
        parts = [trial.get("parameters"), trial.get("outputs")] if isinstance(trial, dict) else [0]
        if not all(isinstance(part, dict) for part in parts):
            raise ValueError(f"{_LAYOUT}, and entry {number} of the list has not")
    return listed


def _batch(model: Model, listed: list[dict[str, Any]]) -> Records:
    designs = [each["parameters"] for each in listed]
    for name, parameter in model.parameters.items():
        if isinstance(parameter, Choice) and labelled(parameter):
            for design in (each for each in designs if each.get(name) is not None):
                design[name] = parameter.values[label_place(parameter, str(design[name]), name)]
    outputs = [{name: _or_nan(value) for name, value in each["outputs"].items()} for each in listed]
    for given, each in zip(outputs, listed, strict=True):
        given |= series.from_entries(model, each.get("series", {}))
    batch = rows.trials(model, designs, outputs)
    batch.durations = np.array([_duration(each.get("duration")) for each in listed])
    failed = have_failed(batch.outputs)
    for row, each in enumerate(listed):
        # Only from format 2 on, which has this key, can a finished trial lack outputs.
        if "stale" in each and each.get("state") == "finished":
            failed[row] = not np.isfinite(batch.outputs[row]).any()
        failed[row] |= each.get("state") == "failed"
        reason, folder, job = (storable(str(each.get(key) or "")) for key in asdict(NO_NOTE))
        if (note := TrialNote(reason if failed[row] else "", folder, job)) != NO_NOTE:
            batch.notes[row] = note
    stale = np.array([each.get("stale") is True for each in listed], dtype=bool)
    return replace(Records.of(batch), failed=failed, stale=stale)


def _duration(value: Any) -> float:
    return math.nan if value is None or value != value else checks.number("a duration", value)


def _or_nan(value: Any) -> Any:
    return math.nan if value is None else value
