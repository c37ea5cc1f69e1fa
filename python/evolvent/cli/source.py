"""Loads a model's Python file, and puts the errors that come from it into one line."""

import importlib.util
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

from evolvent.model import checks

_PACKAGE = Path(__file__).parents[1]


def load_function(reference: str, folder: Path) -> tuple[Callable[..., Any], Path]:
    """The function that "file.py:function" names, and its file."""
    file, _, name = (part.strip() for part in reference.rpartition(":"))
    if not file or not name.isidentifier():
        raise ValueError(f'function must have the form "file.py:function", not {reference!r}')
    path = folder / file
    if not path.is_file():
        raise ValueError(f"there is no file {path}; the path counts from the problem file's folder")
    # As when Python runs a script, the model can import the files beside it.
    sys.path.insert(0, str(path.resolve().parent))
    # A model in "signal.py" must not take the place of a module that is in use.
    module_name = f"{path.stem}_model" if path.stem in sys.modules else path.stem
    loader = SourceFileLoader(module_name, str(path.resolve()))
    spec = importlib.util.spec_from_loader(module_name, loader)
    assert spec is not None
    module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
    with model_errors(path):
        loader.exec_module(module)
    functions = {key: each for key, each in vars(module).items() if callable(each)}
    if not functions:
        raise ValueError(f"{path} defines no function")
    if name not in functions:
        raise checks.unknown(f"function in {path.name}", name, functions)
    return functions[name], path


@contextmanager
def model_errors(path: Path) -> Iterator[None]:
    """Turns an error of the model into a ValueError that says what it was, and where."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [each.lineno for each in frames if Path(each.filename) == path.resolve()]
        # Compiled code leaves no frames: its errors come straight out of the call to the core.
        ours = Path(frames[-1].filename).is_relative_to(_PACKAGE) and frames[-1].name != "_drive"
        if ours and not lines and isinstance(error, ValueError):
            raise
        where = f"{path.name}, line {lines[-1]}" if lines else path.name
        raise ValueError(f"the model raised {type(error).__name__}: {error} ({where})") from error
