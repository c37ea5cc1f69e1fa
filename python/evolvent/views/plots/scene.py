"""A study's trials as a statement judges them. No other view reads a statement."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from evolvent import _core
from evolvent.calibration.measurement import last_calibration
from evolvent.calibration.misfit import Misfit
from evolvent.fitting.criteria import Criterion
from evolvent.model.levels import as_searched
from evolvent.model.model import Model
from evolvent.model.outputs import have_failed
from evolvent.model.parameters import free_of, space_of
from evolvent.search.study import BaseStudy, archive_of
from evolvent.statement.derivation import column
from evolvent.statement.limits import Limit, one_sided
from evolvent.statement.means import counted_readings, judged, measured
from evolvent.statement.ordering import Places, best_stored, by_priority, stored_front
from evolvent.statement.scalarization import scalarized
from evolvent.statement.statement import Statement, read_statement
from evolvent.support import checks
from evolvent.support.arrays import Floats, Mask
from evolvent.support.formatting import with_unit

STALE_NOTE = "Stale: the model has changed since. "

Names = str | Sequence[str] | None
Limits = str | Iterable[str] | None


class Status(IntEnum):
    FEASIBLE = 0
    INFEASIBLE = 1
    FAILED = 2
    OUTSIDE = 3  # of today's bounds or constraints, or below full fidelity
    STALE = 4
    LACKING = 5  # an output that the statement needs


@dataclass(frozen=True)
class Merit:
    """What a search for one design improves: `sign * values` is least among the `eligible`."""

    name: str
    values: Floats
    sign: float
    eligible: Mask


class Scene:
    """The arrays have one row a trial. `outputs` has all the statement's columns, which
    are NaN for a failed trial.

    For a noisy model, `outputs` and `status` are those of the trial's design, in the mean.

    `verdicts` are the outputs by which designs are ordered, which differ only with noise.

    With no goal given the last statement's goals hold, and its limits unless those are given.
    A whole statement may be `stated` in place of all three.
    """

    def __init__(
        self,
        study: BaseStudy,
        minimize: Names = None,
        maximize: Names = None,
        subject_to: Limits = None,
        *,
        stated: Statement | None = None,
    ) -> None:
        self.study = require_trials(study)
        self.model: Model = study.model
        stated = stated or statement_of(study, minimize, maximize, subject_to)
        self.statement = _without_varied_limit(stated)
        # Each with the factor that makes it one to minimize. Sweeps alone leave no goal.
        self.goals = dict(zip(self.statement.goals, self.statement.signs, strict=True))
        if not self.goals:  # the core lays out no columns without one
            self.statement = replace(stated, goals=stated.vocabulary.plain_goals[:1])
        self.space = self.model._space(self.statement.constraints)
        archive = archive_of(study)
        store = archive.for_answers(self.statement)
        self.stale = store is not archive.store  # then an older model stands as the present one
        self.store = store
        self._stored = self.model, judged(self.model, store, self.statement), self.statement
        self._scale = archive.last_scale(self.statement)
        self.limits = self.statement.limits

        self.x = study.trials.x
        self.outputs = self.statement.rows(self.x, self.statement.with_readouts(store).outputs())
        failed = self.statement.mirrored(store).failed()
        self.outputs[failed] = np.nan
        self.readings = self.verdicts = self.outputs
        if store.noisy:
            self._pool_readings()
        self.status = np.where(self._meets(self.limits), Status.FEASIBLE, Status.INFEASIBLE)
        self.status[have_failed(self.outputs[:, self.statement.needs])] = Status.LACKING
        self.status[store.stale()] = Status.STALE
        self.status[~self.model._space().contains(self.x)] = Status.OUTSIDE
        self.status[failed] = Status.FAILED
        self.feasible: Mask = self.status == Status.FEASIBLE

    def _pool_readings(self) -> None:
        model, verdicts, statement = self._stored
        store = statement.mirrored(self.store)
        rows = np.flatnonzero(counted_readings(model, store, statement) & ~store.failed())
        _, firsts, designs = np.unique(self.x[rows], axis=0, return_index=True, return_inverse=True)
        firsts, designs = rows[firsts], designs.ravel()
        means = statement.rows(self.x[firsts], measured(model, store, statement, firsts)[0])
        # A design that the surrogates have left out goes by its mean.
        expected = np.where(verdicts.stale()[firsts, None], means, verdicts.outputs()[firsts])
        self.outputs, self.verdicts = self.readings.copy(), self.readings.copy()
        self.outputs[rows], self.verdicts[rows] = means[designs], expected[designs]

    def excludes(self, x: Floats) -> Mask:
        """Which designs within the bounds break a constraint on the parameters."""
        x = self.space.round(as_searched(self.model, x))
        return space_of(self.model.parameters).contains(x) & ~self.space.contains(x)

    def output(self, name: str) -> Floats:
        """An output, a derived name or any formula."""
        vocabulary, names = self.statement.vocabulary, self.statement.names
        if not vocabulary.readouts_in([vocabulary.meaning(name)]):
            return vocabulary.values(name, self.x, self.outputs)
        if name in names:
            return self.outputs[:, names.index(name)]
        return np.where(self.status == Status.FAILED, np.nan, column(vocabulary, name, self.store))

    def parameter(self, name: str) -> Floats:
        return self.x[:, list(self.model.parameters).index(name)]

    def label(self, name: str) -> str:
        return with_unit(name, self.model.units.get(name, ""))

    def drawn_parameters(self, name: str | None) -> list[str]:
        """The one of this name, or else all that are free."""
        if name is not None and name not in self.model.parameters:
            raise checks.unknown("parameter", name, self.model.parameters)
        return list(free_of(self.model.parameters)) if name is None else [name]

    def output_or_first(self, name: str | None) -> str:
        """The output of this name, or else the first goal, or else the first output."""
        unstated = name is None and not self.goals
        return self.model._vocabulary.plain_goals[0] if unstated else self.output_or_goal(name)

    def output_or_goal(self, name: str | None = None) -> str:
        """The output of this name, or else the first goal."""
        outputs = self.model._vocabulary.plain_goals
        if name is not None:
            self.model._vocabulary.meaning(name)
        if name is None and not self.goals:
            raise ValueError(
                "the study has no statement yet, so name a goal with minimize or maximize; "
                f"the outputs are: {', '.join(outputs)}"
            )
        return name or next(iter(self.goals))

    @property
    def seeks_front(self) -> bool:
        return bool(self.goals) and self.statement.kind == "front"

    @cached_property
    def best(self) -> int | None:
        """The row of the best trial, or of the nearest to the limits if none is feasible."""
        if not self.goals or (self.seeks_front and self.feasible.any()):
            return None
        archive = archive_of(self.study)
        if reliability := archive.last_reliability(self.statement):
            return archive.place_of(reliability["trial"])
        return best_stored(*self._stored, self._scale)

    @cached_property
    def efficient(self) -> Places:
        """The rows of the front under several goals, from the best in the first goal on."""
        return stored_front(*self._stored) if len(self.goals) > 1 else np.empty(0, np.intp)

    @cached_property
    def candidates(self) -> Mask:
        """The trials that could be an answer under other bounds of the same limits."""
        model, store, statement = self._stored
        return _core.usable(model._space(), statement.core(), store) & ~store.failed()

    @property
    def density(self) -> int | None:
        """The bits a parameter of the Peano curve, if the last search was given a count."""
        request = archive_of(self.study).last_request()
        return request["method"].get("density") if request else None

    def merit(self) -> Merit:
        """Of each trial by its own reading, but of the best by its mean."""
        outputs = self.readings
        if self.model.noisy and self.best is not None:
            outputs = outputs.copy()
            outputs[self.best] = self.outputs[self.best]
        goal, eligible = self.output_or_goal(), self.feasible
        statement = self.statement
        if statement.kind == "compromise":
            name = f"compromise of {', '.join(self.goals)}"
            return Merit(name, self.compromise(outputs), 1.0, eligible)
        if statement.kind == "priorities":
            goal, eligible = statement.goal, eligible & self._meets(by_priority(*self._stored)[1])
        return Merit(goal, outputs[:, self.statement.names.index(goal)], self.goals[goal], eligible)

    def compromise(self, outputs: Floats) -> Floats:
        """The one number that weights or a reference make of each row's goals."""
        _, store, statement = self._stored
        scale = self._scale or _core.Scale(self.space, statement.core(), store)
        unlimited = replace(statement, limits=())
        values = scalarized(unlimited, scale).score(unlimited.rows(self.x, outputs))[1]
        values[have_failed(outputs[:, statement.columns])] = np.nan
        return values

    def _meets(self, limits: Iterable[Limit]) -> Mask:
        met = np.ones(len(self.x), dtype=bool)
        for limit in limits:
            values = self.verdicts[:, self.statement.names.index(limit.output)]
            met &= (limit.low <= values) & (values <= limit.high)
        return met


def require_trials(study: BaseStudy) -> BaseStudy:
    if not isinstance(study, BaseStudy):
        raise ValueError(
            f"a picture needs a Study, not {type(study).__name__}; open a file with Study(path=...)"
        )
    if not len(study.trials):
        raise ValueError("the study has no trials to draw; solve or sweep it first")
    return study


def seeks_front(study: BaseStudy, minimize: Names = None, maximize: Names = None) -> bool:
    """Whether these goals, or else the last statement, ask for many designs and not for one."""
    statement = _without_varied_limit(statement_of(study, minimize, maximize))
    return bool(statement.goals) and statement.kind == "front"


def statement_of(
    study: BaseStudy, minimize: Names = None, maximize: Names = None, subject_to: Limits = None
) -> Statement:
    """It has no goal if none is given and the study has none."""
    names, request = study.model._vocabulary, archive_of(study).last_request()
    stated: dict[str, Any] = {"minimize": minimize, "maximize": maximize}
    if minimize is None and maximize is None:
        if request is None and len(names.outputs) != 1:
            return replace(read_statement(names, names.plain_goals[0], None, subject_to), goals=())
        stated = dict(request["statement"]) if request else {}
    if subject_to is not None:
        stated["subject_to"] = subject_to
    return read_statement(names, **stated)


def last_sought(
    study: BaseStudy, minimize: Names = None, maximize: Names = None, subject_to: Limits = None
) -> Statement:
    """As `statement_of`, but after a calibration the goal is its misfit. That has no surrogate."""
    last = last_calibration(archive_of(study))
    if minimize is not None or maximize is not None or not (last and last.is_latest):
        return statement_of(study, minimize, maximize, subject_to)
    misfit = Misfit(last.measurement, Criterion(last.criterion, last.threshold))
    return misfit.statement(study.model, last.subject_to if subject_to is None else subject_to)


def _without_varied_limit(statement: Statement) -> Statement:
    """A varied limit traces the front of the goal and its output, up to the loosest value."""
    if (varied := statement.varied) is None:
        return statement
    loosest = max(varied.values) if varied.sign > 0 else min(varied.values)
    limits = (*statement.limits, one_sided(varied.output, varied.sign, loosest))
    statement = replace(statement, limits=limits, varied=None)
    if varied.output in statement.goals:
        return statement
    raised = statement.maximized | ({varied.output} if varied.sign < 0 else set())
    return replace(statement, goals=(*statement.goals, varied.output), maximized=raised)
