"""What a search found, as SciPy's OptimizeResult with a summary that a person can read."""

from typing import TYPE_CHECKING, Any

from scipy.optimize import OptimizeResult

from evolvent.support.formatting import (
    WIDTH,
    assignments,
    broken_in_words,
    cost_in_words,
    duration,
    headed,
    labelled_rows,
    measured_outputs,
    quantity,
    reliability_in_words,
    trials_in_words,
    wrapped,
)

if TYPE_CHECKING:
    _Fields = dict[str, Any]
else:
    _Fields = OptimizeResult

RUNNERS_UP = 3


class Result(_Fields):
    """What `minimize` and `Study.solve` found: a SciPy OptimizeResult that prints as a summary.

    Attributes
    ----------
    x, fun
        The best design as an array, and its goal in your sign. With no feasible trial it is the
        least violating design, and NaN if all trials failed.
    parameters, outputs
        That design and its outputs, by name.
    noisy, readings, stderr
        Whether the model is noisy. The outputs are then the means of `readings` trials at that
        design. `stderr` has their standard errors by name: 0 without noise, and NaN if unknown.
    feasible
        Whether it meets all limits: for a noisy model in the mean, with 95% confidence.
    success, status
        Whether it is usable: feasible, and the search has not diverged. `status` is then 0, else 1.
    reliability, under_scatter
        With `scatter`, the predicted probability that all limits hold, and else None. The design is
        then feasible only if that is as high as was asked for. `under_scatter` has the interval as
        "low" and "high", and the "shares", "failures" and "outside" of a `Reliability`.
    stale
        Whether its trial was made before the model changed. New trials confirm or replace it.
    message
        What was found, and why the search stopped.
    stop_reason
        "max_trials", "tolerance", "target", "max_time", "max_cost" or "callback"; "exhausted" if no
        point is left to try; "diverged" if a local method has run off along an open side. The
        command adds "interrupted".
    goal, limits, method
        The goal's name, the limits' texts, and the method's name.
    active_limits
        Those that a move by 0.5% of the box could break, judged from the trials nearby.
    prices, priced_at
        For each active limit of a single goal, what the goal would gain if it were 1% looser.
        It is an estimate from the trials nearby, and NaN if they cannot tell. `priced_at` has that
        1% in the output's units; for a limit of 0 it is 1% of the output's mean size.
    near_miss
        A design that misses limits by at most 1% and is far better, or None. It has `x`, `fun`,
        `parameters`, `outputs`, its trial's `number`, and in `misses` the share for each limit.
    broken_limits, maxcv
        Those that the design breaks, and the largest excess. For a noisy model they are all that
        its means are not known to meet.
    optima
        The distinct local optima found, best first, each with `x`, `fun`, `parameters` and
        `outputs`. MGAGS lists none.
    active_constraints
        The constraints on parameters at whose border the design lies.
    nfev, nit
        The count of new trials.
    cost, coarse
        Their cost in the units of the model's Fidelity, and how many were below full fidelity.
    reused, failed
        The counts of stored trials that the call started from, and of new ones that failed.
    guides
        The count of stored trials that could only guide it: being stale, or lacking an output.
    model_time, solver_time
        Seconds in the model, over all workers, and in the search and its file.
    goals
        With several goals, their values by name.
    scale
        With weights or a reference, each goal's "best" value and the "range" that it is measured
        by. `goal` is then "convolution", and `fun` is its value.
    units
        Those of the model, by name.
    conceded
        With concessions, the limits that they have come to.
    """

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def __repr__(self) -> str:
        if "solver_time" not in self:
            return super().__repr__()
        limits = broken_in_words(self.broken_limits, noisy=self.noisy)
        active = dict.fromkeys([*self.active_limits, *self.active_constraints])
        limits += headed("active: ", list(active))
        rows = {
            "usable": [
                ("yes" if self.success else "no") + ", but stale" * (self.stale and self.success)
            ],
            "parameters": assignments(self.parameters, units=self.get("units")),
            "outputs": measured_outputs(self.outputs, self.stderr, self.get("units")),
            "readings": [f"{self.readings:,} at this design"] * self.noisy,
            "limits": limits or ["none active"] * bool(self.limits and self.feasible),
            **reliability_in_words(self.get("under_scatter")),
            "prices": self._prices(),
            "near miss": self._near_miss(),
            "conceded": wrapped(self.get("conceded", ())),
            "scale": [
                f"{goal} from {each['best']:.7g}, over a range of {each['range']:.7g}"
                for goal, each in self.get("scale", {}).items()
            ],
            "runners-up": self._runners_up(),
            "trials": [
                trials_in_words(self.nfev, self.reused, self.failed, self.guides, self.method)
            ],
            "cost": cost_in_words(self.get("cost", 0), self.get("coarse", 0), self.nfev),
            "time": [f"model {duration(self.model_time)}, solver {duration(self.solver_time)}"],
        }
        return "\n".join([self.message, *labelled_rows(rows)])

    __str__ = __repr__

    def _prices(self) -> list[str]:
        return [
            f"{limit}: 1% more ({self.priced_at[limit]:.2g}) would gain about "
            + self._in_units(f"{gain:.2g}")
            + self._in_percent(gain)
            for limit, gain in self.get("prices", {}).items()
            if gain > 0
        ]

    def _near_miss(self) -> list[str]:
        if not (other := self.get("near_miss")):
            return []
        gain = abs(other.fun - self.fun)
        misses = (f"{limit} by {100 * share:.2g}%" for limit, share in other.misses.items())
        return [
            f"trial {other.number} has {self._goal_at(other.fun)}, "
            f"better by {gain:.3g}{self._in_percent(gain)}",
            *headed("but misses ", misses),
        ]

    def _in_units(self, number: str) -> str:
        return quantity(number, self.get("units", {}).get(self.goal))

    def _goal_at(self, value: float) -> str:
        return f"{self.goal} = {self._in_units(f'{value:.7g}')}"

    def _in_percent(self, gain: float) -> str:
        return f" ({100 * gain / abs(self.fun):.2g}%)" if 0 < gain < abs(self.fun) else ""

    def _runners_up(self) -> list[str]:
        """A line for each of the next best local optima, with the parameters that fit on it."""
        others = [each for each in self.optima if each.parameters != self.parameters]
        lines = []
        for other in others[:RUNNERS_UP]:
            head = f"{self._goal_at(other.fun)} at "
            first, *rest = assignments(other.parameters, WIDTH - len(head), 4, self.get("units"))
            lines.append(head + first + ", ..." * bool(rest))
        if len(others) > RUNNERS_UP:
            lines.append(f"and {len(others) - RUNNERS_UP:,} more")
        return lines
