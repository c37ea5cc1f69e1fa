"""The methods' names and settings."""

from evolvent.model import checks
from evolvent.study.methods.base import LocalMethod, Method
from evolvent.study.methods.direct import (
    Fibonacci,
    GoldenSection,
    HookeJeeves,
    NelderMead,
    RegularSimplex,
)
from evolvent.study.methods.mgags import MGAGS
from evolvent.study.methods.surrogate import Auto, TrustRegion

__all__ = ["METHODS", "LocalMethod", "Method", "as_method"]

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
