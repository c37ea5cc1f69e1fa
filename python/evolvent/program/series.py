"""Reads a program's series: two columns of a table in the trial's folder."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from evolvent.formats.tables.table import read_table
from evolvent.model.series import SampledCurve, Series
from evolvent.program.readings import Unreadable
from evolvent.program.running.streams import STDOUT


@dataclass(frozen=True)
class SeriesReading:
    """`t` and `y` are headings, or the numbers of columns as text."""

    name: str
    file: str
    t: str
    y: str

    @classmethod
    def of(cls, series: Series, output_file: str | None) -> Self:
        file = os.fspath(series.file or output_file or STDOUT)
        return cls(series.name, file, str(series.t or 1), str(series.y or 2))

    @property
    def way(self) -> tuple[object, ...]:
        """All that decides the curve. Stored studies hold a digest of it."""
        return self.name, self.file, "columns", self.t, self.y


def read_series(wanted: Sequence[SeriesReading], folder: Path) -> dict[str, SampledCurve]:
    """Raises Unreadable for the first fault."""
    found, faults = {}, []
    for reading in wanted:
        if not (path := folder / reading.file).is_file():
            faults.append(f"wrote no file {reading.file}")
            continue
        try:
            found[reading.name] = curve_in(path, reading)
        except ValueError as error:
            cause = str(error).replace(f"{folder}{os.sep}", "")
            faults.append(f"gave no output {reading.name!r}: {cause}")
    if faults:
        raise Unreadable(faults[0], found)
    return found


def curve_in(path: Path, reading: SeriesReading) -> SampledCurve:
    table = read_table(path, columns=list(dict.fromkeys([reading.t, reading.y])))
    if not len(table):
        raise ValueError(f"{path} has no rows")
    curve = SampledCurve(table.numbers(reading.t), table.numbers(reading.y))
    if not (finite := np.isfinite(curve).all(axis=0)).all():
        raise ValueError(f"{table.where(int(finite.argmin()))} lacks a finite number")
    return curve
