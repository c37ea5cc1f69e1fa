"""The direct searches against SciPy, and against plain versions written from the textbook."""

import itertools
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.optimize
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import evolvent as ev

quick = settings(max_examples=25, derandomize=True, deadline=None, database=None)
seeds = st.integers(0, 2**32 - 1)


def bumpy_bowl(seed, n):
    """A function and a start. The bumps make contractions fail, so that shrinking is tried too."""
    random = np.random.default_rng(seed)
    shape, centre, start = np.eye(n) + random.normal(size=(n, n)) / 3, *random.normal(size=(2, n))
    return lambda x: np.sum((shape @ (x - centre)) ** 2) + np.sin(9 * x).sum() / 2, start


def trials_of(method, function, start, count):
    study = ev.Study(ev.Model(function, {f"x{i}": (None, None) for i in range(len(start))}))
    study.solve(method=method, x0=start, max_trials=count)
    return study.trials.x


def distinct(points, count):
    """The first `count` of these that are new, rounding aside."""
    kept = []
    for point in points:
        if not any(np.abs(point - old).max() < 1e-12 for old in kept):
            kept.append(point)
        if len(kept) == count:
            break
    return np.array(kept)


def plain_nelder_mead(f, simplex, rules):
    """Also knows the acceptance "scipy", which expands as Woods does and contracts as Xu does."""
    yield from simplex
    while True:
        *rest, worst = simplex = sorted(simplex, key=f)
        best, centre = rest[0], np.mean(rest, axis=0)
        yield (new := (1 + rules.reflection) * centre - rules.reflection * worst)
        if f(new) < f(best):
            yield (far := rules.expansion * new + (1 - rules.expansion) * centre)
            new = far if f(far) < f(best if rules.acceptance == "xu" else new) else new
        elif f(new) >= f(rest[-1]):
            aim = min(worst, new, key=f)
            yield (new := rules.contraction * aim + (1 - rules.contraction) * centre)
            if f(new) >= f(rest[-1] if rules.acceptance == "woods" else aim):
                *rest, new = [(1 - rules.shrinkage) * best + rules.shrinkage * v for v in simplex]
                yield from [*rest[1:], new]
        simplex = [*rest, new]


def plain_hooke_jeeves(f, base, step):
    def explore(x):
        yield x
        for move in np.diag(step):
            for probe in (x + move, x - move):
                yield probe
                if f(probe) < f(x):
                    x = probe
                    break
        return x

    while True:
        found = yield from explore(base)
        if f(found) >= f(base):
            step = step / 2
        while f(found) < f(base) - 1e-13:
            base, ahead = found, 2 * found - base
            found = yield from explore(ahead)


def plain_regular_simplex(f, start, edge):
    n = len(start)
    p, q = (np.sqrt(n + 1) + np.array([n - 1, -1])) * edge / (n * np.sqrt(2))
    simplex = np.vstack([start, start + q + (p - q) * np.eye(n)])
    while True:
        yield from simplex.copy()
        ages, newest = np.zeros(n + 1), None
        while ages.max() <= 1.65 * n + 0.05 * n**2:
            *_, second, worst = np.argsort([f(x) for x in simplex])
            newest = second if worst == newest else worst
            simplex[newest] = 2 * np.delete(simplex, newest, 0).mean(0) - simplex[newest]
            yield simplex[newest].copy()
            ages += 1
            ages[newest] = 0
        pivot = min(simplex[ages == ages.max()], key=f)
        simplex = (np.array(sorted(simplex, key=f)) + pivot) / 2


@quick
@given(
    seeds,
    st.integers(2, 5),
    st.sampled_from(["xu", "woods"]),
    st.sampled_from([(1, 2, 0.5, 0.5), (0.9, 2.7, 0.3, 0.6)]),
)
def test_nelder_mead_is_the_textbook_s(seed, n, acceptance, coefficients):
    f, start = bumpy_bowl(seed, n)
    moves = zip(("reflection", "expansion", "contraction", "shrinkage"), coefficients, strict=True)
    method = ev.NelderMead(step=0.7, acceptance=acceptance, **dict(moves))
    expected = plain_nelder_mead(f, [start, *(start + 0.7 * np.eye(n))], method)
    ours = distinct(trials_of(method, f, start, 80), 60)
    assert_allclose(ours, distinct(expected, 60), atol=1e-9)


@quick
@given(seeds, st.integers(1, 4))
def test_hooke_jeeves_is_the_textbook_s_and_never_pays_for_a_rounding(seed, n):
    f, start = bumpy_bowl(seed, n)
    step = np.linspace(0.3, 0.7, n)
    ours = trials_of(ev.HookeJeeves(step=step), f, start, 30 * n)
    assert_allclose(ours, distinct(plain_hooke_jeeves(f, start, step), 30 * n), atol=1e-12)


@quick
@given(seeds, st.integers(2, 5))
def test_regular_simplex_is_the_textbook_s(seed, n):
    f, start = bumpy_bowl(seed, n)
    ours = distinct(trials_of(ev.RegularSimplex(step=0.7), f, start, 60), 50)
    assert_allclose(ours, distinct(plain_regular_simplex(f, start, 0.7), 50), atol=1e-9)


@pytest.mark.parametrize("acceptance", ["xu", "woods"])
def test_nelder_mead_follows_scipy_until_their_rules_differ(acceptance):
    shared = 0
    for seed in range(10):
        f, start = bumpy_bowl(seed, 3)
        simplex, theirs = np.vstack([start, start + np.eye(3)]), []
        scipy.optimize.minimize(
            lambda x, f=f, theirs=theirs: theirs.append(x.copy()) or f(x),
            start,
            method="Nelder-Mead",
            options={"initial_simplex": simplex},
        )
        method = ev.NelderMead(initial_simplex=simplex, acceptance=acceptance)
        scipy_rules = SimpleNamespace(**{**vars(method), "acceptance": "scipy"})
        plain = [
            distinct(plain_nelder_mead(f, simplex, each), 60) for each in (method, scipy_rules)
        ]
        assert_allclose(plain[1], distinct(theirs, 60), atol=1e-9)
        agreed = np.isclose(*plain).all(axis=1).cumprod().sum()
        ours = distinct(trials_of(method, f, start, 80), agreed)
        assert_allclose(ours, distinct(theirs, agreed), atol=1e-9)
        shared += agreed
    assert shared >= 150


@quick
@given(st.integers(2, 30), st.floats(0, 1))
def test_fibonacci_search_is_algorithm_2_2_in_exact_arithmetic(count, centre):
    numbers = [1, 1]
    while len(numbers) < count + 2:
        numbers.append(sum(numbers[-2:]))
    low, high, expected = Fraction(0), Fraction(1), {}
    for n in range(count + 1, 2, -1):
        left, right = (low + (high - low) * numbers[n - k] / numbers[n] for k in (2, 1))
        values = [expected.setdefault(x, abs(float(x) - centre)) for x in (left, right)]
        low, high = (low, right) if values[1] > values[0] else (left, high)

    study = ev.Study(ev.Model(lambda x: abs(x[0] - centre), {"x": (0, 1)}))
    result = study.solve(method=ev.Fibonacci(trials=count))
    assert study.trials.x[:, 0].tolist() == list(map(float, expected))
    assert result.nfev == count
    assert abs(result.x[0] - centre) <= 1 / numbers[-1] + 1e-15


@quick
@given(st.floats(0, 1), st.integers(1, 14))
def test_golden_section_meets_the_tolerance_in_the_predicted_count(centre, digits):
    tolerance, tau = 10.0**-digits, (np.sqrt(5) - 1) / 2
    result = ev.minimize(
        lambda x: abs(x[0] - centre), [(0, 1)], method="golden", tolerance=tolerance
    )
    assert abs(result.x[0] - centre) <= tolerance
    assert result.nfev == next(k for k in itertools.count(1) if tau ** (k - 1) <= tolerance)
