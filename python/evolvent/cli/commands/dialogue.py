"""evolvent dialogue"""

from pathlib import Path
from typing import Annotated

import typer


def dialogue(
    file: Annotated[
        Path | None, typer.Argument(help="A problem file, a study or a draft to start from.")
    ] = None,
    commands: Annotated[
        bool, typer.Option("--commands", help="Type commands, in place of answering questions.")
    ] = False,
    script: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Read the commands from this file.")
    ] = None,
) -> None:
    """Be led from a model to an answer, question by question.

    Describe the model, run, look, change the goals and limits, and go on: each run starts from all
    the trials before it. Ctrl-C stops a run. At a question it leaves, with the trials and the
    answers saved.

    The exit status is 0, or 2 after an error in a script, or 130 after leaving by Ctrl-C
    (143 after SIGTERM, 129 after SIGHUP).
    """
    from evolvent.cli.dialogue.session import converse

    raise typer.Exit(converse(file, commands, script))
