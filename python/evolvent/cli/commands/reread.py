"""evolvent reread"""

import typer

from evolvent.cli import options


def reread(problem: options.ProblemFile, study: options.StudyPath = None) -> None:
    """Read outputs again from the trials' folders, with no run.

    That fills in an output that is new in the problem file, and mends trials whose outputs were
    looked for in the wrong way. The folders of good trials are there only with keep = true.
    """
    from evolvent.cli.opening import with_model
    from evolvent.cli.upkeep import reread_in_words

    typer.echo(reread_in_words(with_model(problem, study)))
