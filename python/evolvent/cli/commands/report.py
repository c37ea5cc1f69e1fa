"""evolvent report"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evolvent.cli import options

if TYPE_CHECKING:
    from evolvent.cli.restating import Restatement

_SENSES = {"minimize", "maximize"}


def report(
    study: options.StudyOrProblem,
    file: Annotated[
        Path | None, typer.Argument(help="An .html file; by default STUDY.html.")
    ] = None,
    watch: Annotated[
        bool, typer.Option("--watch", help="Keep it current beside a run, until Ctrl-C.")
    ] = False,
    minimize: options.Minimize = None,
    maximize: options.Maximize = None,
    subject_to: options.SubjectTo = None,
    free: options.Free = None,
    study_path: options.StudyPath = None,
) -> None:
    """Write a study's report: one HTML file that needs no network.

    The study's last statement judges the trials, as the options change it. It makes no trial,
    needs no model, and works while a run writes to the study.
    """
    from evolvent.cli.opening import is_problem, study_of
    from evolvent.cli.restating import Restatement
    from evolvent.views.report.page import check_report_path

    if study_path is not None and not is_problem(study):
        raise ValueError(f"{study} is the study already; leave out --study")
    source, problem = study_path or study_of(study), study if is_problem(study) else None
    target = check_report_path(file or source.with_suffix(".html"))
    changes = Restatement(minimize, maximize, subject_to, free)

    def write(live: bool) -> None:
        _write(source, problem, changes, target, live)

    if watch:
        _watch(source, problem, target, write)
    else:
        write(False)
        typer.echo(f"Wrote {target}.")


def _write(
    source: Path, problem: Path | None, changes: "Restatement", target: Path, live: bool
) -> None:
    """The problem file gives today's units, and its statement to a study that has none."""
    from evolvent.calibration.measurement import last_calibration
    from evolvent.cli.problem.file import read_problem
    from evolvent.cli.problem.keys import read_tables
    from evolvent.search.study import archive_of
    from evolvent.statement.statement import read_statement
    from evolvent.study.study import Study
    from evolvent.views.plots.scene import last_sought
    from evolvent.views.report.page import write_report

    stated = problem and read_problem(problem, load=False, needs_goal=False, linear=True)
    opened = Study(path=source)
    statement = last_sought(opened)
    has_goal = problem and read_tables(problem).get("statement", {}).keys() & _SENSES
    archive = archive_of(opened)
    if stated and has_goal and not (archive.last_request() or last_calibration(archive)):
        statement = read_statement(opened.model._vocabulary, **stated.statement.arguments())
    if not statement.goals and (changes.subject_to or changes.free) and not changes.has_goals:
        raise ValueError("the study has no statement yet, so name a goal with --minimize")
    units = stated.model.units if stated else {}
    write_report(opened, target, changes.applied(statement), units=units, live=live)


def _watch(source: Path, problem: Path | None, target: Path, write: Callable[[bool], None]) -> None:
    """A fault in the first edition is the user's to mend. A later one may pass, as in an edit."""
    from evolvent.support.interrupts import announce, signals_as_ctrl_c
    from evolvent.views.report.watching import changes

    if problem and not problem.is_file():
        raise ValueError(f"there is no problem file {problem}")
    has_written = False
    try:
        with signals_as_ctrl_c():
            for _ in changes([source, problem] if problem else [source]):
                if not (source.exists() and source.stat().st_size):
                    announce(f"Waiting for a run to make {source}.")
                    continue
                try:
                    write(True)
                except (ValueError, OSError) as error:
                    if not has_written:
                        raise
                    announce(f"warning: the report stays as it was: {error}")
                if not has_written:
                    has_written = True
                    announce(f"Wrote {target}. Open it, and it follows the run. Ctrl-C ends this.")
    except KeyboardInterrupt:
        if has_written:
            write(False)
            announce(f"Wrote {target} a last time, to be handed on.")
