"""evolvent fit"""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evolvent.cli import options
from evolvent.cli.curves import curves, fitted

if TYPE_CHECKING:
    from evolvent.fitting.fit import Fit


def fit(
    data: curves.Data,
    model: curves.ModelText,
    t: curves.Predictors = None,
    y: curves.Measured = None,
    weights: curves.Weights = None,
    start: curves.Start = None,
    bounds: curves.Bounds = None,
    criterion: curves.CriterionName = "l2",
    threshold: curves.Threshold = None,
    export: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the data, the fit and the residuals as CSV."),
    ] = None,
    as_json: options.Json = False,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
) -> None:
    """Fit a curve to a table.

    With bounds on every parameter and no --start, the search is global. Otherwise a parameter that
    --start leaves out begins at the function's default for it, or at a guess from the data.

    \b
      evolvent example decay
      evolvent fit decay.csv --model decay.py:decay
    """
    if start and start[1:]:
        raise ValueError("give --start once, with commas between the values, as a=100,k=0.1")
    if threshold is not None and criterion != "huber":
        raise ValueError("--threshold needs --criterion huber")
    if export:
        fitted.check_export(export, data)
    given = curves.read_curves(
        data,
        model,
        t=t,
        y=y,
        weights=weights,
        starts=start,
        bounds=bounds,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
    )
    found, interrupted = _fitted(given, criterion, threshold)

    if as_json:
        typer.echo(json.dumps(_document(found), indent=2, allow_nan=False))
    else:
        typer.echo(f"{given.y_name} against {', '.join(given.t_names)}\n{found}")
    if export:
        fitted.export_fit(export, given, found.residuals, rows=found.kept)
    if not found.success:
        raise typer.Exit(options.INTERRUPTED if interrupted else options.NO_USABLE_DESIGN)


def _fitted(given: curves.Curves, criterion: str, threshold: float | None) -> tuple["Fit", bool]:
    from evolvent.cli.problem.source import model_errors
    from evolvent.fitting.fit import fit_problem
    from evolvent.fitting.problem import CurveProblem

    start = given.starts[0] if given.starts else None
    with model_errors(given.path):
        problem = CurveProblem(given.model, given.t, given.y, start, given.weights, given.bounds)
        return fit_problem(problem, criterion, threshold)


def _document(found: "Fit") -> dict[str, Any]:
    errors = (each if math.isfinite(each) else None for each in found.stderr.tolist())
    return {
        "success": found.success,
        "message": found.message,
        "criterion": found.criterion,
        "threshold": found.threshold,
        "value": found.value,
        "parameters": found.parameters,
        "stderr": dict(zip(found.names, errors, strict=True)),
        "points": len(found.residuals),
        "nfev": found.nfev,
    }
