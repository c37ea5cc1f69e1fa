"""A study's trials as a statement judges them. No other view reads a statement."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from evolvent import _core
from evolvent.model.levels import as_searched
from evolvent.model.model import Model
from evolvent.model.outputs import have_failed
from evolvent.model.parameters import space_of
from evolvent.search.study import BaseStudy, archive_of
from evolvent.statement.limits import Limit, one_sided
from evolvent.statement.means import counted_readings, judged, measured
from evolvent.statement.ordering import Places, best_stored, by_priority, stored_front
from evolvent.statement.scalarization import scalarized
from evolvent.statement.statement import Statement, read_statement
from evolvent.support.arrays import Floats, Mask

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

    With no goal given the last statement's goals hold, and its limits unless those are given.
    """

    def __init__(
        self, study: BaseStudy, minimize: Names, maximize: Names, subject_to: Limits
    ) -> None:
        if not isinstance(study, BaseStudy):
            raise ValueError(
                f"a picture needs a Study, not {type(study).__name__}; "
                "open a file with Study(path=...)"
            )
        if not len(study.trials):
            raise ValueError("the study has no trials to draw; solve or sweep it first")
        self.study = study
        self.model: Model = study.model
        self._statement = _statement(study, minimize, maximize, subject_to)
        self.space = self.model._space(self._statement.constraints)
        archive = archive_of(study)
        store = archive.for_answers(self._statement)
        self.stale = store is not archive.store  # then an older model stands as the present one
        self._store = store
        self._stored = self.model, judged(self.model, store, self._statement), self._statement
        self._scale = archive.last_scale(self._statement)
        self.limits = self._statement.limits
        # Each with the factor that makes it one to minimize. Sweeps alone leave no goal.
        self.goals = dict(zip(self._statement.goals, self._statement.signs, strict=True))

        self.x = study.trials.x
        self.outputs = self._statement.rows(self.x, study.trials.outputs)
        failed = self._statement.mirrored(store).failed()
        self.outputs[failed] = np.nan
        self.readings = self._judged = self.outputs
        if store.noisy:
            self._pool_readings()
        self.status = np.where(self._meets(self.limits), Status.FEASIBLE, Status.INFEASIBLE)
        self.status[have_failed(self.outputs[:, self._statement.needs])] = Status.LACKING
        self.status[store.stale()] = Status.STALE
        self.status[~self.model._space().contains(self.x)] = Status.OUTSIDE
        self.status[failed] = Status.FAILED
        self.feasible: Mask = self.status == Status.FEASIBLE

    def _pool_readings(self) -> None:
        model, verdicts, statement = self._stored
        store = statement.mirrored(self._store)
        rows = np.flatnonzero(counted_readings(model, store, statement) & ~store.failed())
        _, firsts, designs = np.unique(self.x[rows], axis=0, return_index=True, return_inverse=True)
        firsts, designs = rows[firsts], designs.ravel()
        means = statement.rows(self.x[firsts], measured(model, store, statement, firsts)[0])
        # A design that the surrogates have left out goes by its mean.
        expected = np.where(verdicts.stale()[firsts, None], means, verdicts.outputs()[firsts])
        self.outputs, self._judged = self.readings.copy(), self.readings.copy()
        self.outputs[rows], self._judged[rows] = means[designs], expected[designs]

    def excludes(self, x: Floats) -> Mask:
        """Which designs within the bounds break a constraint on the parameters."""
        x = self.space.round(as_searched(self.model, x))
        return space_of(self.model.parameters).contains(x) & ~self.space.contains(x)

    def output(self, name: str) -> Floats:
        """An output, a derived name or any formula."""
        return self.model._vocabulary.values(name, self.x, self.outputs)

    def parameter(self, name: str) -> Floats:
        return self.x[:, list(self.model.parameters).index(name)]

    def output_or_goal(self, name: str | None = None) -> str:
        """The output of this name, or else the first goal."""
        outputs = self.model.outputs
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
        return bool(self.goals) and self._statement.kind == "front"

    @cached_property
    def best(self) -> int | None:
        """The row of the best trial, or of the nearest to the limits if none is feasible."""
        if not self.goals or (self.seeks_front and self.feasible.any()):
            return None
        return best_stored(*self._stored, self._scale)

    @cached_property
    def efficient(self) -> Places:
        """The rows of the front under several goals, from the best in the first goal on."""
        return stored_front(*self._stored) if len(self.goals) > 1 else np.empty(0, np.intp)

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
        _, store, statement = self._stored
        if statement.kind == "compromise":
            scale = self._scale or _core.Scale(self.space, statement.core(), store)
            unlimited = replace(statement, limits=())
            values = scalarized(unlimited, scale).score(unlimited.rows(self.x, outputs))[1]
            values[have_failed(outputs[:, statement.columns])] = np.nan
            return Merit(f"compromise of {', '.join(self.goals)}", values, 1.0, eligible)
        if statement.kind == "priorities":
            goal, eligible = statement.goal, eligible & self._meets(by_priority(*self._stored)[1])
        return Merit(
            goal, outputs[:, self._statement.names.index(goal)], self.goals[goal], eligible
        )

    def _meets(self, limits: Iterable[Limit]) -> Mask:
        met = np.ones(len(self.x), dtype=bool)
        for limit in limits:
            values = self._judged[:, self._statement.names.index(limit.output)]
            met &= (limit.low <= values) & (values <= limit.high)
        return met


def seeks_front(study: BaseStudy, minimize: Names = None, maximize: Names = None) -> bool:
    """Whether these goals, or else the last statement, ask for many designs and not for one."""
    statement = _statement(study, minimize, maximize, None)
    return bool(statement.goals) and statement.kind == "front"


def _statement(study: BaseStudy, minimize: Names, maximize: Names, subject_to: Limits) -> Statement:
    names, request = study.model._vocabulary, archive_of(study).last_request()
    stated: dict[str, Any] = {"minimize": minimize, "maximize": maximize}
    if minimize is None and maximize is None:
        if request is None and len(names.outputs) > 1:
            return replace(read_statement(names, names.outputs[0], None, subject_to), goals=())
        stated = dict(request["statement"]) if request else {}
    if subject_to is not None:
        stated["subject_to"] = subject_to
    return _without_varied_limit(read_statement(names, **stated))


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
