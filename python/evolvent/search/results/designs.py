"""The results that list many designs: a front, and the sweep of a limit."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.archive.paths import AnyPath, export_path
from evolvent.formats.export import save_table
from evolvent.support.arrays import Floats
from evolvent.support.formatting import (
    aligned,
    cost_in_words,
    duration,
    labelled_rows,
    trials_in_words,
    with_unit,
)


@dataclass(frozen=True, eq=False, repr=False)
class Designs:
    """What a front and the sweep of a limit have in common."""

    x: Floats
    parameters: dict[str, Any]
    outputs: dict[str, Floats]
    numbers: NDArray[np.int64]
    limits: list[str]
    method: str
    success: bool
    message: str
    stop_reason: str
    nfev: int
    reused: int
    failed: int
    model_time: float
    solver_time: float
    stale: bool
    guides: int
    stderr: dict[str, Floats] = field(default_factory=dict, kw_only=True)
    units: dict[str, str] = field(default_factory=dict, kw_only=True)
    cost: float = field(default=0.0, kw_only=True)
    coarse: int = field(default=0, kw_only=True)

    def __len__(self) -> int:
        return len(self.x)

    def table(self) -> dict[str, Any]:
        """The columns of an export by name, as `pandas.DataFrame` takes them."""
        taken = {*self.parameters, *self.outputs}
        own = {_free(name, taken): column for name, column in self._leading_columns().items()}
        outputs = {_free(name, set(self.parameters)): each for name, each in self.outputs.items()}
        stale = {_free("stale", taken): ["yes" if self.stale else "no"] * len(self)}
        errors = {_free(f"{name}_stderr", taken): each for name, each in self.stderr.items()}
        return {**own, **self.parameters, **outputs, **stale, **errors}

    def export(self, path: AnyPath) -> None:
        """Writes the table as CSV, or as TSV if the name ends in .tsv."""
        save_table(export_path(path, (".json",)), self.table())

    def _leading_columns(self) -> dict[str, Any]:
        return {"trial": self.numbers}

    def _goal_columns(self, goals: Iterable[str]) -> dict[str, Any]:
        """Each goal, and beside it its standard error if there is noise."""
        columns: dict[str, Any] = {}
        for goal in goals:
            columns[goal] = self.outputs[goal]
            if self.stderr:
                columns[_free(f"{goal}_stderr", {*self.parameters, *self.outputs})] = [
                    float(f"{error:.2g}") for error in self.stderr[goal]
                ]
        return columns

    def _summary(self, columns: Mapping[str, Any], rows: Mapping[str, list[str]]) -> str:
        footer = {
            **rows,
            "trials": [
                trials_in_words(self.nfev, self.reused, self.failed, self.guides, self.method)
            ],
            "cost": cost_in_words(self.cost, self.coarse, self.nfev),
            "time": [f"model {duration(self.model_time)}, solver {duration(self.solver_time)}"],
        }
        headed = {with_unit(name, self.units.get(name, "")): each for name, each in columns.items()}
        return "\n".join([self.message, *aligned(headed), *labelled_rows(footer)])


@dataclass(frozen=True, eq=False, repr=False)
class Front(Designs):
    """The efficient designs among all feasible trials, from the best in the first goal on.

    Attributes
    ----------
    goals, maximized
        The names of the goals, those to minimize first, and of those to maximize.
    values
        A row for each design and a column for each goal, in your units and signs.
    hypervolume, reference_point, hypervolume_exact
        The volume that the designs dominate up to that point, in the product of the goals' units.
        For a large front of many goals it is an estimate.
    x, parameters, outputs, numbers
        A row for each design; the same, and its outputs, as columns by name; its trial's number.
    success
        Whether any design is feasible.
    limits, method, message, stop_reason, nfev, reused, failed, model_time, solver_time
        As in a `Result`.
    stale, guides, cost, coarse, units
        The same.
    stderr
        For a noisy model, whose outputs are means, their standard errors. Else it is empty.
    """

    goals: tuple[str, ...]
    maximized: tuple[str, ...]
    values: Floats
    hypervolume: float
    reference_point: Floats
    hypervolume_exact: bool

    def __repr__(self) -> str:
        shown = self._goal_columns(self.goals)
        point = ", ".join(f"{value:.5g}" for value in self.reference_point)
        about = "" if self.hypervolume_exact else "about "
        volume = [f"{about}{self.hypervolume:.5g} up to ({point})"] * (len(self) > 0)
        return self._summary(shown | self.parameters, {"hypervolume": volume})


@dataclass(frozen=True, eq=False, repr=False)
class LimitSweep(Designs):
    """The best design for each value of one limit, in the order of the values.

    Attributes
    ----------
    limit, limit_values
        The limit without its number, as "stress <=", and the numbers.
    goal, fun
        The goal's name, and its best value under each.
    feasible
        Whether any trial meets all limits there. If not, the row is NaN and its number is 0.
    price
        The change of the goal for each unit that the limit's value rises, since the next lower one.
    x, parameters, outputs, numbers
        A row for each design; the same, and its outputs, as columns by name; its trial's number.
    success
        Whether any design is feasible.
    limits, method, message, stop_reason, nfev, reused, failed, model_time, solver_time
        As in a `Result`.
    stale, guides, cost, coarse, units
        The same.
    stderr
        For a noisy model, whose outputs are means, their standard errors. Else it is empty.
    """

    limit: str
    limit_values: Floats
    goal: str
    fun: Floats
    feasible: NDArray[np.bool_]
    price: Floats

    def __repr__(self) -> str:
        shown = {self.limit: self.limit_values, **self._goal_columns([self.goal])}
        price = {_free("price", {*shown, *self.parameters}): self.price}
        return self._summary(shown | price | self.parameters, {})

    def _leading_columns(self) -> dict[str, Any]:
        return {"limit": self.limit_values, "price": self.price, "trial": self.numbers}


def _free(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    return name
