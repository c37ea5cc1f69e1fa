"""Opens what a command works on: its problem, its study and its workers."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evolvent.archive.storage.connection import is_study
from evolvent.cli.problem.file import StatedProblem, read_problem
from evolvent.cli.problem.source import model_errors
from evolvent.cli.restating import Restatement
from evolvent.execution.call import Execution
from evolvent.statement.statement import Statement
from evolvent.study.study import Study
from evolvent.support.formatting import counted

# How long to wait for a Dask scheduler, in seconds.
CONNECTING = 10


def is_problem(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def study_beside(problem: Path) -> Path:
    return problem.with_suffix(".study")


def study_of(path: Path) -> Path:
    """That of a study or of a problem file's."""
    return study_beside(path) if is_problem(path) else path


def to_read(path: Path) -> Study:
    return Study(path=study_of(path))


def with_model(path: Path, study: Path | None) -> Study:
    """An existing study, under the problem file's model, for a command that is about its change."""
    _refuse_study(path)
    if not (study := study or study_beside(path)).exists():
        raise ValueError(f"there is no study {study}")
    model = read_problem(path, needs_goal=False, linear=True).model
    with change_unmentioned():
        return Study(model, study)


@contextmanager
def change_unmentioned() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* changed after ")
        yield


def _refuse_study(path: Path) -> None:
    if is_study(path):
        raise ValueError(f"{path} is a study, which has no model; give its problem file")


def to_add_to(path: Path, *, needs_goal: bool) -> tuple[Study, StatedProblem | None]:
    """A problem file gives the bounds, and starts a study if there is none. No model is loaded."""
    if not is_problem(path):
        return Study(path=path), None
    problem = read_problem(path, load=False, needs_goal=needs_goal)
    return Study(problem.model, study_beside(path)), problem


def name_of(study: Study) -> str:
    """Its path, as short as it can be given from here."""
    assert study.path is not None
    return min(str(study.path), os.path.relpath(study.path), key=len)


@dataclass(frozen=True)
class Session:
    problem: StatedProblem
    statement: Statement
    study: Study
    execution: Execution


@contextmanager
def running(
    path: Path,
    study_path: Path | None,
    no_study: bool,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
    changes: Restatement | None = None,
    *,
    linear: bool = False,
    noisy: bool = False,
    runner: str | None = None,
) -> Iterator[Session]:
    """All that a command needs to make trials. With no `changes`, it needs no goal."""
    if no_study and study_path is not None:
        raise ValueError("--study and --no-study contradict each other; leave one out")
    with ExitStack() as stack:
        if as_json:
            stack.enter_context(printing_to_stderr())
        _refuse_study(path)
        needs_goal = changes is not None and not changes.has_goals
        problem = read_problem(
            path, needs_goal=needs_goal, linear=linear, noisy=noisy, runner=runner
        )
        statement = (changes or Restatement()).applied(
            problem.statement, problem.equality_tolerance
        )
        client = None if scheduler is None else stack.enter_context(_connected(scheduler))
        execution = Execution(problem.on_error, workers, client, interruptible=True)
        if no_study and getattr(problem.model, "_runner", "local") != "local":
            raise ValueError("jobs need a study to be found again; leave out --no-study")
        study = Study(problem.model, None if no_study else study_path or study_beside(path))
        if held := len(study.trials):
            print(f"Resuming {name_of(study)}, which holds {counted(held, 'trial')}.", flush=True)
        with model_errors(problem.source):
            yield Session(problem, statement, study, execution)


@contextmanager
def printing_to_stderr() -> Iterator[None]:
    """What the model prints must not get into the JSON, nor what its programs and workers do."""
    sys.stdout.flush()
    stdout = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(stdout, 1)
        os.close(stdout)


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("--scheduler needs Dask: pip install distributed") from None
    try:
        client = Client(address, timeout=CONNECTING, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    if not client.nthreads():
        print(f"Waiting for a worker to join {address}.", flush=True)
    return client
