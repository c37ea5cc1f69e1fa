"""Real workers on a model that sleeps: python benchmarks/sleeping.py

Each trial sleeps for a time that is drawn from its point. The study is on disk. The clock starts
with the call, so it covers starting the workers.

Its gains are lower than those of workers.py for that reason, which longer trials would hide.
"""

import argparse
import math
import random
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import evolvent as ev
from workers import DURATIONS, TARGETS, Task, mirror_images

WORKERS = 8


class Times(NamedTuple):
    reached: float  # until the answer that meets the target
    returned: float  # until the trials then in flight have ended too
    in_model: float
    trials: int


def run(task: Task, mean: float, seed: int, **options: Any) -> Times:
    function, draw = task.function, DURATIONS["uniform"]

    def sleeper(x: Any) -> Any:
        time.sleep(mean * draw(random.Random(f"{seed} {x.tolist()}")))
        return function(x)

    hits = []

    def watch(intermediate_result: Any) -> None:
        if intermediate_result.feasible and intermediate_result.fun <= task.target:
            hits.append(time.perf_counter() - began)

    model = ev.Model(sleeper, task.model.parameters, task.model.outputs)
    with TemporaryDirectory() as folder:
        study = ev.Study(model, Path(folder, "sleeping.study"))
        began = time.perf_counter()
        result = study.solve(
            **task.statement.arguments(), callback=watch, progress=False, **options
        )
        returned = time.perf_counter() - began
    return Times(min(hits, default=math.inf), returned, result.model_time, result.nfev)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mean", type=float, default=1.0, help="seconds a trial")
    parser.add_argument("--seeds", type=int, default=9, help="runs for each gain")
    asked = parser.parse_args()

    print("| example | one worker | gain at the target | gain at the return | busy in 400 trials |")
    print("|---" * 5 + "|")
    for example, target in TARGETS["auto"].items():
        task = next(mirror_images(example, target))
        alone = run(task, asked.mean, 0, target=target, workers=1)
        runs = [
            run(task, asked.mean, seed, target=target, workers=WORKERS)
            for seed in range(asked.seeds)
        ]
        # One worker makes the same trials whatever they last, so their draws are averaged out.
        serial = alone.reached - alone.in_model + asked.mean * alone.trials
        gains = sorted(serial / each.reached for each in runs)
        long = run(task, asked.mean, 0, max_trials=400, workers=WORKERS)
        cells = (
            f"{serial:.1f} s",
            f"{median(gains):.1f} ({gains[0]:.1f} to {gains[-1]:.1f})",
            f"{median(serial / each.returned for each in runs):.1f}",
            f"{long.in_model / (WORKERS * long.returned):.0%}",
        )
        print(f"| {example} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
