"""evolvent sensitivity"""

from pathlib import Path
from typing import Annotated

import typer

from evolvent.cli import options


def sensitivity(
    study: options.StudyOrProblem,
    output: options.Outputs = None,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the indices as CSV.")
    ] = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Say which parameters matter, from the stored trials and with no new one.

    It gives Sobol's indices of each output over the whole box, and how far to believe them.
    """
    from evolvent.archive.exchange.document import as_json as json_text
    from evolvent.cli.insight import facts_of, names_asked, to_ask, write_table
    from evolvent.views.saving import check_picture_path, save_picture

    if plot is not None:
        check_picture_path(plot)
    opened = to_ask(study)
    names = names_asked(opened, output)
    found = opened.sensitivity(names)
    typer.echo(json_text(facts_of(found)) if as_json else str(found))
    if export is not None:
        write_table(opened, export, found.table())
    if plot is not None:
        typer.echo(f"Wrote {save_picture(opened, plot, 'sensitivity', output=names)}.", err=True)
