"""evolvent unchanged"""

import typer

from evolvent.cli import options


def unchanged(problem: options.ProblemFile, study: options.StudyPath = None) -> None:
    """Say that the last change of the model has left its outputs the same.

    For a new comment, say, or one more line of print. The trials from before it count again.
    """
    from evolvent.cli.opening import with_model
    from evolvent.cli.upkeep import unchanged_in_words

    typer.echo(unchanged_in_words(with_model(problem, study)))
