"""Global optimization of expensive models, in few trials.

The names in `__all__` are public, and the modules that they come from are not.
"""

from lazy_loader import attach_stub as _attach_stub

from evolvent import _moved  # noqa: F401

# Names load on first use, so that the command's help need not wait for SciPy.
_load, __dir__, __all__ = _attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    return _load(name)
