"""evolvent vary"""

from typing import Annotated

import typer

from evolvent.cli import options


def vary(
    problem: options.ProblemFile,
    limit: Annotated[
        str, typer.Argument(metavar="LIMIT", help='With its values: "stress <= 100, 150, 200".')
    ],
    minimize: options.Minimize = None,
    maximize: options.Maximize = None,
    subject_to: options.SubjectTo = None,
    free: options.Free = None,
    max_trials: options.MaxTrials = None,
    max_cost: options.MaxCost = None,
    more: options.More = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    runner: options.Runner = None,
    study: options.StudyPath = None,
    no_study: options.NoStudy = False,
    export: options.Export = None,
    plot: options.Plot = None,
    noisy: options.Noisy = False,
    as_json: options.Json = False,
) -> None:
    """Show what a limit costs: the best design for each of its values.

    The study, the budget and the exit status are as for `solve`. One budget serves all the values.
    """
    from evolvent.cli.answering import Delivery, request_for
    from evolvent.cli.opening import running
    from evolvent.cli.restating import Restatement
    from evolvent.cli.values import varied_limit
    from evolvent.search.answers import sweep_limit
    from evolvent.search.study import archive_of
    from evolvent.statement.statement import read_statement

    delivery, varied = Delivery(as_json, plot, export), varied_limit(limit)
    changes = Restatement(minimize, maximize, subject_to, free)
    with running(
        problem, study, no_study, workers, scheduler, as_json, changes, noisy=noisy, runner=runner
    ) as session:
        stated = session.statement
        statement = read_statement(stated.vocabulary, **stated.arguments(), vary=varied)
        request = request_for(session, statement, max_trials, more, max_cost)
        designs = sweep_limit(archive_of(session.study), request, session.execution)
    delivery.deliver(session, request, designs)
