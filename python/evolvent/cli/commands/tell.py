"""evolvent tell"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from evolvent.cli import options


def tell(
    study: options.StudyOrProblem,
    trial: Annotated[int | None, typer.Argument(help="The number that `ask` gave it.")] = None,
    outputs: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME=VALUE]...", help="Its outputs.")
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

    Any order will do, and telling twice changes nothing.

    \b
      evolvent tell bench.toml 7 mass=1.25 stress=180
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
        answers = read_answers(archive_of(opened), table, reading)
        new = add_results(archive_of(opened), answers)
        known = f", {len(answers) - new:,} known already" * (new < len(answers))
        said = f"Recorded {counted(new, 'answer')}{known}"
    else:
        assert trial is not None
        values = _values(opened.model.outputs, outputs, whole=failed is None) if outputs else None
        is_new = opened.tell(trial, values, failed=failed or failed is not None)
        said = f"Recorded trial {trial}" if is_new else f"Trial {trial} was answered already"
    typer.echo(f"{said}; {len(opened.pending):,} pending.")


def _values(names: Sequence[str], words: list[str], *, whole: bool) -> dict[str, float]:
    from evolvent.cli.values import number
    from evolvent.support import checks

    values: dict[str, float] = {}
    for word in words:
        name, named, text = word.rpartition("=")
        if not named:
            raise ValueError(f"write each output as NAME=VALUE, not {word!r}")
        if name not in names:
            raise checks.unknown("output", name, names)
        if name in values:
            raise ValueError(f"output {name!r} is given twice")
        values[name] = number(name, text)
    if whole and (missing := [name for name in names if name not in values]):
        raise ValueError(f"output {missing[0]!r} is missing; give all of {', '.join(names)}")
    return values
