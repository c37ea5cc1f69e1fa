"""The arguments and exit statuses that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

NO_USABLE_DESIGN = 1
INTERRUPTED = 130

ProblemFile = Annotated[Path, typer.Argument(metavar="PROBLEM.toml", help="The problem file.")]
StudyOrProblem = Annotated[
    Path, typer.Argument(metavar="STUDY", help="A study, or the problem file that it lies beside.")
]
StudyPath = Annotated[
    Path | None,
    typer.Option("--study", metavar="FILE", help="The study, in place of PROBLEM.study."),
]
NoStudy = Annotated[bool, typer.Option("--no-study", help="Keep the trials in memory only.")]
Minimize = Annotated[
    list[str] | None,
    typer.Option(
        metavar="GOALS", help="Outputs or formulas to lower, in place of the stated goals."
    ),
]
Maximize = Annotated[list[str] | None, typer.Option(metavar="GOALS", help="Goals to raise.")]
SubjectTo = Annotated[
    list[str] | None,
    typer.Option(metavar="LIMIT", help="A limit, in place of any on that side of its output."),
]
Free = Annotated[
    list[str] | None, typer.Option(metavar="OUTPUTS", help="Drop the stated limits on these.")
]
Outputs = Annotated[
    list[str] | None,
    typer.Option("--output", metavar="NAMES", help="Outputs or formulas, in place of all."),
]
Scatter = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=HOW", help="A deviation in manufacture: t=0.05, t=2% or 't=normal 0.02'."
    ),
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it, as .png, .svg or .pdf.")]
Export = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the designs as CSV.")]
MaxTrials = Annotated[
    int | None,
    typer.Option(metavar="N", help="The budget of trials in all, in place of the file's."),
]
MaxCost = Annotated[
    float | None,
    typer.Option(metavar="COST", help="The budget in all, in the costs of the model's fidelity."),
]
More = Annotated[
    int | None, typer.Option(metavar="N", help="Make N more trials, whatever the budget.")
]
Noisy = Annotated[
    bool, typer.Option("--noisy", help="A rerun gives other outputs, so go by their means.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Trials to keep in flight; -1 for one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Make the trials on this Dask scheduler.")
]
Runner = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="For a command: local, detached, slurm, pbs or lsf."),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="A table's encoding, such as cp1252.")
]
Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", help="A table's decimal mark: a point or a comma.")
]
Answers = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Keep the answers here, and not beside the problem."),
]
NoSave = Annotated[bool, typer.Option("--no-save", help="Keep the answers in memory only.")]
Restart = Annotated[bool, typer.Option("--restart", help="Take back all saved answers first.")]
UndoCount = Annotated[
    int, typer.Option(metavar="N", help="Take back the last N answers first.", show_default=False)
]
UtilityFunction = Annotated[
    str | None,
    typer.Option(metavar="FILE.py:NAME", help="Let this function of the goals' values answer."),
]
ScriptFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Take the answers from this file, one a line.")
]
