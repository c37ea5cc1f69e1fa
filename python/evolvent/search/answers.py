"""The three answers that a search can give: one design, a front, and the sweep of a limit."""

from collections.abc import Callable
from typing import Any

from evolvent.archive.archive import Archive
from evolvent.execution.call import Execution
from evolvent.search.request import Request
from evolvent.search.results.designs import Front, LimitSweep
from evolvent.search.results.listing import front_of, limit_sweep_of
from evolvent.search.results.reliable import reliable_report
from evolvent.search.results.report import report
from evolvent.search.results.result import Result
from evolvent.search.solving import NOTHING_PREPAID, Prepaid, run_search
from evolvent.statement.goals import per_goal


def find_design(
    archive: Archive,
    request: Request,
    execution: Execution,
    callback: Callable[..., Any] | None = None,
    prepaid: Prepaid = NOTHING_PREPAID,
) -> Result:
    if request.statement.kind == "front":
        raise ValueError(
            "say how to trade the goals, with weights, reference or concessions, "
            "or ask pareto for the whole front"
        )
    with archive.writing(brief=False):
        search, account = run_search(archive, request, execution, callback, prepaid)
        return (reliable_report if request.tolerances else report)(search, account)


def find_front(
    archive: Archive,
    request: Request,
    execution: Execution,
    callback: Callable[..., Any] | None = None,
    corner: Any = None,
) -> Front:
    if request.statement.kind != "front":
        raise ValueError("a front needs 2 to 8 goals and no weights; for one design, use solve")
    if corner is not None:
        corner = per_goal("reference_point", request.statement.goals, corner)
    with archive.writing(brief=False):
        return front_of(archive, *run_search(archive, request, execution, callback), corner)


def sweep_limit(archive: Archive, request: Request, execution: Execution) -> LimitSweep:
    with archive.writing(brief=False):
        return limit_sweep_of(archive, *run_search(archive, request, execution))
