"""What 8 Dask threads gain on short trials: python benchmarks/dask_rate.py

The model has 3 parameters and sleeps for 50 ms. The study is on disk. Each figure is the rate of
trials over that of a serial search of the same model. The clock starts with the call, on workers
that have already imported Evolvent.

With `workers=8` there are no spare trials to hide the time of a round trip, so the gain is lower.
"""

import argparse
import os
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from distributed import Client, LocalCluster

import evolvent as ev

THREADS = 8
SLEEP = 0.05


def rate(trials: int, **options: Any) -> float:
    def waves(x: Any) -> float:
        time.sleep(SLEEP)
        return float(np.sum((x - 0.37) ** 2 + 0.2 * np.sin(17 * x + np.arange(3))))

    with TemporaryDirectory() as folder:
        study = ev.Study(ev.Model(waves, dict.fromkeys("abc", (0, 1))), Path(folder, "rate.study"))
        began = time.perf_counter()
        result = study.solve(max_trials=trials, progress=False, **options)
        return result.nfev / (time.perf_counter() - began)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=400)
    parser.add_argument("--repeats", type=int, default=3, help="runs for each figure")
    asked = parser.parse_args()

    rate(THREADS)  # for the imports
    serial = rate(asked.trials)
    print(f"Serial: {serial:.1f} trials a second\n")
    print(f"| processes | threads in each | gain | with `workers={THREADS}` |\n{'|---' * 4}|")
    for processes in (8, 2, 1):
        shape = {"n_workers": processes, "threads_per_worker": THREADS // processes}
        with (
            LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0", **shape) as cluster,
            Client(cluster) as client,
        ):
            client.run(exec, "import evolvent.execution.workers.dask_worker")
            rate(4 * THREADS, executor=client)
            cells = []
            for workers in (None, THREADS):
                gains = sorted(
                    rate(asked.trials, executor=client, workers=workers) / serial
                    for _ in range(asked.repeats)
                )
                cells.append(f"{median(gains):.1f} ({gains[0]:.1f} to {gains[-1]:.1f})")
        print(f"| {processes} | {THREADS // processes} | {' | '.join(cells)} |", flush=True)
    print(f"\nLoad of the machine: {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
