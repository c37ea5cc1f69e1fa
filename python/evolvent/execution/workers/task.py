"""What travels to a worker, and back. Workers import this, so it loads no SciPy."""

import io
import multiprocessing
import os
import signal
import sys
import sysconfig
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from evolvent.model.digest import code_digest
from evolvent.model.errors import CannotRun
from evolvent.model.evaluator import Batch, Evaluator, Order
from evolvent.model.model import Model
from evolvent.model.terms import Terms
from evolvent.program.invocation import Invocation
from evolvent.program.running import trees
from evolvent.support.interrupts import signals_put_off

_CACHED: Any = type(lru_cache(print))


class Task:
    """Evaluates rows of points. Threads share it as it is, and other processes get a parcel."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self.model = evaluator.model

    def __call__(self, order: Order) -> Batch:
        return self._evaluator.evaluate(order.x, order.number)

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return partial, (_evaluate_parcel, self.parcel)

    @cached_property
    def parcel(self) -> bytes:
        """The user's own modules go by value if they can, for a cluster may not have them."""
        model, on_error = self.model, self._evaluator.on_error
        # Such as a module with a loaded library cannot, and then the workers have to import it.
        with suppress(Exception), _by_value(_own_modules(model)):
            return _pickled((model, on_error, None))
        try:
            return _pickled((model, on_error, code_digest(model._function)))
        except Exception as error:
            raise CannotRun(
                f"the model cannot be sent to workers ({error}); open files and locks inside it, "
                "or use executor=ThreadPoolExecutor()"
            ) from error


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, thing: Any) -> Any:
        # A cached function would go by name, and take none of its module's values with it.
        if isinstance(thing, _CACHED) and _goes_by_value(thing.__module__):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _goes_by_value(module: str) -> bool:
    return module == "__main__" or module in cloudpickle.list_registry_pickle_by_value()


def _cached(function: Callable[..., Any], settings: dict[str, Any]) -> Any:
    return lru_cache(**settings)(function)


def _pickled(thing: object) -> bytes:
    with io.BytesIO() as file:
        _Pickler(file).dump(thing)
        return file.getvalue()


@contextmanager
def _by_value(modules: list[ModuleType]) -> Iterator[None]:
    registered = cloudpickle.list_registry_pickle_by_value()
    with ExitStack() as stack:
        for module in (each for each in modules if each.__name__ not in registered):
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield


def _own_modules(model: Model) -> list[ModuleType]:
    """The modules in the same folder as the model's functions, unless that is an installed one."""
    function: Any = model._function
    if isinstance(function, Invocation):
        function = function.reader.function
    functions = [each for each, _ in function.terms] if isinstance(function, Terms) else [function]
    homes = (getattr(getattr(each, "func", each), "__module__", "") for each in functions)
    installed = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]
    installed.append(Path(__file__).parents[2])
    folders = {
        folder
        for folder in (_folder(sys.modules.get(home)) for home in homes)
        if folder and not any(map(Path(folder).is_relative_to, installed))
    }
    modules = {name: each for name, each in list(sys.modules.items()) if _folder(each) in folders}
    return [each for name, each in modules.items() if each.__name__ == name]


def _folder(module: ModuleType | None) -> str | None:
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    return file.rpartition(os.sep)[0] if isinstance(file, str) and file.endswith(".py") else None


@lru_cache(maxsize=4)
def _unpacked(parcel: bytes) -> Evaluator:
    model, on_error, digest = cloudpickle.loads(parcel)
    if digest not in (None, code_digest(model._function)):
        raise ValueError("its module, imported afresh, has other code or constants than yours")
    return Evaluator(model, on_error)


def interrupt(parcel: bytes) -> None:
    _unpacked(parcel).model._interrupt()


def _evaluate_parcel(parcel: bytes, order: Order) -> Batch:
    x = order.x
    # Unpacked here and not by the executor, to which an error would look like a worker's death.
    try:
        evaluator = _unpacked(parcel)
    except Exception as error:
        complaint = f"a worker cannot load the model: {error}"
        return Batch.empty(x, CannotRun(complaint))
    batch = evaluator.evaluate(x, order.number)
    return batch if batch.error is None else replace(batch, error=_Packed(batch.error))


@dataclass(eq=False)
class WorkerTraceback(Exception):
    """Stands as the cause of a model's error, whose own traceback has stayed on the worker."""

    frames: traceback.StackSummary

    def __str__(self) -> str:
        return "\n" + "".join(self.frames.format()).rstrip()


@dataclass(eq=False)
class _Packed(Exception):
    """Turns back into the error itself on arrival, whichever way the executor pickles."""

    error: BaseException

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        error, packed = self.error, b""
        # The second form serves a class whose constructor does not take its own `args`.
        for form in (error, (type(error), error.args, vars(error))):
            with suppress(Exception):
                cloudpickle.loads(candidate := cloudpickle.dumps(form))
                packed = packed or candidate
        # Code that came by value has lost its file's name, but its module has not.
        frames = [
            (
                frame.f_globals.get("__file__") or frame.f_code.co_filename,
                line,
                frame.f_code.co_name,
                None,
            )
            for frame, line in traceback.walk_tb(self.error.__traceback__)
        ]
        return _arrived, (packed, repr(self.error), frames)


def _arrived(packed: bytes, text: str, frames: list[Any]) -> BaseException:
    error: BaseException
    try:
        error = form = cloudpickle.loads(packed)
        if isinstance(form, tuple):
            error = form[0].__new__(form[0], *form[1])
            vars(error).update(form[2])
    except Exception:
        error = RuntimeError(f"the model raised {text}, which cannot leave its worker")
    error.__cause__ = WorkerTraceback(traceback.StackSummary.from_list(frames))
    return error


def prepare_worker(parent: int, mark: str) -> None:
    """All that the model starts is known by the worker's session or by its mark."""
    os.environ[mark] = "1"
    if sys.platform != "win32":
        os.setsid()
    # Ctrl-C is the parent's to answer. Unlike ignoring it, a handler does not pass to programs.
    signal.signal(signal.SIGINT, lambda *_: None)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    threading.Thread(target=_end_with, args=(parent, mark), daemon=True).start()


@contextmanager
def ctrl_c_held_back() -> Iterator[None]:
    """Ctrl-C takes effect afterwards. A worker that starts meanwhile is deaf until prepared."""
    # The mask is not enough: if another thread gets the signal, this one runs the handler.
    with signals_put_off(), ExitStack() as stack:
        if hasattr(signal, "pthread_sigmask"):
            before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


def _end_with(parent: int, mark: str) -> None:
    """A parent that is killed cannot send its workers home."""
    if sys.platform == "win32" and (process := multiprocessing.parent_process()):
        process.join()  # there an orphan keeps its parent's number
    else:
        while os.getppid() == parent:
            time.sleep(0.25)
    trees.kill([trees.ProcessTree(mark, os.getpid())])
    os._exit(1)
