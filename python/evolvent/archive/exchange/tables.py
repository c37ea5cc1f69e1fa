"""Trials as the rows of a table, out and in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.archive.archive import Archive
from evolvent.archive.description import plain_labels
from evolvent.archive.exchange import foreign
from evolvent.archive.exchange.as_run import is_rounding
from evolvent.archive.exchange.rows import require_numbers, require_within
from evolvent.archive.records import Records
from evolvent.formats.tables.table import NoColumn, Table, read_table
from evolvent.model.evaluator import Batch, TrialNote, storable
from evolvent.model.model import Model
from evolvent.model.parameters import Choice, Parameter, labelled
from evolvent.statement import derivation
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
    series_count: int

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
        return cls(
            outputs,
            trial,
            state,
            duration,
            reason,
            revision,
            stale,
            folder,
            derived,
            len(model.series),
        )


def derived_columns(model: Model, trials: Records) -> dict[str, Floats]:
    store = model._store(trials.curves)
    if model.derived:
        store.extend(
            trials.x, np.where(trials.failed[:, None], np.nan, trials.outputs), repeats=True
        )
    return {name: derivation.column(model._vocabulary, name, store) for name in model.derived}


def columns_of(archive: Archive) -> dict[str, Any]:
    headings, trials = Headings.of(archive.model), archive.since(0)
    notes = list(map(trials.note, range(len(trials))))
    return {
        headings.trial: trials.numbers,
        **archive.parameter_columns(trials.x),
        **dict(zip(headings.outputs, trials.outputs.T, strict=False)),
        **dict(zip(headings.derived, derived_columns(archive.model, trials).values(), strict=True)),
        headings.state: ["failed" if each else "finished" for each in trials.failed.tolist()],
        headings.duration: trials.durations,
        headings.reason: [note.reason for note in notes],
        headings.revision: trials.revisions,
        headings.stale: ["yes" if each else "no" for each in trials.stale.tolist()],
        headings.folder: [storable(note.folder) for note in notes],
    }


def read_designs(
    model: Model, path: Path, options: Mapping[str, Any], *, within: bool = True
) -> Floats:
    """The points of a table. Those that are to be run must be `within` the bounds."""
    table = _read(path, _free_names(model), (), options)
    x = _designs(model, table)
    return require_within(model, x, table.where) if within else x


def read_trials(model: Model, path: Path, options: Mapping[str, Any]) -> Records:
    """Rows that are marked as unfinished are left out, and failures that lack their design."""
    headings = Headings.of(model)
    table = _read(path, _free_names(model), headings.outputs, options)
    states = _states(model, table)
    numeric = (name for name in _free_names(model) if not labelled(model.parameters[name]))
    blank = np.any([~_filled(table, name) for name in numeric], axis=0)
    states.mention_left_out(left_out := states.unfinished | (states.failed & blank))
    table = table.only(~left_out)
    return _results(model, table, _designs(model, table))


def read_answers(
    archive: Archive, path: Path, options: Mapping[str, Any]
) -> tuple[Records, list[int]]:
    """A table from `evolvent ask`, filled in, and its trials that were run at another design.

    Rows that are still blank or running are left out.
    """
    model, headings = archive.model, Headings.of(archive.model)
    table = read_table(path, columns=[headings.trial, *headings.outputs], **options)
    states = _states(model, table)
    filled = np.any([_filled(table, name) for name in (*headings.outputs, headings.state)], axis=0)
    states.mention_left_out(filled & states.unfinished)
    table = table.only((filled | states.failed) & ~states.unfinished)
    numbers = table.numbers(headings.trial)
    designs = archive.designs_of(checks.whole("the trial's number", n) for n in numbers.tolist())
    asked = np.empty((len(table), len(model.parameters)))
    for row in range(len(table)):
        try:
            asked[row] = next(designs)
        except ValueError as error:
            raise ValueError(f"{table.where(row)}: {error}") from None
    x = _as_run(model, table, asked)
    first: dict[float, int] = {}
    for row, number in enumerate(numbers.tolist()):
        if (x[first.setdefault(number, row)] != x[row]).any():
            raise ValueError(
                f"{table.where(row)}: trial {number:.0f} has another design above; "
                "bring in further runs with `evolvent import`"
            )
    answers = replace(_results(model, table, x), numbers=numbers.astype(np.int64))
    elsewhere = answers.numbers[(x != asked).any(axis=1)].tolist()
    return answers, list(dict.fromkeys(elsewhere))


def _read(
    path: Path, parameters: Sequence[str], outputs: Sequence[str], options: Mapping[str, Any]
) -> Table:
    """With the model's names for its columns, if another tool has given them others."""
    try:
        return read_table(path, columns=[*parameters, *outputs], **options)
    except NoColumn as error:
        if not (theirs := foreign.headings(error.header, parameters, outputs)):
            raise
    columns = [theirs.get(name, name) for name in (*parameters, *outputs)]
    table = read_table(path, columns=columns, **options)
    return table.renamed({column: name for name, column in theirs.items()})


def _states(model: Model, table: Table) -> foreign.States:
    headings = Headings.of(model)
    names = foreign.state_columns(table.header, [*model.parameters, *model.outputs])
    names += [headings.state] * table.has(headings.state)
    return foreign.States(map(table.texts, names), len(table))


def _as_run(model: Model, table: Table, asked: Floats) -> Floats:
    """What was asked for holds where the table is silent, or has only rounded it."""
    x = asked.copy()
    for column, (name, parameter) in enumerate(model.parameters.items()):
        stated = table.only(filled := _filled(table, name))
        if not len(stated):
            continue
        cells = zip(_numbers(stated, name, parameter), stated.texts(name), strict=True)
        for row, (number, text) in zip(np.flatnonzero(filled), cells, strict=True):
            was = float(asked[row, column])
            if labelled(parameter) or not is_rounding(parameter, was, float(number), text):
                x[row, column] = number
    return x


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


def _results(model: Model, table: Table, x: Floats) -> Records:
    headings, states = Headings.of(model), _states(model, table)
    if not headings.outputs:
        raise ValueError(
            "a table of trials holds no curves, and the model has nothing else; "
            "give them one by one, or as an export in JSON"
        )
    outputs = np.column_stack([table.numbers(name) for name in headings.outputs])
    failed = states.failed
    # In another's table, a "duration" has units unknown, and a failure's value is a stand-in.
    ours = table.has(headings.state) and {*table.texts(headings.state)} <= {
        "finished",
        "failed",
        "",
    }
    outputs[failed & ~_says(table, headings.state, "failed")] = np.nan
    exported = _says(table, headings.state, "finished") & table.has(headings.stale)
    lacking = exported & np.isfinite(outputs).any(axis=1)  # outputs that came after the trial
    # A blank may be a result that is still to come, and a failure would keep it out for good.
    due = ~failed & ~lacking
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
        row: TrialNote(storable(reasons[row]) or foreign.reason(states.words[row]))
        for row in np.flatnonzero(failed).tolist()
    }
    records = Records.of(Batch(x, outputs, durations, notes))
    # They lack their curves, and are made again for a statement that needs those.
    curves = np.full((len(x), headings.series_count), np.nan)
    records = replace(records, outputs=np.hstack([outputs, curves]))
    stale = _says(table, headings.stale, "yes")
    return replace(records, failed=records.failed & ~lacking, stale=stale)


def _says(table: Table, name: str, word: str) -> NDArray[np.bool_]:
    return np.array([each.lower() == word for each in _texts(table, name)], dtype=bool)
