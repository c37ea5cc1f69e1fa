"""evolvent reliability"""

from typing import Annotated

import typer

from evolvent.cli import options


def reliability(
    study: options.StudyOrProblem,
    design: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME=VALUE]...", help="In place of the best design's values."),
    ] = None,
    scatter: options.Scatter = None,
    subject_to: options.SubjectTo = None,
    free: options.Free = None,
    more: Annotated[
        int, typer.Option(metavar="N", help="First make up to N trials around the design.")
    ] = 0,
    workers: options.Workers = None,
    study_path: options.StudyPath = None,
    as_json: options.Json = False,
) -> None:
    """Predict how likely a made part is to keep all limits.

    A problem file gives the limits and the scatter, and a study those of its last run. It makes no
    trial unless you add --more, which needs the problem file.

    \b
      evolvent reliability beam.toml --scatter "width=0.05" --scatter "height=normal 1%"
    """
    from evolvent.archive.exchange.document import as_json as json_text
    from evolvent.cli.tolerances import reliability_at

    changes = scatter or [], subject_to, free
    found = reliability_at(study, study_path, design or [], *changes, more, workers, as_json)
    facts = {"parameters": found.parameters, **found._facts(), "nfev": found.nfev}
    typer.echo(json_text(facts) if as_json else str(found))
