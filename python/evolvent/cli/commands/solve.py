"""evolvent solve"""

from dataclasses import replace
from typing import Annotated, Any

import typer

from evolvent.cli import options


def _trade(words: str) -> Any:
    return typer.Option(metavar="VALUES", help=words)


def solve(
    problem: options.ProblemFile,
    minimize: options.Minimize = None,
    maximize: options.Maximize = None,
    subject_to: options.SubjectTo = None,
    free: options.Free = None,
    weights: Annotated[
        str | None, _trade("How much each goal counts: 2,1 or cost=2,sag=1.")
    ] = None,
    reference: Annotated[str | None, _trade("The goals' values to aspire to.")] = None,
    concessions: Annotated[
        str | None, _trade("Goals in order: what each but the last gives up, as 0.1 or 5%.")
    ] = None,
    scatter: options.Scatter = None,
    reliability: Annotated[
        str | None,
        typer.Option(metavar="P", help="Keep all limits under scatter with this probability."),
    ] = None,
    max_trials: options.MaxTrials = None,
    max_cost: options.MaxCost = None,
    more: options.More = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    runner: options.Runner = None,
    study: options.StudyPath = None,
    no_study: options.NoStudy = False,
    plot: options.Plot = None,
    noisy: options.Noisy = False,
    as_json: options.Json = False,
) -> None:
    """Find the best design for a problem file.

    A problem file is TOML, such as:

    \b
      [model]
      function = "beam.py:beam"    # relative to this file
      outputs = ["cost", "stress"]
      [parameters]
      width = [0.1, 2.0]
      ribs = {low = 2, high = 12, integer = true}
      alloy = {choice = ["steel", "bronze"]}
      [statement]
      minimize = "cost"
      subject_to = ["stress <= 200"]
      [stop]
      max_trials = 500

    Every trial is kept in PROBLEM.study, and the same command finishes a run that was cut short.
    Ctrl-C prints the best design so far. The exit status is 0 with a usable design, 1 if no trial
    met the limits, 2 for bad input or an error in the model, and 130 after Ctrl-C. SIGTERM and
    SIGHUP act as Ctrl-C does, with 143 and 129.
    """
    # Imported here, as in every command, so that --help need not wait for SciPy.
    from evolvent.cli.answering import Delivery, request_for
    from evolvent.cli.opening import running
    from evolvent.cli.restating import Restatement
    from evolvent.search.answers import find_design
    from evolvent.search.study import archive_of

    delivery = Delivery(as_json, plot)
    changes = Restatement(minimize, maximize, subject_to, free, weights, reference, concessions)
    with running(
        problem, study, no_study, workers, scheduler, as_json, changes, noisy=noisy, runner=runner
    ) as session:
        request = request_for(session, session.statement, max_trials, more, max_cost)
        if scatter or reliability or request.tolerances:
            from evolvent.cli.tolerances import tolerances_for

            tolerances = tolerances_for(session.problem, scatter or [], reliability)
            request = replace(request, tolerances=tolerances)
        result = find_design(archive_of(session.study), request, session.execution)
    delivery.deliver(session, request, result)
