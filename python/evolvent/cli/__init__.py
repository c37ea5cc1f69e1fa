"""The `evolvent` command."""

import os
import sys
import warnings
from concurrent.futures import BrokenExecutor
from typing import Annotated, Any

import typer

import evolvent
from evolvent.cli.commands.ask import ask
from evolvent.cli.commands.calibrate import calibrate
from evolvent.cli.commands.cancel import cancel
from evolvent.cli.commands.choose import choose
from evolvent.cli.commands.dialogue import dialogue
from evolvent.cli.commands.example import example
from evolvent.cli.commands.export import export
from evolvent.cli.commands.fit import fit
from evolvent.cli.commands.import_ import import_
from evolvent.cli.commands.jobs import jobs
from evolvent.cli.commands.molp import molp
from evolvent.cli.commands.pareto import pareto
from evolvent.cli.commands.plot import plot
from evolvent.cli.commands.predict import predict
from evolvent.cli.commands.recover import recover
from evolvent.cli.commands.reliability import reliability
from evolvent.cli.commands.report import report
from evolvent.cli.commands.reread import reread
from evolvent.cli.commands.retry import retry
from evolvent.cli.commands.sensitivity import sensitivity
from evolvent.cli.commands.show import show
from evolvent.cli.commands.solve import solve
from evolvent.cli.commands.sweep import sweep
from evolvent.cli.commands.tailor import tailor
from evolvent.cli.commands.tell import tell
from evolvent.cli.commands.tradeoff import tradeoff
from evolvent.cli.commands.unchanged import unchanged
from evolvent.cli.commands.vary import vary
from evolvent.cli.options import INTERRUPTED
from evolvent.support import working_folder
from evolvent.support.interrupts import terminated_by

BAD_INPUT = 2

# Click's, or that of the copy inside a newer typer, which gives it no public name.
_UsageError: Any = typer.BadParameter.__base__

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    example,
    solve,
    pareto,
    vary,
    reliability,
    choose,
    tradeoff,
    molp,
    dialogue,
    sweep,
    show,
    plot,
    report,
    predict,
    sensitivity,
    jobs,
    cancel,
    ask,
    tell,
    retry,
    reread,
    unchanged,
    recover,
    export,
    import_,
    fit,
    calibrate,
    tailor,
):
    app.command(_command.__name__.rstrip("_"))(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"evolvent {evolvent.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find the best design of an expensive model, in few trials.

    \b
    Start with:
      evolvent example welded_beam
      evolvent solve welded_beam.toml
    """


def main() -> None:
    """Runs the command. Bad input gets one line on standard error, and status 2."""
    try:
        with warnings.catch_warnings(), working_folder.kept():
            warnings.filterwarnings("always", category=UserWarning, module="evolvent")
            warnings.showwarning = lambda message, *_: _complain("warning", message)
            status = app(sys.argv[1:] or ["--help"], "evolvent", standalone_mode=False) or 0
            # As a shell reports a program that the signal has ended.
            number = terminated_by()
            sys.exit(128 + number if number and status == INTERRUPTED else status)
    except _UsageError as error:
        _complain("error", error.format_message())
    except (ValueError, BrokenExecutor, OSError) as error:
        _leave_if_hung_up()
        plain = error.strerror if isinstance(error, OSError) and not error.filename else None
        _complain("error", plain or error)
    sys.exit(BAD_INPUT)


def _leave_if_hung_up() -> None:
    """SIGHUP may mean that the terminal is gone. Then even a write of nothing fails."""
    if number := terminated_by():
        try:
            os.write(1, b"")
        except OSError:
            # Python flushes both streams at its end, and would put its own status in our place.
            for stream in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
            sys.exit(128 + number)


def _complain(kind: str, complaint: object) -> None:
    typer.echo(f"{kind}: {' '.join(str(complaint).splitlines())}", err=True)
