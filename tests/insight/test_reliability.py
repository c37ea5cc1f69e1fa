"""The reliability of a given design, against exact probabilities."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import evolvent as ev

NAMES = "abcdefgh"


@pytest.fixture(scope="module")
def exact():
    """Limits on its parameters need no surrogate, so the sampling alone is tested."""
    study = ev.Study(ev.Model(lambda x: x.sum(), dict.fromkeys(NAMES, (-9, 9)), "total"))
    study.sweep(sobol=16)
    return study


def at_zero(study, limits, scatter):
    return study.reliability(np.zeros(len(NAMES)), scatter=scatter, subject_to=limits)


@settings(max_examples=12)
@given(st.lists(st.floats(0.1, 3), min_size=1, max_size=8), st.floats(-1, 5.8))
def test_the_tail_beyond_any_plane_is_found_however_thin(exact, sigmas, index):
    scatter = {name: stats.norm(0, sigma) for name, sigma in zip(NAMES, sigmas, strict=False)}
    found = at_zero(exact, f"{' + '.join(scatter)} <= {index * np.linalg.norm(sigmas):f}", scatter)
    assert 1 - found.probability == pytest.approx(stats.norm.sf(index), rel=0.03)
    assert found.low <= stats.norm.cdf(index) <= found.high


@pytest.mark.parametrize(
    ("limits", "scatter", "failure"),
    [
        ("-4 <= a <= 4.2", "normal 1", stats.norm.sf(4) + stats.norm.sf(4.2)),
        ("max(abs(a), b) <= 4", "normal 1", 3 * stats.norm.sf(4)),
        ("a^2 + b^2 + c^2 <= 25", "normal 1", stats.chi2.sf(25, 3)),
        (["a <= 4", "2*a <= 8"], "normal 1", stats.norm.sf(4)),
        ("a + b + c <= 2.9", 1, 0.1**3 / 6 / 8),
        ("a + b + c <= 3.01", 1, 0),
        ("sqrt(a + 3) <= 10", "normal 1", stats.norm.sf(3)),
    ],
)
def test_failures_of_any_shape_count_once(exact, limits, scatter, failure):
    found = at_zero(exact, limits, dict.fromkeys("abc", scatter))
    assert 1 - found.probability == pytest.approx(failure, rel=0.08, abs=1e-12)


def test_each_limit_gets_its_share_of_the_failures(exact):
    found = at_zero(exact, ["a <= 0.4", "b <= 0.8", "c <= 2"], dict.fromkeys("abc", 1))
    assert list(found.failures.values()) == pytest.approx([0.3, 0.1, 0], abs=0.005)
    assert list(found.shares.values()) == pytest.approx([0.285 / 0.37, 0.085 / 0.37, 0], abs=0.01)
    assert float(found) == pytest.approx(0.63, abs=0.005)
    assert "predicted, not measured" in str(found)
    assert "77% break a <= 0.4" in str(found)


def test_failures_beyond_the_bounds_are_pointed_out(exact):
    assert "100% lie outside the bounds" in str(at_zero(exact, "a <= 10", {"a": "normal 4"}))


def test_trials_are_made_only_when_asked_for_and_narrow_the_interval():
    model = ev.Model(lambda x: np.exp(np.sin(x[0]) + x[1] / 2), dict.fromkeys("ab", (-3, 3)))
    study = ev.Study(model)
    asked = {"scatter": {"a": "normal 0.4", "b": 0.5}, "subject_to": "f <= 2"}
    with pytest.raises(ValueError, match="give max_trials"):
        study.reliability([0, 0], **asked)
    rough = study.reliability([0, 0], **asked, max_trials=5)
    assert study.reliability([0, 0], **asked).probability == rough.probability
    assert len(study.trials) == rough.nfev == 5
    close = study.reliability([0, 0], **asked, max_trials=40)
    truth = stats.norm.cdf(np.arcsin(np.log(2) - np.linspace(-0.25, 0.25, 999)) / 0.4).mean()
    assert close.low <= truth <= close.high
    assert close.high - close.low < min(0.005, (rough.high - rough.low) / 2)
    assert close.nfev < 40


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"subject_to": "total <= 1"}, "give the scatter"),
        ({"scatter": {"a": 1}}, "state at least one"),
        ({"scatter": {"a": 1}, "subject_to": "total <= 1"}, "no best design"),
        ({"design": {"a": 1}, "scatter": {"a": 1}, "subject_to": "total <= 1"}, "the design lacks"),
    ],
)
def test_what_is_missing_is_named(exact, asked, words):
    with pytest.raises(ValueError, match=words):
        exact.reliability(**asked)
