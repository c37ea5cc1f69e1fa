import itertools
import runpy

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.stats import qmc

import evolvent as ev
from evolvent.cli.problem.file import read_problem
from evolvent.statement.stop import Stop
from support import (
    EXAMPLES,
    SYMOP_BOX,
    SYMOP_LIMITS,
    Recorder,
    advance,
    box,
    open_search,
    symop,
    waves,
)


def camel(x):
    a, b = x
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (4 * b**2 - 4) * b**2


def rastrigin(x):
    return np.sum((x - 1.3) ** 2 + 10 * (1 - np.cos(2 * np.pi * (x - 1.3))))


@pytest.mark.parametrize("signs", list(itertools.product((1, -1), repeat=2)))
def test_it_beats_the_papers_108_trials_however_the_box_lies(signs):
    bounds = {
        name: sorted(sign * bound for bound in SYMOP_BOX[name])
        for name, sign in zip(SYMOP_BOX, signs, strict=True)
    }
    model = ev.Model(lambda x: symop(*(signs * x)), bounds, ["f", "g1", "g2"])
    result = ev.Study(model).solve("f", subject_to=SYMOP_LIMITS, max_trials=108)
    assert result.feasible
    assert result.fun <= -1.4896


@pytest.mark.parametrize(
    ("example", "target", "trials"),
    [("welded_beam", 1.724852 * 1.0001, 100), ("pressure_vessel", 6059.715, 400)],
)
def test_the_examples_reach_their_best_known_costs(example, target, trials):
    problem = read_problem(EXAMPLES / f"{example}.toml")
    assert trials <= problem.stop.max_trials
    limits = [limit.text for limit in problem.statement.limits]
    study = ev.Study(problem.model)
    result = study.solve("cost", subject_to=limits, target=target, max_trials=trials)
    assert result.stop_reason == "target"


def test_it_lists_the_six_minima_of_the_camel_best_first():
    result = ev.minimize(camel, [(-3, 3), (-2, 2)], max_trials=2000)
    values = [each.fun for each in result.optima]
    assert values == pytest.approx(np.repeat([-1.031628, -0.215464, 2.104250], 2), abs=1e-4)
    assert KDTree([each.x for each in result.optima]).query_pairs(0.1) == set()
    assert np.array_equal(result.optima[0].x, result.x)


def test_the_listed_optima_meet_the_limits_and_follow_the_goals_sign():
    model = ev.Model(lambda x: (-camel(x), x[0]), {"a": (-3, 3), "b": (-2, 2)}, ["f", "a"])
    result = ev.Study(model).solve(maximize="f", subject_to="a >= 0.5", max_trials=600)
    values = [each.fun for each in result.optima]
    assert len(values) >= 3
    assert values == sorted(values, reverse=True)
    assert all(each.x[0] >= 0.5 for each in result.optima)


@pytest.mark.parametrize(
    ("bounds", "digits"),
    [
        ([(0, 9)] * 3, 17),
        ([(0, 9)] * 3, 6),
        ([ev.Integer(0, 9)] * 3, 17),
        ([ev.Integer(0, 40), (0, 9)], 17),
    ],
    ids=["real", "rounded", "whole", "mixed"],
)
def test_a_bowl_has_one_optimum(bounds, digits):
    def bowl(x):
        return float(f"{1e4 + np.sum((x - 3.3) ** 2):.{digits}g}")

    assert len(ev.minimize(bowl, bounds, max_trials=1500).optima) == 1


@pytest.mark.parametrize("top", range(100, 110))
@pytest.mark.parametrize("unit", [1, 1e-3])
def test_the_last_printed_digit_is_reached_at_the_tip_of_a_crescent(top, unit):
    """Problem g6 of CEC 2006, whose least value is -6961.8139. Units change after printing."""

    def printed(x):
        a, b = x
        cost = (a - 10) ** 3 + (b - 20) ** 3
        margins = (a - 5) ** 2 + (b - 5) ** 2 - 100, 82.81 - (a - 6) ** 2 - (b - 5) ** 2
        return [float(f"{value:.6g}") for value in (cost, *margins)]

    result = ev.minimize(
        lambda x: unit * printed(x)[0],
        [(13, top), (0, top)],
        constraints={"type": "ineq", "fun": lambda x: printed(x)[1:]},
        max_trials=200,
    )
    assert result.fun / unit == pytest.approx(-6961.81, abs=0.015)


def test_the_optima_on_a_grid_beat_their_neighbours():
    def cost(x):
        return np.sum(np.sin(x / 2) + 0.01 * x)

    optima = ev.minimize(cost, [ev.Integer(0, 30)] * 2, max_trials=600).optima
    assert len(optima) >= 4
    for each, move in itertools.product(optima, [*np.eye(2), *-np.eye(2)]):
        assert cost(np.clip(each.x + move, 0, 30)) >= each.fun


def test_a_tolerance_is_not_met_while_every_trial_fails():
    result = ev.minimize(lambda x: np.nan, [(0, 1)], tolerance=1e-3, max_trials=500)
    assert result.stop_reason == "max_trials"


def test_global_trials_never_cease():
    """The widest hole among the trials keeps shrinking, also in the worst corner of a bowl."""
    study = ev.Study(ev.Model(lambda x: x @ x, box(2)))
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 101)] * 2), axis=-1).reshape(-1, 2)
    holes = []
    for trials in (500, 7500):
        study.solve(max_trials=trials)
        holes.append(KDTree(study.trials.x).query(grid)[0].max())
    assert holes[1] < min(0.04, holes[0] / 2)


def test_x0_is_tried_first_and_leads_into_a_well_that_exploration_would_miss():
    def well(x):
        return np.sum(x**2) - 50 * np.exp(-np.sum((x - 0.8) ** 2) / 0.002)

    recorder = Recorder(well)
    result = ev.minimize(recorder, [(-1, 1)] * 5, x0=[0.82] * 5, max_trials=300)
    assert recorder.points[0] == (0.82,) * 5
    assert result.fun < -46.7
    assert ev.minimize(well, [(-1, 1)] * 5, max_trials=300).fun > -1


def test_it_descends_on_the_violation_into_a_tiny_feasible_region():
    centre, radius = np.linspace(0.1, 0.9, 6), 1e-3
    result = ev.minimize(
        np.sum, [(0, 1)] * 6, lambda x: np.sum((x - centre) ** 2) - radius**2, max_trials=200
    )
    assert result.feasible
    assert result.fun == pytest.approx(centre.sum() - radius * np.sqrt(6), abs=1e-7)


def test_coordinate_search_solves_a_sum_of_rugged_terms():
    result = ev.minimize(rastrigin, [(-5, 5)] * 6, target=1e-6, max_trials=1200)
    assert result.stop_reason == "target"


def noisy_bowl(x, centre=1.3):
    """Its value is off by up to 23%, in ripples far finer than any step."""
    ripple = 1.3 + 0.3 * np.sin(1e6 * np.sum(x * np.arange(1, len(x) + 1)))
    return np.sum(np.logspace(0, 1, len(x)) * (x - centre) ** 2) * ripple


@pytest.mark.parametrize("seed", range(3))
def test_cmaes_sinks_into_a_funnel_whose_ripples_stop_descents(seed):
    centre = np.random.default_rng(seed).uniform(-3, 3, 8)
    result = ev.minimize(noisy_bowl, [(-5, 5)] * 8, args=(centre,), target=1e-3, max_trials=1500)
    assert result.stop_reason == "target"


def slope(x, pit):
    """Its floor at 0 is a whole edge of the box, and only the narrow pit goes below -1."""
    depth = 9 * np.exp(-np.sum((x - pit) ** 2) / 0.07**2)
    return 6 * x[0] + np.sin(2 * x[1]) + x[0] * x[2] - depth


def test_a_dip_below_the_slope_leads_into_a_narrow_pit():
    pits = [np.random.default_rng(seed).uniform(0.15, 0.85, 3) for seed in range(40)]
    runs = [ev.minimize(slope, [(0, 1)] * 3, args=(p,), target=-1, max_trials=5000) for p in pits]
    assert np.mean([run.nfev for run in runs]) < 1100  # 1,480 without descents from dips


def test_a_trial_on_the_rim_of_a_pit_does_not_wait_behind_those_on_the_floor():
    def finds(seed):
        pit = np.random.default_rng(seed).uniform(0.3, 0.8, 3)
        x = qmc.Halton(3, seed=seed).random(300)
        x = np.vstack([x[np.linalg.norm(x - pit, axis=1) > 0.18], pit + np.array([0, 0, 0.12])])
        study = ev.Study(ev.Model(lambda x: slope(x, pit), box(3)))
        study.add(x, [[slope(each, pit)] for each in x])
        return study.solve(target=-1, max_trials=300).stop_reason == "target"

    assert sum(map(finds, range(12))) >= 8  # 3 if dips come last, and 1 without them


@pytest.mark.parametrize("seed", range(3, 7))
def test_a_twin_of_the_best_design_is_no_runner_up(seed):
    normal = 1 / np.random.default_rng(seed).uniform(0.2, 0.8, 2)
    result = ev.minimize(
        lambda x: round(x @ x, 4), [(0, 1)] * 2, lambda x: round(1 - x @ normal, 5), max_trials=80
    )
    assert np.array_equal(result.optima[0].x, result.x)


def test_it_is_usable_with_thirty_parameters():
    weights = np.logspace(0, 2, 30)
    result = ev.minimize(
        lambda x: weights @ (x - np.roll(x, 1) / 2 - 0.2) ** 2,
        [(-1, 2)] * 30,
        target=1e-6,
        max_trials=1500,
    )
    assert result.stop_reason == "target"


def test_it_finds_a_minimum_in_the_corner_of_the_tenth_of_the_box_that_does_not_fail():
    corner = waves(np.array([0.68, 0.68]))  # the next best minimum is higher by 0.039
    result = ev.minimize(lambda x: waves(x) if min(x) > 0.68 else np.nan, [(0, 1)] * 2)
    assert result.fun == pytest.approx(corner, abs=0.01)


def test_it_spends_few_trials_where_the_model_fails():
    result = ev.minimize(lambda x: np.nan if x[0] > 0.5 else waves(x + 0.1), [(0, 1)] * 3)
    assert 0 < result.failed < 0.2 * result.nfev


def test_a_log_axis_finds_a_minimum_among_the_small_decades():
    bounds = [ev.Real(1e-9, 1e3, log=True), (0, 1)]
    result = ev.minimize(lambda x: np.log(x[0] / 3e-7) ** 2 + x[1], bounds, max_trials=60)
    assert result.x == pytest.approx([3e-7, 0], rel=1e-4)


def test_it_matches_enumeration_on_a_grid_of_integers():
    def cost(x):
        return waves(x / 40)

    best = min(cost(np.array(x)) for x in itertools.product(range(41), repeat=3))
    assert ev.minimize(cost, [ev.Integer(0, 40)] * 3, max_trials=600).fun == best


def test_a_tolerance_ends_the_run_after_a_fair_search():
    result = ev.minimize(camel, [(-3, 3), (-2, 2)], tolerance=1e-6)
    assert result.stop_reason == "tolerance"
    assert result.fun == pytest.approx(-1.0316284535, abs=1e-9)
    assert 200 <= result.nfev <= 500


@pytest.mark.parametrize("workers", [4, 16])
def test_many_open_questions_cost_few_more_trials_and_far_fewer_rounds(workers):
    problem = read_problem(EXAMPLES / "welded_beam.toml")
    beam = runpy.run_path(str(EXAMPLES / "welded_beam.py"))["beam"]
    limits = [limit.text for limit in problem.statement.limits]
    search = open_search(problem.model, "auto", limits=limits)
    search.begin(Stop(target=1.724852 * 1.0001), None)
    rounds = 0
    while questions := [each for _ in range(workers) if (each := search.run.ask())]:
        assert len(questions) == workers
        for number, x in reversed(questions):
            search.run.tell(number, beam(*x))
        rounds += 1
        assert rounds <= 40


@pytest.mark.parametrize(
    ("goal", "more"), [(rastrigin, ""), (noisy_bowl, "def")], ids=["rastrigin", "jitter"]
)
def test_a_snapshot_holds_the_surrogates_and_every_proposer(goal, more):
    """One search is unbroken, and the other is restored after its first trial and every seventh."""

    def rugged(x):
        return (np.nan, 0) if x[0] > 4 else (goal(x), x[0] - x[1])

    kinds = {"a": (-5, 5), "b": (-5, 5), "c": ev.Integer(-5, 5), **dict.fromkeys(more, (-5, 5))}
    model, limits = ev.Model(rugged, kinds, ["f", "g"]), ["g <= 1"]
    search = open_search(model, "auto", limits=limits)
    x = advance(search, rugged, 1)
    while len(x) < 450:
        outputs, snapshot = search.store.outputs(), search.run.snapshot()
        search = open_search(model, "auto", x, outputs, limits=limits, snapshot=snapshot)
        assert search.run.restored
        x = advance(search, rugged, 7)
    assert np.array_equal(x, advance(open_search(model, "auto", limits=limits), rugged, len(x)))
