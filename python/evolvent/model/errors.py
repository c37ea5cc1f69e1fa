"""The errors by which a model fails one trial, or all."""

from evolvent.support import checks


class ModelFailure(Exception):
    """Raise this in a model that has no answer at a point, such as a mesh that will not converge.

    The trial is recorded as failed, and the search steers away from it.
    """


class CannotRun(ValueError):
    """The model can make no trial at all, so the run stops, whatever `on_error` says."""


def failures(on_error: str) -> tuple[type[Exception], ...]:
    """The exceptions that make a failed trial rather than end the run."""
    kinds = {"raise": ModelFailure, "skip": Exception}
    if on_error not in kinds:
        raise checks.unknown("on_error", on_error, kinds)
    return (kinds[on_error],)
