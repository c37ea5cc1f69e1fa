"""A multiobjective LP as the user states it, in arrays or in a file, checked."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evolvent.archive.paths import as_path
from evolvent.decide.goals import Goal, read_goals
from evolvent.decide.journal import digest
from evolvent.decide.polytope import Polytope, Sparse, read_matrix, read_polytope
from evolvent.formats.linear.files import read_linear_problem
from evolvent.formats.linear.program import LinearProblem
from evolvent.support import checks
from evolvent.support.arrays import Floats
from evolvent.support.checks import as_list

MOST_GOALS = 20


@dataclass(frozen=True, eq=False)
class MolpProblem:
    """The goals' values are objectives @ x + constants."""

    goals: tuple[Goal, ...]
    objectives: Floats
    constants: Floats
    polytope: Polytope
    variables: tuple[str, ...]
    x0: Floats | None

    def facts(self) -> dict[str, Any]:
        """What saved answers depend on. A goal's name and unit may change."""
        region = self.polytope
        return {
            "directions": [goal.maximize for goal in self.goals],
            "objectives": digest(self.objectives, self.constants),
            "constraints": digest(region.A_ub, region.b_ub, region.A_eq, region.b_eq),
            "bounds": digest(region.lower, region.upper),
            "start": None if self.x0 is None else digest(self.x0),
        }


def read_problem(
    C: Any, constraints: Sequence[Any] = (), goals: Any = None, x0: ArrayLike | None = None
) -> MolpProblem:
    """From the arguments of `asimolp`. The constraints come in `linprog`'s order."""
    if isinstance(C, str | os.PathLike):
        C = read_linear_problem(as_path("C", C))
    if isinstance(C, LinearProblem):
        if any(each is not None for each in constraints):
            raise ValueError("the file holds the constraints; leave out A_ub, A_eq and bounds")
        rows, goals = _goals_of_file(C, goals)
        objectives, constants = _dense(C.C[np.array(rows, int)]), C.constants[rows]
        variables, constraints = C.variables, C.for_linprog()
    else:
        objectives = _dense(read_matrix("C", C))
        constants = np.zeros(len(objectives))
        variables = tuple(f"x{j + 1}" for j in range(objectives.shape[1]))
    goals = read_goals(goals, len(objectives))
    polytope = read_polytope(len(variables), *constraints)
    start = None if x0 is None else polytope.check_start(x0)
    return MolpProblem(goals, objectives, constants, polytope, variables, start)


def _goals_of_file(file: LinearProblem, given: Any) -> tuple[list[int], list[Goal]]:
    """Goals choose among the file's objectives by name, or give all of them new names."""
    goals = list(file.objectives) if given is None else as_list(given)
    names = [goal.name for goal in read_goals(goals)]
    strange = [name for name in names if name not in file.objectives]
    if strange and not len(strange) == len(names) == len(file.objectives):
        raise checks.unknown("objective", strange[0], file.objectives)
    rows = list(range(len(names)) if strange else map(file.objectives.index, names))
    return rows, [
        goal if isinstance(goal, Goal) else Goal(goal, maximize=file.maximize[row])
        for row, goal in zip(rows, goals, strict=True)
    ]


def _dense(objectives: Sparse) -> Floats:
    if 0 in objectives.shape:
        raise ValueError("C is empty; give a row for each objective, a column for each variable")
    if objectives.shape[0] > MOST_GOALS:
        raise ValueError(
            f"there are {objectives.shape[0]:,} objectives, and at most {MOST_GOALS} can be "
            "judged; keep fewer"
        )
    return objectives.toarray()
