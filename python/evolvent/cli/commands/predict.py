"""evolvent predict"""

from pathlib import Path
from typing import Annotated

import typer

from evolvent.cli import options


def predict(
    study: options.StudyOrProblem,
    design: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME=VALUE]...", help="The others keep the best design's values."),
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Predict each row of this table.")
    ] = None,
    output: options.Outputs = None,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the predictions as CSV.")
    ] = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    as_json: options.Json = False,
) -> None:
    """Predict the outputs of a design from the stored trials, with no new one.

    \b
      evolvent predict beam.toml h=0.25 t=8
      evolvent predict beam.toml --table variants.csv --export predicted.csv
    """
    from evolvent.archive.exchange.document import as_json as json_text
    from evolvent.cli.insight import changed_design, facts_of, names_asked, to_ask, write_table
    from evolvent.insight.prediction import predict as predicted
    from evolvent.search.study import archive_of

    if table is not None and design:
        raise ValueError("give a design or --table, and not both")
    opened = to_ask(study)
    given = table or changed_design(opened, design or [])
    reading = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
    guess = predicted(archive_of(opened), given, names_asked(opened, output), reading, warn=False)
    typer.echo(json_text(facts_of(guess)) if as_json else str(guess))
    if export is not None:
        write_table(opened, export, guess.table())
