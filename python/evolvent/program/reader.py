"""All the outputs of a trial's folder: those in its text, and those of the user's function."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from evolvent.model.errors import ModelFailure
from evolvent.model.outputs import name_of, split_answer
from evolvent.model.series import Series, as_curve
from evolvent.program.readings import Reading, Unreadable, read_values
from evolvent.program.series import SeriesReading, read_series


@dataclass(frozen=True)
class FolderReader:
    """`function` is asked for the `plain` outputs: those that come with no way of their own."""

    readings: tuple[Reading | SeriesReading, ...]
    function: Callable[[Path], Any] | None
    plain: tuple[str | Series, ...]

    @property
    def files(self) -> set[str]:
        return {each.file for each in self.readings}

    def read(self, folder: Path, *, ended_well: bool = True) -> dict[str, Any]:
        """In the order of the outputs. The function is not troubled with a crash's remains."""
        given: dict[str, Any] = {}
        faults = []
        try:
            given = self._ask(folder) if ended_well else {}
        except ModelFailure as failure:
            kept = getattr(failure, "_outputs", {})  # a subclass may have a constructor of its own
            given = {name: kept[name] for name in map(name_of, self.plain) if name in kept}
            faults.append(f"gave no output that read accepts: {str(failure) or repr(failure)}")
        for each in (each for each in self.plain if name_of(each) in given):
            if isinstance(each, Series):
                given[each.name] = as_curve(each.name, given[each.name])
                if given[each.name] is None:
                    faults.append(f"gave the output {each.name!r} as no finite curve, by read")
            elif not math.isfinite(given[each]):
                faults.append(f"gave the output {each!r} as {given[each]}, by read")
        rest = [each for each in self.readings if each.name not in given]
        numbers = [each for each in rest if isinstance(each, Reading)]
        series = [each for each in rest if isinstance(each, SeriesReading)]
        for read in (partial(_numbers, numbers), partial(read_series, series)):
            try:
                given |= read(folder)
            except Unreadable as error:
                given |= error.found
                faults.append(str(error))
        found = {each.name: given[each.name] for each in self.readings if each.name in given}
        if faults:
            raise Unreadable(faults[0], found)
        return found

    def _ask(self, folder: Path) -> dict[str, Any]:
        if self.function is None:
            return {}
        answer, asked = self.function(folder), list(self.plain)
        if isinstance(answer, Mapping):
            asked = [each for each in asked if name_of(each) in answer]
        return split_answer(asked, answer)


def _numbers(wanted: list[Reading], folder: Path) -> dict[str, float]:
    return dict(zip([each.name for each in wanted], read_values(wanted, folder), strict=True))
