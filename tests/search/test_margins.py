"""The prices of limits, against their exact multipliers, and near misses."""

import numpy as np
import pytest

import evolvent as ev


def beam(jitter=0.0, unit=1.0, phase=0):
    def outputs(x):
        width, height = x
        wobble = 1 + jitter * np.sin(1e5 * width + 3e5 * height + phase)
        return unit * width * height, wobble * 600 / (width * height**2), height / width

    return ev.Study(ev.Model(outputs, {"w": (0.5, 9), "h": (1, 30)}, ["mass", "stress", "ratio"]))


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_prices_are_the_slopes_of_the_exact_optimum(unit):
    # The least mass goes as stress to the power -2/3, and ratio to the power -1/3.
    limits = ["stress <= 6", "ratio <= 4", f"mass <= {99 * unit}"]
    best = beam(unit=unit).solve(minimize="mass", subject_to=limits, max_trials=60)
    exact = {"stress <= 6": best.fun * 0.02 / 3, "ratio <= 4": best.fun * 0.01 / 3}
    assert best.prices == pytest.approx(exact, rel=0.05)
    assert "stress <= 6: 1% more (0.06) would gain about" in str(best)
    assert best.near_miss is None


@pytest.mark.parametrize(("jitter", "phase"), [(0, 0), *((0.002, each) for each in range(5))])
def test_a_price_on_a_bound(jitter, phase):
    best = beam(jitter, phase=phase).solve(minimize="mass", subject_to="stress <= 6", max_trials=60)
    assert best.prices["stress <= 6"] == pytest.approx(best.fun * 0.005, rel=0.05 + 200 * jitter)


def test_a_limit_of_zero_is_priced_at_a_share_of_its_outputs_size():
    model = ev.Model(lambda x: (x[0] ** 2, 2 - x[0]), {"a": (0, 5)}, ["f", "g"])
    best = ev.Study(model).solve(minimize="f", subject_to="g <= 0", max_trials=30)
    assert best.prices["g <= 0"] == pytest.approx(4 * best.priced_at["g <= 0"], rel=0.05)
    assert best.priced_at["g <= 0"] > 1e-3


def test_a_goal_to_raise_under_a_floor():
    model = ev.Model(lambda x: (-(x[0] ** 2), 10 * x[0]), {"a": (0, 5)}, ["gain", "size"])
    best = ev.Study(model).solve(maximize="gain", subject_to="size >= 20", max_trials=30)
    assert best.prices == pytest.approx({"size >= 20": 0.08}, rel=0.05)


@pytest.mark.parametrize(
    ("mass", "sag", "told"),
    [(235.3, 0.50003, True), (235.3, 0.51, False), (267, 0.50003, False), (260, 0.504, False)],
)
def test_a_miss_is_told_if_it_is_near_and_far_better(mass, sag, told):
    study = ev.Study(ev.Model(None, {"t": (1, 5)}, ["mass", "sag"]))
    study.add([[2.0], [3.0], [4.0]], [[mass, sag], [268.4, 0.41], [330, 0.3]])
    best = study.solve(minimize="mass", subject_to="sag <= 0.5", max_trials=0)
    assert (best.fun, best.near_miss is not None) == (268.4, told)
    if told:
        assert best.near_miss.parameters == {"t": 2}
        assert "trial 1 has mass = 235.3, better by 33.1 (12%)" in str(best)
        assert "but misses sag <= 0.5 by 0.006%" in str(best)
