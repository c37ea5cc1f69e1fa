"""How many trials a method needs on the examples. These figures are the same on any machine."""

import itertools
import math
import runpy
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import evolvent as ev

EXAMPLES = Path(__file__).parents[2] / "examples"

# An example, and a feasible value that counts as reaching it.
TARGETS = {
    "SYMOP to -1.48": ("symop", -1.48),
    "SYMOP to -1.488": ("symop", -1.488),
    "beam to 25%": ("welded_beam", 1.724852 * 1.25),
    "beam to 10%": ("welded_beam", 1.724852 * 1.10),
}
BUDGET = 200_000


def trials_needed(target: str, method: Any) -> list[float]:
    """A count for each mirror image of the box, since much hangs on how the curve lies in it.

    The first is for the box as it is. A run that uses up the budget counts as infinite.
    """
    example, value = TARGETS[target]
    problem = tomllib.loads((EXAMPLES / f"{example}.toml").read_text(encoding="utf-8"))
    file, name = problem["model"]["function"].split(":")
    function = runpy.run_path(str(EXAMPLES / file))[name]
    bounds = problem["parameters"]

    def count(signs: NDArray[np.float64]) -> float:
        mirrored = {
            key: sorted(sign * bound for bound in bounds[key])
            for key, sign in zip(bounds, signs, strict=True)
        }
        outputs = problem["model"]["outputs"]
        study = ev.Study(ev.Model(lambda x: function(*(signs * x).tolist()), mirrored, outputs))
        result = study.solve(
            **problem["statement"], method=method, target=value, max_trials=BUDGET, progress=False
        )
        return result.nfev if result.stop_reason == "target" else math.inf

    return [count(np.array(each)) for each in itertools.product((1.0, -1.0), repeat=len(bounds))]
