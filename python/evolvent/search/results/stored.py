"""What a search would say of the stored trials, with no new trial, no lock and no write."""

from contextlib import suppress

from evolvent.archive.archive import Archive
from evolvent.archive.records import Snapshot
from evolvent.archive.storage.connection import opened, plain_errors
from evolvent.archive.storage.file import StudyFile
from evolvent.execution.search import Search, search_name
from evolvent.search.methods import as_method, from_settings
from evolvent.search.results.report import Account, report
from evolvent.search.results.result import Result
from evolvent.statement.statement import Statement
from evolvent.statement.stop import Stop

_NO_CALL = Account(Stop(0), "max_trials", 0, 0, 0.0, 0.0, "", 0, 0, 0.0, 0)


def stored_result(archive: Archive, statement: Statement) -> Result:
    """Of a statement that asks for one design.

    Only a method knows where its descents have ended, so the other optima need its snapshot.
    """
    model, store = archive.model, archive.for_answers(statement)
    run = next(archive.stated_runs(), None)
    if run and run.request["statement"] == statement.arguments() and store is archive.store:
        with suppress(ValueError):  # the method may not suit today's region
            method = from_settings(run.request["method"])._resolved(model, run.stop)
            if kept := _snapshot(archive, search_name(model, statement, method)):
                search = Search(model, store, statement, method, kept.state, kept.origin)
                return report(search, _NO_CALL)
    try:
        method = as_method("auto")._resolved(model, Stop(0))
    except ValueError:  # an open bound, or too many parameters
        method = as_method("hooke-jeeves")._resolved(model, Stop(0))
    return report(Search(model, store, statement, method), _NO_CALL)


def _snapshot(archive: Archive, name: str) -> Snapshot | None:
    search = archive.search
    if isinstance(search, Search) and search.continues(name, None):
        return Snapshot(name, search.origin, search.run.snapshot())
    if archive.path is None:
        return None
    with opened(archive.path) as connection, plain_errors(archive.path):
        return StudyFile(connection).read_snapshot(name)
