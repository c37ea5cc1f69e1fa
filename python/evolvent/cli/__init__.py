"""The `evolvent` command."""

import sys
from typing import Annotated

import typer

import evolvent
from evolvent.cli.solve import solve

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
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
        app(prog_name="evolvent")
    except ValueError as error:
        typer.echo(f"error: {' '.join(str(error).splitlines())}", err=True)
        sys.exit(2)
