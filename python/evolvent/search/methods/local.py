"""What the settings of the local methods share."""

from abc import ABCMeta
from collections.abc import Callable
from typing import Any

from evolvent.execution.method import Method
from evolvent.search.methods.scipy_method import run_for_scipy
from evolvent.search.results.result import Result


class _StandsForDefaults(ABCMeta):
    """Lets SciPy call a bare class as it would the default settings. No setting is a function."""

    def __call__(cls, *args: Any, **kwargs: Any) -> Any:
        if args and callable(args[0]):
            return super().__call__()(*args, **kwargs)
        return super().__call__(*args, **kwargs)


class LocalMethod(Method, metaclass=_StandsForDefaults):
    """Walks downhill from one start, needs no bounds, and ends by itself."""

    _local = True
    _tolerance = 1e-8

    def __call__(
        self, fun: Callable[..., Any], x0: Any = None, args: Any = (), **options: Any
    ) -> Result:
        """Runs as the `method=` of `scipy.optimize.minimize` or `minimize_scalar`."""
        return run_for_scipy(self, fun, x0, args, **options)
