"""The jobs of a study's pending trials. Their folders tell of them, so this needs no lock."""

import time
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from evolvent.archive.archive import Archive
from evolvent.archive.records import Pending
from evolvent.program.running.plan import JobFiles
from evolvent.program.running.runners import RUNNERS, Runners
from evolvent.program.running.trees import GRACE

# Seconds for a scheduler to say whether it still has a job.
_ANSWER_TIME = 5.0
_NAP = 0.05


@dataclass(frozen=True)
class Job:
    """A detached or queued job whose trial is still pending.

    Attributes
    ----------
    number
        The trial's.
    id
        The runner and its own name for the job, such as "slurm:4711".
    state
        "queued", "running", "finished" until the next run collects it, or "lost" if it was ended
        from outside, so that the next run makes it again.
    folder
        Where it works.
    """

    number: int
    id: str
    state: str
    folder: str


def jobs_of(archive: Archive) -> list[Pending]:
    def counts(files: JobFiles) -> bool:
        return files.plan() is not None and (_is_finished(files) or not files.is_cancelled())

    return [each for each in archive.pending() if each.job and counts(_files(each))]


def list_jobs(archive: Archive) -> list[Job]:
    runners, deadline = Runners(), time.monotonic() + _ANSWER_TIME
    try:
        while True:
            jobs = [_job(each, runners) for each in jobs_of(archive)]
            if runners.have_answered() or time.monotonic() >= deadline:
                return jobs
            time.sleep(_NAP)
    finally:
        runners.close()


def cancel_jobs(archive: Archive, numbers: Collection[int] | None) -> int:
    """Returns when the programs have had their grace. A finished job keeps its result."""
    jobs = {each.number: each for each in jobs_of(archive)}
    for number in set(numbers or ()) - jobs.keys():
        having = ", ".join(map(str, jobs)) or "none"
        raise ValueError(f"trial {number} has no job; the trials that have one are: {having}")
    chosen = [jobs[number] for number in (jobs if numbers is None else set(numbers))]
    chosen = [each for each in chosen if not _is_finished(_files(each))]
    runners, deadline = Runners(), time.monotonic() + GRACE + _ANSWER_TIME
    try:
        for each in chosen:
            _files(each).cancel()  # all first, so that none starts in the place of another
        for each in chosen:
            runners.cancel("" if each.job in RUNNERS else each.job, _files(each))
        while time.monotonic() < deadline and any(
            _job(e, runners).state == "running" for e in chosen
        ):
            time.sleep(_NAP)
    finally:
        runners.close()
    return len(chosen)


def _job(pending: Pending, runners: Runners) -> Job:
    files = _files(pending)
    job = files.claimant() or pending.job
    if job not in RUNNERS and runners.outcome(job, files):
        state = "finished" if _is_finished(files) else "lost"
    else:
        state = "running" if files.claimant() else "queued"
    return Job(pending.number, job, state, pending.folder)


def _files(pending: Pending) -> JobFiles:
    return JobFiles(Path(pending.folder))


def _is_finished(files: JobFiles) -> bool:
    return (outcome := files.outcome()) is not None and outcome.is_paid_for
