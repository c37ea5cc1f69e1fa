"""evolvent calibrate"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from evolvent.cli import options


def _option(metavar: str, words: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=words)


def calibrate(
    problem: options.ProblemFile,
    data: Annotated[
        Path | None,
        typer.Argument(metavar="[DATA]", help="A table, in place of the file's [measurement]."),
    ] = None,
    measured: Annotated[
        list[str] | None, _option("NAME=VALUE", "One output's value, or its table's file.")
    ] = None,
    t: Annotated[
        str | None, _option("COLUMN", "The abscissae; by default time, or the first.", "--t")
    ] = None,
    y: Annotated[
        str | None, _option("COLUMN", "The values; by default the output's namesake.", "--y")
    ] = None,
    weights: Annotated[
        str | None,
        _option("WEIGHTS", "A column of the table, or by output: force=1,mass=50.", "--weights"),
    ] = None,
    criterion: Annotated[str | None, _option("NAME", "l2, l1, linf or huber.")] = None,
    threshold: Annotated[
        float | None, _option("SIZE", "The residual at which huber turns linear.")
    ] = None,
    subject_to: options.SubjectTo = None,
    free: options.Free = None,
    max_trials: options.MaxTrials = None,
    more: options.More = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    runner: options.Runner = None,
    study: options.StudyPath = None,
    no_study: options.NoStudy = False,
    plot: options.Plot = None,
    export: Annotated[
        Path | None, _option("FILE", "Write the measurement, the fit and the residuals as CSV.")
    ] = None,
    noisy: options.Noisy = False,
    as_json: options.Json = False,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
) -> None:
    """Fit a problem file's model to a measurement.

    \b
      evolvent example ringing
      evolvent calibrate ringing.toml
      evolvent calibrate ringing.toml other.csv --criterion l1 --max-trials 10

    The file's limits, start and stop hold, and its goals play no part. With no budget it ends when
    it has converged. Every stored trial serves each new measurement. The exit status is 1 unless
    the fit has converged within the limits, and the data determine every parameter.
    """
    from evolvent.archive.exchange import document
    from evolvent.calibration import calibrating as calibration
    from evolvent.cli import calibrating
    from evolvent.cli.answering import Delivery, advice, draw, request_for
    from evolvent.cli.opening import running
    from evolvent.cli.restating import Restatement
    from evolvent.search.study import archive_of

    Delivery(as_json, plot, export)  # refuses a file that cannot be written
    by_output = weights is not None and "=" in weights
    table = {"t": t, "y": y, "weights": None if by_output else weights}
    table |= {"sheet": sheet, "encoding": encoding, "decimal": decimal}
    with running(
        problem,
        study,
        no_study,
        workers,
        scheduler,
        as_json,
        linear=True,
        noisy=noisy,
        runner=runner,
    ) as session:
        model, stated = session.study.model, session.problem.calibration
        given = {key: value for key, value in table.items() if value is not None}
        stated = calibrating.with_sources(stated, model, data, measured or [], given)
        if weights is not None and by_output:
            stated = replace(stated, weights=calibrating.weights_by_output(weights))
        if criterion not in (None, stated.criterion) or threshold is not None:
            stated = replace(stated, criterion=criterion or stated.criterion, threshold=threshold)
        if export is not None:
            calibrating.protect_sources(stated, export, "--export")
        statement = Restatement(subject_to=subject_to, free=free).applied(
            session.statement, session.problem.equality_tolerance
        )
        request = request_for(session, statement, max_trials, more)
        asked = calibrating.calibration_of(stated, model, request)
        fit = calibration.calibrate(archive_of(session.study), asked, session.execution)

    if as_json:
        typer.echo(document.as_json({**calibrating.document(fit), "study": session.study.path}))
    else:
        typer.echo("\n".join([calibrating.in_words(fit), *advice(session.study, request, fit)]))
    if export is not None:
        calibrating.export_residuals(export, asked.measurement, fit)
        typer.echo(f"Wrote {export}.", err=as_json)
    if plot is not None:
        draw(session.study, plot, "series" if model.series else None, quietly=as_json)
    if fit.stop_reason == "interrupted":
        raise typer.Exit(options.INTERRUPTED)
    if not fit.success:
        raise typer.Exit(options.NO_USABLE_DESIGN)
