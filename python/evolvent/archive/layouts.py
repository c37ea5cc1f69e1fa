"""What the columns of a stored trial are, and how they become those of today's model.

A trial stays in the file as it was written. So nothing is lost when a name is dropped.
"""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from evolvent.archive.description import Description
from evolvent.support.arrays import Floats, Mask

_SERIES = "\tseries "


@dataclass(frozen=True)
class Layout:
    """`labels` are by parameter, and so are `implied`: the values of those that came later.

    Among the `outputs` a series has a mark, so that its keys never pass for a number's values.
    """

    parameters: list[str]
    outputs: list[str]
    labels: dict[str, list[Any]]
    implied: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, description: Description) -> Self:
        described = description["parameters"]
        labels = {each["name"]: each["labels"] for each in described if "labels" in each}
        series = [_SERIES + each["name"] for each in description.get("series", ())]
        return cls([each["name"] for each in described], [*description["outputs"], *series], labels)

    @property
    def keyed(self) -> Mask:
        """Which outputs are series."""
        return np.array([name.startswith(_SERIES) for name in self.outputs])

    def keys(self, outputs: Floats) -> list[float]:
        """Of all the curves that these rows have."""
        keys = outputs[:, self.keyed]
        return list(keys[np.isfinite(keys)].tolist())

    def completed(self, now: Description, before: Description) -> Self:
        """With a value for each of today's parameters. A changed `was` corrects the former one."""
        said = {each["name"]: each.get("was") for each in before["parameters"]}
        implied = dict(self.implied)
        for each in (each for each in now["parameters"] if each["name"] not in self.parameters):
            name = each["name"]
            if name in implied and implied[name] != said.get(name):
                continue
            implied[name] = each.get("was", implied.get(name))
            if implied[name] is None:
                raise ValueError(
                    f"parameter {name!r} is new to its trials; say what value it had in them, as "
                    "in Real(1, 3, was=2), or {low = 1, high = 3, was = 2} in a problem file"
                )
        return replace(self, implied=implied)

    def designs(self, x: Floats, now: Description) -> Floats:
        """These designs as today's model takes them."""
        columns = [self._numbers(x, each) for each in now["parameters"]]
        return np.column_stack(columns)

    def values(self, outputs: Floats, names: list[str]) -> Floats:
        """These outputs under those names, with NaN for one that they lack."""
        lacking = np.full(len(outputs), np.nan)
        by_name = dict(zip(self.outputs, outputs.T, strict=True))
        return np.column_stack([by_name.get(name, lacking) for name in names])

    def hold(self, x: Floats, now: Description) -> Mask:
        """Whether today's model can make each design. A dropped parameter stays at its `was`."""
        hold = np.ones(len(x), dtype=bool)
        dropped = {each["name"]: each for each in now.get("dropped", [])}
        for name in set(self.parameters) - {each["name"] for each in now["parameters"]}:
            if "was" not in (each := dropped.get(name, {})):
                return np.zeros_like(hold)
            hold &= self._numbers(x, each) == _number(each, each["was"])
        return hold

    def _numbers(self, x: Floats, described: dict[str, Any]) -> Floats:
        name = described["name"]
        if name not in self.parameters:
            return np.full(len(x), _number(described, self.implied[name]))
        column = x[:, self.parameters.index(name)]
        if name not in self.labels:
            return column
        places = np.array([_number(described, label) for label in self.labels[name]])
        return places[column.astype(np.intp)]


def number_among(layouts: list[Layout], layout: Layout) -> int:
    """Adds it to them if it is new."""
    if layout not in layouts:
        layouts.append(layout)
    return layouts.index(layout)


def _number(described: dict[str, Any], value: Any) -> float:
    return float(described["labels"].index(value) if "labels" in described else value)
