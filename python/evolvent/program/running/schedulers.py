"""What sets one batch scheduler apart from another. Each goes by PSI/J's name for it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SchedulerKind:
    job_number: str
    """The variable of the environment in which a job finds its id."""
    takes_name: bool = True
    """Whether PSI/J's script for it spells the option for a job's name right."""
    takes_cores: bool = False
    """Whether that script asks for the cores of a process. If not, each core is a process."""


SCHEDULERS = {
    "slurm": SchedulerKind("SLURM_JOB_ID", takes_cores=True),
    "pbs": SchedulerKind("PBS_JOBID", takes_name=False),
    "lsf": SchedulerKind("LSB_JOBID"),
}
