"""The trials do not depend on how a budget is split among calls that each reopen the study."""

import warnings
import zlib

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import evolvent as ev

PLAIN = {"width": (1, 10), "depth": (1, 10)}
MIXED = {**PLAIN, "ribs": ev.Integer(1, 6), "alloy": ev.Choice([1, 2, 4])}
LIMIT = "stress <= 20"
TRIALS = 36


def bar(x, load):
    return 2 * x[0] * x[1] + x[2:].sum(), 2 * load / (x[0] * x[1] ** 2 * x[2:].prod() ** 0.2)


def remeshed_bar(x, load):
    """It jitters by 1%, and fails where it is wide and now and then."""
    luck = zlib.crc32(x.tobytes()) % 100
    mass, stress = bar(x, load)
    return (np.nan, np.nan) if x[0] > 8 or luck < 8 else (mass, stress * (1 + luck / 1e4))


MODELS = {"plain": (bar, PLAIN), "mixed": (bar, MIXED), "remeshed": (remeshed_bar, PLAIN)}
CALLS = {
    "goal": lambda study, n: study.solve("mass", subject_to=LIMIT, max_trials=n),
    "front": lambda study, n: study.pareto(["mass", "stress"], max_trials=n),
    "descent": lambda study, n: study.solve(
        "mass", subject_to=LIMIT, method="trust-region", max_trials=n
    ),
}
# The load of the model that made 20 earlier trials, and its other bounds.
PASTS = {"none": None, "load": (600, {}), "box": (700, {"depth": (1, 20), "width": (0.2, 10)})}


@pytest.mark.parametrize("past", PASTS)
@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("model", MODELS)
def test_any_split_gives_the_trials_of_one_call(tmp_path, model, call, past):
    function, parameters = MODELS[model]

    def reopen(name, load, bounds):
        (tmp_path / "load").write_text(str(load))
        made = ev.Model(
            lambda x: function(x, load),
            parameters | bounds,
            ["mass", "stress"],
            depends_on=tmp_path / "load",
        )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the file load changed after")
            return ev.Study(made, tmp_path / f"{name}.study")

    def sequence(name, budgets):
        if PASTS[past]:
            CALLS["goal"](reopen(name, *PASTS[past]), 20)
        for budget in budgets:
            CALLS[call](reopen(name, 700, {}), budget)
        return reopen(name, 700, {}).trials.x

    random = np.random.default_rng(list(f"{model} {call} {past}".encode()))
    cuts = np.unique([0, *random.integers(1, 12, 4), *random.integers(12, TRIALS, 3), TRIALS])
    assert_array_equal(sequence("split", np.diff(cuts).tolist()), sequence("whole", [TRIALS]))
