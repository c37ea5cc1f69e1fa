"""The tables of a study file, and the migration from each older format. See docs/formats.md."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace

from evolvent.archive.description import Description
from evolvent.archive.records import RunEntry
from evolvent.archive.revisions import Revisions
from evolvent.archive.storage.connection import APPLICATION_ID, Connection

FORMAT = 2

_TABLES_OF_1 = (
    "study (id TEXT NOT NULL, model TEXT NOT NULL)",
    "trials (place INTEGER PRIMARY KEY, number INTEGER NOT NULL, x BLOB NOT NULL,"
    " outputs BLOB NOT NULL, duration REAL, state TEXT NOT NULL, reason TEXT)",
    "pending (number INTEGER PRIMARY KEY, x BLOB NOT NULL, by_hand INTEGER NOT NULL)",
    "runs (place INTEGER PRIMARY KEY, kind TEXT NOT NULL, request TEXT NOT NULL,"
    " stop TEXT NOT NULL, sources TEXT NOT NULL, began TEXT NOT NULL, cumulative INTEGER NOT NULL,"
    " first INTEGER NOT NULL, trials INTEGER NOT NULL, seconds REAL NOT NULL,"
    " stop_reason TEXT NOT NULL)",
    "snapshot (stamp TEXT NOT NULL, build INTEGER NOT NULL, search TEXT NOT NULL,"
    " origin TEXT NOT NULL, state BLOB NOT NULL)",
)

# Format 2 only adds, so that no trial has to be written again and SQL for format 1 goes on working.
_OF_A_TRIAL = {
    "layout": "INTEGER NOT NULL DEFAULT 0",
    "revision": "INTEGER NOT NULL DEFAULT 1",
    "folder": "TEXT",
    "job": "TEXT",
}
_COLUMNS_OF_2 = {
    "study": {"revision": "INTEGER NOT NULL DEFAULT 1"},
    "trials": _OF_A_TRIAL,
    "pending": _OF_A_TRIAL,
    "runs": {"outcome": "TEXT NOT NULL DEFAULT '{}'"},
}
_TABLES_OF_2 = (
    "layouts (number INTEGER PRIMARY KEY, parameters TEXT NOT NULL, outputs TEXT NOT NULL,"
    " labels TEXT NOT NULL, implied TEXT NOT NULL)",
    "revisions (number INTEGER PRIMARY KEY, sources TEXT NOT NULL, previous INTEGER NOT NULL,"
    " same_as INTEGER NOT NULL)",
)


def create(connection: Connection, identity: str, model: Description) -> None:
    """Call it, as all that follows, within a transaction."""
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    for table in _TABLES_OF_1:
        connection.execute(f"CREATE TABLE {table}")
    connection.execute("INSERT INTO study VALUES (?, ?)", identity, json.dumps(model))
    _extend_to_2(connection)
    connection.execute("INSERT INTO revisions VALUES (1, '{}', 0, 1)")


def migrate_from_1(connection: Connection, stretches: list[tuple[int, int]]) -> None:
    """The caller writes the layout and the revisions that it has read into the old file."""
    _extend_to_2(connection)
    for first, revision in stretches:
        connection.execute(
            "UPDATE trials SET revision = ? WHERE place >= ? AND revision != ?",
            *(revision, first, revision),
        )
    failures = connection.execute("SELECT place, reason FROM trials WHERE state = 'failed'")
    connection.execute_many(
        "UPDATE trials SET folder = ? WHERE place = ?",
        ((folder, place) for place, reason in failures if (folder := folder_in(str(reason)))),
    )


def _extend_to_2(connection: Connection) -> None:
    for table, columns in _COLUMNS_OF_2.items():
        for name, kind in columns.items():
            connection.execute(f"ALTER TABLE {table} ADD COLUMN {name} {kind}")
    for table in _TABLES_OF_2:
        connection.execute(f"CREATE TABLE {table}")
    connection.execute("PRAGMA user_version = 2")


def history_of_1(
    runs: list[RunEntry], outputs: list[str]
) -> tuple[Revisions, list[tuple[int, int]]]:
    """Format 1 has sources for runs alone. Also gives each place at which the revision changes."""
    history, stretches = Revisions(), [(0, 1)]
    for run in _with_sources(runs, outputs):
        history = history.under(run.sources)
        if history.present != stretches[-1][1]:
            stretches.append((run.first, history.present))
    return history, stretches


def _with_sources(runs: list[RunEntry], outputs: list[str]) -> Iterator[RunEntry]:
    # One digest stood for the readings of all outputs, and holds only while those stay the same.
    names = {"the way outputs are read": f"the way {sorted(outputs)} are read"}
    for run in (run for run in runs if run.trials):
        yield replace(run, sources={names.get(key, key): each for key, each in run.sources.items()})


def folder_in(reason: str) -> str:
    """Format 1 names a trial's folder in the reason of its failure alone."""
    found = re.match(r".*?; its folder is (.+)", reason)
    return found[1] if found else ""
