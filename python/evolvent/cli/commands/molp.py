"""evolvent molp"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evolvent.cli import options

if TYPE_CHECKING:
    from evolvent.decide.goals import Goal
    from evolvent.formats.linear.program import LinearProblem

Words = list[str] | None


def molp(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An MPS, MOP or VLP file.")],
    ask: Annotated[
        str | None,
        typer.Option(metavar="HOW", help="By rank (a person's default), scores, or pairs (AHP)."),
    ] = None,
    minimize: options.Minimize = None,
    maximize: options.Maximize = None,
    goals: Annotated[
        str | None, typer.Option(metavar="NAME,...", help="New names for the file's objectives.")
    ] = None,
    units: Annotated[
        list[str] | None, typer.Option(metavar="GOAL=UNIT,...", help="The units to show.")
    ] = None,
    step: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="A fixed share of the way to the wall, such as 0.15."),
    ] = None,
    first_step: Annotated[
        float | None, typer.Option(metavar="SHARE", help="Another share for the first move.")
    ] = None,
    max_iterations: Annotated[
        int | None, typer.Option(metavar="N", help="The most steps, the saved ones included.")
    ] = None,
    answers: options.Answers = None,
    no_save: options.NoSave = False,
    restart: options.Restart = False,
    undo: options.UndoCount = 0,
    utility: options.UtilityFunction = None,
    script: options.ScriptFile = None,
    plot: options.Plot = None,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write all the variables as CSV.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Choose a solution of a linear program with several goals.

    You rank a few solutions in each round, and it ends on an efficient one. The answers are kept
    beside the file, so the same command goes on where you stopped.

    \b
      evolvent molp power_mix.mop --plot path.png
    """
    from evolvent.archive.paths import export_path
    from evolvent.cli.deciding import Sitting
    from evolvent.decide.molp.problem import read_problem
    from evolvent.decide.molp.program import Program
    from evolvent.decide.molp.settings import read_settings
    from evolvent.decide.molp.solving import lead
    from evolvent.formats.linear.files import read_linear_problem

    stated = _renamed(read_linear_problem(file), goals)
    sitting = Sitting(file, "molp", answers, no_save, restart, undo, utility, script, plot, as_json)
    settings = read_settings(sitting.maker, ask, step, first_step, max_iterations)
    if export is not None:
        export_path(export, (".json",))
    program = Program(read_problem(stated, goals=_goals(stated, minimize, maximize, units)))
    with sitting.asking():
        result = lead(program, settings, sitting.maker, sitting.answers)
    if export is not None:
        result.export(export)
        typer.echo(f"Wrote {export}.", err=as_json)
    sitting.deliver(result, {"rounds": result.rounds, "iterations": len(result.history)})


def _renamed(stated: "LinearProblem", names: str | None) -> "LinearProblem":
    if names is None:
        return stated
    new = tuple(name.strip() for name in names.split(","))
    if not len(new) == len({*new} - {""}) == len(stated.objectives):
        raise ValueError(
            f"--goals needs a different name for each of {', '.join(stated.objectives)}, "
            f"not {names!r}"
        )
    return replace(stated, objectives=new)


def _goals(stated: "LinearProblem", minimize: Words, maximize: Words, units: Words) -> "list[Goal]":
    """In the file's order, which a utility relies on."""
    from evolvent.cli.restating import names_in
    from evolvent.decide.goals import Goal
    from evolvent.support import checks

    known = stated.objectives
    lowered, raised = names_in(minimize, known), names_in(maximize, known)
    pairs = [each.partition("=") for each in names_in(units, ())]
    unit_of = {name.strip(): unit.strip() for name, _, unit in pairs}
    if not all(unit_of.values()):
        raise ValueError(f"give --units as GOAL=UNIT, such as {known[0]}=kg")
    for name in (*lowered, *raised, *unit_of):
        if name not in known:
            raise checks.unknown("objective", name, known)
        if name in lowered and name in raised:
            raise ValueError(f"{name} is in both --minimize and --maximize; leave one out")
    if lowered or raised:
        directions = {name: name in raised for name in known if name in lowered + raised}
    else:
        directions = dict(zip(known, stated.maximize, strict=True))
    return [
        Goal(name, maximize=rising, unit=unit_of.get(name, ""))
        for name, rising in directions.items()
    ]
