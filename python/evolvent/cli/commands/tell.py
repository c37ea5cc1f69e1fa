"""evolvent tell"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evolvent.cli import options

if TYPE_CHECKING:
    from evolvent.model.model import Model


def tell(
    study: options.StudyOrProblem,
    trial: Annotated[int | None, typer.Argument(help="The number that `ask` gave it.")] = None,
    outputs: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME=VALUE]...", help="Its outputs; for a series, a table's file."
        ),
    ] = None,
    failed: Annotated[
        str | None, typer.Option(metavar="REASON", help="The trial has no answer.")
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Many answers: the table from `ask`, filled in."),
    ] = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
) -> None:
    """Answer trials that `ask` gave out.

    Any order will do, and telling twice changes nothing. Where a table has another design than
    the one asked for, by more than rounding, the result is stored at that.

    \b
      evolvent tell bench.toml 7 mass=1.25 stress=180
      evolvent tell bench.toml 7 mass=1.25 response=curve.csv
      evolvent tell bench.toml 8 --failed "the sample cracked"
      evolvent tell bench.toml --table measured.xlsx
    """
    from evolvent.archive.exchange.importing import add_results
    from evolvent.archive.exchange.tables import read_answers
    from evolvent.cli.opening import to_read
    from evolvent.search.study import archive_of
    from evolvent.support.formatting import counted

    given = [bool(outputs), failed is not None, table is not None]
    if any(given[:2]) == given[2] or (trial is None) != (table is not None):
        raise ValueError("give a trial's number with its outputs or --failed, or else --table")
    opened = to_read(study)
    if table is not None:
        reading = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
        answers, elsewhere = read_answers(archive_of(opened), table, reading)
        waiting = {each.number for each in opened.pending}
        new = add_results(archive_of(opened), answers)
        known = f", {len(answers) - new:,} known already" * (new < len(answers))
        said = f"Recorded {counted(new, 'answer')}{known}"
        if moved := [number for number in elsewhere if number in waiting]:
            typer.echo(f"Stored at the table's design, not the one asked for: {_trials(moved)}.")
        if kept := [number for number in elsewhere if number not in waiting]:
            words = f"answered already at another design, which is kept: {_trials(kept)}"
            typer.echo(f"warning: {words}", err=True)
    else:
        assert trial is not None
        values = _values(opened.model, outputs, whole=failed is None) if outputs else None
        is_new = opened.tell(trial, values, failed=failed or failed is not None)
        said = f"Recorded trial {trial}" if is_new else f"Trial {trial} was answered already"
    typer.echo(f"{said}; {len(opened.pending):,} pending.")


def _trials(numbers: list[int]) -> str:
    more = f" and {len(numbers) - 10:,} more" * (len(numbers) > 10)
    return f"trial{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:10]))}{more}"


def _values(model: "Model", words: list[str], *, whole: bool) -> dict[str, Any]:
    from evolvent.cli.values import number
    from evolvent.program.series import SeriesReading, curve_in
    from evolvent.support import checks

    names, values = (*model.outputs, *model.series), dict[str, Any]()
    for word in words:
        name, named, text = word.rpartition("=")
        if not named:
            raise ValueError(f"write each output as NAME=VALUE, not {word!r}")
        if name not in names:
            raise checks.unknown("output", name, names)
        if name in values:
            raise ValueError(f"output {name!r} is given twice")
        if series := model._series.get(name):
            values[name] = curve_in(Path(text), SeriesReading.of(series, text))
        else:
            values[name] = number(name, text)
    if whole and (missing := [name for name in names if name not in values]):
        raise ValueError(f"output {missing[0]!r} is missing; give all of {', '.join(names)}")
    return values
