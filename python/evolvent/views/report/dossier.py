"""What all parts of a report work from, and how they write names, numbers and links."""

import math
import os
import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from evolvent.archive.records import Records
from evolvent.calibration.measurement import LastCalibration, last_calibration
from evolvent.calibration.misfit import Misfit
from evolvent.search.study import BaseStudy, archive_of
from evolvent.statement.limits import Limit
from evolvent.statement.statement import Statement
from evolvent.support.formatting import with_error, with_unit
from evolvent.views.plots.scene import Scene

Facts = dict[str, Any]

_REDUCTION = re.compile(r"(?:max|min|mean|last|at)\(([^(),]+)(?:,[^(),]+)?\)")


class Dossier:
    """A study under a statement, for a page that will lie in `folder`."""

    def __init__(
        self, study: BaseStudy, statement: Statement, units: Mapping[str, str], folder: Path
    ) -> None:
        self.study, self.model, self.archive = study, study.model, archive_of(study)
        self.statement = statement
        self.trials: Records = self.archive.since(0)
        self.reliability = self.archive.last_reliability(statement) if statement.goals else None
        self._folder = folder
        canonical = self.model._vocabulary.canonical
        self._units = {
            canonical(name): each for name, each in {**self.model.units, **units}.items()
        }
        for limit in statement.limits:  # a difference has the unit of either side
            if unit := next(filter(None, map(self.unit, limit.compared)), ""):
                self._units.setdefault(limit.output, unit)

    @cached_property
    def scene(self) -> Scene:
        """Only a study with trials has one."""
        return Scene(self.study, stated=self.statement)

    @cached_property
    def outputs(self) -> list[str]:
        """Goals and limited formulas first, then the model's other outputs and derived names."""
        subjects = self.scene.statement.subjects
        names = dict.fromkeys([*subjects, *self.model.outputs, *self.model.derived])
        return [name for name in names if not self.is_parameter(name)]

    @cached_property
    def calibration(self) -> LastCalibration | None:
        """The one whose misfit is the goal."""
        readouts = self.statement.vocabulary.readouts
        if any(isinstance(each, Misfit) and each.name in self.statement.goals for each in readouts):
            return last_calibration(self.archive)
        return None

    def fit_at(self, place: int) -> LastCalibration | None:
        """If this trial was its answer, which later trials or other limits may have moved."""
        return self.calibration if self.calibration and self.calibration.best == place else None

    def is_parameter(self, name: str) -> bool:
        return name in self.model.parameters and name not in self.model.outputs

    def unit(self, name: str) -> str:
        """The largest, least, mean or last value of a series has the unit of the series."""
        reduced = _REDUCTION.fullmatch(name := self.model._vocabulary.canonical(name))
        is_series = reduced and reduced[1] in self.model.series and name not in self._units
        return self._units.get(reduced[1] if reduced and is_series else name, "")

    def label(self, name: str) -> str:
        return with_unit(name, self.unit(name))

    def quantity(self, name: str, value: Any, error: float = 0.0, digits: int = 6) -> str:
        """With its unit and, unless that is 0, its standard error."""
        if isinstance(value, float) and math.isnan(value):
            return "\N{EN DASH}"
        text = with_error(value, error).replace("+/-", "±") if error > 0 else number(value, digits)
        return f"{text}\N{NO-BREAK SPACE}{unit}" if (unit := self.unit(name)) else text

    def limit_in_words(self, limit: Limit) -> str:
        text = limit.text.replace("<=", "≤").replace(">=", "≥").replace("+-", "±")
        unit = "" if limit.compared else self.unit(limit.output)
        if not unit or limit.output in limit.text.rpartition("=")[2]:  # as in 200 >= stress
            return text + f" ({unit})" * bool(unit)
        return f"{text}\N{NO-BREAK SPACE}{unit}"

    def design(self, place: int) -> dict[str, str]:
        values = self.archive.by_name(self.trials.x[place])
        errors = fit.stderr if (fit := self.fit_at(place)) else {}
        return {
            name: self.quantity(name, value, errors.get(name, 0), digits=7)
            for name, value in values.items()
        }

    def trial(self, place: int) -> Facts:
        """Its number, and the link to its folder if that was kept."""
        link = self.link(self.trials.note(place).folder)
        return {"number": int(self.trials.numbers[place]), "link": link}

    def link(self, folder: str) -> str:
        """Relative, so that it holds when the page and the folders move together."""
        if not folder:
            return ""
        try:
            way = Path(os.path.relpath(folder, self._folder))
        except ValueError:  # on another drive
            return Path(folder).as_uri()
        return f"./{quote(os.fsencode(way.as_posix()))}/"


def number(value: Any, digits: int = 6) -> str:
    """A label stays as it is."""
    if not isinstance(value, float):
        return str(value)
    whole = 10**digits <= abs(value) < 1e7  # 2100 to two digits, and not 2.1e+03
    return f"{float(f'{value:.{digits}g}'):.0f}" if whole else f"{value:.{digits}g}"


def percent(share: float) -> str:
    return "under 0.01%" if 0 < abs(share) < 1e-4 else f"{number(100 * share, 2)}%"


def evenly(rows: np.ndarray, most: int) -> np.ndarray:
    """At most so many of them, with the first and the last."""
    if len(rows) <= most:
        return rows
    return np.asarray(rows[np.linspace(0, len(rows) - 1, max(most, 0)).round().astype(int)])
