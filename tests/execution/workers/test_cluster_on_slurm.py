"""The manual's recipe for dask-jobqueue, on a real SLURM."""

import os
import subprocess
import time
from concurrent.futures import BrokenExecutor

import pytest

import evolvent as ev
from manual.pages import blocks
from slurm import jobs
from support import ROOT, box

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")
dask_jobqueue = pytest.importorskip("dask_jobqueue")

# Dask leaves sockets and threads to the collector, which is not what these tests are about.
pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)


@pytest.fixture(autouse=True)
def on_loopback(slurm, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # for the jobs' logs
    monkeypatch.setattr("evolvent.execution.workers.dask_vacancy.FIRST_WORD", 999)
    settings = {
        "jobqueue.slurm.interface": "lo",
        "jobqueue.slurm.scheduler-options": {
            "dashboard": False,
            "dashboard_address": "127.0.0.1:0",
        },
        "distributed.deploy.lost-worker-timeout": "1s",
    }
    with dask.config.set(settings):
        yield


def test_the_recipe_grows_and_replaces_its_jobs(tmp_path):
    """A worker's lifetime is made to end with its first trial. Two trials must meet to end."""

    def function(x):
        (tmp_path / f"{x[0]}-{time.time()}.start").touch()
        worker = distributed.get_worker()
        assert 466 * 60 <= worker.lifetime <= 474 * 60
        while len(list(tmp_path.glob("*.start"))) < 2:
            time.sleep(0.02)
        worker.loop.add_callback(worker.close_gracefully)
        while worker.status.name == "running":
            time.sleep(0.02)
        return x[0], int(os.environ["SLURM_JOB_ID"])

    page = blocks((ROOT / "docs" / "cluster.md").read_text(encoding="utf-8"))
    (recipe,) = (each.text for each in page if "SLURMCluster" in each.text)
    for large, small in {"maximum_jobs=32": "maximum_jobs=2", "=2000": "=3"}.items():
        assert large in recipe
        recipe = recipe.replace(large, small)
    study = ev.Study(ev.Model(function, box(1), ["f", "job"]))
    exec(recipe.replace("solve(", "solve('f', "), {"study": study})
    assert not study.trials.failed.any()
    assert len(set(study.trials.outputs[:, 1])) == len(list(tmp_path.glob("*.start"))) == 3


def test_a_cluster_grows_by_whole_jobs_and_cancels_none(tmp_path):
    def function(x):
        (tmp_path / f"{x[0]}-{time.time()}.start").touch()
        while len(list(tmp_path.glob("*.start"))) < 4:
            time.sleep(0.02)
        return x[0], int(os.environ["SLURM_JOB_ID"])

    study = ev.Study(ev.Model(function, box(2), ["f", "job"]))
    with (
        dask_jobqueue.SLURMCluster(cores=2, processes=2, memory="4GB") as cluster,
        distributed.Client(cluster) as client,
    ):
        cluster.adapt(maximum_jobs=2, interval="200ms")
        study.solve("f", max_trials=4, executor=client)
    first, _, second, _ = sorted(study.trials.outputs[:, 1])
    assert (second - first, len(list(tmp_path.glob("slurm-*.out")))) == (1, 2)


def test_the_end_of_the_last_job_stops_the_run_and_fails_no_trial():
    """SLURM ends a job at its wall time with the same signals as on `scancel`."""

    def function(x):
        subprocess.run(["scancel", os.environ["SLURM_JOB_ID"]], check=True)
        time.sleep(90)

    study = ev.Study(ev.Model(function, box(1)))
    with (
        dask_jobqueue.SLURMCluster(cores=2, processes=2, memory="4GB") as cluster,
        distributed.Client(cluster) as client,
    ):
        cluster.scale(jobs=1)
        client.wait_for_workers(2, timeout=90)
        (job,) = (each.job_id for each in cluster.workers.values())
        with pytest.raises(BrokenExecutor, match=r"all workers .* have gone"):
            study.solve(max_trials=9, executor=client, workers=1)
        assert jobs().get(job) != "RUNNING"
    assert (len(study.trials), len(study.pending)) == (0, 1)
