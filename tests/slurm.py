"""A real SLURM of one node, on loopback, with daemons and ports of its own."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

PATIENCE, NAP = 120, 0.05  # in seconds
SLOTS = 4
PROGRAMS = ("slurmctld", "slurmd", "sbatch")
# With `config_overrides` the node has what this says, whatever the machine has.
SETTINGS = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/none
CredType=cred/none
SlurmUser=root
StateSaveLocation={home}
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs={slots} RealMemory=64000
PartitionName=main Nodes=ALL Default=YES State=UP
"""


def what_is_missing():
    """Why no SLURM can start here, or None."""
    if absent := [name for name in PROGRAMS if not shutil.which(name)]:
        return f"needs SLURM's {', '.join(absent)}"
    # The daemons listen at that address, and take jobs from anyone.
    if not socket.gethostbyname(socket.gethostname()).startswith("127."):
        return "needs a host name that stands for a loopback address"
    return "needs root, to start SLURM's daemons" if os.geteuid() else None


@contextmanager
def one_node_slurm():
    """Meanwhile SLURM_CONF leads SLURM's commands to it. Gives the path of that file."""
    with ExitStack() as stack:
        # Not among pytest's folders, whose names are too long for the sockets in the spool.
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        host = socket.gethostname().partition(".")[0]
        settings = home / "slurm.conf"
        settings.write_text(
            SETTINGS.format(host=host, ports=_free_ports(2), home=home, slots=SLOTS)
        )
        stack.enter_context(pytest.MonkeyPatch.context()).setenv("SLURM_CONF", str(settings))
        log = stack.enter_context((home / "log").open("w"))
        daemons = []
        for name in ("slurmctld", "slurmd"):
            daemon = subprocess.Popen(
                [name, "-D"], stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
            daemons.append(stack.enter_context(daemon))
            stack.callback(daemon.terminate)

        def is_up():
            assert all(each.poll() is None for each in daemons), (home / "log").read_text()
            return _said("sinfo", "--noheader", "--format=%t") == "idle"

        _wait_until(is_up)
        stack.callback(end_jobs)
        yield settings


def jobs():
    """The state of each job that is queued, runs or is being ended, by its id."""
    lines = _said("squeue", "--noheader", "--format=%i %T").splitlines()
    return dict(line.split() for line in lines)


def end_jobs():
    """Jobs would outlive the daemons."""
    if ids := list(jobs()):
        _said("scancel", "--full", "--signal=KILL", *ids)
        _said("scancel", *ids)
        _wait_until(lambda: not jobs())


def _said(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


def _wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "SLURM does not get there"
        time.sleep(NAP)


def _free_ports(count):
    with ExitStack() as stack:
        held = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in held]
