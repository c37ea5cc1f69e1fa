"""evolvent ask"""

import sys
from typing import Annotated

import typer

from evolvent.cli import options


def ask(
    study: options.StudyOrProblem,
    count: Annotated[int, typer.Option("--count", "-n", metavar="N", help="How many.")] = 1,
    pending: Annotated[
        bool, typer.Option("--pending", help="List the unanswered trials, and give no new one.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Give out trials for a lab bench or a queue.

    They are printed as CSV, with blank columns for the outputs. Answer them with `evolvent tell`.
    A problem file gives the statement; a study goes on with its last.
    """
    import numpy as np

    from evolvent.archive.exchange.document import as_json as json_text
    from evolvent.archive.exchange.tables import Headings
    from evolvent.cli.opening import to_add_to, to_read
    from evolvent.formats.export import write_table
    from evolvent.search.asking import ask_for
    from evolvent.search.study import archive_of

    opened, problem = (to_read(study), None) if pending else to_add_to(study, needs_goal=True)
    if pending:
        asked = opened.pending
    else:
        asked = (
            ask_for(archive_of(opened), problem.request, count) if problem else opened.ask(count)
        )
        if len(asked) < count:
            why = "waits for the pending answers" if opened.pending else "has ended"
            typer.echo(f"There are {len(asked)} of {count}, since the method {why}.", err=True)
    if as_json:
        typer.echo(json_text([{"number": q.number, "parameters": q.parameters} for q in asked]))
        return
    headings = Headings.of(opened.model)
    x = np.reshape([each.x for each in asked], (-1, len(opened.model.parameters)))
    columns = {
        headings.trial: [each.number for each in asked],
        **archive_of(opened).parameter_columns(x),
        **dict.fromkeys(headings.outputs, (None,) * len(asked)),
    }
    write_table(sys.stdout, columns)
