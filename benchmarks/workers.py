"""What more workers gain, on a simulated clock: python benchmarks/workers.py [METHOD]

Whenever a trial ends, its answer is told and each free worker asks for the next. Durations are
drawn from a seed, so these figures are the same on any machine.
"""

import argparse
import heapq
import itertools
import math
import random
import runpy
import tomllib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np

import evolvent as ev
from evolvent import _core
from evolvent.execution.search import Search
from evolvent.search.methods import as_method
from evolvent.statement.statement import Statement, read_statement
from evolvent.statement.stop import Stop

EXAMPLES = Path(__file__).parents[1] / "examples"
WORKERS = tuple(2**k for k in range(9))
BUDGET = 200_000

# For each method, the examples and the feasible values that count as reaching them.
TARGETS = {
    "auto": {"symop": -1.4896, "welded_beam": 1.724852 * 1.0001},
    "mgags": {"symop": -1.48, "welded_beam": 1.724852 * 1.25},
}

# Both have a mean of 1.
DURATIONS: dict[str, Callable[[random.Random], float]] = {
    "uniform": lambda chance: chance.uniform(0.5, 1.5),
    "log-normal": lambda chance: chance.lognormvariate(-0.5 * 0.75**2, 0.75),
}


@dataclass(frozen=True)
class Task:
    model: ev.Model
    function: Callable[[Any], Any]
    statement: Statement
    target: float
    budget: int = BUDGET


class Outcome(NamedTuple):
    time: float  # until the answer that meets the target; infinite if the budget ends first
    trials: int  # all that were begun
    busy: float  # the share of the workers' time until the run stops asking


class Figures(NamedTuple):
    gain: float  # how many times sooner than one worker
    trials: float
    busy: float


def mirror_images(example: str, target: float) -> Iterator[Task]:
    """The example with each choice of axes reversed. The first is the box as it is."""
    problem = tomllib.loads((EXAMPLES / f"{example}.toml").read_text(encoding="utf-8"))
    file, name = problem["model"]["function"].split(":")
    original = runpy.run_path(str(EXAMPLES / file))[name]
    bounds, outputs = problem["parameters"], problem["model"]["outputs"]
    goal, limits = problem["statement"]["minimize"], problem["statement"]["subject_to"]
    statement = read_statement(outputs, goal, None, limits)

    def image(signs: Sequence[float]) -> Task:
        def function(x: Any) -> Any:
            return original(*(signs * x).tolist())

        box = {
            key: sorted(sign * bound for bound in bounds[key])
            for key, sign in zip(bounds, signs, strict=True)
        }
        return Task(ev.Model(function, box, outputs), function, statement, target)

    return map(image, itertools.product((1.0, -1.0), repeat=len(bounds)))


def simulate(task: Task, method: Any, workers: int, durations: str, seed: int) -> Outcome:
    model, stop = task.model, Stop(task.budget, target=task.target)
    store = _core.Trials(len(model.parameters), len(model.outputs))
    search = Search(model, store, task.statement, as_method(method)._resolved(model, stop))
    search.begin(stop, None)
    chance = random.Random(seed)
    in_flight: list[tuple[float, int, Any]] = []
    now = worked = 0.0
    while True:
        while len(in_flight) < workers and (question := search.run.ask()):
            heapq.heappush(in_flight, (now + DURATIONS[durations](chance), *question))
        if search.run.stop_reason != _core.StopReason.none:
            break
        end, number, x = heapq.heappop(in_flight)
        worked += (end - now) * (len(in_flight) + 1)
        now = end
        search.run.tell(number, np.atleast_1d(task.function(x)))
    time = now if search.run.stop_reason == _core.StopReason.target else math.inf
    return Outcome(time, len(store) + len(in_flight), worked / (workers * now))


def measure(
    tasks: Sequence[Task], method: Any, workers: int, durations: str, seeds: int
) -> Figures:
    """Medians over all tasks and seeds."""
    runs = []
    for task in tasks:
        # One worker makes the same trials whatever they last, so its mean time is their count.
        alone = simulate(task, method, 1, durations, 0).trials
        for seed in range(seeds):
            time, trials, busy = simulate(task, method, workers, durations, seed)
            runs.append((alone / time, trials, busy))
    return Figures(*map(median, zip(*runs, strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", nargs="?", choices=TARGETS, default="auto")
    parser.add_argument("--durations", choices=DURATIONS, default="uniform")
    parser.add_argument("--seeds", type=int, default=32, help="runs for each figure")
    asked = parser.parse_args()

    columns = {}
    for example, target in TARGETS[asked.method].items():
        images = list(mirror_images(example, target))
        columns[example] = images[:1], asked.seeds
        columns[f"{example}, mirror images"] = images, math.ceil(asked.seeds / len(images))
    print("Gain in time over one worker (trials, busy share)\n")
    print(f"| workers | {' | '.join(columns)} |\n{'|---' * (len(columns) + 1)}|")
    for workers in WORKERS:
        row = [
            measure(tasks, asked.method, workers, asked.durations, seeds)
            for tasks, seeds in columns.values()
        ]
        cells = (f"{gain:.1f} ({trials:.0f}, {busy:.0%})" for gain, trials, busy in row)
        print(f"| {workers} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
