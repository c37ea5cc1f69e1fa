"""Deviations in manufacture, as they are typed and as SciPy has them."""

import json
import math

import numpy as np
import pytest
from scipy import stats

import evolvent as ev
from evolvent.statement.scatter import read_scatter, read_tolerances

MODEL = ev.Model(
    None, {"t": (-30, 30), "ribs": ev.Integer(1, 4), "size": ev.Choice([1, 2]), "load": (5, 5)}
)
SCORES = np.linspace(-5, 5, 47)
SIGMA = math.sqrt(math.log(1.01))


@pytest.mark.parametrize(
    ("given", "made"),
    [
        (0.5, stats.uniform(19.5, 1)),
        ("± 2 %", stats.uniform(19.6, 0.8)),
        ("uniform -0.1 0", stats.uniform(19.9, 0.1)),
        ("Normal 0.3", stats.norm(20, 0.3)),
        ("normal 1% within 2%", stats.truncnorm(-2, 2, 20, 0.2)),
        ("triangular 1", stats.triang(0.5, 19, 2)),
        ("triangular -1 0 3", stats.triang(0.25, 19, 4)),
        ("lognormal 10%", stats.lognorm(SIGMA, scale=20 / math.sqrt(1.01))),
        (stats.gumbel_r(0, scale=2), stats.gumbel_r(20, 2)),
        (stats.Normal(mu=0, sigma=2), stats.norm(20, 2)),
        (stats.Uniform(a=0, b=1) - 0.5, stats.uniform(19.5, 1)),
        ({"relative": stats.t(5, 0, 0.01)}, stats.t(5, 20, 0.2)),
    ],
)
def test_a_made_value_has_its_distribution_far_into_the_tails(given, made):
    [deviation] = read_scatter(MODEL, {"t": given}).values()
    values = deviation.added_to(np.full(len(SCORES), 20.0), SCORES)
    assert stats.norm.ppf(made.cdf(values)) == pytest.approx(SCORES, abs=0.004)
    stored = json.loads(json.dumps({"t": deviation.argument()}))
    assert read_scatter(MODEL, stored)["t"] == deviation


@pytest.mark.parametrize(
    ("scatter", "reliability", "words"),
    [
        ({"t": 0.1}, None, "needs a reliability"),
        (None, 0.9, "needs scatter"),
        ({"t": 0.1}, 99, "such as 0.99"),
        ({"t": 0.1}, 1, "from 0.5 to"),
        ({"t": 0.1}, "most", "no number"),
        ([0.1], 0.9, "must map parameters"),
        ({"T": 0.1}, 0.9, "did you mean 't'"),
        ({"t": -0.1}, 0.9, "scatter of 't'.*positive"),
        ({"t": (0, 1)}, 0.9, "SciPy distribution"),
        ({"t": "gauss 1"}, 0.9, "write 0.05"),
        ({"t": "lognormal 1"}, 0.9, "lognormal 10%"),
        ({"t": "uniform -1% 2"}, 0.9, "mixes"),
        ({"t": "normal 1e308"}, 0.9, "check its numbers"),
        ({"t": "lognormal 1e300%"}, 0.9, "scatter of 't'"),
        ({"t": stats.norm(100, 1)}, 0.9, "centre it on 0"),
        ({"t": stats.norm(0, -1)}, 0.9, "check its numbers"),
        ({"t": stats.gamma}, 0.9, "with its numbers"),
        ({"t": stats.norm([0, 0], 1)}, 0.9, "one distribution"),
        ({"t": stats.poisson(3)}, 0.9, "continuous"),
        ({"ribs": 1}, 0.9, "only a real"),
        ({"size": 0.1}, 0.9, "only a real"),
        ({"load": 0.1}, 0.9, "the limit 'load == 5'"),
    ],
)
def test_bad_tolerances_are_refused_with_the_mend(scatter, reliability, words):
    with pytest.raises(ValueError, match=words):
        read_tolerances(MODEL, scatter, reliability)
