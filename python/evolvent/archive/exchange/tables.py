"""Trials as the rows of a table, out and in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.archive.archive import Archive
from evolvent.archive.description import plain_labels
from evolvent.archive.exchange.rows import require_numbers, require_within
from evolvent.archive.records import TOLD, Records
from evolvent.formats.tables.table import Table, read_table
from evolvent.model.evaluator import Batch, TrialNote, storable
from evolvent.model.model import Model
from evolvent.model.parameters import Choice, Parameter, labelled
from evolvent.support import checks
from evolvent.support.arrays import Floats


@dataclass(frozen=True)
class Headings:
    """The names of the columns. Parameters keep their own, and the others give way."""

    outputs: tuple[str, ...]
    trial: str
    state: str
    duration: str
    reason: str
    revision: str
    stale: str
    folder: str
    derived: tuple[str, ...]

    @classmethod
    def of(cls, model: Model) -> "Headings":
        taken = set(model.parameters)

        def free(name: str, fold: bool = False) -> str:
            while name in taken or (fold and name in map(str.lower, taken)):
                name += "_"
            taken.add(name)
            return name

        own = "trial", "state", "duration", "reason", "revision", "stale", "folder"
        outputs = tuple(map(free, model.outputs))
        trial, state, duration, reason, revision, stale, folder = (free(each, True) for each in own)
        derived = tuple(map(free, model.derived))
        return cls(outputs, trial, state, duration, reason, revision, stale, folder, derived)


def derived_columns(model: Model, trials: Records) -> dict[str, Floats]:
    outputs = (
        np.where(trials.failed[:, None], np.nan, trials.outputs)
        if model.derived
        else trials.outputs
    )
    return {name: model._vocabulary.values(name, trials.x, outputs) for name in model.derived}


def columns_of(archive: Archive) -> dict[str, Any]:
    headings, trials = Headings.of(archive.model), archive.since(0)
    notes = list(map(trials.note, range(len(trials))))
    return {
        headings.trial: trials.numbers,
        **archive.parameter_columns(trials.x),
        **dict(zip(headings.outputs, trials.outputs.T, strict=True)),
        **dict(zip(headings.derived, derived_columns(archive.model, trials).values(), strict=True)),
        headings.state: ["failed" if each else "finished" for each in trials.failed.tolist()],
        headings.duration: trials.durations,
        headings.reason: [note.reason for note in notes],
        headings.revision: trials.revisions,
        headings.stale: ["yes" if each else "no" for each in trials.stale.tolist()],
        headings.folder: [storable(note.folder) for note in notes],
    }


def read_designs(model: Model, path: Path, options: Mapping[str, Any]) -> Floats:
    """The points of a table, all within the bounds."""
    table = read_table(path, columns=_free_names(model), **options)
    return require_within(model, _designs(model, table), table.where)


def read_trials(model: Model, path: Path, options: Mapping[str, Any]) -> Records:
    headings = Headings.of(model)
    table = read_table(path, columns=[*_free_names(model), *headings.outputs], **options)
    return _results(table, headings, _designs(model, table), np.ones(len(table), dtype=bool))


def read_answers(archive: Archive, path: Path, options: Mapping[str, Any]) -> Records:
    """A table from `evolvent ask`, filled in. Rows that are still blank are left out.

    The trial's number says which design is meant, since a spreadsheet may have rounded that.
    """
    headings = Headings.of(archive.model)
    table = read_table(path, columns=[headings.trial, *headings.outputs], **options)
    numbers = table.numbers(headings.trial)
    designs = archive.designs_of(checks.whole("the trial's number", n) for n in numbers.tolist())
    x = np.empty((len(table), len(archive.model.parameters)))
    for row in range(len(table)):
        try:
            x[row] = next(designs)
        except ValueError as error:
            raise ValueError(f"{table.where(row)}: {error}") from None
    filled = [_filled(table, name) for name in (*headings.outputs, headings.state)]
    answers = _results(table, headings, x, wanted := np.any(filled, axis=0))
    return replace(answers, numbers=numbers[wanted].astype(np.int64))


def _free_names(model: Model) -> list[str]:
    return [name for name, each in model.parameters.items() if each.low < each.high]


def _filled(table: Table, name: str) -> NDArray[np.bool_]:
    return np.array(list(map(bool, _texts(table, name))), dtype=bool)


def _texts(table: Table, name: str) -> list[str]:
    return table.texts(name) if table.has(name) else [""] * len(table)


def _designs(model: Model, table: Table) -> Floats:
    x = np.empty((len(table), len(model.parameters)))
    for column, (name, parameter) in enumerate(model.parameters.items()):
        x[:, column] = _numbers(table, name, parameter) if table.has(name) else parameter.low
    return x


def _numbers(table: Table, name: str, parameter: Parameter) -> Any:
    if isinstance(parameter, Choice) and labelled(parameter):
        texts = table.texts(name)
        places = {
            text: label_place(parameter, text, f"{table.where(texts.index(text))}: {name}")
            for text in dict.fromkeys(texts)
        }
        return [places[text] for text in texts]
    return require_numbers(name, parameter, table.numbers(name), table.where)


def label_place(choice: Choice, text: str, name: str) -> int:
    """Finds a label by its text, in another case too if that leaves no doubt."""
    texts = ["" if each is None else str(each) for each in plain_labels(choice)]
    if text in texts:
        return texts.index(text)
    folded = [each.strip().casefold() for each in texts]
    if folded.count(text.strip().casefold()) == 1:
        return folded.index(text.strip().casefold())
    raise ValueError(f"{name} has the {checks.unknown('label', text, texts)}")


def _results(table: Table, headings: Headings, x: Floats, wanted: NDArray[np.bool_]) -> Records:
    outputs = np.column_stack([table.numbers(name) for name in headings.outputs])
    failed = _says(table, headings.state, "failed")
    # Without our column of states, one named "duration" is the user's own, in units unknown.
    ours = table.has(headings.state)
    exported = _says(table, headings.state, "finished") & table.has(headings.stale)
    lacking = exported & np.isfinite(outputs).any(axis=1)  # outputs that came after the trial
    # A blank may be a result that is still to come, and a failure would keep it out for good.
    due = wanted & ~failed & ~lacking
    for column in np.flatnonzero(np.isnan(outputs[due]).any(axis=0)):
        name = headings.outputs[column]
        for row in np.flatnonzero(due & ~_filled(table, name)).tolist():
            raise ValueError(
                f"{table.where(row)}: {name} is blank; fill it in, write nan if the trial "
                "failed, or delete the row"
            )
    timed = ours and table.has(headings.duration)
    durations = table.numbers(headings.duration) if timed else np.full(len(x), np.nan)
    reasons = _texts(table, headings.reason) if failed.any() else []
    notes = {
        row: TrialNote(storable(reasons[row]) or TOLD) for row in np.flatnonzero(failed).tolist()
    }
    records = Records.of(Batch(x, outputs, durations, notes))
    stale = _says(table, headings.stale, "yes")
    return replace(records, failed=records.failed & ~lacking, stale=stale).where(wanted)


def _says(table: Table, name: str, word: str) -> NDArray[np.bool_]:
    return np.array([each.lower() == word for each in _texts(table, name)], dtype=bool)
