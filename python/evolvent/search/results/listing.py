"""Makes a front, or the sweep of a limit, from the stored trials at the end of a call."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.archive.archive import Archive
from evolvent.execution.search import Search
from evolvent.search.results.designs import Front, LimitSweep
from evolvent.search.results.report import Account, message, no_design
from evolvent.statement.dominance import beyond, hypervolume
from evolvent.statement.means import measured
from evolvent.statement.ordering import Places, best_for_each_limit, stored_front
from evolvent.support.formatting import counted


def front_of(
    archive: Archive, search: Search, account: Account, reference: tuple[float, ...] | None = None
) -> Front:
    statement = search.statement
    places = stored_front(archive.model, search.judged, statement)
    finding = f"{counted(len(places), 'efficient design')} found."
    fields = _designs(archive, search, account, places, finding)
    values = np.column_stack([fields["outputs"][goal] for goal in statement.goals])
    signs = np.array(statement.signs)
    corner = beyond(values * signs) if reference is None else signs * reference
    volume, exact = hypervolume(values * signs, corner)
    return Front(
        **fields,
        goals=statement.goals,
        maximized=tuple(goal for goal in statement.goals if goal in statement.maximized),
        values=values,
        hypervolume=volume,
        reference_point=signs * corner,
        hypervolume_exact=exact,
    )


def limit_sweep_of(archive: Archive, search: Search, account: Account) -> LimitSweep:
    statement, varied = search.statement, search.statement.varied
    assert varied is not None
    places = best_for_each_limit(archive.model, search.judged, statement)
    values, met = np.array(varied.values), int((places >= 0).sum())
    extreme = "Highest" if statement.maximize else "Lowest"
    share = f"{met} of " * (met < len(values)) + counted(len(values), "value")
    finding = f"{extreme} {statement.goal} found for {share} of the limit on {varied.output}."
    fields = _designs(archive, search, account, places, finding)
    fun, rising = fields["outputs"][statement.goal], np.argsort(values)
    price = np.full(len(values), np.nan)
    price[rising[1:]] = np.diff(fun[rising]) / np.diff(values[rising])
    return LimitSweep(
        **fields,
        limit=varied.text,
        limit_values=values,
        goal=statement.goal,
        fun=fun,
        feasible=places >= 0,
        price=price,
    )


def _designs(
    archive: Archive, search: Search, account: Account, places: Places, finding: str
) -> dict[str, Any]:
    """The fields of `Designs`. A place of -1 makes an empty row."""
    store, found = search.store, places >= 0

    def rows(stored: NDArray[Any], blank: Any) -> NDArray[Any]:
        chosen = np.full((len(places), *stored.shape[1:]), blank, stored.dtype)
        chosen[found] = stored
        return chosen

    x = store.x()[places[found]]
    parameters = archive.parameter_columns(x)
    if not found.all():
        parameters = {
            name: rows(np.array(column, dtype=object), None) for name, column in parameters.items()
        }
    means = measured(archive.model, store, search.statement, places[found])
    outputs, errors = (rows(each, np.nan) for each in means)
    if not found.any() and not search.feasible:
        finding = no_design(search, account)
    return {
        "x": rows(x, np.nan),
        "parameters": parameters,
        "outputs": dict(zip(search.statement.names, outputs.T, strict=True)),
        "stderr": dict(zip(search.statement.names, errors.T, strict=True)) if store.noisy else {},
        "units": dict(archive.model.units),
        "numbers": rows(store.numbers()[places[found]], 0),
        "limits": [limit.text for limit in search.statement.limits],
        "method": search.method.name,
        "success": bool(found.any()) and account.stop_reason != "diverged",
        "message": message(finding, search, account),
        "guides": account.guides,
        "stale": account.stale,
        "stop_reason": account.stop_reason,
        "nfev": account.made,
        "cost": account.cost,
        "coarse": account.coarse,
        "reused": account.reused,
        "failed": account.failed,
        "model_time": account.model_time,
        "solver_time": account.solver_time,
    }
