"""The methods' names and settings."""

from typing import Any

from evolvent.execution.method import Method
from evolvent.search.methods.direct import (
    Fibonacci,
    GoldenSection,
    HookeJeeves,
    NelderMead,
    RegularSimplex,
)
from evolvent.search.methods.local import LocalMethod
from evolvent.search.methods.mgags import MGAGS
from evolvent.search.methods.surrogate import Auto, TrustRegion
from evolvent.support import checks

METHODS: dict[str, type[Method]] = {
    "auto": Auto,
    "mgags": MGAGS,
    "trust-region": TrustRegion,
    "nelder-mead": NelderMead,
    "regular-simplex": RegularSimplex,
    "hooke-jeeves": HookeJeeves,
    "golden": GoldenSection,
    "fibonacci": Fibonacci,
}


def as_method(method: object) -> Method:
    """Settings as they are, or the default ones for a name."""
    if isinstance(method, Method):
        return method
    if isinstance(method, type) and issubclass(method, Method):
        return method()
    if isinstance(method, str) and method.lower() in METHODS:
        return METHODS[method.lower()]()
    raise checks.unknown("method", method, METHODS)


def from_settings(settings: dict[str, Any]) -> Method:
    kind = type(as_method(settings["name"]))
    return kind(**{key: value for key, value in settings.items() if key != "name"})


def for_many_designs(method: Method) -> Method:
    """A local method leads to one design, so the default one takes its place."""
    return as_method("auto") if isinstance(method, LocalMethod) else method
