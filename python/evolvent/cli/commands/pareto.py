"""evolvent pareto"""

from dataclasses import replace

from evolvent.cli import options


def pareto(
    problem: options.ProblemFile,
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
    """Find the front of 2 to 8 goals.

    These are the designs that cannot be bettered in one goal at no cost in another. The study, the
    budget and the exit status are as for `solve`, and --max-trials 0 gives the stored front.

    \b
      evolvent pareto welded_beam.toml --minimize cost,deflection --plot front.png
    """
    from evolvent.cli.answering import Delivery, request_for
    from evolvent.cli.opening import running
    from evolvent.cli.restating import Restatement
    from evolvent.search.answers import find_front
    from evolvent.search.methods import for_many_designs
    from evolvent.search.study import archive_of

    delivery = Delivery(as_json, plot, export)
    changes = Restatement(minimize, maximize, subject_to, free)
    with running(
        problem, study, no_study, workers, scheduler, as_json, changes, noisy=noisy, runner=runner
    ) as session:
        statement = session.statement.untraded()
        if len(statement.goals) < 2:
            raise ValueError("a front needs two goals or more, as in --minimize cost,deflection")
        request = request_for(session, statement, max_trials, more, max_cost)
        if session.problem.statement.kind != "front":  # so its method was meant for one design
            request = replace(request, method=for_many_designs(request.method))
        front = find_front(archive_of(session.study), request, session.execution)
    delivery.deliver(session, request, front)
