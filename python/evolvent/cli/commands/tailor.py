"""evolvent tailor"""

import json
import sys
from collections.abc import Mapping
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evolvent.cli import options
from evolvent.cli.curves import curves, fitted

if TYPE_CHECKING:
    from evolvent.tailor.records import Tailored


def tailor(
    data: Annotated[
        Path, typer.Argument(metavar="DATA", help="A table, or a simulator's problem file.")
    ],
    measured: Annotated[
        Path | None,
        typer.Argument(metavar="[TABLE]", help="In place of a problem file's [measurement]."),
    ] = None,
    model: Annotated[str | None, curves.MODEL_OPTION] = None,
    t: curves.Predictors = None,
    y: curves.Measured = None,
    weights: curves.Weights = None,
    start: curves.Start = None,
    bounds: curves.Bounds = None,
    criterion: Annotated[
        str | None, typer.Option(metavar="NAME", help="l2 (the default), l1, linf or huber.")
    ] = None,
    threshold: curves.Threshold = None,
    distance: Annotated[
        str, typer.Option(metavar="NAME", help="In which the weights move least: l1, linf or l2.")
    ] = "l1",
    strategy: Annotated[
        str, typer.Option(metavar="NAME", help="What proposes curves: auto or nelder-mead.")
    ] = "auto",
    session_path: Annotated[
        Path | None,
        typer.Option("--session", metavar="FILE", help="Use it in place of DATA.tailor.json."),
    ] = None,
    restart: Annotated[
        bool, typer.Option("--restart", help="Begin anew. The old session is kept in another file.")
    ] = False,
    no_window: Annotated[
        bool, typer.Option("--no-window", help="Rank in the terminal, from a saved picture.")
    ] = False,
    export: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the data, the weights and the fit as CSV."),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the result, with its residuals and the weights."),
    ] = None,
    as_json: options.Json = False,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    series: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which, if several series are measured.")
    ] = None,
    max_trials: options.MaxTrials = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    runner: options.Runner = None,
    study: options.StudyPath = None,
) -> None:
    """Fit a curve by ranking curves in a window. The weights are learned from your rankings.

    Every step is saved, and the same command goes on from there. Give --start once for each
    curve that you want to begin with. With a problem file the curves are runs of its model, and
    are kept in its study. Once --max-trials are spent, new curves are marked as predicted.

    \b
      evolvent example decay
      evolvent tailor decay.csv --model decay.py:decay
      evolvent example ringing
      evolvent tailor ringing.toml
    """
    from evolvent.cli.curves.sessions import tailor_in
    from evolvent.cli.opening import is_problem, running
    from evolvent.cli.problem.source import model_errors
    from evolvent.views.saving import check_picture_path

    if plot:
        check_picture_path(plot)
    path = session_path or data.with_suffix(".tailor.json")
    fitted.check_target("--session", path, data)
    if export:
        if export.resolve() == path.resolve():
            raise ValueError(f"--export would overwrite the session in {path}; name another file")
        fitted.check_export(export, data)
    reading = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
    with ExitStack() as stack:
        if is_problem(data):
            from evolvent.cli.curves import simulated

            _refuse({"--model": model, "--bounds": bounds}, "is for a table; a problem file has it")
            opened = stack.enter_context(
                running(data, study, False, workers, scheduler, as_json, linear=True, runner=runner)
            )
            table = {"t": t and t[-1], "y": y, "weights": weights, **reading}
            written = {"--session": path, "--export": export}
            stated = simulated.measured_by(opened.problem, measured, table, written)
            budget = opened.problem.stop.max_trials if max_trials is None else max_trials
            given = simulated.curves_of(
                opened.study, opened.problem, stated, opened.execution, budget, series, start or []
            )
            if criterion is None:
                criterion = stated.criterion
                threshold = stated.threshold if threshold is None else threshold
        else:
            of_a_study = {"a second file": measured, "--series": series, "--max-trials": max_trials}
            of_a_study |= {"--study": study, "--workers": workers, "--scheduler": scheduler}
            _refuse({**of_a_study, "--runner": runner}, "goes only with a problem file")
            if model is None:
                raise ValueError("give --model for a table, or else a problem file, as NAME.toml")
            given = curves.read_curves(
                data, model, t=t, y=y, weights=weights, starts=start, bounds=bounds, **reading
            )
            stack.enter_context(model_errors(given.path))
            stack.enter_context(redirect_stdout(sys.stderr if as_json else sys.stdout))
        settings = {
            "criterion": "l2" if criterion is None else criterion,
            "distance": distance,
            "strategy": strategy,
            "threshold": threshold,
        }
        session, interrupted = tailor_in(
            path, given, settings, start or [], restart=restart, no_window=no_window
        )
        result = session.result()

    typer.echo(json.dumps(_document(result), indent=2) if as_json else f"\n{result}")
    if export:
        fitted.export_fit(
            export, given, result.residuals, weights=result.weights, predicted=result.predicted
        )
    if plot:
        from evolvent.views.window.curves.still import save_result

        save_result(session, (given.t_names[0], given.y_name), plot)
    if interrupted:
        raise typer.Exit(options.INTERRUPTED)


def _refuse(given: Mapping[str, object], why: str) -> None:
    for option, value in given.items():
        if value is not None:
            raise ValueError(f"{option} {why}")


def _document(result: "Tailored") -> dict[str, Any]:
    return {
        "parameters": result.parameters,
        "criterion": result.criterion,
        "threshold": result.threshold,
        "value": result.value,
        "rankings": result.rankings,
        "trial": result.trial,
        "predicted": result.predicted,
        "weights": result.weights.tolist(),
    }
