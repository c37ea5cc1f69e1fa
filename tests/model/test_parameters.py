import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evolvent as ev
from support import Recorder

PRICES = {"steel": 2.0, "bronze": 0.0, "oak": 1.0}
KINDS = {
    "rate": ev.Real(1e-6, 1e2, log=True),
    "ribs": ev.Integer(2, 12),
    "gauge": ev.Choice([8, 1, 3]),
    "stuff": ev.Choice(list(PRICES)),
}


def cost(rate, ribs, gauge, stuff):
    assert (type(rate), type(ribs), type(gauge)) == (float, int, int)
    return math.log10(rate / 1e-3) ** 2 + abs(ribs - 5) + abs(gauge - 3) + PRICES[stuff]


def test_all_kinds_mix_in_one_model():
    result = ev.Study(ev.Model(cost, KINDS, named=True)).solve(target=0.01, max_trials=20_000)
    rate = pytest.approx(1e-3, rel=0.3)
    assert result.parameters == {"rate": rate, "ribs": 5, "gauge": 3, "stuff": "bronze"}
    assert result.x.tolist() == [rate, 5, 3, 1]


@pytest.mark.parametrize("form", ["x", "parameters"])
def test_a_result_serves_as_the_next_start(form):
    model = ev.Model(cost, KINDS, named=True)
    first = ev.Study(model).solve(max_trials=50)
    assert ev.Study(model).solve(x0=first[form], max_trials=1).parameters == first.parameters


def test_a_logarithmic_parameter_gives_each_decade_the_same_attention():
    flat = Recorder(lambda x: 0.0)
    ev.minimize(flat, [ev.Real(1e-4, 1e4, log=True)], method="mgags", max_trials=257)
    counts, _ = np.histogram(np.log10(flat.points), bins=8)
    assert (min(flat.points), max(flat.points)) == ((1e-4,), (1e4,))
    assert 31 <= counts.min() <= counts.max() <= 33


@given(
    st.lists(st.tuples(st.integers(-(10**12), 10**12), st.integers(0, 5)), min_size=1, max_size=3)
)
def test_every_point_of_a_grid_is_tried_once(sides):
    function = Recorder(lambda x: math.sin(x.sum()))
    bounds = [ev.Integer(low, low + steps) for low, steps in sides]
    result = ev.minimize(function, bounds, method="mgags", max_trials=1000)
    assert (result.stop_reason, function.repeats) == ("exhausted", 0)
    assert result.nfev == math.prod(steps + 1 for _, steps in sides)
    for column, (low, steps) in zip(zip(*function.points, strict=True), sides, strict=True):
        assert sorted(Counter(column)) == list(range(low, low + steps + 1))


def test_a_space_that_is_used_up_costs_nothing_more():
    study = ev.Study(ev.Model(lambda x: x[0], {"n": ev.Integer(1, 4), "fixed": (2, 2)}))
    assert study.solve().nfev == 4
    again = study.solve(maximize="f")
    assert (again.nfev, again.fun, again.success) == (0, 4, True)
    assert "the space of 4 designs is used up" in again.message


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: ev.Real(0, 1, log=True), "finite bounds above 0"),
        (lambda: ev.Real(1, 2, log=0.1), "log must be True or False"),
        (lambda: ev.Real(math.inf, math.inf), "make at least one finite"),
        (lambda: ev.Integer(1.5, 3), "lower bound must be a whole number"),
        (lambda: ev.Integer(0, 2**60), "upper bound must be a whole number from"),
        (lambda: ev.Integer(3, 1), "reversed"),
        (lambda: ev.Choice([]), "at least one value"),
        (lambda: ev.Choice("abc"), "needs a list of values"),
        (lambda: ev.Choice([1, 2, 1.0]), "lists 1 twice"),
        (lambda: ev.Choice([1, math.nan]), "must be finite"),
        (lambda: ev.Choice(np.eye(2)), "numbers or labels, not lists"),
        (lambda: ev.minimize(sum, [ev.Integer(0, 3)], x0=[1.5]), "x0 .* must be a whole number"),
        (lambda: ev.minimize(sum, [KINDS["stuff"]], x0=["steal"]), "did you mean 'steel'"),
    ],
)
def test_a_bad_parameter_says_why(make, complaint):
    with pytest.raises(ValueError, match=complaint):
        make()


@pytest.mark.parametrize(
    ("kind", "region", "was", "plain"),
    [
        (ev.Real, (1, 3), 7.5, "Real(low=1.0, high=3.0, log=False)"),
        (ev.Integer, (1, 3), 0, "Integer(low=1, high=3)"),
        (ev.Choice, ([4, 6],), 5.5, "Choice(values=(4, 6))"),
        (ev.Choice, (["oak"],), "pine", "Choice(values=('oak',))"),
        (ev.Choice, ([True],), False, "Choice(values=(True,))"),
    ],
)
def test_what_a_parameter_was_is_no_part_of_its_region(kind, region, was, plain):
    old, new = kind(*region), kind(*region, was=was)
    assert (old.was, new.was) == (None, was)
    assert (old, hash(old)) == (new, hash(new))
    assert (repr(old), repr(new)) == (plain, f"{plain[:-1]}, was={was!r})")


@pytest.mark.parametrize(
    ("kind", "region", "was", "wanted"),
    [
        (ev.Real, (1, 3), math.inf, "finite"),
        (ev.Real, (1, 3), math.nan, "a number"),
        (ev.Real, (1, 3), "2", "a number"),
        (ev.Integer, (1, 3), 2.5, "a whole number"),
        (ev.Choice, ([4, 6],), "four", "a number"),
        (ev.Choice, ([4, 6],), math.inf, "finite"),
        (ev.Choice, (["oak"],), ["oak"], "one label"),
    ],
)
def test_a_parameter_was_of_its_own_kind(kind, region, was, wanted):
    with pytest.raises(ValueError, match=f"was must be {wanted}"):
        kind(*region, was=was)
