"""evolvent export"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from evolvent.cli import options


def export(
    study: options.StudyOrProblem,
    file: Annotated[
        Path | None, typer.Argument(help="A .csv, .tsv or .json file; by default standard output.")
    ] = None,
    as_json: options.Json = False,
    series: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Write this series' curves, a row for each point."),
    ] = None,
) -> None:
    """Write a study's trials as CSV or JSON."""
    from evolvent.archive.exchange.document import write_document
    from evolvent.archive.exchange.series import long_table
    from evolvent.cli.opening import to_read
    from evolvent.formats.export import write_table
    from evolvent.search.study import archive_of
    from evolvent.support.formatting import counted

    if file is not None and as_json and file.suffix.lower() != ".json":
        raise ValueError(f"the suffix decides a file's form; for JSON name it {file.stem}.json")
    if as_json and series is not None:
        raise ValueError("JSON has all the series; leave out --series or --json")
    opened = to_read(study)
    if file is not None:
        opened.export(file, series=series)
        what = f"{series} of " * bool(series) + counted(len(opened.trials), "trial")
        typer.echo(f"Wrote {what} to {file}.", err=True)
        if opened.model.series and series is None and file.suffix.lower() != ".json":
            typer.echo("It has no curves; for those give --series NAME, or write JSON.", err=True)
    elif series is not None:
        write_table(sys.stdout, long_table(archive_of(opened), series))
    elif as_json:
        write_document(archive_of(opened), sys.stdout)
    else:
        write_table(sys.stdout, opened.trials.table())
