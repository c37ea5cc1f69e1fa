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
) -> None:
    """Write a study's trials as CSV or JSON."""
    from evolvent.archive.exchange.document import write_document
    from evolvent.cli.opening import to_read
    from evolvent.formats.export import write_table
    from evolvent.search.study import archive_of
    from evolvent.support.formatting import counted

    if file is not None and as_json and file.suffix.lower() != ".json":
        raise ValueError(f"the suffix decides a file's form; for JSON name it {file.stem}.json")
    opened = to_read(study)
    if file is not None:
        opened.export(file)
        typer.echo(f"Wrote {counted(len(opened.trials), 'trial')} to {file}.", err=True)
    elif as_json:
        write_document(archive_of(opened), sys.stdout)
    else:
        write_table(sys.stdout, opened.trials.table())
