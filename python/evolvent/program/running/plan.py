"""What a trial is to run and how that ended, as data that any process can read."""

import json
import os
import shutil
import uuid
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeVar

from evolvent.program.running.trees import new_mark

FORMAT = 1
JOB_FOLDER = ".job"

Keep = bool | Literal["best"]
_Kind = TypeVar("_Kind")


@dataclass(frozen=True)
class Plan:
    """`fail_on` pairs a file, or "" for what a step prints, with a pattern that fails the trial."""

    steps: list[list[str]]
    env: dict[str, str] = field(default_factory=dict)
    stdin: str | None = None
    timeout: float | None = None
    fail_on: list[list[str]] = field(default_factory=list)
    keep: Keep = False
    mark: str = field(default_factory=new_mark)

    def step_in_words(self, step: int) -> str:
        program = Path(self.steps[step - 1][0]).name
        return f"{program} (step {step} of {len(self.steps)})" if len(self.steps) > 1 else program


@dataclass(frozen=True)
class Outcome:
    """How the steps ended, and at which. Only "failed" speaks against the design.

    "refused" is a program that cannot be run at all, and "cut off" one that was ended from outside.
    `fault` reads as in "exited with status 3".
    """

    kind: Literal["done", "failed", "refused", "cut off"]
    step: int = 1
    fault: str = ""
    seconds: float = 0.0

    @property
    def is_paid_for(self) -> bool:
        """Whether the steps ran to an end of their own, so that there is a trial to record."""
        return self.kind in ("done", "failed")


class JobFiles:
    """The files by which a study and a job meet in a trial's folder. See docs/formats.md.

    A command can be killed just after it has submitted a job, so the next may submit it again.
    Only the job that gets the claim runs.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._home = folder / JOB_FOLDER
        self.log = self._home / "log.txt"

    def write_plan(self, plan: Plan) -> None:
        self._write("plan.json", asdict(plan))

    def plan(self) -> Plan | None:
        return self._read("plan.json", Plan)

    def write_outcome(self, outcome: Outcome) -> None:
        self._write("outcome.json", asdict(outcome))

    def outcome(self) -> Outcome | None:
        return self._read("outcome.json", Outcome)

    def claim(self, job: str) -> bool:
        """Whether this job is the first, and the trial is still wanted."""
        try:
            with (self._home / "claim").open("x", encoding="utf-8") as file:
                file.write(job)
        except (FileExistsError, FileNotFoundError):
            return False
        return not self.is_cancelled()

    def claimant(self) -> str:
        with suppress(OSError):
            return (self._home / "claim").read_text(encoding="utf-8")
        return ""

    def show_life(self) -> None:
        with suppress(OSError):
            os.utime(self._home / "claim")

    def last_life(self) -> float:
        """The time of the last sign of it, by the clock of the disk."""
        for name in ("claim", "plan.json"):
            with suppress(OSError):
                return (self._home / name).stat().st_mtime
        return 0.0

    def cancel(self) -> None:
        with suppress(FileNotFoundError):
            (self._home / "cancel").touch()

    def is_cancelled(self) -> bool:
        return (self._home / "cancel").exists()

    def remove_all(self) -> None:
        """The whole of the trial's folder."""
        shutil.rmtree(self.folder, ignore_errors=True)

    def _write(self, name: str, fields: dict[str, Any]) -> None:
        self._home.mkdir(parents=True, exist_ok=True)  # a program may clear up too well
        draft = self._home / uuid.uuid4().hex
        draft.write_text(json.dumps({"format": FORMAT, **fields}), encoding="utf-8")
        draft.replace(self._home / name)

    def _read(self, name: str, kind: type[_Kind]) -> _Kind | None:
        """A file that a crash of the machine has cut short counts as missing."""
        try:
            fields = dict(json.loads((self._home / name).read_bytes()))
            if (version := fields.pop("format")) <= FORMAT:
                return kind(**fields)
        except (FileNotFoundError, NotADirectoryError, ValueError, TypeError, KeyError):
            return None
        raise ValueError(
            f"the job in {self.folder} has format {version}, and this version reads up to "
            f"{FORMAT}; upgrade evolvent"
        )
