"""The search for the best design that keeps its limits under scatter."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import evolvent as ev
from tolerances import CASES, Truth, solve

BOX = {"a": (0, 4), "b": (0, 4)}
ASKED = {
    "minimize": "cost",
    "subject_to": "strength >= 4",
    "scatter": {"a": "normal 0.1", "b": "normal 0.1"},
    "reliability": 0.99,
    "max_trials": 14,
}
# The least strength that is so reliable.
NEEDED = 4 + stats.norm.ppf(0.99) * 0.1 * 2**0.5


def plane(x):
    return x[0] ** 2 + x[1] ** 2, x[0] + x[1]


def study_of(function=plane, box=BOX, path=None, **more):
    return ev.Study(ev.Model(function, box, ["cost", "strength"], **more), path)


def test_the_example_of_youn_and_choi_at_five_nines():
    case = replace(CASES["five-nines"], trials=36)
    best = solve(case)
    failure = Truth(case, 200_000).failure(best.x)
    assert 0.6e-5 < failure < 1.05e-5
    assert 1 - best.reliability == pytest.approx(failure, rel=0.15)
    assert best.active_limits == ["g1 >= 0", "g2 >= 0"]


def test_a_load_scatters_around_the_value_that_a_limit_sets():
    best = solve(replace(CASES["cantilever"], trials=36))
    assert 9.51 < best.fun < 9.6
    assert best.x[2:] == pytest.approx([500, 1000, 4e4])


def test_a_run_that_is_cut_short_goes_on_from_its_file_to_the_same_trials(tmp_path):
    calls = []

    def cut(x):
        calls.append(x)
        if len(calls) == 24:
            raise KeyboardInterrupt
        return plane(x)

    model = ev.Model(cut, BOX, ["cost", "strength"])
    whole, path = ev.Study(model), tmp_path / "cut.study"
    best = whole.solve(**ASKED)
    with pytest.raises(KeyboardInterrupt):
        ev.Study(model, path).solve(**ASKED)
    again = ev.Study(model, path).solve(**ASKED)
    assert (best.nfev, again.nfev, again.reliability) == (14, 5, best.reliability)
    stored = ev.Study(path=path)
    assert stored.trials.x.tolist() == whole.trials.x.tolist()
    assert len(np.unique(whole.trials.x, axis=0)) == 14
    assert best.x.tolist() in whole.trials.x.tolist()
    assert NEEDED <= best.outputs["strength"] < NEEDED + 0.03
    assert stored.reliability().probability == best.reliability
    assert "predicted, not measured" in str(best)


def test_steps_whole_numbers_labels_constraints_and_formulas_with_workers():
    def sheet(t, ribs, alloy, span):
        factor = {"cheap": 1, "strong": 1.5}[alloy]
        return t + 0.3 * ribs + 0.4 * factor, factor * t * (1 + ribs / 4) * span

    box = {
        "t": ev.Real(1, 4, step=0.1),
        "ribs": ev.Integer(0, 4),
        "alloy": ev.Choice(["cheap", "strong"]),
        "span": (2, 2),
    }
    study = study_of(sheet, box, named=True, constraints="ribs <= t")
    with ThreadPoolExecutor(3) as pool:
        best = study.solve(
            maximize="-2*cost",
            subject_to="4 <= strength / span <= 9",
            scatter={"t": "10%"},
            reliability=0.95,
            max_trials=26,
            executor=pool,
        )
    designs = [(t / 10, r, a) for t in range(10, 41) for r in range(5) for a in box["alloy"].values]
    costs = [sheet(*d, 2)[0] for d in designs if d[1] <= d[0] and 0.91 * sheet(*d, 1)[1] >= 4]
    assert best.success
    assert min(costs) <= best.outputs["cost"] <= min(costs) + 0.11
    t, ribs = study.trials.x.T[:2]
    assert (ribs <= t).all()
    assert t.tolist() == t.round(1).tolist()
    assert len(np.unique(study.trials.x, axis=0)) == best.nfev == 26


def test_an_unreachable_reliability_is_said_with_the_most_reliable_design():
    best = study_of().solve(**ASKED | {"subject_to": "3.8 <= strength <= 4.2"})
    assert not best.success
    assert "No design was found to reach a reliability of 0.99" in best.message
    assert best.reliability == pytest.approx(2 * stats.norm.cdf(2**0.5) - 1, abs=0.01)


def test_units_do_not_matter_and_a_local_method_hands_over_when_it_has_converged():
    box = {"a": (0, 4e-9), "b": (0, 4e9)}
    study = study_of(lambda x: np.multiply(plane(x * [1e9, 1e-9]), [1e9, 1e-9]), box)
    scaled = {"scatter": {"a": "normal 1e-10", "b": "normal 1e8"}, "subject_to": "strength >= 4e-9"}
    best = study.solve(
        **ASKED | scaled | {"max_trials": None}, method="trust-region", tolerance=0.05
    )
    assert best.stop_reason == "tolerance"
    assert best.fun / 1e9 == pytest.approx(NEEDED**2 / 2, rel=0.005)


def test_noise_and_failed_trials_leave_a_design_that_is_reliable():
    rng = np.random.default_rng(0)

    def shaky(x):
        if x[0] > 2.05:
            raise ev.ModelFailure("no mesh")
        return plane(x) + rng.normal(0, 0.01, 2)

    best = study_of(shaky, noisy=True).solve(**ASKED | {"max_trials": 26})
    assert best.success
    assert best.failed
    assert NEEDED - 0.01 < best.x.sum() < NEEDED + 0.1


def test_ask_goes_on_with_the_last_scatter():
    study = study_of()
    study.sweep(sobol=19)
    study.solve(**ASKED | {"max_trials": 0})
    asked = study.ask(2)
    assert [each.x.sum() for each in asked] == pytest.approx([4, 4], abs=0.4)
    assert all(study.tell(each, plane(each.x)) for each in asked)


def test_too_few_trials_give_no_usable_design():
    best = study_of().solve(**ASKED | {"max_trials": 2, "subject_to": "strength >= 0"})
    assert not best.success
    assert "too few trials" in str(best)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"target": 1}, "target"),
        ({"subject_to": "a == b"}, "state at least one"),
        ({"maximize": "strength", "weights": [1, 1]}, "one goal"),
    ],
)
def test_what_cannot_be_served_is_refused_before_any_trial(changes, words):
    with pytest.raises(ValueError, match=words):
        study_of(pytest.fail).solve(**ASKED | changes)
