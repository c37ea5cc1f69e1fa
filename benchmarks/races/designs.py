"""Design problems with limits, from the package enoppy (Thieu 2023).

It is under the GPL, so nothing else imports it, and no extra of the project installs it.
"""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from races.cases import Array

Designs = dict[str, tuple[str, float]]
"""By name: enoppy's module and class, and the least value known."""

# The peers were scored on these. Each value is the least that SciPy's SLSQP found from random
# starts, or for the alkylation unit a long run of Evolvent.
ON_RECORD: Designs = {
    "spring": ("rwco_2020.TensionCompressionSpringDesignProblem", 0.0126652328),
    "reducer": ("rwco_2020.WeightMinimizationSpeedReducerProblem", 2994.42447),
    "alkylation": ("rwco_2020.OptimalOperationAlkylationUnitProblem", -4529.11972),
    "fridge": ("rwco_2020.OptimalDesignIndustrialRefrigerationSystemProblem", 0.0322130009),
    "vessel": ("pdo_2022.PressureVesselProblem", 2892.42291),
    "cantilever": ("pdo_2022.CantileverBeamProblem", 1.33995636),
    "piston": ("pdo_2022.PistonLeverProblem", 1.05739389),
    "bulkhead": ("pdo_2022.CorrugatedBulkheadProblem", 6.84295801),
}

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


def _outputs(problem: Any, x: Array) -> Array:
    with np.errstate(all="ignore"):
        goal, limits = problem.get_objs(x.copy()), problem.get_cons(x.copy())
    return np.r_[np.ravel(goal), np.ravel(limits)].astype(float)


def design(source: str) -> tuple[Callable[[Array], Array], Array]:
    """Its function, which gives the goal and then the limits, and its bounds."""
    module, name = source.split(".")
    problem = getattr(import_module(f"enoppy.paper_based.{module}"), name)()
    return partial(_outputs, problem), np.array(problem.bounds, float)
