"""evolvent retry"""

from typing import Annotated

import typer

from evolvent.cli import options


def retry(
    study: options.StudyOrProblem,
    trials: Annotated[
        list[int] | None, typer.Argument(help="Their numbers; by default all that failed.")
    ] = None,
) -> None:
    """Drop trials' results, so that they are made again.

    For failures that were not the design's fault, such as a lost licence, and for a wrong answer.
    The trials become pending, and their runs get that much budget back.
    """
    from evolvent.cli.opening import to_read
    from evolvent.support.formatting import counted

    opened = to_read(study)
    count = opened.retry(trials or None)
    typer.echo(f"Put back {counted(count, 'trial')}; {len(opened.pending):,} pending.")
