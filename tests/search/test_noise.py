"""A noisy model: the answer is the best in the mean, and says how well it is known."""

import csv
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import evolvent as ev
from evolvent.support.formatting import with_error

RATES = dict.fromkeys("ab", (1.05, 4))
CHEAPEST = {"minimize": "cost", "subject_to": "wait <= 3"}
LEAST_COST = 3 + (1 + 2**0.5) ** 2 / 3


def truth(x):
    """The cost of two queues in a row, and the mean wait in them."""
    return {"cost": 2 * x[0] + x[1], "wait": 1 / (x[0] - 1) + 1 / (x[1] - 1)}


def queues(seed=0, parameters=RATES, *, cost_noise=0.05, noisy=True, **settings):
    rng = np.random.default_rng(seed)

    def simulate(x):
        cost, wait = truth(x).values()
        return cost + rng.normal(0, cost_noise), wait * rng.normal(1, 0.08)

    return ev.Model(simulate, parameters, ["cost", "wait"], noisy=noisy, **settings)


def bowl(seed=0, noise=0.2):
    rng = np.random.default_rng(seed)
    return lambda x: x @ x + rng.normal(0, noise)


def readings_at(study, x):
    return study.trials.outputs[(study.trials.x == x).all(axis=1)]


def most_repeats(study):
    return max(Counter(map(tuple, study.trials.x)).values())


def assert_reported_by_its_readings(study, best):
    own = readings_at(study, best.x)
    assert best.noisy
    assert best.readings == len(own)
    assert list(best.outputs.values()) == pytest.approx(own.mean(axis=0))
    for name, mean in truth(best.x).items():
        assert 0 < best.stderr[name] < 0.2 * mean
        assert best.outputs[name] == pytest.approx(mean, abs=5 * best.stderr[name])


def bench(*rows):
    """A study of designs 0, 1 and 2, from rows of a design, a cost and a wait."""
    study = ev.Study(ev.Model(None, {"a": ev.Integer(0, 2)}, ["cost", "wait"], noisy=True))
    study.add([row[:1] for row in rows], [row[1:] for row in rows])
    return study


# The answer


def test_a_noisy_limit_holds_in_the_mean_at_little_cost():
    answers = [
        ev.Study(queues(seed, cost_noise=0)).solve(**CHEAPEST, max_trials=80) for seed in range(10)
    ]
    true = [truth(best.x) for best in answers]
    assert sum(each["wait"] <= 3 for each in true) >= 8
    assert np.median([each["cost"] for each in true]) < 1.04 * LEAST_COST
    for best, each in zip(answers, true, strict=True):
        assert best.outputs["wait"] == pytest.approx(each["wait"], abs=4 * best.stderr["wait"])


def test_the_errors_and_the_confidence_cover_the_true_means():
    answers = [ev.Study(queues(seed)).solve(**CHEAPEST, max_trials=48) for seed in range(50)]
    assert all(best.success and "with 95% confidence" in best.message for best in answers)
    # At true rates of 5% and 10%, each count passes its bound by chance once in 300 times or less.
    assert sum(truth(best.x)["wait"] > 3 for best in answers) <= 7
    for name in ("cost", "wait"):
        misses = np.array([(r.outputs[name] - truth(r.x)[name]) / r.stderr[name] for r in answers])
        assert (np.abs(misses) > 1.96).sum() <= 11
        assert 0.5 < np.sqrt(np.mean(misses**2)) < 1.5


def test_the_reported_mean_is_far_less_flattering_than_the_luckiest_reading():
    def flattery(noisy):
        box = [(-1, 2)] * 2
        found = [ev.minimize(bowl(seed), box, max_trials=60, noisy=noisy) for seed in range(8)]
        return np.mean([best.x @ best.x - best.fun for best in found])

    assert flattery(noisy=False) > 0.25
    assert abs(flattery(noisy=True)) < 0.12


def test_one_lucky_reading_does_not_make_the_answer():
    steady = [(0, 5 + each, 1) for each in np.linspace(-0.5, 0.5, 12)]
    erratic = [(1, 3, 1), *((1, 7 + each, 1) for each in np.linspace(-0.5, 0.5, 11))]
    best = bench(*erratic, *steady).solve(minimize="cost", max_trials=0)
    assert (best.parameters, best.readings, best.reused) == ({"a": 0}, 12, 24)
    assert best.fun == pytest.approx(5)
    assert best.stderr["wait"] == 0


def test_a_mean_that_is_barely_within_its_limit_is_not_assured():
    study = bench(*((0, 1, 2.99 + each) for each in np.linspace(-0.5, 0.5, 6)))
    best = study.solve(**CHEAPEST, max_trials=0)
    assert best.outputs["wait"] < 3
    assert (best.success, best.feasible) == (False, False)
    assert (best.broken_limits, best.active_limits) == (["wait <= 3"], [])
    assert "may break wait <= 3" in best.message
    assert study.solve(minimize="cost", subject_to="wait <= 4", max_trials=0).success


def test_no_confidence_is_claimed_before_the_noise_is_known():
    best = bench((0, 1, 2.9)).solve(**CHEAPEST, max_trials=0)
    assert np.isnan(best.stderr["wait"])
    assert "within all limits with 95%" not in best.message


def test_an_exact_model_has_no_repeats_and_no_errors():
    study = ev.Study(queues(noisy=False))
    best = study.solve(**CHEAPEST, max_trials=30)
    assert (best.noisy, best.readings, best.stderr) == (False, 1, {"cost": 0, "wait": 0})
    assert most_repeats(study) == 1
    assert "+/-" not in str(best)


@pytest.mark.parametrize(
    ("mean", "error", "text"),
    [
        (8.04, 2.3, "8.0 +/- 2.3"),
        (-0.08, 0.009, "-0.0800 +/- 0.0090"),
        (12345.6, 321, "12346 +/- 321"),
        (1.23456e-9, 2e-11, "1.235e-09 +/- 2.0e-11"),
        (1700000100.25, 0.4, "1.70000010025e+09 +/- 4.0e-01"),
        (0, 3e8, "0.0e+00 +/- 3.0e+08"),
        (1.5, 0, "1.5"),
        (1.5, np.nan, "1.5"),
    ],
)
def test_a_mean_is_shown_to_the_digits_of_its_error(mean, error, text):
    assert with_error(mean, error) == text


@pytest.mark.parametrize("bad", ["yes", 1, 0.05, None])
def test_noisy_must_be_a_flag(bad):
    for build in (
        lambda: ev.Model(None, RATES, noisy=bad),
        lambda: ev.Command(["echo", "{{a}}", "{{b}}"], RATES, noisy=bad),
        lambda: ev.minimize(pytest.fail, [(0, 1)], constraints=pytest.fail, noisy=bad),
    ):
        with pytest.raises(ValueError, match="noisy must be True or False"):
            build()


# Ways to search


@pytest.mark.parametrize("method", ["auto", "mgags", "trust-region", "nelder-mead", "hooke-jeeves"])
def test_every_method_reports_means(method):
    study = ev.Study(queues())
    best = study.solve(**CHEAPEST, method=method, max_trials=60)
    assert best.nfev == len(study.trials) <= 60
    assert best.success
    assert_reported_by_its_readings(study, best)


@pytest.mark.parametrize("trade", [{"weights": [1, 1]}, {"concessions": "5%"}], ids=str)
def test_a_compromise_reports_means(trade):
    study = ev.Study(queues())
    best = study.solve(["cost", "wait"], **trade, max_trials=40)
    assert_reported_by_its_readings(study, best)
    assert best.message.count("+/-") == 2


def test_a_front_and_a_varied_limit_have_errors(tmp_path):
    study = ev.Study(queues())
    front = study.pareto(["cost", "wait"], max_trials=40)
    assert len(front) > 5
    means = [readings_at(study, x).mean(axis=0) for x in front.x]
    assert front.values == pytest.approx(np.array(means))
    assert "wait_stderr" in str(front)
    front.export(tmp_path / "front.csv")
    rows = csv.DictReader((tmp_path / "front.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [float(row["wait_stderr"]) for row in rows] == pytest.approx(front.stderr["wait"])

    varied = study.vary_limit("wait <=", [0.1, 2, 3], minimize="cost", max_trials=30)
    assert varied.feasible.tolist() == (varied.stderr["wait"] > 0).tolist() == [False, True, True]
    assert (varied.outputs["wait"][1:] < [2, 3]).all()


def test_workers_repeat_designs_within_the_budget():
    study = ev.Study(queues())
    with ThreadPoolExecutor(3) as pool:
        best = study.solve(**CHEAPEST, max_trials=60, workers=3, executor=pool)
    assert best.nfev == len(set(study.trials.numbers.tolist())) == 60
    assert most_repeats(study) > 1
    assert study.pending == []
    assert_reported_by_its_readings(study, best)


def test_a_compiled_model_is_repeated():
    def rough(x):
        return x[0] ** 2 + np.random.normal(0, 0.05)  # noqa: NPY002  numba's own generator

    study = ev.Study(ev.Model(rough, {"a": (-1, 2)}, jit=True, noisy=True))
    best = study.solve(max_trials=60)
    assert study.model.compiled
    assert most_repeats(study) > 1
    assert abs(best.x[0]) < 0.5
    assert 0 < best.stderr["f"] < 0.15


def test_minimize_counts_every_call_with_constraints():
    calls, noisy = [], bowl(noise=0.05)

    def fun(x):
        calls.append(x)
        return noisy(x)

    best = ev.minimize(fun, [(-1, 2)] * 2, lambda x: 0.5 - x[0], max_trials=48, noisy=True)
    assert best.nfev == len(calls) == 48
    assert best.readings == sum((x == best.x).all() for x in calls)
    assert 0.5 <= best.x[0] < 0.8


def test_a_finite_space_is_not_used_up():
    study = ev.Study(queues(parameters={"a": ev.Integer(2, 4), "b": ev.Integer(2, 3)}))
    best = study.solve(**CHEAPEST, max_trials=30)
    assert (best.nfev, best.stop_reason, best.parameters) == (30, "max_trials", {"a": 2, "b": 2})
    assert best.readings > 2


def test_a_target_is_not_met_by_luck():
    study = ev.Study(ev.Model(bowl(noise=0.3), {"a": ev.Integer(0, 2)}, noisy=True))
    study.sweep(table=[[0], [1], [2]] * 60)
    assert study.trials.outputs.min() < -0.4
    assert study.solve(target=-0.4, max_trials=20).stop_reason == "max_trials"
    assert study.solve(target=0.4, max_trials=20).stop_reason == "target"


def test_a_tolerance_alone_comes_with_the_default_budget():
    best = ev.minimize(bowl(), [(-1, 2)], method="mgags", tolerance=1e-12, noisy=True)
    assert best.nfev == 200
    assert "default budget" in best.message


def test_a_sweep_makes_a_trial_for_each_listing_of_a_design():
    study, table = ev.Study(queues()), [[2, 2], [3, 3], [2, 2], [2, 2]]
    assert study.sweep(table=table, max_trials=2).left == 2
    done = study.sweep(table=table)
    assert (done.nfev, done.reused, done.left) == (2, 2, 0)
    assert done.outputs.tolist() == study.trials.outputs.tolist()
    assert study.sweep(table=table).nfev == 0


# The study's file


def test_ask_and_tell_through_a_file(tmp_path):
    path, simulate = tmp_path / "bench.study", queues()._function
    ev.Study(ev.Model(None, RATES, ["cost", "wait"], noisy=True), path)
    for _ in range(15):
        asked = ev.Study(path=path).ask(4, **CHEAPEST)
        assert len(asked) == 4
        for trial in reversed(asked):
            assert ev.Study(path=path).tell(trial.number, simulate(trial.x))
    study = ev.Study(path=path)
    assert sorted(study.trials.numbers) == list(range(1, 61))
    assert most_repeats(study) > 1
    with pytest.warns(UserWarning, match="other outputs already"):
        assert not study.tell(asked[0], simulate(asked[0].x))
    assert_reported_by_its_readings(study, study.solve(**CHEAPEST, max_trials=0))


def test_a_reopened_study_gives_the_same_answer_and_reuses_every_reading(tmp_path):
    path = tmp_path / "queues.study"
    first = ev.Study(queues(), path).solve(**CHEAPEST, max_trials=48)
    again = ev.Study(path=path).solve(**CHEAPEST, max_trials=0)
    for field in ("parameters", "outputs", "stderr", "readings"):
        assert again[field] == first[field]
    study = ev.Study(queues(1), path)
    more = study.solve(**CHEAPEST, max_trials=12)
    assert (more.reused, more.nfev, len(study.trials)) == (48, 12, 60)


def test_noise_is_switched_on_and_off_with_no_loss(tmp_path):
    path = tmp_path / "queues.study"
    ev.Study(queues(noisy=False), path).solve(**CHEAPEST, max_trials=24)
    best = ev.Study(queues(1), path).solve(**CHEAPEST, max_trials=36)
    assert (best.reused, best.stale) == (24, False)

    with pytest.warns(UserWarning, match="first reading alone"):
        exact = ev.Study(queues(noisy=False), path)
    lucky = exact.solve(**CHEAPEST, max_trials=0)
    assert list(lucky.outputs.values()) == readings_at(exact, lucky.x)[0].tolist()

    assert ev.Study(queues(), path).solve(**CHEAPEST, max_trials=0).outputs == best.outputs


def test_readings_of_an_older_model_stay_out_of_the_mean(tmp_path):
    (data := tmp_path / "data.txt").write_text("old")
    study = ev.Study(queues(depends_on=data))
    old = study.solve(**CHEAPEST, max_trials=36)
    data.write_text("newer")
    stale = study.solve(**CHEAPEST, max_trials=0)
    assert (stale.stale, stale.outputs, stale.reused) == (True, old.outputs, 36)
    new = study.solve(**CHEAPEST, max_trials=24)
    own = study.trials.outputs[36:][(study.trials.x[36:] == new.x).all(axis=1)]
    assert (new.stale, new.readings) == (False, len(own))
    assert new.fun == pytest.approx(own[:, 0].mean())


@pytest.mark.parametrize("suffix", [".csv", ".json"])
def test_repeats_go_out_and_come_in_once(tmp_path, suffix):
    rows = [(0, 5, 1), (0, 5, 1), (0, 6, 1), (1, 7, 1)]
    bench(*rows).export(file := tmp_path / f"trials{suffix}")
    study = bench(rows[0])
    assert [study.add(file), study.add(file)] == [3, 0]
    assert study.solve(minimize="cost", max_trials=0).readings == 3


def test_an_old_table_does_not_answer_a_pending_repeat():
    study = bench((0, 5, 1), (0, 6, 1))
    assert study.retry(2) == 1
    assert study.add([0], [5, 1]) == 0
    assert [each.number for each in study.pending] == [2]
    assert study.tell(2, [5, 1])
    assert study.trials.outputs.tolist() == [[5, 1], [5, 1]]


def test_a_repeat_that_is_taken_back_is_made_again():
    study = ev.Study(queues())
    study.sweep(table=[[2, 2]] * 3)
    study.retry(2)
    study.solve(**CHEAPEST, max_trials=1)
    assert study.trials.numbers.tolist() == [1, 3, 2]
    assert most_repeats(study) == 3


def test_a_high_plateau_is_not_taken_for_a_placeholder():
    rng = np.random.default_rng(0)

    def gain(x):
        return 1000.0 if x[0] in (3, 4) else rng.normal(1, 0.1)

    model = ev.Model(gain, {"k": ev.Integer(0, 7)}, ["gain"], noisy=True)
    assert ev.Study(model).solve(maximize="gain", max_trials=40).fun == 1000


def test_the_loser_of_two_labels_is_read_again():
    """Half a deviation apart, their first readings are in the wrong order one time in three."""

    def answer(seed):
        rng = np.random.default_rng(seed)
        model = ev.Model(lambda x: rng.normal(x[0] / 2), {"k": ev.Choice(["a", "b"])}, noisy=True)
        return ev.Study(model).solve(max_trials=100).parameters["k"]

    assert Counter(map(answer, range(20)))["a"] >= 18
