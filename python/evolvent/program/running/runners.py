"""The runners whose jobs outlive the command. A job's id begins with its runner's name."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from evolvent.program.running.batch import BatchScheduler
from evolvent.program.running.detached import Detached
from evolvent.program.running.plan import JobFiles, Outcome
from evolvent.program.running.resources import Resources
from evolvent.program.running.schedulers import SCHEDULERS

SCRATCH = ".scheduler"


class Runner(Protocol):
    """Starts a supervisor wherever the job is to run. The outcome comes back through its files."""

    def submit(self, files: JobFiles) -> str:
        """Returns the job's id, as "slurm:4711". The plan is in the folder already."""

    def ending(self, job: str, files: JobFiles) -> str | None:
        """How the job has ended, or None while it may live."""

    def cancel(self, job: str, files: JobFiles) -> None: ...

    def has_answered(self) -> bool:
        """Whether `ending` speaks from knowledge by now, of every job that it was asked about."""

    def close(self) -> None:
        """Its jobs go on."""


# Each makes a runner from its name, a folder for its scratch files, and what a job asks for.
_MAKERS: dict[str, Callable[[str, Path, Resources], Runner]] = {
    "detached": lambda *_: Detached(),
    **dict.fromkeys(SCHEDULERS, BatchScheduler),
}
# A local trial is no job: its steps run in a thread of this process.
RUNNERS = ("local", *_MAKERS)


def remove_scratch(trials: Path) -> None:
    """Once no folder there has a job at work, of this study or of another."""
    if (trials / SCRATCH).is_dir():
        jobs = map(JobFiles, trials.glob("trial-*"))
        if not any(files.plan() and not files.outcome() for files in jobs):
            shutil.rmtree(trials / SCRATCH, ignore_errors=True)


class Runners:
    """A study may hold jobs of another runner than its model has now."""

    def __init__(self, resources: Resources | None = None) -> None:
        self._resources = resources or Resources()
        self._open: dict[str, Runner] = {}

    def submit(self, runner: str, files: JobFiles) -> str:
        return self._runner(runner, files.folder).submit(files)

    def outcome(self, job: str, files: JobFiles) -> Outcome | None:
        """None while the job waits or runs. One that has ended without a word was cut off."""
        if outcome := files.outcome():
            return outcome
        job = files.claimant() or job
        if (ending := self._runner(job, files.folder).ending(job, files)) is None:
            return None
        # It may have finished, or lost the claim to its twin, since we looked.
        if (files.claimant() or job) != job:
            return None
        return files.outcome() or Outcome("cut off", fault=ending)

    def cancel(self, job: str, files: JobFiles) -> None:
        files.cancel()
        for each in {job, files.claimant()} - {""}:
            self._runner(each, files.folder).cancel(each, files)

    def have_answered(self) -> bool:
        return all(each.has_answered() for each in self._open.values())

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()

    def _runner(self, job: str, folder: Path) -> Runner:
        name = job.partition(":")[0]
        if name not in self._open:
            if name not in _MAKERS:
                raise ValueError(f"the job {job!r} has an unknown runner; upgrade evolvent")
            self._open[name] = _MAKERS[name](name, folder.parent / SCRATCH, self._resources)
        return self._open[name]
