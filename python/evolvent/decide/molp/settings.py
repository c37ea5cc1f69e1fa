"""How a walk asks, steps and stops."""

from dataclasses import dataclass

from evolvent.decide.makers import DecisionMaker, Utility
from evolvent.support import checks

WAYS_TO_ASK = ("rank", "scores", "pairs")
MAX_ITERATIONS = 1000
PAPERS_STEP = 0.15


@dataclass(frozen=True)
class MolpSettings:
    ask: str
    steps: tuple[float, ...]
    """The shares of the way to the wall for the first move and the others. Empty if it adapts."""
    max_iterations: int


def read_settings(
    maker: DecisionMaker,
    ask: str | None,
    step: float | None,
    first_step: float | None,
    max_iterations: int | None,
) -> MolpSettings:
    if ask is None:
        ask = "scores" if isinstance(maker, Utility) else "rank"
    if ask not in WAYS_TO_ASK:
        raise checks.unknown("way to ask", ask, WAYS_TO_ASK)
    cap = MAX_ITERATIONS if max_iterations is None else max_iterations
    return MolpSettings(ask, _steps(step, first_step), checks.whole("max_iterations", cap, least=1))


def _steps(step: float | None, first_step: float | None) -> tuple[float, ...]:
    if step is None and first_step is None:
        return ()
    step = PAPERS_STEP if step is None else _share("step", step)
    return step if first_step is None else _share("first_step", first_step), step


def _share(name: str, given: float) -> float:
    if not 0 < (share := checks.number(name, given)) < 1:
        raise ValueError(f"{name} must lie between 0 and 1, as 0.15 does, not {given!r}")
    return share
