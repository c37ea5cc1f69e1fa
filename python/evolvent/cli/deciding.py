"""What `molp`, `tradeoff` and `choose` have in common."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any

import typer

from evolvent.archive.exchange import document
from evolvent.cli import options
from evolvent.cli.opening import printing_to_stderr
from evolvent.cli.problem.source import load_reporting
from evolvent.decide.journal import has_content, read_journal
from evolvent.decide.makers import DecisionMaker, Script, Utility
from evolvent.decide.person import Person
from evolvent.support import checks
from evolvent.support.formatting import counted
from evolvent.views.saving import check_picture_path, write_picture

REPORTED = ("x", "parameters", "values", "path", "success", "message", "stop_reason", "questions")


class Sitting:
    """Who answers, where the answers are kept, and where the result goes."""

    def __init__(
        self,
        file: Path,
        method: str,
        answers: Path | None,
        no_save: bool,
        restart: bool,
        undo: int,
        utility: str | None,
        script: Path | None,
        plot: Path | None,
        as_json: bool,
    ) -> None:
        _exclusive({"--utility": utility, "--script": script})
        _exclusive({"--no-save": no_save, "--answers": answers})
        _exclusive({"--no-save": no_save, "--restart": restart, "--undo": undo})
        if plot is not None:
            check_picture_path(plot)
        self._restart, self._undo = restart, checks.whole("--undo", undo)
        self._plot, self._json = plot, as_json
        # A stand-in must not add to a person's answers unasked.
        if not (answers or no_save or utility or script):
            answers = file.with_suffix(f".{method}.json")
        if script and answers and script.resolve() == answers.resolve():
            raise ValueError("--script and --answers are the same file; --answers alone resumes it")
        if undo and not (answers and has_content(answers)):
            raise ValueError("--undo finds no saved answers; name their file with --answers")
        self.answers = answers
        with self._quiet():
            self.maker: DecisionMaker = (
                _utility(utility) if utility else Script(script) if script else Person()
            )

    @contextmanager
    def asking(self) -> Iterator[None]:
        with self._quiet():
            if self.answers and has_content(self.answers) and (self._restart or self._undo):
                self._take_back(self.answers)
            try:
                yield
            except KeyboardInterrupt:
                kept = f" The answers are in {self.answers}." * (self.answers is not None)
                typer.echo(f"\nInterrupted.{kept}", err=True)
                raise typer.Exit(options.INTERRUPTED) from None

    def deliver(self, result: Any, more: Mapping[str, Any]) -> None:
        """Prints it, draws it, and ends the command with the status that it calls for."""
        if self._json:
            fields = {name: getattr(result, name) for name in REPORTED}
            goals = [asdict(goal) for goal in result.goals]
            typer.echo(
                document.as_json({"goals": goals, **fields, **more, "answers": self.answers})
            )
        else:
            blank = [""] * isinstance(self.maker, Person)
            typer.echo("\n".join([*blank, str(result), *self._advice(result.stop_reason)]))
        if self._plot is not None and len(result.path):
            from evolvent.views.plots.path import plot_path

            write_picture(self._plot, lambda ax: plot_path(result, ax=ax))
            typer.echo(f"Wrote {self._plot}.", err=self._json)
        if result.stop_reason == "interrupted":
            raise typer.Exit(options.INTERRUPTED)
        if not result.success:
            raise typer.Exit(options.NO_USABLE_DESIGN)

    def _quiet(self) -> Any:
        return printing_to_stderr() if self._json else nullcontext()

    def _take_back(self, path: Path) -> None:
        journal = read_journal(path)
        count = len(journal.answers) if self._restart else min(self._undo, len(journal.answers))
        if count:
            copy = path.with_name(f"{path.name}.old")
            journal.write(copy)
            journal.take_back(count)
            journal.write(path)
            print(f"Took back {counted(count, 'answer')}. The file as it was is {copy}.")

    def _advice(self, stop_reason: str) -> list[str]:
        if self.answers is None:
            return []
        kept = f"The answers are in {self.answers}."
        if stop_reason in ("paused", "interrupted", "satisfied"):
            again = ", without --restart or --undo," * bool(self._restart or self._undo)
            return [f"{kept} The same command{again} goes on from here."]
        return [f"{kept} To change them, add --undo N or --restart."]


def _exclusive(given: Mapping[str, object]) -> None:
    if len(chosen := [name for name, value in given.items() if value]) > 1:
        raise ValueError(f"{chosen[0]} and {chosen[1]} contradict each other; leave one out")


def _utility(reference: str) -> Utility:
    try:
        return Utility(load_reporting(reference, Path(), "the utility", "this folder"))
    except ValueError as error:
        raise ValueError(f"--utility: {error}") from error
