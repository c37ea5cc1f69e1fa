"""evolvent import"""

from pathlib import Path
from typing import Annotated

import typer

from evolvent.cli import options


def import_(
    study: options.StudyOrProblem,
    file: Annotated[
        Path, typer.Argument(help="A table of parameters and outputs, or JSON from `export`.")
    ],
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
) -> None:
    """Bring in results that were computed elsewhere.

    The table is CSV, TSV, text or xlsx, with a column for each parameter and each output. If any
    row is at fault, none is brought in. Rows that a column of states marks as pruned or running
    are left out, as in the tables of Optuna, Ax and Ray Tune.
    """
    from evolvent.archive.exchange.importing import add_results, read_results
    from evolvent.cli.opening import name_of, to_add_to
    from evolvent.model.parameters import space_of
    from evolvent.search.study import archive_of
    from evolvent.support.formatting import counted

    opened, _ = to_add_to(study, needs_goal=False)
    results = read_results(
        opened.model, file, None, {"sheet": sheet, "encoding": encoding, "decimal": decimal}
    )
    before = len(opened.trials)
    new = add_results(archive_of(opened), results)
    outside = int((~space_of(opened.model.parameters).contains(results.x)).sum())
    remarks = {
        "known already": len(results) - new,
        "failed": int(opened.trials.failed[before:].sum()),
        "breaking a constraint, and unused": int((~opened.model._space().contains(results.x)).sum())
        - outside,
        "outside the bounds, and unused until those are widened": outside,
    }
    said = "".join(f"; {count:,} {words}" for words, count in remarks.items() if count)
    typer.echo(f"Added {counted(new, 'trial')} to {name_of(opened)}{said}.")
