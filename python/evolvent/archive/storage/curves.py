"""The curves of a study's series: in two tables of its file, and in memory once they are used.

A curve is known by the hash of its points. So its row is never changed, equal curves and equal
abscissae are stored once, and whatever is read can be checked.
"""

import sqlite3
from collections.abc import Collection, Mapping
from pathlib import Path

from evolvent.archive.storage.connection import Connection, opened, plain_errors
from evolvent.archive.storage.packing import packed, unpacked
from evolvent.model.series import SampledCurve, key_of

# They are made with the first curve.
_TABLES = (
    "abscissae (key INTEGER PRIMARY KEY, t BLOB NOT NULL)",
    "curves (key INTEGER PRIMARY KEY, abscissae INTEGER NOT NULL, y BLOB NOT NULL)",
)


class StoredCurves(dict[float, SampledCurve]):
    """By key. One that is not in memory is read from the file."""

    def __init__(self, path: Path | None) -> None:
        super().__init__()
        self._path = path

    def __missing__(self, key: float) -> SampledCurve:
        if self._path is None:
            raise KeyError(key)
        with opened(self._path) as connection, plain_errors(self._path):
            curve = read_curve(connection, key)
        if curve is None:
            raise ValueError(
                f"{self._path} has lost a curve since it was opened; open it again, and if it is "
                "damaged, save what can be saved with `evolvent recover`"
            )
        return self.setdefault(key, curve)


def read_curve(connection: Connection, key: float) -> SampledCurve | None:
    query = (
        "SELECT t, y FROM curves JOIN abscissae ON abscissae.key = abscissae WHERE curves.key = ?"
    )
    for row in connection.execute(query, int(key)) if _has_curves(connection) else ():
        try:
            curve = SampledCurve(*map(unpacked, row))
        except (ValueError, TypeError) as error:
            raise sqlite3.DatabaseError("a curve cannot be read") from error
        if key_of(*curve) != key:
            raise sqlite3.DatabaseError("a curve is not as it was written")
        return curve
    return None


def write_curves(connection: Connection, curves: Mapping[float, SampledCurve]) -> None:
    """Call it, as all that follows, within a transaction."""
    for table in _TABLES if curves else ():
        connection.execute(f"CREATE TABLE IF NOT EXISTS {table}")
    for key, (t, values) in curves.items():
        if connection.execute("SELECT 1 FROM curves WHERE key = ?", int(key)):
            continue
        shared = int(key_of(t))
        if not connection.execute("SELECT 1 FROM abscissae WHERE key = ?", shared):
            connection.execute("INSERT INTO abscissae VALUES (?, ?)", shared, packed(t))
        connection.execute("INSERT INTO curves VALUES (?, ?, ?)", int(key), shared, packed(values))


def remove_other_curves(connection: Connection, kept: Collection[float]) -> None:
    if _has_curves(connection):
        stored = connection.execute("SELECT key FROM curves")
        unused = (row for row in stored if row[0] not in kept)
        connection.execute_many("DELETE FROM curves WHERE key = ?", unused)
        connection.execute("DELETE FROM abscissae WHERE key NOT IN (SELECT abscissae FROM curves)")


def _has_curves(connection: Connection) -> bool:
    return bool(connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'curves'"))
