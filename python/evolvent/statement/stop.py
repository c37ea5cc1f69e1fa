"""When a call of `solve` ends."""

from dataclasses import dataclass, replace

from evolvent.support import checks

TRIALS_PER_PARAMETER = 200


@dataclass(frozen=True)
class Stop:
    """The first of these rules that is met ends the call."""

    max_trials: int | None = None
    tolerance: float | None = None
    target: float | None = None
    max_time: float | None = None
    max_cost: float | None = None

    def __post_init__(self) -> None:
        for name, check in (
            ("max_trials", checks.whole),
            ("tolerance", checks.positive),
            ("target", checks.number),
            ("max_time", checks.positive),
            ("max_cost", checks.positive),
        ):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, check(name, getattr(self, name)))
        if self.tolerance is not None and not 1e-15 <= self.tolerance < 1:
            raise ValueError(
                f"tolerance is a share of the box, from 1e-15 to below 1, not {self.tolerance:g}"
            )

    @property
    def given(self) -> bool:
        return self != Stop()

    def less(self, trials: int) -> "Stop":
        """What is left after so many trials."""
        if self.max_trials is None:
            return self
        return replace(self, max_trials=max(self.max_trials - trials, 0))

    def or_default(self, dimension: int, *, noisy: bool = False) -> "Stop":
        """Under noise a search may never narrow, so there a tolerance alone is no sure stop."""
        if (replace(self, tolerance=None) if noisy else self).given:
            return self
        return replace(self, max_trials=TRIALS_PER_PARAMETER * max(dimension, 1))
