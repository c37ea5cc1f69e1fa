"""evolvent recover"""

from pathlib import Path
from typing import Annotated

import typer

from evolvent.cli import options


def recover(
    study: options.StudyOrProblem,
    file: Annotated[
        Path | None, typer.Argument(help="The new study; by default NAME-recovered.study.")
    ] = None,
) -> None:
    """Save what can be saved of a damaged study, in a new file.

    The damaged one is left as it is. Only trials that are whole are taken.
    """
    from evolvent.archive.storage.recovery import recover as recover_trials
    from evolvent.cli.opening import study_of
    from evolvent.support.formatting import counted

    damaged = study_of(study)
    target = file or damaged.with_name(f"{damaged.stem}-recovered.study")
    saved, lost = recover_trials(damaged, target)
    loss = f"; {lost:,} could not be read, and their runs get that much budget back" * (lost > 0)
    typer.echo(f"Saved {counted(saved, 'trial')} in {target}{loss}.")
    typer.echo(f"To go on with them, put that file in the place of {damaged}.")
