"""The default method on what real simulators do, with the few trials that they allow."""

import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import evolvent as ev
from support import Recorder, box

# Of the cantilever whose sag is 1. The least mass goes with the sag to the power of -1/3.
LEAST_MASS = 1.339956
WIDE = 0.01, 100


def cantilever(x):
    """The mass and the sag of five hollow sections (Svanberg 1987)."""
    return 0.0624 * x.sum(), np.array([61, 37, 19, 7, 1]) @ x**-3.0


def remeshed(seed):
    """Its sag is off by up to 1%, and always by the same for one design."""

    def function(x):
        mass, sag = cantilever(x)
        rng = np.random.default_rng([seed, zlib.crc32(x.tobytes())])
        return mass, sag * rng.uniform(0.99, 1.01)

    return function


def beam_study(function=cantilever, bounds=(1, 10)):
    return ev.Study(ev.Model(function, box(5, bounds), ["mass", "sag"]))


def lighten(study, excess, max_trials):
    target = LEAST_MASS * (1 + excess)
    return study.solve("mass", subject_to="sag <= 1", target=target, max_trials=max_trials)


@pytest.mark.parametrize("bounds", [WIDE, (0.01, 400), (0.5, 60)])
def test_bounds_that_are_far_too_wide_cost_few_trials(bounds):
    assert lighten(beam_study(bounds=bounds), 0.01, 90).stop_reason == "target"


@pytest.mark.parametrize("seed", range(4))
def test_jitter_in_a_limit_does_not_stop_it_short(seed):
    best = lighten(beam_study(remeshed(seed)), 0.005, 70)
    assert best.stop_reason == "target"
    assert cantilever(best.x)[1] < 1.011


@pytest.mark.parametrize("turn", range(4))
def test_it_follows_a_limit_of_pass_or_fail_past_costs_of_1e20(turn):
    """An eighth of the box passes: a ball, in which the least cost is 1.2."""

    def plant(x):
        x = np.roll(x, turn)
        trips = np.linalg.norm(x - [0.7, 0.3, 0.65, 0.35]) > 0.4
        return 1e20 if x[1] > 0.6 else x.sum(), float(trips)

    study = ev.Study(ev.Model(plant, box(4), ["cost", "trips"]))
    best = study.solve("cost", subject_to="trips <= 0", target=1.28, max_trials=100)
    assert best.stop_reason == "target"


def slab(x):
    if 0.3 < x[0] < 0.7:
        raise ev.ModelFailure("no mesh")
    return x.sum()


@pytest.mark.parametrize("workers", [2, 8])
def test_the_first_batch_reaches_out_of_a_failing_centre(workers):
    first = ev.Study(ev.Model(slab, box(10))).ask(2 * workers)
    assert sum(not 0.3 < trial.x[0] < 0.7 for trial in first) >= workers / 2


def test_workers_are_not_stopped_by_a_failing_centre():
    study = ev.Study(ev.Model(slab, box(10)))
    with ThreadPoolExecutor(2) as pool:
        best = study.solve(max_trials=40, workers=2, executor=pool)
    assert (best.stop_reason, best.nfev) == ("max_trials", 40)
    assert 0 < best.failed < 20
    assert best.fun < 2


@pytest.mark.parametrize("count", [3, 8])
def test_every_label_gets_an_early_trial(count):
    """Nothing but a trial can tell that the last label is the good one."""
    calls = Recorder(lambda x: np.sum((x[:3] - 0.3) ** 2) - (x[3] == count - 1))
    model = ev.Model(calls, {**box(3), "alloy": ev.Choice(range(count))})
    best = ev.Study(model).solve(max_trials=40)
    assert {point[3] for point in calls.points} == set(range(count))
    assert best.fun < -0.99


def test_mgags_alone_closes_in_beside_a_failing_region():
    def bowl(x):
        return np.nan if x[0] < 0.3 else np.sum((x - 0.4) ** 2)

    assert ev.minimize(bowl, [(-1, 1)] * 2, method="mgags", max_trials=400).fun < 1e-3


def batches(size, bounds):
    """Those that it takes to come within 0.1% of the least mass."""
    study, asked = beam_study(bounds=bounds), []
    while len(asked) < 100:
        trials = study.ask(size, minimize="mass", subject_to="sag <= 1")
        asked.append(np.array([trial.x for trial in trials]))
        for trial in trials:
            study.tell(trial, cantilever(trial.x))
        mass, sag = study.trials.outputs.T
        if ((sag <= 1) & (mass < 1.001 * LEAST_MASS)).any():
            break
    return asked


def test_eight_trials_at_once_are_spread_and_useful_together():
    boxes = (1, 10), (1, 12), (2, 14)
    alone, together = ([batches(size, bounds) for bounds in boxes] for size in (1, 8))
    assert sum(map(len, together)) <= min(sum(map(len, alone)) / 2.5, 30)
    for (low, high), rounds in zip(boxes, together, strict=True):
        assert {len(batch) for batch in rounds} == {8}
        opening, steered = (pdist(batch) / (high - low) for batch in rounds[:2])
        assert opening.min() > 0.1
        assert steered.min() > 0.005
        assert np.median(steered) > 0.05


@pytest.mark.parametrize("seed", range(2))
def test_the_values_of_a_varied_limit_share_what_is_learnt(seed):
    sags = np.array([0.5, 1, 2])
    study = beam_study(remeshed(seed), WIDE)
    costs = study.vary_limit("sag <=", sags, minimize="mass", max_trials=120)
    assert costs.fun == pytest.approx(LEAST_MASS * sags ** (-1 / 3), rel=0.02)


@pytest.mark.parametrize("seed", range(2))
def test_a_front_comes_close_to_the_true_one_in_spite_of_jitter(seed):
    front = beam_study(remeshed(seed)).pareto(["mass", "sag"], max_trials=80)
    mass, sag = np.transpose([cantilever(x) for x in front.x])
    excess = mass / (LEAST_MASS * sag ** (-1 / 3)) - 1
    assert np.sum(excess < 0.03) >= 12
    assert mass.max() > 3 * mass.min()
