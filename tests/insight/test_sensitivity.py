"""`Study.sensitivity`, against indices that are known in closed form."""

import numpy as np
import pytest

import evolvent as ev


def box(dimension, bounds=(0, 1)):
    return dict.fromkeys("abc"[:dimension], bounds)


def found_for(function, parameters, count, **options):
    study = ev.Study(ev.Model(function, parameters, **options))
    study.sweep(sobol=count)
    return study.sensitivity()


def listed(indices):
    return np.array(list(indices["f"].values()))


def test_the_indices_of_ishigami_and_homma_lie_within_their_error_bars():
    def ishigami(x):
        return np.sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 7 * np.sin(x[1]) ** 2

    found = found_for(ishigami, box(3, (-np.pi, np.pi)), 200)
    for indices, errors, exact in (
        (found.first, found.first_error, [0.3139, 0.4424, 0]),
        (found.total, found.total_error, [0.5576, 0.4424, 0.2437]),
    ):
        assert (np.abs(listed(indices) - exact) < 2.5 * listed(errors) + 0.001).all()
        assert listed(errors).max() < 0.02
    effect = found.effects["f"]["b"]
    assert effect.mean == pytest.approx(7 * np.sin(effect.values) ** 2, abs=0.25)


def test_a_parameter_with_no_effect_is_not_ranked():
    found = found_for(lambda x: x[0] + 2 * x[2], box(3), 16)
    assert listed(found.total) == pytest.approx([0.2, 0, 0.8], abs=0.002)
    assert found.ranking == {"f": ["c", "a"]}
    assert "no clear effect: b" in str(found)


def test_labels_steps_and_logarithms_vary_as_the_search_varies_them():
    parameters = {
        "metal": ev.Choice(["tin", "lead", "zinc"]),
        "fixed": (1, 1),
        "ribs": ev.Integer(1, 2),
        "rate": ev.Real(1, np.e**3, log=True),
    }
    found = found_for(lambda x: [1, 0, 2][int(x[0])] + x[2] + np.log(x[3]), parameters, 40)
    variances = np.array([2 / 3, 1 / 4, 9 / 12])
    assert listed(found.first) == pytest.approx(variances / variances.sum(), abs=0.005)
    assert found.effects["f"]["metal"].values == ["tin", "lead", "zinc"]
    assert found.effects["f"]["metal"].mean == pytest.approx([4, 3, 5], abs=0.02)


def test_it_keeps_to_a_triangle():
    """There var(a) is 1/18, var(E[a | b]) is 1/72, and E[var(a | b)] is 1/24."""
    found = found_for(lambda x: x[0], box(2), 24, constraints="a + b <= 1")
    assert listed(found.first) == pytest.approx([1, 0.25], abs=0.01)
    assert listed(found.total) == pytest.approx([0.75, 0], abs=0.02)
    effect = found.effects["f"]["b"]
    assert effect.mean == pytest.approx((1 - effect.values) / 2, abs=0.03)
    assert "a + b <= 1" in found.remarks[-1]


def test_the_parts_of_a_mixture_give_way_to_each_other():
    found = found_for(lambda x: 9 * x[0] + x[1], box(3), 24, constraints="a + b + c == 1")
    assert found.ranking["f"][0] == "a"
    assert "can change alone" in found.remarks[-1]


@pytest.mark.parametrize(("dimension", "count"), [(2, 10), (4, 32), (12, 24)])
@pytest.mark.parametrize("seed", range(3))
def test_noise_is_not_ranked(dimension, count, seed):
    rng = np.random.default_rng(seed)
    found = found_for(lambda x: rng.normal(), {f"x{i}": (0, 1) for i in range(dimension)}, count)
    assert (found.poor, found.ranking) == (["f"], {"f": []})
    assert "too poor to rank" in str(found)


def test_it_says_why_a_high_quality_ranks_nothing():
    study = ev.Study(ev.Model(lambda x: np.sin(20 * x[0]) * np.cos(3 * x[1]), box(2)))
    study.sweep(table=np.random.default_rng(0).random((60, 2)) * [0.15, 1])
    found = study.sensitivity()
    assert found.quality["f"] > 0.99
    assert found.poor == ["f"]
    assert "too unsure away from them" in str(found)
    study.sweep(sobol=64)
    assert "unsure" not in str(study.sensitivity())


def test_a_bunch_of_trials_does_not_vouch_for_the_box():
    rng = np.random.default_rng(0)
    study = ev.Study(ev.Model(lambda x: np.sin(40 * x[0]) * np.sin(37 * x[1]), box(2)))
    study.sweep(table=np.r_[rng.random((10, 2)), 0.5 + 0.04 * rng.random((90, 2))])
    assert study.sensitivity().quality["f"] < 0.3


def test_it_says_how_much_of_the_box_is_uncovered():
    study = ev.Study(ev.Model(np.sum, box(2)))
    study.sweep(table=np.random.default_rng(0).random((40, 2)) * [0.3, 1])
    assert "of the box uncovered" in study.sensitivity().remarks[0]


def test_a_constant_has_no_shares():
    found = found_for(lambda x: 3.0, box(2), 8)
    assert (listed(found.total).tolist(), found.poor) == ([0, 0], [])
    assert "f does not change" in str(found)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_do_not_matter(unit):
    found = found_for(lambda x: x[0] * (1 + x[1] / unit), box(2, (0, unit)), 16)
    assert listed(found.total) == pytest.approx([28 / 31, 4 / 31], abs=0.005)
