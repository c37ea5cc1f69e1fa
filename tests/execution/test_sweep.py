import itertools
import os
import threading
import time

import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import qmc

import evolvent as ev
from support import SYMOP_LIMITS, Recorder, box, symop_model, waves

MIXED = {
    "h": (0.0, 1.0),
    "r": ev.Real(1, 100, log=True),
    "n": ev.Integer(2, 12),
    "wood": ev.Choice(["pine", "oak", "ash", "elm"]),
    "fixed": (7, 7),
}


def test_a_grid_reaches_the_bounds_and_takes_every_label():
    done = ev.Study(ev.Model(np.sum, MIXED)).sweep(grid=3)
    expected = list(itertools.product([0, 0.5, 1], [1, 10, 100], [2, 7, 12], range(4), [7]))
    assert_array_equal(done.x, expected)
    assert_array_equal(done.outputs[:, 0], done.x.sum(axis=1))
    assert repr(done) == "A sweep of 108 points: 108 new, 0 reused."


def test_a_grid_may_give_each_parameter_its_count_or_values():
    grid = {"h": 1, "r": [2, 3], "n": 50, "wood": ["oak"]}
    done = ev.Study(ev.Model(np.sum, MIXED)).sweep(grid=grid)
    assert_array_equal(done.x, list(itertools.product([0.5], [2, 3], range(2, 13), [1], [7])))


def test_a_finer_grid_and_a_longer_sample_pay_only_for_new_points():
    function = Recorder(waves)
    study = ev.Study(ev.Model(function, box(2, (0.1, 0.8))))
    study.sweep(grid=4)
    study.sweep(sobol=10)
    finer, longer = study.sweep(grid=7), study.sweep(sobol=32)
    assert (finer.reused, finer.nfev, longer.reused, longer.nfev) == (16, 33, 10, 22)
    assert function.repeats == 0


def test_a_grids_values_are_those_that_a_person_would_type():
    done = ev.Study(ev.Model(np.sum, {"a": (-0.3, 2)})).sweep(grid=24)
    assert done.x[:, 0].tolist() == [tenths / 10 for tenths in range(-3, 21)]


def test_samples_fill_the_box_evenly():
    study = ev.Study(ev.Model(waves, box(3)))
    latin, sobol = study.sweep(latin=50).x, study.sweep(sobol=64).x
    assert_array_equal(np.sort((latin * 50).astype(int), axis=0).T, [range(50)] * 3)
    chance = np.random.default_rng(0).random((64, 3))
    assert qmc.discrepancy(sobol) < qmc.discrepancy(chance) / 10
    assert (study.sweep(latin=50).nfev, study.sweep(latin=50, seed=1).nfev) == (0, 50)


def test_the_rows_of_a_table_are_tried_once_each(tmp_path):
    table = tmp_path / "plan.csv"
    table.write_text("Plan B\n\nWOOD; n ;h;r\nOak;3;0,5;2\nelm;4;1;2\noak;3;0,50;2\n")
    done = ev.Study(ev.Model(np.sum, MIXED)).sweep(table=table)
    assert done.x.tolist() == [[0.5, 2, 3, 1, 7], [1, 2, 4, 3, 7], [0.5, 2, 3, 1, 7]]
    assert (done.nfev, done.outputs[:, 0].tolist()) == (2, [13.5, 17, 13.5])
    table.write_text("wood,n,h,r\noak,3,0.5,2\noak,3,1.5,2\n")
    with pytest.raises(ValueError, match=r"plan.csv, line 3: h is 1.5, outside its bounds"):
        ev.Study(ev.Model(np.sum, MIXED)).sweep(table=table)


def test_a_sweep_that_was_cut_short_goes_on(tmp_path):
    calls = []

    def fragile(x):
        calls.append(tuple(x))
        if len(calls) == 30:
            raise ZeroDivisionError
        if x[0] == 1:
            raise ev.ModelFailure(f"at {x[1]:g}")
        return waves(x)

    def study():
        return ev.Study(ev.Model(fragile, box(2)), tmp_path / "s.study")

    first = study().sweep(grid=11, max_trials=10)
    assert (first.left, first.stop_reason, np.isnan(first.outputs).sum()) == (
        111,
        "max_trials",
        111,
    )
    with pytest.raises(ZeroDivisionError):
        study().sweep(grid=11)
    done = study().sweep(grid=11)
    assert (done.reused, done.nfev, done.failed, done.stop_reason) == (29, 92, 11, "exhausted")
    assert len(calls) == 122
    assert study().trials.reasons[-11:] == [f"at {i / 10:g}" for i in range(11)]


def test_max_time_ends_a_sweep():
    done = ev.Study(ev.Model(lambda x: time.sleep(0.05) or 0, box(1))).sweep(grid=9, max_time=0.04)
    assert (done.nfev <= 1, done.stop_reason) == (True, "max_time")


def test_a_sweep_feeds_a_later_solve():
    study = ev.Study(symop_model())
    study.sweep(sobol=256)
    result = study.solve("f", subject_to=SYMOP_LIMITS, target=-1.4896, max_trials=25)
    assert (result.reused, result.stop_reason) == (256, "target")


def test_a_compiled_model_is_swept_on_threads_without_the_gil():
    flags = np.zeros(2, dtype=np.int64)
    address = flags.ctypes.data

    @numba.extending.intrinsic
    def shared(typing, place, step):
        def generate(context, builder, signature, arguments):
            pointer = builder.inttoptr(arguments[0], arguments[1].type.as_pointer())
            return builder.atomic_rmw("add", pointer, arguments[1], "seq_cst")

        return numba.int64(numba.int64, numba.int64), generate

    @numba.njit
    def meet(x):
        """Returns 1 only if the other trial runs at the same time, in this process."""
        mine = int(x[0])
        shared(address + 8 * mine, 1)
        for _ in range(10**9):
            if shared(address + 8 * (1 - mine), 0):
                return 1.0
        return 0.0

    threads = threading.active_count()
    done = ev.Study(ev.Model(meet, box(1))).sweep(grid=2, workers=2)
    assert (done.outputs.tolist(), flags.tolist()) == ([[1], [1]], [1, 1])
    assert threading.active_count() <= threads


def test_a_death_among_many_fast_points_fails_only_its_own():
    def fatal(x):
        if x[0] == 0.75:
            os._exit(3)
        return x[0]

    done = ev.Study(ev.Model(fatal, box(1))).sweep(grid=201, workers=2)
    assert (done.nfev, done.failed) == (201, 1)
    assert_array_equal(done.outputs, np.where(done.x == 0.75, np.nan, done.x))


@pytest.mark.parametrize(
    ("design", "complaint"),
    [
        ({"grid": 1000}, "has about 1e30 points, and may have 10,000,000"),
        ({"grid": 10**15}, "about 1e150 points"),
        ({"sobol": 10**9}, "has 1,000,000,000 points"),
        ({"latin": 0}, "latin must be a whole number"),
        ({}, "just one of grid, sobol, latin, table, explore, not 0"),
        ({"grid": 2, "sobol": 4}, "just one of"),
        ({"grid": {"p0": range(10**10)}}, "lists more than 10,000,000 values for 'p0'"),
        ({"grid": {"p0": 2}}, "says nothing of 'p1'"),
        ({"grid": {"q": 2}}, "unknown parameter in the grid 'q'"),
        ({"table": [[2] * 10]}, "row 0: p0 is 2, outside its bounds"),
        ({"table": [[0, 0]]}, "one value for each parameter"),
    ],
)
def test_a_bad_sweep_is_refused_before_it_starts(design, complaint):
    with pytest.raises(ValueError, match=complaint):
        ev.Study(ev.Model(pytest.fail, box(10))).sweep(**design)


@pytest.mark.parametrize(("count", "width"), [(10, 7), (1000, 10), (10**12, 1), (10**12, 2)])
def test_a_huge_grid_is_built_only_as_far_as_its_budget(count, width):
    study = ev.Study(ev.Model(np.sum, box(width)))
    study.sweep(grid=count, max_trials=5)
    done = study.sweep(grid=count, max_trials=7)
    nodes = itertools.product(range(min(count, 12)), repeat=width)
    first = np.array(list(itertools.islice(nodes, 12))) / float(count - 1)
    np.testing.assert_allclose(study.trials.x, first, rtol=1e-9)
    assert (done.nfev, done.reused, done.left) == (7, 5, count**width - 12)
    assert (len(done.x), done.stop_reason) == (12, "max_trials")


def test_a_huge_grid_skips_what_breaks_a_constraint():
    study = ev.Study(ev.Model(np.sum, box(7), constraints=["p2 >= 0.5"]))
    study.sweep(grid=11, max_trials=2)
    assert study.trials.x.tolist() == [[0, 0, 0.5, 0, 0, 0, last] for last in (0, 0.1)]


def test_a_huge_sobol_sample_begins_as_a_small_one():
    huge = ev.Study(ev.Model(np.sum, box(3))).sweep(sobol=10**9, max_trials=5)
    assert_array_equal(huge.x, ev.Study(ev.Model(np.sum, box(3))).sweep(sobol=5).x)
    assert huge.left == 10**9 - 5


@pytest.mark.parametrize("values", [range(10**10), itertools.count()])
def test_endless_values_of_a_limit_are_refused_at_once(values):
    study = ev.Study(ev.Model(pytest.fail, box(2), ["f", "g"]))
    with pytest.raises(ValueError, match="takes 1 to 200 values, not more"):
        study.vary_limit("g <=", values, minimize="f")
