"""The `evolvent` command."""

import sys
from typing import Annotated

import typer

import evolvent
from evolvent.cli.solve import solve

BAD_INPUT = 2

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(solve)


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

    Start with: evolvent solve examples/welded_beam.toml
    """


def main() -> None:
    """Runs the command. Bad input gets one line on standard error, and status 2."""
    try:
        sys.exit(app(sys.argv[1:] or ["--help"], "evolvent", standalone_mode=False) or 0)
    except typer.TyperException as error:
        complaint = error.format_message()
    except ValueError as error:
        complaint = str(error)
    typer.echo(f"error: {' '.join(complaint.splitlines())}", err=True)
    sys.exit(BAD_INPUT)
