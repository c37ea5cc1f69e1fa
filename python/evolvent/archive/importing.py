"""Takes in results that were made elsewhere."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

from evolvent.archive import document, rows, tables
from evolvent.archive.archive import Archive
from evolvent.archive.paths import as_path
from evolvent.model.evaluator import Batch
from evolvent.model.model import Model
from evolvent.model.outputs import have_failed


def read_results(model: Model, x: Any, outputs: Any, reading: Mapping[str, Any]) -> Batch:
    """From the arguments of `Study.add`."""
    if not isinstance(x, str | os.PathLike) or outputs is not None:
        return rows.trials(model, x, outputs)
    path = as_path("the table", x)
    if path.suffix.lower() == ".json":
        return document.read_document(model, path)
    return tables.read_trials(model, path, reading)


def add_results(archive: Archive, batch: Batch) -> int:
    with archive.writing(brief=True):
        return record(archive, batch)


def record(archive: Archive, batch: Batch) -> int:
    """Adds trials from outside, and counts the new ones. A design keeps its first result."""
    before = len(archive.store)
    archive.add(batch)
    places = archive.store.find(batch.x)
    first = int(places.min(initial=before))
    kept = archive.store.outputs(first)[places - first]
    both_failed = have_failed(kept) & have_failed(batch.outputs)
    differs = ~((kept == batch.outputs).all(axis=1) | both_failed)
    if differs.any():
        number, others = archive.numbers()[places[differs][0]], int(differs.sum()) - 1
        also = f", as have {others:,} more" * bool(others)
        warnings.warn(
            f"trial {number} has other outputs already{also}; the first ones are kept", stacklevel=4
        )
    return len(archive.store) - before
