"""The errors by which a model fails one trial, or all."""

from collections.abc import Mapping
from typing import Any

from evolvent.support import checks


class ModelFailure(Exception):
    """Raise this in a model that has no answer at a point, such as a mesh that will not converge.

    The trial is recorded as failed, and the search steers away from it.

    Parameters
    ----------
    outputs
        Those that the model did work out, by name. The failed trial keeps them.
    """

    def __init__(self, *args: object, outputs: Mapping[str, Any] | None = None) -> None:
        super().__init__(*args)
        self._outputs = dict(outputs or {})


class ProgramFailure(ModelFailure):
    """That of an outside program, which leaves a folder."""

    folder = ""


class CannotRun(ValueError):
    """The model can make no trial at all, so the run stops, whatever `on_error` says."""


def failures(on_error: str) -> tuple[type[Exception], ...]:
    """The exceptions that make a failed trial rather than end the run."""
    kinds = {"raise": ModelFailure, "skip": Exception}
    if on_error not in kinds:
        raise checks.unknown("on_error", on_error, kinds)
    return (kinds[on_error],)
