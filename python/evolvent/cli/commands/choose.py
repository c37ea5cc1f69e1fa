"""evolvent choose"""

import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evolvent.cli import options

if TYPE_CHECKING:
    from evolvent.decide.makers import DecisionMaker

MaxRankings = Annotated[int | None, typer.Option(metavar="N", help="Stop after N rankings.")]
NoWindow = Annotated[
    bool, typer.Option("--no-window", help="Rank in the terminal, with the pictures in a file.")
]

REPORTED = ("outputs", "weights", "contradictions", "nfev", "stale")


def choose(
    problem: options.ProblemFile,
    minimize: options.Minimize = None,
    maximize: options.Maximize = None,
    subject_to: options.SubjectTo = None,
    free: options.Free = None,
    max_trials: options.MaxTrials = None,
    max_rankings: MaxRankings = None,
    no_window: NoWindow = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    runner: options.Runner = None,
    study: options.StudyPath = None,
    no_study: options.NoStudy = False,
    answers: options.Answers = None,
    no_save: options.NoSave = False,
    restart: options.Restart = False,
    undo: options.UndoCount = 0,
    utility: options.UtilityFunction = None,
    script: options.ScriptFile = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Choose one design on a front, by ranking a few at a time.

    Your rankings teach it weights over the goals, and new trials go where those point. If the
    problem file names a function to draw a design, you rank pictures in a window.

    \b
      evolvent choose welded_beam.toml --minimize cost,deflection --free material_cost
    """
    from evolvent.cli.deciding import Sitting
    from evolvent.cli.opening import running
    from evolvent.cli.restating import Restatement
    from evolvent.decide.choose.session import MAX_RANKINGS, sit
    from evolvent.decide.choose.workshop import Workshop

    sitting = Sitting(
        problem, "choose", answers, no_save, restart, undo, utility, script, plot, as_json
    )
    changes = Restatement(minimize, maximize, subject_to, free)
    with ExitStack() as stack:
        session = stack.enter_context(
            running(problem, study, no_study, workers, scheduler, as_json, changes, runner=runner)
        )
        stated, maker = session.problem, sitting.maker
        statement = replace(session.statement, weights=(), reference=(), concessions=())
        if len(statement.goals) < 2:
            goals = ",".join(statement.outputs[:2]) if len(statement.outputs) > 1 else "a,b"
            raise ValueError(f"a choice needs two goals or more, as in --minimize {goals}")
        budget = stated.stop.max_trials if max_trials is None else max_trials
        start = stated.request.start
        workshop = Workshop(session.study, statement, session.execution, budget, start)
        if stated.draw and not (utility or script):
            maker = stack.enter_context(_with_pictures(problem, stated.draw, no_window))
        most = MAX_RANKINGS if max_rankings is None else max_rankings
        with sitting.asking():
            chosen = sit(workshop, maker, sitting.answers, stated.units, most, interruptible=True)
    more = {name: getattr(chosen, name) for name in REPORTED}
    sitting.deliver(chosen, {**more, "study": session.study.path})


@contextmanager
def _with_pictures(problem: Path, reference: str, no_window: bool) -> Iterator["DecisionMaker"]:
    """In a window if one can be opened, and else in a file."""
    from evolvent.cli.problem.source import in_one_line, load_function
    from evolvent.views.window.designs import PersonWithSheet, design_window
    from evolvent.views.window.frame.screen import NoDisplay

    try:
        function, source = load_function(reference, problem.parent)
    except ValueError as error:
        raise ValueError(f"{problem}: draw: {error}") from error

    def draw(design: Any, axes: Any) -> None:
        try:
            function(design, axes)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            raise in_one_line(error, frames, source, "draw") from error

    with ExitStack() as stack:
        maker: DecisionMaker = PersonWithSheet(draw, problem.with_suffix(".designs.png"))
        if not no_window:
            try:
                maker = stack.enter_context(design_window(draw, problem.with_suffix("")))
            except NoDisplay as reason:
                maker._note(f"Asking in the terminal, since {reason}.")
        yield maker
