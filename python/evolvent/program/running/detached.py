"""Jobs on this machine that outlive the command."""

import json
import socket
import time
from contextlib import suppress
from typing import IO

from evolvent.model.errors import CannotRun
from evolvent.program.running import trees
from evolvent.program.running.orphans import start_orphan
from evolvent.program.running.plan import JobFiles
from evolvent.program.running.supervisor import detached_id, serve_detached

# A supervisor on another machine, such as another login node, is dead after so long a silence.
_LONGEST_SILENCE = 600.0


def supervisor_of(job: str) -> tuple[int, str]:
    """Its process and its machine."""
    name, _, host = job.removeprefix("detached:").partition("@")
    return int(name.partition(".")[0]), host


class Detached:
    def __init__(self) -> None:
        self._supervisor: tuple[int, IO[bytes]] | None = None

    def submit(self, files: JobFiles) -> str:
        for _ in range(2):  # someone may have killed the first supervisor
            number, pipe = self._supervisor = self._supervisor or start_orphan(serve_detached)
            try:
                pipe.write(json.dumps(str(files.folder)).encode() + b"\n")
            except OSError:
                self.close()
            else:
                return detached_id(number, files.folder)
        raise CannotRun("the process that runs detached jobs cannot start; use another runner")

    def ending(self, job: str, files: JobFiles) -> str | None:
        number, host = supervisor_of(job)
        if host != socket.gethostname():
            silent = time.time() - files.last_life() > _LONGEST_SILENCE
            return f"{host} has stopped answering" if silent else None
        import psutil

        with suppress(psutil.Error):
            if serve_detached.__name__ in "".join(psutil.Process(number).cmdline()):
                return None
        return "its supervisor is gone, as after a restart of the machine"

    def cancel(self, job: str, files: JobFiles) -> None:
        """The supervisor sees the request in the folder. Without one, its programs are strays."""
        if self.ending(job, files) and (plan := files.plan()):
            trees.kill([trees.ProcessTree(plan.mark)])

    def has_answered(self) -> bool:
        return True

    def close(self) -> None:
        if self._supervisor is not None:
            self._supervisor[1].close()
        self._supervisor = None
