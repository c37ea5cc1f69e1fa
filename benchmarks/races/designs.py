"""Design problems with limits, from the package enoppy (Thieu 2023).

It is under the GPL, so nothing else imports it, and no extra of the project installs it.
"""

import json
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from races import SHARED
from races.cases import Array

Designs = dict[str, tuple[str, float]]
"""By name: enoppy's module and class, and the least value known."""

# No constant of Evolvent was chosen on these. Whole numbers are relaxed to real ones, and each
# value is the least that SciPy's SLSQP found from 100 random starts.
HELD_OUT: Designs = {
    "weld": ("rwco_2020.WeldedBeamDesignProblem", 1.67021773),
    "truss": ("pdo_2022.ThreeBarTrussProblem", 263.895843),
    "column": ("pdo_2022.TubularColumnProblem", 30.149738),
    "concrete": ("pdo_2022.ReinforcedConcreateBeamProblem", 149.190085),
    "clutch": ("rwco_2020.MultipleDiskClutchBrakeDesignProblem", 0.235242458),
    "synthesis": ("rwco_2020.ProcessSynthesis02Problem", 1.98926049),
    "batch_plant": ("rwco_2020.MultiProductBatchPlantProblem", 38498.9945),
}


def on_record() -> Designs:
    """Those on which the peers were scored."""
    return json.loads((SHARED / "data" / "engineering.json").read_text())


def _outputs(problem: Any, x: Array) -> Array:
    with np.errstate(all="ignore"):
        goal, limits = problem.get_objs(x.copy()), problem.get_cons(x.copy())
    return np.r_[np.ravel(goal), np.ravel(limits)].astype(float)


def design(source: str) -> tuple[Callable[[Array], Array], Array]:
    """Its function, which gives the goal and then the limits, and its bounds."""
    module, name = source.split(".")
    problem = getattr(import_module(f"enoppy.paper_based.{module}"), name)()
    return partial(_outputs, problem), np.array(problem.bounds, float)
