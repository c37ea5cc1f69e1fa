"""Global optimization of expensive models, in few trials."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from evolvent.model.model import Model, ModelFailure
    from evolvent.model.parameters import Choice, Integer, Real
    from evolvent.study.methods.mgags import MGAGS
    from evolvent.study.minimize import minimize
    from evolvent.study.study import Study

    __version__: str

__all__ = ["MGAGS", "Choice", "Integer", "Model", "ModelFailure", "Real", "Study", "minimize"]

# Names load on first use, so that the command's help need not wait for SciPy.
_HOMES = {
    "MGAGS": "study.methods.mgags",
    "Choice": "model.parameters",
    "Integer": "model.parameters",
    "Model": "model.model",
    "ModelFailure": "model.model",
    "Real": "model.parameters",
    "Study": "study.study",
    "minimize": "study.minimize",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__():
        return sorted({*globals(), *__all__})
