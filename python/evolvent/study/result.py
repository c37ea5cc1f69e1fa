"""What a search found, as SciPy's OptimizeResult with a summary that a person can read."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from scipy.optimize import OptimizeResult

if TYPE_CHECKING:
    _Fields = dict[str, Any]
else:
    _Fields = OptimizeResult

WIDTH = 64
RUNNERS_UP = 3


class Result(_Fields):
    """The best trial, and how the search went. docs/python.md lists the fields."""

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def __repr__(self) -> str:
        if "solver_time" not in self:
            return super().__repr__()
        limits = _headed("broken: ", self.broken_limits) + _headed("active: ", self.active_limits)
        failed = f", {self.failed:,} failed" if self.failed else ""
        rows = {
            "usable": ["yes" if self.success else "no"],
            "parameters": _assignments(self.parameters),
            "outputs": _assignments(self.outputs),
            "limits": limits or ["none active"] * bool(self.limits and self.feasible),
            "runners-up": self._runners_up(),
            "trials": [f"{self.nfev:,} new, {self.reused:,} reused{failed} ({self.method})"],
            "time": [f"model {_time(self.model_time)}, solver {_time(self.solver_time)}"],
        }
        lines = [
            f"{'' if index else label:>12}  {line}"
            for label, texts in rows.items()
            for index, line in enumerate(texts)
        ]
        return "\n".join([self.message, *lines])

    __str__ = __repr__

    def _runners_up(self) -> list[str]:
        """A line for each of the next best local optima, with the parameters that fit on it."""
        others = [each for each in self.optima if each.parameters != self.parameters]
        lines = []
        for other in others[:RUNNERS_UP]:
            head = f"{self.goal} = {other.fun:.7g} at "
            first, *rest = _assignments(other.parameters, WIDTH - len(head), digits=4)
            lines.append(head + first + ", ..." * bool(rest))
        if len(others) > RUNNERS_UP:
            lines.append(f"and {len(others) - RUNNERS_UP:,} more")
        return lines


def _assignments(values: Mapping[str, Any], width: int = WIDTH, digits: int = 7) -> list[str]:
    def shown(value: Any) -> str:
        return f"{value:.{digits}g}" if isinstance(value, float) else repr(value)

    return _wrapped((f"{name} = {shown(value)}" for name, value in values.items()), width)


def _headed(head: str, items: Iterable[str]) -> list[str]:
    lines = _wrapped(items, WIDTH - len(head))
    return [(" " * len(head) if index else head) + line for index, line in enumerate(lines)]


def _wrapped(items: Iterable[str], width: int) -> list[str]:
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1]) + len(item) + 2 <= width:
            lines[-1] += f", {item}"
        else:
            lines.append(item)
    return lines


def _time(seconds: float) -> str:
    for unit, size in (("h", 3600), ("min", 60), ("s", 1)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else "1 s"
