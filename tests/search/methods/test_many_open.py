"""What the global methods make of many workers, on a simulated clock."""

from dataclasses import replace

import numpy as np
import pytest

import evolvent as ev
from evolvent.statement.stop import Stop
from support import box, open_search, waves
from workers import DURATIONS, TARGETS, measure, mirror_images, simulate


def images(example, method="auto"):
    return list(mirror_images(example, TARGETS[method][example]))


@pytest.mark.parametrize("durations", DURATIONS)
@pytest.mark.parametrize(("example", "rounds"), [("symop", 9), ("welded_beam", 6)])
def test_eight_workers_are_busy_and_reach_the_target_in_few_rounds(example, rounds, durations):
    """A bound on the gain alone would be broken by a better serial run."""
    task = images(example)[0]
    figures = measure([task], "auto", 8, durations, seeds=32)
    assert simulate(task, "auto", 1, durations, 0).trials / figures.gain <= rounds
    assert figures.gain >= 3
    assert figures.busy == pytest.approx(1)


@pytest.mark.parametrize(("example", "seeds", "gain"), [("symop", 8, 4), ("welded_beam", 2, 3.3)])
def test_the_gain_does_not_hang_on_how_the_box_lies(example, seeds, gain):
    assert measure(images(example), "auto", 8, "uniform", seeds).gain >= gain


def test_mgags_gains_too():
    assert measure(images("symop", "mgags"), "mgags", 8, "uniform", seeds=8).gain >= 4


@pytest.mark.parametrize("method", TARGETS)
@pytest.mark.parametrize("failing", [0.0, 0.5, 1.0])
def test_no_worker_of_256_waits_however_many_trials_fail(method, failing):
    beam = images("welded_beam")[0]

    def fragile(x):
        return np.full(7, np.nan) if x[2] <= 0.1 + 9.9 * failing else beam.function(x)

    task = replace(beam, function=fragile, target=0.0, budget=1500)
    outcome = simulate(task, method, 256, "log-normal", seed=0)
    assert outcome.trials == 1500
    assert outcome.busy == pytest.approx(1)


@pytest.mark.parametrize("method", ["auto", "trust-region"])
@pytest.mark.parametrize("cut", [2, 15, 60])
def test_a_snapshot_in_a_crowd_goes_on_as_if_unbroken(method, cut):
    def work(search, waiting, answers):
        for _ in range(answers):
            while len(waiting) < 8 and (question := search.run.ask()):
                waiting.append(question)
            if waiting:
                number, x = waiting.pop(len(waiting) // 3)
                search.run.tell(number, [waves(x)])

    model = ev.Model(waves, box(3), ["f"])
    first, waiting = open_search(model, method), []
    first.begin(Stop(1000), None)
    work(first, waiting, cut)
    x, outputs, snapshot = first.store.x(), first.store.outputs(), first.run.snapshot()
    second = open_search(model, method, x, outputs, snapshot=snapshot, origin=first.origin)
    assert second.run.restored
    second.begin(Stop(1000), None)
    work(second, [], 80)
    work(first, waiting, 80)
    assert np.array_equal(second.store.x(), first.store.x())
