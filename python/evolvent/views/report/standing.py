"""How each trial stands under the statement, and the look that this gives it everywhere."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evolvent.model.levels import is_coarse
from evolvent.views.plots.scene import Scene, Status
from evolvent.views.style import BLUE, GREY, INK, ORANGE, SILVER


@dataclass(frozen=True)
class Standing:
    """Shapes differ as well as colours, so that a print in grey loses nothing."""

    words: str
    symbol: str
    colour: str


COARSE = len(Status)
STANDINGS = {
    Status.FEASIBLE: Standing("feasible", "circle", BLUE),
    Status.INFEASIBLE: Standing("infeasible", "square-open", ORANGE),
    Status.FAILED: Standing("failed", "x-thin-open", INK),
    Status.OUTSIDE: Standing("outside the region", "triangle-up-open", GREY),
    Status.STALE: Standing("stale", "circle-open", SILVER),
    Status.LACKING: Standing("lacking an output", "diamond-open", GREY),
    COARSE: Standing("coarse", "cross-thin-open", GREY),
}


def standings(scene: Scene) -> NDArray[np.int64]:
    """Each trial's key in STANDINGS."""
    coarse = (scene.status == Status.OUTSIDE) & is_coarse(scene.model, scene.x)
    return np.where(coarse, COARSE, scene.status)
