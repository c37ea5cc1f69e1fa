"""evolvent sweep"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evolvent.cli import options

if TYPE_CHECKING:
    from evolvent.model.model import Model


def sweep(
    problem: options.ProblemFile,
    grid: Annotated[
        list[str] | None,
        typer.Option(
            metavar="N|NAME=N|NAME=A,B",
            help="A grid of N values a parameter. Repeat it to give one its own count or values.",
        ),
    ] = None,
    sobol: Annotated[int | None, typer.Option(metavar="N", help="N Sobol points.")] = None,
    latin: Annotated[int | None, typer.Option(metavar="N", help="A Latin hypercube of N.")] = None,
    table: Annotated[Path | None, typer.Option(metavar="FILE", help="The rows of a table.")] = None,
    explore: Annotated[
        int | None, typer.Option(metavar="N", help="N new trials where the surrogates know least.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="For --sobol and --latin.")] = 0,
    max_trials: Annotated[
        int | None, typer.Option(metavar="N", help="Stop after N new trials.")
    ] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    runner: options.Runner = None,
    study: options.StudyPath = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    plot: options.Plot = None,
    noisy: options.Noisy = False,
    as_json: options.Json = False,
) -> None:
    """Try a grid, a sample, the rows of a table, or where least is known.

    Points that the study holds are skipped, so the same command finishes a sweep that was cut
    short. A later `solve` starts from all of them.
    """
    from evolvent.archive.exchange.document import as_json as json_text
    from evolvent.cli.answering import draw
    from evolvent.cli.opening import name_of, running
    from evolvent.insight.exploring import sweep_or_explore
    from evolvent.search.study import archive_of
    from evolvent.statement.stop import Stop
    from evolvent.views.saving import check_picture_path

    if plot is not None:
        check_picture_path(plot)
    reading = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
    with running(
        problem, study, False, workers, scheduler, as_json, noisy=noisy, runner=runner
    ) as session:
        levels = _levels(session.problem.model, grid) if grid else None
        design = {
            "grid": levels,
            "sobol": sobol,
            "latin": latin,
            "table": table,
            "explore": explore,
        }
        done = sweep_or_explore(
            archive_of(session.study),
            design,
            seed,
            reading,
            Stop(max_trials),
            session.execution,
            session.statement.constraints,
        )
    if as_json:
        counts = {key: value for key, value in vars(done).items() if key not in ("x", "outputs")}
        typer.echo(json_text({**counts, "study": session.study.path}))
    else:
        name = name_of(session.study)
        typer.echo(f"{done}\nThe trials are in {name}; `evolvent export` writes them as a table.")
    if plot is not None:
        draw(session.study, plot, "trials", quietly=as_json)
    if done.stop_reason == "interrupted":
        raise typer.Exit(options.INTERRUPTED)


def _levels(model: "Model", words: list[str]) -> dict[str, Any]:
    from evolvent.cli.values import number, parameter_value
    from evolvent.support import checks

    levels: dict[str, Any] = {}
    for word in sorted(words, key=lambda each: "=" in each):
        name, named, text = (part.strip() for part in word.rpartition("="))
        if not named:
            levels = dict.fromkeys(model.parameters, number("--grid", text))
        elif name not in model.parameters:
            raise checks.unknown("parameter in --grid", name, model.parameters)
        elif text.isdigit():
            levels[name] = int(text)
        else:
            listed = filter(None, map(str.strip, text.split(",")))
            levels[name] = [parameter_value(model, name, each) for each in listed]
    return levels
