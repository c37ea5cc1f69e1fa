"""evolvent jobs"""

from dataclasses import asdict

import typer

from evolvent.cli import options


def jobs(study: options.StudyOrProblem, as_json: options.Json = False) -> None:
    """List a study's detached and queued jobs.

    A job is queued, running, finished until the next run collects it, or lost if it was ended from
    outside. This needs no model, and works beside a run.
    """
    from evolvent.archive.exchange.document import as_json as json_text
    from evolvent.cli.opening import to_read
    from evolvent.cli.upkeep import jobs_in_words

    found = to_read(study).jobs
    typer.echo(json_text(list(map(asdict, found))) if as_json else jobs_in_words(found))
