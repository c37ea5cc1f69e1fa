"""evolvent plot"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evolvent.cli import options

if TYPE_CHECKING:
    from evolvent.cli.restating import Restatement
    from evolvent.study.study import Study


def _option(metavar: str, words: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=words)


def plot(
    study: options.StudyOrProblem,
    file: Annotated[
        Path | None,
        typer.Argument(help="A .png, .svg or .pdf file; by default STUDY-KIND.png."),
    ] = None,
    kind: Annotated[str | None, _option("KIND", "One of the above.", "--kind")] = None,
    x: Annotated[str | None, _option("NAME", "The parameter, or goal, across.", "--x")] = None,
    y: Annotated[str | None, _option("NAME", "The one upward.", "--y")] = None,
    output: Annotated[str | None, _option("NAME", "The output or formula to draw.")] = None,
    measurement: Annotated[
        Path | None, _option("FILE", "For series: a table to draw the curves over.")
    ] = None,
    minimize: options.Minimize = None,
    maximize: options.Maximize = None,
    subject_to: options.SubjectTo = None,
    free: options.Free = None,
    predict: Annotated[
        bool | None, typer.Option(help="For levels and sections: never call the model, or always.")
    ] = None,
    resolution: Annotated[int | None, _option("N", "For levels: the grid's nodes a side.")] = None,
    max_time: Annotated[
        float | None, _option("SECONDS", "For levels: how long the grid may take.")
    ] = None,
    study_path: options.StudyPath = None,
) -> None:
    """Draw a study into a file, even while a run writes to it.

    \b
      progress     the goal against trials; the default
      front        the efficient designs; the default after a front
      trials       the trials over two parameters; the default with --x or --y
      levels       the same with level curves and the feasible border
      sections     the goal along each parameter, through the best design
      sensitivity  which parameters matter for each output
      effects      the main effect of each parameter
      predictions  predicted against measured
      series       the stored curves, over the measurement of the last calibration
      segment      the goal along the Peano curve

    The study's last statement judges the trials, as the options change it. Given the problem
    file as STUDY, levels and sections call a cheap model. Otherwise they are predicted.
    """
    from evolvent.cli.opening import is_problem, name_of, study_beside
    from evolvent.cli.problem.file import read_problem
    from evolvent.cli.problem.source import model_errors
    from evolvent.cli.restating import Restatement
    from evolvent.study.study import Study
    from evolvent.views.saving import SURVEYED, check_picture_path, default_kind, save_picture

    if file is not None:
        check_picture_path(file)
    if study_path is not None and not is_problem(study):
        raise ValueError(f"{study} is the study already; leave out --study")
    if predict is False and not is_problem(study):
        raise ValueError(f"--no-predict needs the model; give the problem file in place of {study}")
    given: dict[str, Any] = {
        "x": x,
        "y": y,
        "output": output,
        "predict": predict,
        "resolution": resolution,
        "max_time": max_time,
    }
    given["measurement"] = measurement
    chosen = {name: value for name, value in given.items() if value is not None}

    # Without the model first, since with one a missing study would be made.
    opened = Study(path=study_path or (study_beside(study) if is_problem(study) else study))
    chosen |= _stated(study, opened, Restatement(minimize, maximize, subject_to, free))
    source = None
    if kind in ("sensitivity", "predictions"):  # no statement judges these
        chosen = {name: value for name, value in given.items() if value is not None}
    if kind in SURVEYED and is_problem(study):
        problem = read_problem(study, needs_goal=False)
        opened, source = Study(problem.model, opened.path), problem.source
        chosen["on_error"] = problem.on_error
    kind = kind or default_kind(opened, chosen)
    name = Path(name_of(opened))
    file = file or name.parent / f"{name.stem}-{kind}.png"
    with model_errors(source):
        save_picture(opened, file, kind, **chosen)
    typer.echo(f"Wrote {file}.")


def _stated(path: Path, study: "Study", changes: "Restatement") -> dict[str, Any]:
    """The picture's arguments for what differs from the study's last statement."""
    from evolvent.cli.opening import is_problem
    from evolvent.cli.problem.file import read_problem
    from evolvent.search.study import archive_of
    from evolvent.statement.statement import read_statement

    names, last = study.model._vocabulary, archive_of(study).last_request()
    if last:
        old = read_statement(names, **last["statement"])
    elif is_problem(path):
        old = read_problem(path, load=False, needs_goal=False).statement
    else:
        old = read_statement(names, names.plain_goals[0])
    stated = changes.applied(old).arguments()
    goals = changes.has_goals or (not last and is_problem(path))
    keys = ["subject_to", *("minimize", "maximize") * goals]
    return {name: stated[name] for name in keys if name in stated}
