"""Takes in results that were made elsewhere."""

import os
import warnings
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.archive.archive import Archive
from evolvent.archive.exchange import document, foreign, rows, tables
from evolvent.archive.paths import as_path
from evolvent.archive.records import Records
from evolvent.model.evaluator import TrialNote
from evolvent.model.model import Model


def read_results(model: Model, x: Any, outputs: Any, reading: Mapping[str, Any]) -> Records:
    """From the arguments of `Study.add`."""
    if hasattr(x, "keys") and outputs is None:
        return _from_columns(model, x)
    if not isinstance(x, str | os.PathLike) or outputs is not None:
        return Records.of(rows.trials(model, x, outputs))
    path = as_path("the table", x)
    if path.suffix.lower() == ".json":
        return document.read_document(model, path)
    return tables.read_trials(model, path, reading)


def _from_columns(model: Model, given: Any) -> Records:
    """A data frame may be another tool's, with its names for the columns and its states."""
    header = [key for key in given.keys() if isinstance(key, str)]  # noqa: SIM118  it may be no dict
    theirs = foreign.headings(header, list(model.parameters), model.outputs)
    columns = {name: given[name] for name in header} | {a: given[b] for a, b in theirs.items()}
    names = foreign.state_columns(header, [*model.parameters, *model.outputs])
    if not names or np.ndim(given[names[0]]) != 1:
        return Records.of(rows.trials(model, columns, None))
    states = foreign.States((given[name] for name in names), len(given[names[0]]))
    states.mention_left_out(states.unfinished)
    kept = np.flatnonzero(~states.unfinished).tolist()
    columns = {name: list(compress(each, ~states.unfinished)) for name, each in columns.items()}
    batch = rows.trials(model, columns, None)
    for row, place in enumerate(kept):
        if states.failed[place]:
            batch.outputs[row] = np.nan
            batch.notes[row] = TrialNote(foreign.reason(states.words[place]))
    return Records.of(batch)


def add_results(archive: Archive, records: Records) -> int:
    with archive.writing(brief=True):
        return record(archive, records)


def record(archive: Archive, records: Records) -> int:
    """Adds trials from outside, and counts the new ones. A design keeps its first result.

    With a noisy model it takes any count of them.
    """
    before = len(archive.store)
    if records.numbers.any():
        records = archive.as_asked(records)
    places = _known(archive, records)
    noisy = archive.store.noisy
    new = records if (places < 0).all() else records.where(places < 0)
    # A trial that was run at another design than its own may repeat one, and is still paid for.
    asked = {each.number: each.x for each in archive.pending()}
    pairs = zip(new.numbers.tolist(), map(tuple, new.x.tolist()), strict=True) if asked else ()
    moved = {number for number, x in pairs if asked.get(number, x) != x}
    if moved:
        new = new.where(np.isin(np.arange(len(new)), np.unique(new.numbers, return_index=True)[1]))
    archive.add(new, repeats=noisy or bool(moved))
    if answered := moved | set(records.numbers[records.stale].tolist()) - {0}:
        archive.set_pending([each for each in archive.pending() if each.number not in answered])
    if not (noisy or moved):
        places = np.where(places < 0, archive.store.find(records.x), places)
    compared = (places >= 0) & ~records.stale
    stored = archive.since(first := int(places[compared].min(initial=before)))
    rows, given = places[compared] - first, records.outputs[compared]
    alike = (stored.outputs[rows] == given) | np.isnan(stored.outputs[rows]) | np.isnan(given)
    failed = records.failed[compared]
    differs = (stored.failed[rows] != failed) | ~(failed | alike.all(axis=1))
    if differs.any():
        number, others = stored.numbers[rows[differs][0]], int(differs.sum()) - 1
        also = f", as have {others:,} more" * bool(others)
        warnings.warn(
            f"trial {number} has other outputs already{also}; the first ones are kept", stacklevel=4
        )
    return len(archive.store) - before


def _known(archive: Archive, records: Records) -> NDArray[np.int64]:
    """For each row, the place of the trial that it is, by its number or as a copy; or else -1.

    So an old table that comes in once more cannot pass for results of the present model.
    """
    store, places = archive.store, np.full(len(records), -1)
    if records.numbers.any():
        finished = {number: place for place, number in enumerate(store.numbers().tolist())}
        return np.array([finished.get(number, -1) for number in records.numbers.tolist()])
    if store.noisy:
        return _copies(archive.since(0), records)
    if store.uniform and not records.stale.any() and np.isfinite(records.outputs).all():
        return places
    stored = {row: place for place, row in enumerate(_rows(archive.since(0)))}
    waiting = {each.x for each in archive.pending()}
    # Such a row is no answer to a pending trial, which may be the very run that is to mend it.
    wanting = records.stale | ~(records.failed | np.isfinite(records.outputs).all(axis=1))
    for row, (key, x) in enumerate(zip(_rows(records), records.x.tolist(), strict=True)):
        if wanting[row] or tuple(x) not in waiting:
            places[row] = stored.get(key, -1)
    return places


def _copies(stored: Records, records: Records) -> NDArray[np.int64]:
    """Two readings may be equal by chance, so each stored trial stands for one row at most."""
    places: dict[bytes, deque[int]] = defaultdict(deque)
    for place, key in enumerate(_rows(stored)):
        places[key].append(place)
    return np.array([places[key].popleft() if places[key] else -1 for key in _rows(records)], int)


def _rows(records: Records) -> Iterator[bytes]:
    outputs = np.where(np.isfinite(records.outputs), records.outputs, np.inf)
    return (row.tobytes() for row in np.column_stack([records.x, outputs, records.failed]))
