"""Puts a problem file and its study before the trade-off method."""

from pathlib import Path
from typing import Any

import numpy as np

from evolvent.cli.opening import Session
from evolvent.cli.problem.source import load_reporting
from evolvent.decide.conversation import Memory
from evolvent.decide.goals import goals_of
from evolvent.decide.polytope import START_TOLERANCE, read_polytope
from evolvent.decide.tradeoff.method import DIFFERENCE_STEP, TradeoffProblem
from evolvent.decide.tradeoff.trials import GoalSource, Gradient, Interrupted, remembered
from evolvent.execution import sweeping
from evolvent.formula.linear import Row, parse_linear
from evolvent.model.digest import code_digest
from evolvent.model.parameters import Real, space_of
from evolvent.program.command import Command
from evolvent.search.study import archive_of
from evolvent.statement.start import read_start
from evolvent.statement.stop import Stop
from evolvent.support.arrays import Floats

# An outside program prints six digits or so, of which a finer step would change none.
PRINTED_STEP = 1e-3


def stated_problem(session: Session, path: Path, difference_step: float | None) -> TradeoffProblem:
    problem, statement = session.problem, session.statement
    model = problem.model
    if len(statement.goals) < 2:
        raise ValueError("a trade-off needs two goals or more, as in --minimize cost,deflection")
    if statement.limits:
        limited = ",".join(dict.fromkeys(limit.output for limit in statement.limits))
        raise ValueError(
            f"tradeoff cannot keep limits on outputs, such as {statement.limits[0].text!r}; use "
            f"`evolvent choose`, state them under `linear`, or drop them with --free {limited}"
        )
    bounds = []
    for name, parameter in model.parameters.items():
        if not isinstance(parameter, Real):
            raise ValueError(
                f"tradeoff needs continuous parameters, and {name!r} is not; "
                "fix it at one number, or use `evolvent choose`"
            )
        bounds.append((parameter.low, parameter.high))

    x0 = read_start(model, problem.x0)
    rows = _rows(model.constraints, list(model.parameters))
    for row in rows if x0 else ():
        excess = row.coefficients @ np.array(x0) - row.side
        allowed = START_TOLERANCE * (abs(row.coefficients) @ np.abs(np.array(x0)))
        if (abs(excess) if row.equality else excess) > allowed:
            raise ValueError(f"[start] breaks {row.text!r}; mend it, or leave it out")
    below, equal = ([row for row in rows if row.equality == kind] for kind in (0, 1))
    polytope = read_polytope(
        len(bounds),
        [row.coefficients for row in below],
        [row.side for row in below],
        [row.coefficients for row in equal],
        [row.side for row in equal],
        bounds,
    )
    if difference_step is None:
        difference_step = PRINTED_STEP if isinstance(model, Command) else DIFFERENCE_STEP
    return TradeoffProblem(
        polytope,
        x0,
        list(model.parameters),
        [repr(row.text) for row in below],
        goals_of(statement, problem.units),
        _StudyTrials(session, path.parent),
        difference_step,
        problem.units,
    )


def _rows(texts: tuple[str, ...], names: list[str]) -> list[Row]:
    try:
        return [row for text in texts for row in parse_linear(text, names)]
    except ValueError as error:
        raise ValueError(
            f"tradeoff keeps only linear constraints, so use `evolvent choose`: {error}"
        ) from None


class _StudyTrials(GoalSource):
    """The trials go into the study, where every other command finds them too."""

    def __init__(self, session: Session, folder: Path) -> None:
        self._archive, self._execution = archive_of(session.study), session.execution
        self._model, self._statement = session.problem.model, session.statement
        self._columns = self._statement.columns
        reference = session.problem.gradient
        if reference is not None and self._statement.names != self._model.outputs:
            raise ValueError(
                "the model's gradient serves only goals that are outputs; for a formula, "
                "leave `gradient` out of [model]"
            )
        self._gradient = (
            None if reference is None else load_reporting(reference, folder, "the gradient")
        )

    def values(self, designs: Floats, memory: Memory) -> Floats:
        archive, designs = self._archive, space_of(self._model.parameters).round(designs)
        if (untried := archive.store.find(designs) < 0).any():
            with archive.writing(brief=False):
                done = sweeping.try_all(
                    archive, designs[untried], "tradeoff", Stop(), self._execution
                )
            self.made += done.nfev
            if done.stop_reason == "interrupted":
                raise Interrupted
        places = archive.store.find(designs).tolist()
        failed = archive.store.failed()[places]
        self.failure = archive.reason(places[-1]) if failed[-1] else self.failure
        store = self._statement.with_readouts(archive.store)
        outputs = np.vstack([store.outputs(place, place + 1) for place in places])
        rows = self._statement.rows(designs, outputs)
        return np.where(failed[:, None], np.nan, rows[:, self._columns])

    def gradient(self, goals: int, memory: Memory) -> Gradient | None:
        if self._gradient is None:
            return None
        function = self._gradient

        def call(x: Floats) -> Any:
            return function(**self._model._by_name(x)) if self._model._named else function(x)

        of_outputs = remembered(call, code_digest(function), len(self._model.outputs), memory)
        return lambda x: of_outputs(x)[self._columns]
