"""One trial of an outside program, from making its folder to removing it."""

import errno
import re
import shlex
import shutil
import tempfile
import threading
import time
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.model.errors import CannotRun, ModelFailure, ProgramFailure
from evolvent.model.evaluator import InFolder
from evolvent.model.parameters import Parameter
from evolvent.program import process
from evolvent.program.readings import Reading, Unreadable, read_values
from evolvent.program.templates import Template, TemplateFile

RECORD = "command.txt"

_TAIL_BYTES = 2000
_TAIL_LINES = 20

# The trials under way in this process: the event that interrupts each, and its job's identity.
_under_way: dict[threading.Event, uuid.UUID] = {}


@dataclass(frozen=True)
class Job:
    """A Command's function. It is plain data, so it can be sent to workers and shared by threads.

    `templates` and `files` are keyed by their names in the trial's folder.
    """

    parameters: Mapping[str, Parameter]
    arguments: tuple[Template, ...]
    env: Mapping[str, Template]
    templates: Mapping[str, TemplateFile]
    files: Mapping[str, Path]
    stdin: str | None
    readings: tuple[Reading, ...]
    timeout: float | None
    folder: Path | None
    keep: bool
    identity: uuid.UUID = field(default_factory=uuid.uuid4)

    def __call__(self, x: NDArray[np.float64]) -> list[float]:
        values = {
            name: parameter._value(float(number))
            for (name, parameter), number in zip(self.parameters.items(), x, strict=True)
        }
        folder, keep = self._new_folder(), False
        interrupted = threading.Event()
        try:
            _under_way[interrupted] = self.identity
            outputs = self._run(folder, values, interrupted)
            if keep := self.keep:
                outputs = InFolder(outputs)
                outputs.folder = str(folder)
            return outputs
        except ModelFailure:
            keep = True
            raise
        finally:
            _under_way.pop(interrupted, None)
            if not keep:
                shutil.rmtree(folder, ignore_errors=True)

    def interrupt(self) -> None:
        """Does to this job's trials in other threads what Ctrl-C does to one in the main thread."""
        for interrupted, identity in _under_way.copy().items():
            if identity == self.identity:
                interrupted.set()

    def _new_folder(self) -> Path:
        prefix = time.strftime("trial-%Y%m%d-%H%M%S-")
        if self.folder is None:
            return Path(tempfile.mkdtemp(prefix=f"evolvent-{prefix}"))
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            return Path(tempfile.mkdtemp(prefix=prefix, dir=self.folder))
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EROFS, errno.EEXIST, errno.ENOTDIR):
                raise CannotRun(
                    f"cannot make a trial's folder in {self.folder}: {error.strerror}; "
                    "give another folder"
                ) from None
            raise

    def _run(
        self, folder: Path, values: Mapping[str, Any], interrupted: threading.Event
    ) -> list[float]:
        self._furnish(folder, values)
        arguments = [argument.filled(values) for argument in self.arguments]
        env = {name: value.filled(values) for name, value in self.env.items()}
        fault = process.run(
            arguments,
            folder,
            stdin=folder / self.stdin if self.stdin else None,
            env=env,
            timeout=self.timeout,
            interrupted=interrupted,
        )
        # Written after the run, this raises if the disk is full. The program would only have
        # crashed or cut its output short, and the design would take the blame.
        self._record(folder, arguments, env)
        try:
            outputs = read_values(self.readings, folder)
            found = {each.name: value for each, value in zip(self.readings, outputs, strict=True)}
        except Unreadable as error:
            found, fault = error.found, fault or str(error)
        if fault is None:
            return outputs
        said = _tail(folder / process.STDERR) or _tail(folder / process.STDOUT)
        program = Path(arguments[0]).name
        reason = f"{program} {fault}; its folder is {folder}\n{said}".rstrip()
        failure = ProgramFailure(reason, outputs=found)
        failure.folder = str(folder)
        raise failure

    def _furnish(self, folder: Path, values: Mapping[str, Any]) -> None:
        for name in (*self.files, *self.templates):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        for name, source in self.files.items():
            _copy(source, folder / name)
        for reading in self.readings:
            (folder / reading.file).unlink(missing_ok=True)  # a copied folder may have old results
        for name, template in self.templates.items():
            template.write(folder / name, values)

    def _record(self, folder: Path, arguments: list[str], env: Mapping[str, str]) -> None:
        """Leaves the line that repeats the trial in a shell."""
        words = [f"{name}={shlex.quote(value)}" for name, value in env.items()]
        words.append(shlex.join(arguments))
        if self.stdin:
            words.append(f"< {shlex.quote(self.stdin)}")
        folder.mkdir(exist_ok=True)  # a program may clear up too well
        (folder / RECORD).write_text(" ".join(words) + "\n", "utf-8", "surrogateescape")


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


def _tail(path: Path) -> str:
    """The file's last lines, without the codes that would drive a terminal."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
        text = file.read(_TAIL_BYTES).decode(errors="replace")
    text = re.sub(r"\x1b\[[0-?]*[ -/]*[@-~]|[\x00-\x08\x0e-\x1f\x7f]", "", text)
    lines = [line.rstrip() for line in text.splitlines() if line.strip()]
    return "\n".join(lines[-_TAIL_LINES:])
