"""All the outputs of a trial's folder: those in its text, and those of the user's function."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evolvent.model.errors import ModelFailure
from evolvent.model.outputs import read_outputs
from evolvent.program.readings import Reading, Unreadable, read_values


@dataclass(frozen=True)
class FolderReader:
    """`function` is asked for the `plain` outputs: those that come with no way of their own."""

    readings: tuple[Reading, ...]
    function: Callable[[Path], Any] | None
    plain: tuple[str, ...]

    @property
    def files(self) -> set[str]:
        return {each.file for each in self.readings}

    def read(self, folder: Path, *, ended_well: bool = True) -> dict[str, float]:
        """In the order of the outputs. The function is not troubled with a crash's remains."""
        given: dict[str, float] = {}
        faults = []
        try:
            given = self._ask(folder) if ended_well else {}
        except ModelFailure as failure:
            kept = getattr(failure, "_outputs", {})  # a subclass may have a constructor of its own
            given = {name: kept[name] for name in self.plain if name in kept}
            faults.append(f"gave no output that read accepts: {str(failure) or repr(failure)}")
        faults += [
            f"gave the output {name!r} as {value}, by read"
            for name, value in given.items()
            if not math.isfinite(value)
        ]
        rest = [each for each in self.readings if each.name not in given]
        try:
            given |= zip([each.name for each in rest], read_values(rest, folder), strict=True)
        except Unreadable as error:
            given |= error.found
            faults.append(str(error))
        found = {each.name: given[each.name] for each in self.readings if each.name in given}
        if faults:
            raise Unreadable(faults[0], found)
        return found

    def _ask(self, folder: Path) -> dict[str, float]:
        if self.function is None:
            return {}
        answer, names = self.function(folder), list(self.plain)
        if isinstance(answer, Mapping):
            names = [name for name in names if name in answer]
        return dict(zip(names, read_outputs(names, answer).tolist(), strict=True))
