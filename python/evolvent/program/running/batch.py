"""Jobs in a batch queue. PSI/J speaks to the scheduler."""

import logging
import math
import shlex
import time
from datetime import timedelta
from pathlib import Path
from typing import Any

from evolvent.model.errors import CannotRun
from evolvent.program.running.orphans import python_line
from evolvent.program.running.plan import JobFiles
from evolvent.program.running.resources import Resources
from evolvent.program.running.schedulers import SCHEDULERS
from evolvent.program.running.supervisor import serve_queued

# A job's own files tell that it has finished. The queue is asked only to find those that never
# will, so this can be seldom enough for a shared cluster. In seconds.
POLL = 10
# A shared disk may show a file so much later than the scheduler shows the job's end.
LATE = 60.0
_POLL_ERRORS = ("Failed to poll", "Error updating", "Failed to update")


def import_psij(scheduler: str) -> Any:
    try:
        import psij
    except ImportError:
        raise CannotRun(f"the runner {scheduler} needs PSI/J: pip install psij-python") from None
    # With no handler, each failed poll would print a traceback.
    if not (log := logging.getLogger("psij")).handlers:
        log.addHandler(logging.NullHandler())
    return psij


class BatchScheduler:
    """`scratch` is a folder for the jobs' scripts, which the nodes see too."""

    def __init__(self, name: str, scratch: Path, resources: Resources) -> None:
        self._name, self._kind = name, SCHEDULERS[name]
        self._resources = resources
        self._psij = import_psij(name)
        from psij.executors.batch.batch_scheduler_executor import BatchSchedulerExecutorConfig

        if shlex.quote(str(scratch)) != str(scratch):  # its scripts would quote the path twice
            scratch = Path.home() / ".psij" / "work"
        config = BatchSchedulerExecutorConfig(
            work_directory=scratch, queue_polling_interval=POLL, initial_queue_polling_delay=1
        )
        self._executor = self._psij.JobExecutor.get_instance(name, config=config)
        self._jobs: dict[str, Any] = {}
        self._ended_at: dict[str, float] = {}

    def submit(self, files: JobFiles) -> str:
        job = self._psij.Job(self._spec(files))
        # Its scripts look for the name here.
        job.name = files.folder.name if self._kind.takes_name else None
        try:
            self._executor.submit(job)
        except self._psij.SubmitException as error:
            raise CannotRun(f"{self._name} refuses the job: {str(error).strip()}") from None
        except FileNotFoundError as error:
            raise self._absent(error) from None
        self._jobs[name := f"{self._name}:{job.native_id}"] = job
        return name

    def ending(self, job: str, files: JobFiles) -> str | None:
        status = self._attached(job).status
        if not status.final:
            return None
        if (status.message or "").startswith(_POLL_ERRORS):
            del self._jobs[job]  # PSI/J gives up on all jobs when the scheduler does not answer
            return None
        if status.state == self._psij.JobState.CANCELED:
            return "it was cancelled"
        if status.state == self._psij.JobState.FAILED:
            return str(status.message or "it failed").strip().rstrip(".")
        waited = time.monotonic() - self._ended_at.setdefault(job, time.monotonic())
        return "it has left the queue with no result" if waited >= LATE else None

    def cancel(self, job: str, files: JobFiles) -> None:
        try:
            self._executor.cancel(self._attached(job))
        except self._psij.SubmitException as error:
            raise CannotRun(f"cannot cancel {job}: {str(error).strip()}") from None
        except FileNotFoundError as error:
            raise self._absent(error) from None

    def has_answered(self) -> bool:
        return all(job.status.state != self._psij.JobState.NEW for job in self._jobs.values())

    def close(self) -> None:
        self._jobs.clear()

    def _attached(self, job: str) -> Any:
        if job not in self._jobs:
            self._jobs[job] = self._psij.Job()
            self._executor.attach(self._jobs[job], job.partition(":")[2])
        return self._jobs[job]

    def _absent(self, error: FileNotFoundError) -> CannotRun:
        return CannotRun(
            f"the runner {self._name} needs {error.filename}, which was not found; "
            "run this on a login node of the cluster"
        )

    def _spec(self, files: JobFiles) -> Any:
        psij, wanted = self._psij, self._resources
        attributes = psij.JobAttributes(
            queue_name=wanted.queue,
            account=wanted.account,
            reservation_id=wanted.reservation,
            custom_attributes={f"{self._name}.{key}": v for key, v in wanted.options.items()},
        )
        # PSI/J's own default of ten minutes would end a long trial.
        attributes.duration = wanted.time and timedelta(minutes=math.ceil(wanted.time / 60))
        cores, slots = (wanted.cores, 1) if self._kind.takes_cores else (1, wanted.cores)
        line = [*python_line(serve_queued), self._name, str(files.folder)]
        return psij.JobSpec(
            # Its scripts do not quote paths of their own, such as that of standard error.
            executable="/bin/sh",
            arguments=["-c", 'exec "$@" 2>>"$0"', str(files.log), *line],
            launcher="single",
            attributes=attributes,
            resources=psij.ResourceSpecV1(
                node_count=wanted.nodes,
                processes_per_node=(wanted.processes or wanted.nodes) // wanted.nodes * slots,
                cpu_cores_per_process=cores,
                gpu_cores_per_process=wanted.gpus,
                memory=wanted.memory,
            ),
        )
