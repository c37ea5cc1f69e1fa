"""The tables [measurement] and [calibration] of a problem file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evolvent.cli.problem.keys import MEASURED, NUMBER, check_keys
from evolvent.fitting.criteria import check_criterion
from evolvent.model.model import Model

if TYPE_CHECKING:
    from evolvent.calibration.measurement import Measurement


@dataclass(frozen=True)
class StatedCalibration:
    """No table is read until the `measurement` is asked for. Files count from `folder`."""

    folder: Path
    sources: Mapping[str, Any] = field(default_factory=dict)
    criterion: str = "l2"
    threshold: float | None = None
    weights: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        check_criterion(self.criterion, self.threshold)

    def measurement(self, model: Model) -> "Measurement":
        from evolvent.calibration.reading import read_measurement

        if not self.sources:
            name = (*model.series, *model.outputs)[0]
            example = '"measured.csv"' if model.series else "2.5"
            raise ValueError(
                f"nothing has been measured; give a table, or state it in [measurement], "
                f"as in {name} = {example}"
            )
        return read_measurement(model, self.sources, self.weights, base=self.folder)


def stated_calibration(
    document: Mapping[str, Any], model: Model, folder: Path
) -> StatedCalibration:
    sources, settings = document.get("measurement", {}), document["calibration"]
    kinds = {
        **dict.fromkeys(model.series, (str, dict, list)),
        **dict.fromkeys(model.outputs, (*NUMBER, list, str, dict)),
    }
    check_keys(sources, kinds, "in [measurement]")
    for name, source in sources.items():
        if isinstance(source, dict):
            check_keys(source, MEASURED, f"in the measurement of {name!r}")
    weighable = dict.fromkeys(kinds, (*NUMBER, list))
    check_keys(settings.get("weights", {}), weighable, "in the weights of [calibration]")
    return StatedCalibration(folder, sources, **settings)
