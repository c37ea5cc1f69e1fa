"""evolvent tradeoff"""

from typing import Annotated

import typer

from evolvent.cli import options


def tradeoff(
    problem: options.ProblemFile,
    variant: Annotated[
        str, typer.Option(metavar="NAME", help="Move a single variable a round, or all, weighted.")
    ] = "single",
    minimize: options.Minimize = None,
    maximize: options.Maximize = None,
    free: options.Free = None,
    max_iterations: Annotated[
        int | None, typer.Option(metavar="N", help="The most steps, the saved ones included.")
    ] = None,
    difference_step: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE", help="The step of numerical gradients, as a share of a range."
        ),
    ] = None,
    answers: options.Answers = None,
    no_save: options.NoSave = False,
    restart: options.Restart = False,
    undo: options.UndoCount = 0,
    utility: options.UtilityFunction = None,
    script: options.ScriptFile = None,
    workers: options.Workers = None,
    study: options.StudyPath = None,
    no_study: options.NoStudy = False,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Choose a design by saying yes or no to trade-offs.

    It needs smooth goals, and limits that are linear in the parameters. Answers and trials are
    kept beside the problem file, so the same command goes on where you stopped.

    \b
      evolvent tradeoff branch_design.toml --plot path.png
    """
    from evolvent.cli.deciding import Sitting
    from evolvent.cli.opening import running
    from evolvent.cli.restating import Restatement
    from evolvent.cli.trading import stated_problem
    from evolvent.decide.tradeoff.machine import TradeoffSettings
    from evolvent.decide.tradeoff.method import MAX_ITERATIONS, TOLERANCE, lead

    most = MAX_ITERATIONS if max_iterations is None else max_iterations
    settings = TradeoffSettings(variant, TOLERANCE, most)
    sitting = Sitting(
        problem, "tradeoff", answers, no_save, restart, undo, utility, script, plot, as_json
    )
    changes = Restatement(minimize, maximize, None, free)
    with running(problem, study, no_study, workers, None, as_json, changes, linear=True) as session:
        stated = stated_problem(session, problem, difference_step)
        with sitting.asking():
            result = lead(stated, settings, sitting.maker, sitting.answers)
    more = {name: getattr(result, name) for name in ("contradictions", "nfev")}
    sitting.deliver(result, {**more, "study": session.study.path})
