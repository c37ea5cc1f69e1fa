"""What jobs survive, and what they cost: python benchmarks/jobs.py [detached | slurm] [KILLS]

The command is killed with SIGKILL at random moments of a run, with four jobs in flight. No job may
run twice, and none that has finished may be missing. Then 100 jobs are put in flight at once.
"""

import random
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

import evolvent as ev
from evolvent.program.running.detached import supervisor_of

SCRIPT = 'echo $1,$2 >> ../../starts; {wait}; echo "f = $1"; echo $1,$2 >> ../../ends'
PROBLEM = """[model]
command = ["sh", "-c", '{script}', "sh", "{{{{a}}}}", "{{{{b}}}}"]
runner = "{runner}"
[parameters]
a = [0, 1]
b = [0, 1]
"""


def start(folder: Path, trials: int, workers: int) -> psutil.Popen:
    words = f"solve p.toml --max-trials {trials} --workers {workers}".split()
    line = [sys.executable, "-u", "-m", "evolvent", *words]
    return psutil.Popen(line, cwd=folder, stdout=subprocess.PIPE)


def write_problem(folder: Path, runner: str, wait: str) -> None:
    (folder / "p.toml").write_text(PROBLEM.format(script=SCRIPT.format(wait=wait), runner=runner))


def kills(folder: Path, runner: str, count: int) -> dict[str, int]:
    write_problem(folder, runner, "sleep 0.2")
    with start(folder, 1, 1) as first:
        first.communicate()
    chance, with_jobs = random.Random(0), 0
    for _ in range(count):
        with start(folder, 10**6, 4) as run:
            run.stdout.readline()  # it says that it resumes, and then collects and submits
            time.sleep(chance.expovariate(1 / 0.3))
            run.kill()
        with_jobs += bool(ev.Study(path=folder / "p.study").pending)
    study = ev.Study(path=folder / "p.study")
    with start(folder, len(study.trials) + len(study.pending), 4) as last:
        last.communicate()
    stored = {tuple(x) for x in ev.Study(path=folder / "p.study").trials.x.tolist()}
    starts, ends = ((folder / name).read_text().split() for name in ("starts", "ends"))
    return {
        "kills with trials pending": with_jobs,
        "jobs": len(starts),
        "run twice": sum(times > 1 for times in Counter(starts).values()),
        "lost": sum(tuple(map(float, each.split(","))) not in stored for each in ends),
        "folders left": len(list((folder / "p.trials").glob("trial-*"))),
    }


def footprint(folder: Path, runner: str, count: int = 100) -> dict[str, int]:
    """Of the command and of the supervisor of detached jobs, without the programs."""
    write_problem(folder, runner, "sleep 1000")
    with start(folder, count, count) as run:
        jobs = []
        while len(jobs) < count or ":" not in jobs[-1].id:
            time.sleep(1)
            jobs = ev.Study(path=folder / "p.study").jobs if (folder / "starts").exists() else []
        numbers = {supervisor_of(job.id)[0] for job in jobs if runner == "detached"}
        ours = [run, *run.children(), *map(psutil.Process, numbers)]
        megabytes = sum(each.memory_info().rss for each in ours) // 10**6
        ev.Study(path=folder / "p.study").cancel()
    return {"jobs in flight": count, "processes": len(ours), "MB": megabytes}


if __name__ == "__main__":
    runner, count = (*sys.argv[1:], *("detached", "200")[len(sys.argv) - 1 :])
    with TemporaryDirectory(dir=".") as killed, TemporaryDirectory(dir=".") as crowded:
        figures = kills(Path(killed).resolve(), runner, int(count))
        figures |= footprint(Path(crowded).resolve(), runner)
    print(*(f"{name}: {value:,}" for name, value in figures.items()), sep="\n")
