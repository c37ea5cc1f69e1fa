"""Trials on a real Dask cluster, on loopback."""

import asyncio
import json
import sys
import threading
import time
from concurrent.futures import BrokenExecutor
from types import SimpleNamespace

import pytest

import evolvent as ev
from curves import assert_holds_its_curves, study_of
from support import EXAMPLES, box, logging_model, run_python, starts

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

# Dask leaves sockets and threads to the collector, which is not what these tests are about.
pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)


@pytest.fixture(scope="module")
def cluster():
    quietly = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        # Else the cluster gives up a worker that is restarting 15 s after an earlier kill.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **quietly) as cluster,
    ):
        yield cluster


@pytest.fixture
def client(cluster):
    with distributed.Client(cluster) as client:
        client.wait_for_workers(2, timeout=120)
        yield client


def test_a_search_and_a_sweep_use_every_worker(client):
    def where(x):
        time.sleep(0.02)
        return x[0] ** 2, distributed.get_worker().name

    study = ev.Study(ev.Model(where, box(2), ["f", "worker"]))
    assert study.solve("f", max_trials=20, executor=client).nfev == 20
    assert study.sweep(sobol=16, executor=client).nfev == 16
    assert set(study.trials.outputs[:, 1]) == {0, 1}


def test_curves_come_back_from_the_workers(client, tmp_path):
    study_of(path=tmp_path / "a.study").solve("max(s)", max_trials=6, executor=client)
    assert_holds_its_curves(ev.Study(path=tmp_path / "a.study"), 6)


@pytest.mark.parametrize(("deaths", "failed"), [(1, 0), (9, 1)])
def test_a_killed_worker_costs_its_own_trial_one_retry(client, tmp_path, deaths, failed):
    study = ev.Study(logging_model(tmp_path, deaths))
    result = study.solve(x0=[0.25, 0.25], max_trials=20, executor=client)
    counts = starts(tmp_path)
    assert (result.nfev, result.failed, counts.pop((0.25, 0.25))) == (20, failed, 2)
    assert list(counts.values()) == [1] * 19


def test_a_trial_gets_its_retry_from_a_scheduler_that_gives_none(
    cluster, client, tmp_path, monkeypatch
):
    monkeypatch.setattr(cluster.scheduler, "allowed_failures", 0)
    study = ev.Study(logging_model(tmp_path, deaths=1))
    assert study.solve(x0=[0.25, 0.25], max_trials=1, executor=client).failed == 0
    assert starts(tmp_path) == {(0.25, 0.25): 2}


def test_a_clients_executor_keeps_its_options_and_has_the_clusters_size(client, monkeypatch):
    monkeypatch.setattr("loky.cpu_count", lambda: 9)
    name = max(client.run(lambda dask_worker: dask_worker.name).values())
    study = ev.Study(ev.Model(lambda x: distributed.get_worker().name, box(2)))
    study.solve(max_trials=20, executor=client.get_executor(workers=[name]), target=name)
    assert set(study.trials.outputs[:, 0]) == {name}
    assert 2 <= len(study.trials) <= 3


def test_tasks_that_dask_cancels_stop_the_run_and_stay_pending(client):
    def cancel_all(*_):
        client.cancel([distributed.Future(key, client) for key in list(client.futures)])

    study = ev.Study(ev.Model(lambda x: time.sleep(2 * (x[0] != 0.25)) or x[0], box(1)))
    with pytest.raises(BrokenExecutor, match="ancelled"):
        study.solve(x0=[0.25], max_trials=2, executor=client, callback=cancel_all)
    assert (len(study.trials), len(study.pending)) == (1, 1)


@pytest.mark.parametrize(("seconds", "workers", "most"), [(0, None, 4), (0, 3, 3), (0.2, None, 2)])
def test_only_short_trials_wait_in_a_queue(client, monkeypatch, seconds, workers, most):
    study, counts = ev.Study(ev.Model(lambda x: time.sleep(seconds) or x[0], box(2))), []
    submit = client.submit
    monkeypatch.setattr(
        client, "submit", lambda *a, **k: counts.append(len(study.pending)) or submit(*a, **k)
    )
    study.solve(max_trials=8 if seconds else 40, executor=client, workers=workers)
    assert max(counts) == most


def test_an_asynchronous_client_is_refused(cluster):
    async def solve():
        async with distributed.Client(cluster.scheduler_address, asynchronous=True) as client:
            ev.minimize(sum, [(0, 1)], executor=client)

    with pytest.raises(ValueError, match="asynchronous Dask Client"):
        asyncio.run(solve())


def test_a_closed_client_stops_the_run_and_loses_nothing(client):
    closer = threading.Thread(target=client.close)
    study = ev.Study(ev.Model(lambda x: time.sleep(0.05) or x[0], box(1)))
    with pytest.raises(BrokenExecutor, match="finished trials are kept"):
        study.solve(
            max_trials=999, executor=client, callback=lambda x: closer.ident or closer.start()
        )
    closer.join()
    assert len(study.trials) > 0


def test_a_trial_that_a_closing_client_has_swallowed_is_not_waited_for(client, monkeypatch):
    swallowed = SimpleNamespace(status="pending", release=lambda: None)
    monkeypatch.setattr(client, "submit", lambda *_, **__: client.close() or swallowed)
    study = ev.Study(ev.Model(lambda x: x[0], box(1)))
    with pytest.raises(BrokenExecutor, match="closed"):
        study.solve(max_trials=9, executor=client, workers=1)
    assert len(study.pending) == 1


@pytest.mark.usefixtures("client")
def test_the_command_sends_a_problem_files_model_to_a_scheduler(cluster, tmp_path):
    said = run_python(
        "from evolvent.cli import main; main()",
        *("solve", EXAMPLES / "symop.toml", "--study", tmp_path / "s.study", "--json"),
        *("--max-trials", 12, "--scheduler", cluster.scheduler_address),
    )
    assert (json.loads(said)["nfev"], json.loads(said)["failed"]) == (12, 0)


def test_an_outside_program_runs_on_the_cluster(client, tmp_path):
    model = ev.Command([sys.executable, "-c", "print('f =', 2 * {{p0}})"], box(1), folder=tmp_path)
    done = ev.Study(model).sweep(grid=3, executor=client)
    assert done.outputs.tolist() == [[0], [1], [2]]
