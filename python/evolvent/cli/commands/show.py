"""evolvent show"""

import typer

from evolvent.cli import options


def show(study: options.StudyOrProblem, as_json: options.Json = False) -> None:
    """Summarize a study, even while a run writes to it. It needs no model."""
    from evolvent.archive.exchange.document import as_json as json_text
    from evolvent.cli.opening import name_of, to_read
    from evolvent.search.results.summary import in_words, summary
    from evolvent.search.study import archive_of

    opened = to_read(study)
    facts = summary(archive_of(opened))
    typer.echo(json_text(facts) if as_json else in_words(name_of(opened), facts))
