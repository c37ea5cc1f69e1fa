"""What `solve`, `pareto` and `vary` have in common."""

import os
import warnings
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from evolvent.archive.exchange.document import as_json
from evolvent.archive.paths import export_path
from evolvent.cli import options
from evolvent.cli.opening import Session, name_of
from evolvent.model.evaluator import storable
from evolvent.search.request import Request
from evolvent.search.results.designs import Designs
from evolvent.search.results.result import Result
from evolvent.search.study import archive_of
from evolvent.statement.statement import Statement
from evolvent.statement.stop import Stop
from evolvent.study.study import Study
from evolvent.support import checks
from evolvent.support.formatting import labelled_rows, wrapped
from evolvent.views.saving import check_picture_path, save_picture

if TYPE_CHECKING:
    from evolvent.fitting.fit import Fit

NO_SCATTER = "the reliability is for one goal under fixed limits, and these designs ignore it"


def request_for(
    session: Session,
    statement: Statement,
    max_trials: int | None,
    more: int | None,
    max_cost: float | None = None,
) -> Request:
    """On the command line a budget counts over all runs, so the same command never pays twice."""
    request, stop = session.problem.request, session.problem.stop
    before = request.statement
    if (statement.goals, statement.maximized, statement.kind) != (
        before.goals,
        before.maximized,
        "single",
    ):
        stop = replace(stop, target=None)  # it was meant for the file's goal
    for option, given in (("--max-trials", max_trials), ("--max-cost", max_cost)):
        if more is not None and given is not None:
            raise ValueError(f"--more and {option} are two budgets; leave one out")
    if more is not None:
        stop = Stop(checks.whole("--more", more))
    elif (max_trials, max_cost) != (None, None):
        stop = replace(stop, max_trials=max_trials, max_cost=max_cost)
    if request.tolerances and statement.kind in ("front", "limit sweep"):
        warnings.warn(NO_SCATTER, stacklevel=1)
        request = replace(request, tolerances=None)
    return replace(request, statement=statement, stop=stop, cumulative=more is None)


@dataclass(frozen=True)
class Delivery:
    """Where an answer goes. A file that cannot be written is refused before the run."""

    json: bool
    plot: Path | None
    export: Path | None = None

    def __post_init__(self) -> None:
        if self.plot is not None:
            check_picture_path(self.plot)
        if self.export is not None:
            export_path(self.export, (".json",))

    def deliver(self, session: Session, request: Request, answer: Result | Designs) -> None:
        """Prints it, writes its files, and ends the command with the status that it calls for."""
        study = session.study
        if self.json:
            typer.echo(as_json({**_fields(answer), "study": study.path}))
        else:
            lines = [str(answer), *_restated(session, request), *advice(study, request, answer)]
            typer.echo("\n".join(lines))
        if self.export is not None and isinstance(answer, Designs):
            answer.export(self.export)
            typer.echo(f"Wrote {self.export}.", err=self.json)
        if self.plot is not None:
            draw(study, self.plot, quietly=self.json)
        if answer.stop_reason == "interrupted":
            raise typer.Exit(options.INTERRUPTED)
        if not answer.success:
            raise typer.Exit(options.NO_USABLE_DESIGN)


def draw(study: Study, path: Path, kind: str | None = None, *, quietly: bool) -> None:
    """The run has done its work, so a picture that cannot be drawn is no error."""
    try:
        save_picture(study, path, kind)
    except ValueError as error:
        typer.echo(f"warning: no picture: {error}", err=True)
    else:
        typer.echo(f"Wrote {path}.", err=quietly)


def _fields(answer: Result | Designs) -> dict[str, Any]:
    if isinstance(answer, Result):
        return answer
    return {each.name: getattr(answer, each.name) for each in fields(answer)}


def _restated(session: Session, request: Request) -> list[str]:
    """The file no longer shows which limits held."""
    limits = request.statement.limits
    if limits == session.problem.statement.limits:
        return []
    return labelled_rows({"subject to": wrapped(each.text for each in limits) or ["no limit"]})


def _folder_of(study: Study, answer: Result) -> str:
    archive = archive_of(study)
    if not archive.notes or answer.stale:
        return ""
    store = archive.store
    same = (store.x() == answer.x).all(axis=1) & ~store.stale() & ~store.failed()
    notes = (archive.notes.get(place) for place in same.nonzero()[0].tolist())
    return next((storable(note.folder) for note in notes if note and note.folder), "")


def advice(study: Study, request: Request, answer: "Result | Designs | Fit") -> list[str]:
    if study.path is None:
        return []
    kept = f"The trials are in {name_of(study)}."
    if isinstance(answer, Result) and (folder := _folder_of(study, answer)):
        kept = (
            f"This design's files are in {min(folder, os.path.relpath(folder), key=len)}.\n{kept}"
        )
    if answer.stop_reason == "interrupted":
        return [f"{kept} The same command finishes the run."]
    if answer.stale:
        return [f"{kept} To confirm the answer with N new trials, add --more N."]
    if answer.stop_reason in ("exhausted", "diverged"):
        return [kept]
    finished = " This run is finished already." * (answer.nfev == 0 != request.stop.max_trials)
    return [f"{kept}{finished} For N more trials, add --more N."]
