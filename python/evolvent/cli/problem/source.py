"""Loads a model's Python file, and puts the errors that come from it into one line."""

import hashlib
import importlib.util
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

from evolvent.formats.text import check_python_source
from evolvent.model import curves, evaluator
from evolvent.model.errors import CannotRun
from evolvent.support import checks, working_folder

_PACKAGE = Path(__file__).parents[2]
_CALLERS = (evaluator.__file__, curves.__file__)  # the two places that call a model
BESIDE_THE_PROBLEM = "the problem file's folder"


def load_function(
    reference: str, folder: Path, called: str = BESIDE_THE_PROBLEM
) -> tuple[Callable[..., Any], Path]:
    """The function that "file.py:function" names, and its file."""
    file, _, name = (part.strip() for part in reference.rpartition(":"))
    if not file or not name.isidentifier():
        raise ValueError(f'function must have the form "file.py:function", not {reference!r}')
    path = folder / file
    if not path.is_file():
        raise ValueError(f"there is no file {path}; the path counts from {called}")
    check_python_source(path)
    # As when Python runs a script, the model can import the files beside it.
    sys.path.insert(0, str(path.resolve().parent))
    # A model in "signal.py" must not take the place of a module that is in use.
    module_name = f"{path.stem}_model" if path.stem in sys.modules else path.stem
    loader = SourceFileLoader(module_name, str(path.resolve()))
    spec = importlib.util.spec_from_loader(module_name, loader)
    assert spec is not None
    module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
    try:
        with working_folder.lent():
            loader.exec_module(module)
    except (Exception, SystemExit) as error:
        raise in_one_line(error, traceback.extract_tb(error.__traceback__), path) from error
    functions = {key: each for key, each in vars(module).items() if callable(each)}
    if not functions:
        raise ValueError(f"{path} defines no function")
    if name not in functions:
        raise checks.unknown(f"function in {path.name}", name, functions)
    return functions[name], path


def load_reporting(
    reference: str, folder: Path, who: str, called: str = BESIDE_THE_PROBLEM
) -> Callable[..., Any]:
    """A function other than the model, whose errors become one line that names it."""
    function, path = load_function(reference, folder, called)

    @wraps(function)
    def reporting(*arguments: Any, **named: Any) -> Any:
        try:
            with working_folder.lent():
                return function(*arguments, **named)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            raise in_one_line(error, frames, path, who) from error

    return reporting


def file_digests(path: Path) -> dict[str, str]:
    """Of the model's file, and of those beside it that it has imported."""
    folder = str(path.resolve().parent)
    files = (str(vars(module).get("__file__")) for module in list(sys.modules.values()) if module)
    near = sorted({Path(each) for each in files if os.path.dirname(each) == folder})  # noqa: PTH120
    return {
        f"the file {each.name}": hashlib.sha256(each.read_bytes().replace(b"\r", b"")).hexdigest()
        for each in near
        if each.is_file()
    }


@contextmanager
def model_errors(path: Path | None) -> Iterator[None]:
    """Turns an error of the model into a ValueError that says what it was, and where."""
    try:
        yield
    except (Exception, SystemExit) as error:
        remote = getattr(error.__cause__, "frames", None)
        frames = remote or traceback.extract_tb(error.__traceback__)
        calls = [i for i, each in enumerate(frames) if each.filename in _CALLERS]
        if path is None or not calls or isinstance(error, CannotRun):
            raise
        # Compiled code leaves no frames: its errors come straight out of the call to the core.
        inner = [Path(each.filename) for each in frames[calls[-1] + 1 :]]
        if inner and all(each.is_relative_to(_PACKAGE) for each in inner):
            raise
        raise in_one_line(error, frames, path) from error


def in_one_line(
    error: BaseException, frames: traceback.StackSummary, path: Path, who: str = "the model"
) -> ValueError:
    lines = [each.lineno for each in frames if Path(each.filename) == path.resolve()]
    where = f"{path.name}, line {lines[-1]}" if lines else path.name
    return ValueError(f"{who} raised {type(error).__name__}: {error} ({where})")
