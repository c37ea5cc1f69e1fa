"""evolvent cancel"""

from typing import Annotated

import typer

from evolvent.cli import options


def cancel(
    study: options.StudyOrProblem,
    trials: Annotated[
        list[int] | None, typer.Argument(help="Their numbers; by default all that have jobs.")
    ] = None,
) -> None:
    """End a study's detached and queued jobs.

    Their trials stay pending, and a run that is waiting for them stops. A job that has finished
    keeps its result for the next run.
    """
    from evolvent.cli.opening import to_read
    from evolvent.cli.upkeep import cancel_in_words

    typer.echo(cancel_in_words(to_read(study), trials or None))
