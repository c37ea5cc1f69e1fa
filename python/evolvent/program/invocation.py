"""One trial of an outside program: its folder is furnished, its steps run, its outputs are read."""

import errno
import itertools
import os
import re
import shlex
import shutil
import sys
import tempfile
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.model.errors import CannotRun, ModelFailure, ProgramFailure
from evolvent.model.evaluator import InFolder
from evolvent.model.parameters import Parameter
from evolvent.program.reader import FolderReader
from evolvent.program.readings import Unreadable
from evolvent.program.running import guard
from evolvent.program.running.plan import JobFiles, Keep, Outcome, Plan
from evolvent.program.running.steps import Halt, run_steps
from evolvent.program.running.streams import streams_of
from evolvent.program.templates import Template, TemplateFile

RECORD = "command.txt"

_JUST_MADE = 10.0  # seconds, within which another study may yet fill a folder
_TAIL_BYTES = 2000
_TAIL_LINES = 20

# The trials that executors' threads are making in this process, with their invocations' identities.
_under_way: dict[Halt, uuid.UUID] = {}


@dataclass(frozen=True)
class Invocation:
    """A Command's function. It is plain data, so it can be sent to workers and shared by threads.

    `templates` and `files` are keyed by their names in the trial's folder.
    """

    parameters: Mapping[str, Parameter]
    steps: tuple[tuple[Template, ...], ...]
    env: Mapping[str, Template]
    templates: Mapping[str, TemplateFile]
    files: Mapping[str, Path]
    stdin: str | None
    reader: FolderReader
    fail_on: list[list[str]]
    timeout: float | None
    folder: Path | None
    keep: Keep
    identity: uuid.UUID = field(default_factory=uuid.uuid4)

    def __call__(self, x: NDArray[np.float64], number: int = 0) -> list[Any]:
        """All of a trial, on the spot."""
        folder, halt, kept = self.new_folder(number), Halt(), False
        try:
            _under_way[halt] = self.identity
            plan = self.furnish(folder, x)
            kept = bool(self.keep)
            outcome = run_guarded(plan, folder, halt)
            kept &= outcome.kind != "refused"
            if outcome.kind == "cut off":
                raise KeyboardInterrupt
            outputs = self.conclude(folder, plan, outcome)
            return outputs if kept else list(outputs)
        except ModelFailure:
            kept = True
            raise
        finally:
            _under_way.pop(halt, None)
            if not kept:
                shutil.rmtree(folder, ignore_errors=True)

    def interrupt(self) -> None:
        """Does to its trials in other threads what Ctrl-C does to one in the main thread."""
        for halt, identity in _under_way.copy().items():
            if identity == self.identity:
                halt.asked.set()

    def new_folder(self, number: int) -> Path:
        """Named by the trial's number, or by the time for a call from outside any study."""
        name = f"trial-{number:04d}" if number else time.strftime("trial-%Y%m%d-%H%M%S")
        if self.folder is None:
            return Path(tempfile.mkdtemp(prefix=f"evolvent-{name}-"))
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            return _unused_folder(self.folder / name)
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EROFS, errno.EEXIST, errno.ENOTDIR):
                raise CannotRun(
                    f"cannot make a trial's folder in {self.folder}: {error.strerror}; "
                    "give another folder"
                ) from None
            raise

    def furnish(self, folder: Path, x: NDArray[np.float64]) -> Plan:
        """Writes the inputs, and returns what is to run on them."""
        values: dict[str, Any] = {
            name: parameter._value(float(number))
            for (name, parameter), number in zip(self.parameters.items(), x, strict=True)
        }
        for name in (*self.files, *self.templates):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        for name, source in self.files.items():
            _copy(source, folder / name)
        # A copied folder may have old results.
        for name in {*self.reader.files, *(file for file, _ in self.fail_on)} - {""}:
            (folder / name).unlink(missing_ok=True)
        for name, template in self.templates.items():
            template.write(folder / name, values)
        plan = Plan(
            [_interpreted([each.filled(values) for each in step], folder) for step in self.steps],
            {name: value.filled(values) for name, value in self.env.items()},
            *(self.stdin, self.timeout, self.fail_on, self.keep),
        )
        if self.keep == "best":
            JobFiles(folder).write_plan(plan)  # by which a later run knows that it may remove it
        return plan

    def conclude(self, folder: Path, plan: Plan, outcome: Outcome) -> InFolder:
        """The outputs of steps that have ended by themselves."""
        if outcome.kind == "refused":
            raise CannotRun(outcome.fault)
        # Written after the run, this raises if the disk is full. The program would only have
        # crashed or cut its output short, and the design would take the blame.
        _record(folder, plan)
        culprit, fault = plan.step_in_words(outcome.step), outcome.fault
        try:
            found = self.reader.read(folder, ended_well=not fault)
        except Unreadable as error:
            found = error.found
            if not fault and len(plan.steps) > 1:
                culprit = f"the {len(plan.steps)} steps"
            fault = fault or str(error)
        if not fault:
            outputs = InFolder(found.values())
            outputs.folder = str(folder)
            return outputs
        stdout, stderr = streams_of(outcome.step, len(plan.steps))
        said = tail(folder / stderr) or tail(folder / stdout)
        reason = f"{culprit} {fault}; its folder is {folder}\n{said}".rstrip()
        failure = ProgramFailure(reason, outputs=found)
        failure.folder = str(folder)
        raise failure


def run_guarded(plan: Plan, folder: Path, halt: Halt) -> Outcome:
    """Its programs end with this interpreter, however that ends."""
    with guard.watching(plan.mark, None if plan.keep else folder):
        return run_steps(plan, folder, halt)


def _interpreted(step: list[str], folder: Path) -> list[str]:
    """A Python script that cannot run by itself gets this Python, and so the same packages."""
    script = folder / step[0]
    if script.suffix == ".py" and script.is_file():
        runs_alone = sys.platform != "win32" and os.access(script, os.X_OK)
        if not (runs_alone and script.read_bytes().startswith(b"#!")):
            return [sys.executable, *step]
    return step


def _unused_folder(wanted: Path) -> Path:
    """A trial may be made again, and studies may share a folder."""
    folder = wanted
    with suppress(OSError):
        if time.time() - wanted.stat().st_mtime > _JUST_MADE:
            wanted.rmdir()  # if it is empty: a kill came just as it was made
    for attempt in itertools.count(2):
        with suppress(FileExistsError):
            folder.mkdir()
            break
        folder = wanted.with_name(f"{wanted.name}-{attempt}")
    return folder


def _record(folder: Path, plan: Plan) -> None:
    """Leaves the lines that repeat the trial in a shell."""
    env = [f"{name}={shlex.quote(value)}" for name, value in plan.env.items()]
    lines = [" ".join([*env, shlex.join(step)]) for step in plan.steps]
    if plan.stdin:
        lines[0] += f" < {shlex.quote(plan.stdin)}"
    folder.mkdir(exist_ok=True)  # a program may clear up too well
    (folder / RECORD).write_text(" &&\n".join(lines) + "\n", "utf-8", "surrogateescape")


def _copy(source: Path, target: Path) -> None:
    # shutil.copytree would hide a full disk in a list of texts, and make folders read-only.
    if source.is_dir():
        target.mkdir(exist_ok=True)
        for each in source.iterdir():
            _copy(each, target / each.name)
    elif source.exists():
        shutil.copy(source, target)
    else:
        raise CannotRun(f"there is no file {source} to copy; each worker must see it at that path")


def tail(path: Path) -> str:
    """The file's last lines, without the codes that would drive a terminal."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
        text = file.read(_TAIL_BYTES).decode(errors="replace")
    text = re.sub(r"\x1b\[[0-?]*[ -/]*[@-~]|[\x00-\x08\x0e-\x1f\x7f]", "", text)
    lines = [line.rstrip() for line in text.splitlines() if line.strip()]
    return "\n".join(lines[-_TAIL_LINES:])
