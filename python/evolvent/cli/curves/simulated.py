"""A problem file's study and its measured series, as the curves of a tailoring session."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from evolvent.cli import calibrating
from evolvent.cli.curves.curves import Curves
from evolvent.cli.curves.guesses import named_values
from evolvent.cli.problem.calibration import StatedCalibration
from evolvent.cli.problem.file import StatedProblem
from evolvent.cli.values import parameter_value
from evolvent.execution.call import Execution
from evolvent.model.model import Model
from evolvent.study.study import Study
from evolvent.support import checks
from evolvent.support.formatting import counted


def measured_by(
    problem: StatedProblem,
    table: Path | None,
    reading: Mapping[str, Any],
    written: Mapping[str, Path | None],
) -> StatedCalibration:
    """That `table`, or else the problem's own. None may be a file that is to be `written`."""
    options = {key: value for key, value in reading.items() if value is not None}
    stated = calibrating.with_sources(problem.calibration, problem.model, table, [], options)
    for option, file in written.items():
        if file is not None:
            calibrating.protect_sources(stated, file, option)
    return stated


def curves_of(
    study: Study,
    problem: StatedProblem,
    stated: StatedCalibration,
    execution: Execution,
    max_trials: int | None,
    series: str | None = None,
    starts: Sequence[str] = (),
) -> Curves:
    """The problem's own start serves only an empty study, which has no better curve to offer."""
    model = study.model
    if not model.series:
        raise ValueError("the model has no curve to tailor; make one of its outputs a series")
    measured = {each.name: each for each in stated.measurement(model) if each.t is not None}
    if series is None and len(measured) != 1:
        raise ValueError(
            f"curves are ranked for one series; measure just one of {', '.join(model.series)}, "
            "or name it with --series"
        )
    if (chosen := measured.get(series or next(iter(measured), ""))) is None:
        raise checks.unknown("measured series", series, measured)
    assert chosen.t is not None
    if limits := len(problem.statement.limits):
        print(f"Your rankings alone decide: the file's {counted(limits, 'limit')} will not count.")
    designs = [_design(model, text) for text in starts]
    if not designs and problem.x0 and not len(study.trials):
        designs = [dict(problem.x0)]
    running = {name: getattr(execution, name) for name in ("on_error", "workers", "executor")}
    return Curves(
        study,
        problem.source,
        chosen.t,
        chosen.values,
        chosen.weights,
        designs,
        bounds=None,
        t_names=(model._series[chosen.name]._abscissa,),
        y_name=chosen.name,
        running={**running, "max_trials": max_trials},
    )


def _design(model: Model, text: str) -> dict[str, Any]:
    if "=" in text:
        pairs = named_values(text, "--start")
    elif len(values := text.split(",")) == len(model.parameters):
        pairs = list(zip(model.parameters, map(str.strip, values), strict=True))
    else:
        raise ValueError(f"--start needs a value for each of {', '.join(model.parameters)}")
    for name, _ in pairs:
        if name not in model.parameters:
            raise checks.unknown("parameter", name, model.parameters)
    return {name: parameter_value(model, name, value) for name, value in pairs}
