"""What a search found, as SciPy's OptimizeResult with a summary that a person can read."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from scipy.optimize import OptimizeResult

if TYPE_CHECKING:
    _Fields = dict[str, Any]
else:
    _Fields = OptimizeResult


class Result(_Fields):
    """The best trial, and how the search went. docs/python.md lists the fields."""

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def __repr__(self) -> str:
        if "solver_time" not in self:
            return super().__repr__()
        limits = [
            f"{label}: {', '.join(texts)}"
            for label, texts in (("broken", self.broken_limits), ("active", self.active_limits))
            if texts
        ]
        failed = f", {self.failed:,} failed" if self.failed else ""
        rows = {
            "usable": ["yes" if self.success else "no"],
            "parameters": _assignments(self.parameters),
            "outputs": _assignments(self.outputs),
            "limits": limits or ["none active"] * bool(self.limits and self.feasible),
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


def _assignments(values: Mapping[str, Any]) -> list[str]:
    return _wrapped(f"{name} = {value:.7g}" for name, value in values.items())


def _wrapped(items: Iterable[str], width: int = 64) -> list[str]:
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
