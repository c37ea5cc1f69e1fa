"""Dask clusters whose workers come, go and fall silent. All are real, and on loopback."""

import asyncio
import ctypes
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest

import evolvent as ev
from support import box, posix_only

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

pytestmark = [
    posix_only,
    # Dask leaves sockets and threads to the collector, which is not what these tests are about.
    pytest.mark.filterwarnings(
        "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
    ),
]
MODULE = "evolvent.execution.workers"


@contextmanager
def local(workers, *, processes=False, settings=(), **options):
    options |= {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set({f"distributed.{name}": value for name, value in dict(settings).items()}),
        distributed.LocalCluster(
            n_workers=workers, threads_per_worker=1, processes=processes, silence_logs=50, **options
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield cluster, client


@contextmanager
def meanwhile(client, study, **options):
    """A run in the background, which ends at the latest with its client."""
    with ThreadPoolExecutor(1) as background:
        try:
            yield background.submit(study.solve, executor=client, progress=False, **options)
        finally:
            client.close()


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Gate:
    """A model that logs the process of each start, and then waits until it is opened."""

    def __init__(self, folder):
        log, opened = self._log, self._opened = folder / "starts", folder / "open"
        log.touch()

        def function(x):
            with log.open("a") as file:
                print(os.getpid(), file=file)
            while not opened.exists() and log.exists():
                time.sleep(0.02)
            return x[0]

        self.study = ev.Study(ev.Model(function, box(2)))

    @property
    def starts(self):
        return [int(each) for each in self._log.read_text().split()]

    def await_start(self, count):
        wait_until(lambda: len(self.starts) >= count)
        return psutil.Process(self.starts[-1])

    def open(self):
        self._opened.touch()


@pytest.fixture
def gate(tmp_path):
    gate = Gate(tmp_path)
    yield gate
    gate.open()


@pytest.fixture
def talkative(monkeypatch):
    monkeypatch.setattr(f"{MODULE}.dask_vacancy.FIRST_WORD", 0.0)
    monkeypatch.setattr(f"{MODULE}.dask_vacancy.NEXT_WORD", 0.0)


@pytest.fixture
def said(monkeypatch):
    shown = []
    monkeypatch.setattr("warnings.showwarning", lambda message, *_: shown.append(str(message)))
    return shown


@contextmanager
def job(cluster, *options):
    """A worker and its nanny, as a batch queue would start them."""
    command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
    options = "--host", "127.0.0.1", "--nthreads", "1", "--no-dashboard", *options
    with subprocess.Popen(
        [*command, *options], start_new_session=True, stderr=subprocess.DEVNULL
    ) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.usefixtures("talkative")
def test_the_run_stops_when_no_worker_can_come():
    study = ev.Study(ev.Model(lambda x: time.sleep(0.05) or x[0], box(2)))
    with local(1, settings={"deploy.lost-worker-timeout": "500ms"}) as (cluster, client):

        def reach_wall_time(*_):
            cluster.loop.add_callback(worker.close_gracefully)

        worker = cluster.workers[0]
        with (
            pytest.warns(UserWarning, match="no worker"),
            pytest.raises(BrokenExecutor, match=r"all workers .* have gone"),
        ):
            study.solve(max_trials=999, executor=client, callback=reach_wall_time)
        assert study.pending
        assert not study.trials.failed.any()
        wait_until(lambda: not cluster.scheduler.tasks)


@pytest.mark.usefixtures("talkative")
@pytest.mark.parametrize("by_address", [False, True])
def test_a_wait_that_may_end_is_announced_and_is_no_error(gate, said, by_address):
    """Warnings are errors here. Behind an address, even the last worker may have a successor."""
    gate.open()
    with local(int(by_address), settings={"deploy.lost-worker-timeout": "1ms"}) as (cluster, own):
        client = distributed.Client(cluster.scheduler_address) if by_address else own
        if by_address:
            gate.study.solve(max_trials=1, executor=client)
            cluster.scale(0)
            wait_until(lambda: not cluster.scheduler.workers)
        with meanwhile(client, gate.study, max_trials=3) as run:
            wait_until(lambda: sum("no worker" in each for each in said) >= 3 or run.done())
            cluster.scale(1)
            assert run.result(90).nfev == 3


def test_dasks_own_limit_on_the_wait_holds(gate):
    with (
        local(0, settings={"scheduler.no-workers-timeout": "200ms"}) as (_, client),
        pytest.raises(BrokenExecutor, match="NoWorkerError"),
    ):
        gate.study.solve(max_trials=3, executor=client)
    assert len(gate.study.pending) == 1


@pytest.mark.parametrize(("by_address", "workers"), [(False, None), (True, None), (False, 3)])
def test_an_adaptive_cluster_grows_to_its_maximum_and_shrinks_afterwards(gate, by_address, workers):
    with local(0) as (cluster, own):
        cluster.adapt(maximum=5, interval="50ms")
        client = distributed.Client(cluster.scheduler_address) if by_address else own
        with meanwhile(client, gate.study, max_trials=12, workers=workers) as run:
            gate.await_start(workers or 5)
            assert len(cluster.scheduler.workers) == len(gate.study.pending) == (workers or 5)
            gate.open()
            assert run.result(90).nfev == len(gate.starts) == 12
            wait_until(lambda: not cluster.scheduler.workers)


def test_a_trial_that_ends_as_its_worker_leaves_is_paid_for_once(gate):
    with (
        local(2, processes=True) as (_, client),
        meanwhile(client, gate.study, max_trials=1) as run,
    ):
        gate.await_start(1)
        (busy,) = (address for address, keys in client.processing().items() if keys)
        client.retire_workers([busy])
        # Dask has handed the task to the other worker, which is through with it or has begun.
        wait_until(lambda: not any(client.processing().values()) or len(gate.starts) > 1)
        gate.open()
        assert (run.result(90).failed, len(gate.starts)) == (0, 1)


def test_a_result_is_safe_before_its_worker_begins_another(tmp_path, monkeypatch):
    """The client is slow to fetch from workers, and the next trial kills this one."""
    log = tmp_path / "starts"

    def function(x):
        with log.open("a") as file:
            print(x[0], file=file)
        if len(log.read_text().split()) == 2:
            os.kill(os.getpid(), signal.SIGKILL)
        return x[0]

    async def gather_late(*arguments, **options):
        await asyncio.sleep(1)
        return await gather(*arguments, **options)

    gather = distributed.Client._gather
    monkeypatch.setattr(distributed.Client, "_gather", gather_late)
    with local(1, processes=True) as (_, client):
        ev.Study(ev.Model(function, box(1))).solve(max_trials=2, executor=client, workers=2)
    first, second, *again = log.read_text().split()
    assert again == [second] != [first]


def test_wall_times_are_not_the_fault_of_the_design(gate, monkeypatch):
    monkeypatch.setattr(f"{MODULE}.dask_scheduler.NANNY_ANSWERS_IN", 0.1)
    monkeypatch.setattr(f"{MODULE}.dask_vacancy.FIRST_WORD", 999)
    with (
        local(0, scheduler_kwargs={"allowed_failures": 0}) as (cluster, _),
        meanwhile(distributed.Client(cluster.scheduler_address), gate.study, max_trials=1) as run,
    ):
        for count, way in enumerate([signal.SIGTERM, signal.SIGKILL], 1):
            with job(cluster) as process:
                gate.await_start(count)
                os.killpg(process.pid, way)
                process.wait()
        gate.open()
        with job(cluster):
            assert (run.result(90).failed, len(gate.starts)) == (0, 3)


def test_a_trial_that_outlasts_every_worker_stops_the_run(gate, monkeypatch, said):
    monkeypatch.setattr(f"{MODULE}.dask_scheduler.LAST_WORDS", 0.0)
    monkeypatch.setattr(f"{MODULE}.cluster.CUT_OFFS_TO_STOP", 4)
    with (
        local(5) as (_, client),
        meanwhile(client, gate.study, max_trials=1) as run,
    ):
        for count in range(1, 5):
            gate.await_start(count)
            busy = client.run(lambda dask_worker: dask_worker.state.executing_count)
            client.retire_workers([address for address in busy if busy[address]])
        error = run.exception(90)
        gate.open()
    assert isinstance(error, BrokenExecutor)
    assert "longer wall time" in str(error)
    assert [each[:14] for each in said] == ["3 Dask workers"]
    assert (len(gate.study.trials), len(gate.study.pending)) == (0, 1)


def test_a_model_may_hold_the_gil_past_the_time_to_live(tmp_path):
    def function(x):
        with (tmp_path / "starts").open("a") as file:
            file.write("+")
        return ctypes.PyDLL(None).sleep(7)  # Dask bears 5 s of silence, whatever is set

    with local(1, processes=True, settings={"scheduler.worker-ttl": "1s"}) as (cluster, client):
        before = set(cluster.scheduler.workers)
        result = ev.Study(ev.Model(function, box(1))).solve(max_trials=1, executor=client)
        assert set(cluster.scheduler.workers) == before
    assert (result.failed, (tmp_path / "starts").read_text()) == (0, "+")


def test_a_frozen_worker_is_still_given_up(gate):
    with (
        local(2, processes=True, settings={"scheduler.worker-ttl": "1s"}) as (_, client),
        meanwhile(client, gate.study, max_trials=1) as run,
    ):
        frozen = gate.await_start(1)
        frozen.suspend()
        wait_until(lambda: len(gate.starts) == 2 or not frozen.is_running())
        gate.open()
        assert (run.result(90).failed, len(set(gate.starts))) == (0, 2)
