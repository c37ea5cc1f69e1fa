"""A model: a function from named parameters to named outputs."""

import inspect
import math
import sys
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from evolvent import _core
from evolvent.formula.units import checked_units
from evolvent.formula.vocabulary import Vocabulary
from evolvent.model.constraints import (
    Constraints,
    constrained_space,
    read_parameter_constraints,
    require_room,
    texts_of,
)
from evolvent.model.digest import code_digest
from evolvent.model.errors import (
    CannotRun,
    ModelFailure,  # noqa: F401  a release had it here
)
from evolvent.model.files import AnyPath, dependencies, file_sources, is_bookkeeping
from evolvent.model.outputs import name_of
from evolvent.model.parameters import Fidelity, Parameter, as_parameter, labelled
from evolvent.model.series import CurvesByKey, Series
from evolvent.model.terms import Terms
from evolvent.support import checks


class Model:
    """A function from parameters to outputs. Which outputs matter is said later, in `Study.solve`.

    Parameters
    ----------
    function
        Gets a float64 array in the order of `parameters`. Returns a number, a sequence in the order
        of `outputs`, or a mapping with those keys. NaN or infinity marks a failed trial. It is None
        for a lab bench or a queue, whose trials come in by `Study.ask` and `Study.tell`.
    parameters
        Each parameter's name, with its bounds `(low, high)`, or a Real, Integer or Choice.
    outputs
        The names of the outputs, or a Series for one that is a curve.
    constraints
        On the parameters alone, and never tried: formulas such as "hole + 2*wall <= width", or
        functions of the parameters that are feasible where all their values are <= 0.
    named
        Pass the parameters as keyword arguments in place of the array.
    jit
        By default a numba function is called through its C pointer and any other from Python.
        True compiles a plain function, or says why numba cannot. False always calls from Python.
    depends_on
        Files and folders that belong to the model, such as a table that it reads. A change in
        them is a change of the model. Relative paths count from the current folder.
    noisy
        A rerun of a design gives other outputs, as with a random simulation or a lab bench. Designs
        are then repeated, and the answer is the best in the mean. Jitter that is the same each
        time, as from remeshing, needs no setting.
    derived
        Names for formulas of outputs and parameters, as in `{"cost": "3*mass + 40*ribs"}`, to use
        in statements, exports and plots. They are worked out from the stored trials, so a change
        in them is no change of the model.
    units
        Of parameters, outputs and formulas, as in `{"mass": "kg"}`. They label pictures and
        reports, and convert nothing.
    """

    _max_failures: int | None = None
    """So many failed trials before any success stop a run."""

    _absent_constraints: tuple[str, ...] = ()
    """Of a model that was read from a study file: the names of those that are functions."""

    def __init__(
        self,
        function: Callable[..., Any] | None,
        parameters: Mapping[str, Any],
        outputs: str | Series | Sequence[str | Series] = "f",
        *,
        constraints: Any = (),
        named: bool = False,
        jit: bool | None = None,
        depends_on: AnyPath | Sequence[AnyPath] = (),
        noisy: bool = False,
        derived: Mapping[str, str] | None = None,
        units: Mapping[str, str] | None = None,
    ) -> None:
        if not (function is None or callable(function)):
            raise ValueError(f"the model must be a function, not {function!r}")
        if not isinstance(parameters, Mapping):
            raise ValueError("parameters must map names to bounds, as in {'h': (0.1, 2.0)}")
        self._function = function
        self._parameters = {
            name: as_parameter(name, parameters[name]) for name in _names("parameter", parameters)
        }
        if len(levelled := [n for n, p in self._parameters.items() if isinstance(p, Fidelity)]) > 1:
            raise ValueError(
                f"{' and '.join(levelled)} are each a fidelity; let one of them set the others"
            )
        self._declared = _outputs(outputs, self._parameters, function)
        self._outputs = tuple(each for each in self._declared if isinstance(each, str))
        self._series = {each.name: each for each in self._declared if isinstance(each, Series)}
        self._vocabulary = _vocabulary(self._outputs, self.series, self._parameters).deriving(
            {} if derived is None else derived
        )
        self._constraints = read_parameter_constraints(
            constraints, self._parameters, named, self._vocabulary
        )
        self._units = checked_units(
            {} if units is None else units, self._vocabulary, self._abscissae
        )
        self._named = named
        self._jit = jit
        self._noisy = checks.flag("noisy", noisy)
        self._file_digests: dict[str, str] = {}  # where the code is known to fill whole files
        self._depends_on = dependencies(depends_on, Path())
        self._study_paths: set[Path] = set()  # resolved; they are never part of the model
        if named and function is not None:
            _check_keywords(function, tuple(self._parameters))
        if jit:
            _ = self._entry  # so that a refusal comes now

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        """Each parameter by name, as a Real, an Integer or a Choice."""
        return MappingProxyType(self._parameters)

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of the outputs that are numbers."""
        return self._outputs

    @property
    def series(self) -> tuple[str, ...]:
        """The names of the outputs that are curves."""
        return tuple(self._series)

    @property
    def derived(self) -> Mapping[str, str]:
        """The named formulas."""
        return MappingProxyType(dict(self._vocabulary.derived))

    @property
    def units(self) -> Mapping[str, str]:
        """By name, for those that have one."""
        return MappingProxyType(self._units)

    @property
    def constraints(self) -> tuple[str, ...]:
        """Those on the parameters: each formula, and the name of each function."""
        return (*texts_of(self._constraints), *self._absent_constraints)

    @property
    def noisy(self) -> bool:
        """Whether a rerun of a design gives other outputs."""
        return self._noisy

    @property
    def compiled(self) -> bool:
        """Whether trials run without Python."""
        return self._entry is not None

    def __repr__(self) -> str:
        name = getattr(self._function, "__name__", type(self._function).__name__)
        head = "" if self._function is None else f"{name}: "
        return f"Model({head}{self._signature})"

    @property
    def _signature(self) -> str:
        return f"{', '.join(self._parameters)} -> {', '.join(map(name_of, self._declared))}"

    @property
    def _abscissae(self) -> list[str]:
        return [each._abscissa for each in self._series.values()]

    def _store(self, curves: CurvesByKey, revision: int = 0) -> _core.Trials:
        """An empty one. Each row has the numbers, and then the keys of the series in `curves`."""
        sizes = len(self._parameters), len(self._declared)
        return _core.Trials(*sizes, revision, self._noisy, len(self._series), curves)

    def __getstate__(self) -> dict[str, Any]:
        # Machine code does not travel: a worker compiles its own.
        return {key: value for key, value in vars(self).items() if key not in ("_entry", "_spaces")}

    def _space(self, further: Constraints = ()) -> _core.Space:
        """The box under its constraints, and under those of a statement."""
        if further not in self._spaces:
            self._spaces[further] = constrained_space(self._parameters, self._constraints + further)
        return self._spaces[further]

    @cached_property
    def _spaces(self) -> dict[Constraints, _core.Space]:
        return {}

    def _require_room(self, further: Constraints = ()) -> None:
        require_room(self._space(further), self._parameters, self._constraints + further)

    def _interrupt(self) -> None:
        """Ends the trials that other threads are making, where that can be done."""

    def _sources(self) -> dict[str, str]:
        """A digest of each thing that decides the outputs, under the name that a person knows."""
        sources = self._dependency_sources(self._depends_on)
        if self._function is None:
            return sources
        python = f"Python {sys.version_info.major}.{sys.version_info.minor}"
        return {f"the model's code ({python})": self._code_digest, **sources, **self._file_digests}

    @property
    def _reads_files(self) -> bool:
        """Whether its sources can change while it lives."""
        return bool(self._depends_on)

    def _guessed_sources(self) -> set[str]:
        """The keys of `_sources` that may prove to be files which the model writes."""
        return set()

    def _dependency_sources(self, paths: Mapping[str, Path]) -> dict[str, str]:
        return file_sources(paths, skip=lambda path: is_bookkeeping(path, self._study_paths))

    @cached_property
    def _code_digest(self) -> str:
        """Taken once, since trials may change a global that it covers, such as a counter."""
        return code_digest(self._function)

    def _by_name(self, x: NDArray[np.float64]) -> dict[str, Any]:
        return {
            name: number if math.isnan(number) else parameter._value(number)
            for (name, parameter), number in zip(self._parameters.items(), x.tolist(), strict=True)
        }

    def _call(self, number: int = 0) -> Callable[[NDArray[np.float64]], Any]:
        """The model as a Python function of the array. A program names its folder by `number`."""
        function = self._function
        if function is None:
            return _refuse_trial
        return (lambda x: function(**self._by_name(x))) if self._named else function

    @cached_property
    def _entry(self) -> Any:
        """The compiled entry point, or None if trials go through Python."""
        function = self._function
        if self._series and self._jit:
            raise ValueError("a model with a series is called from Python; leave out jit")
        if function is None or self._series:
            return None
        terms = function.terms if isinstance(function, Terms) else [(function, ())]
        if not (all(is_jitted(each) for each, _ in terms) if self._jit is None else self._jit):
            return None
        from evolvent.model import compiled

        keywords = {name: each._type for name, each in self._parameters.items()}
        try:
            return compiled.entry_point(
                terms, len(keywords), self._outputs, keywords if self._named else None
            )
        except compiled.CannotCompile as error:
            if not self._jit:
                return None  # from Python it works, or fails with numba's own full message
            raise ValueError(
                f"numba cannot compile the model: {error}; mend that, or leave out jit"
            ) from error.__cause__


def _refuse_trial(x: object) -> NoReturn:
    raise CannotRun(
        "the model has no function or command to make trials; give it one, or use ask and tell"
    )


def is_jitted(function: object) -> bool:
    # Whoever has made a numba function has imported numba, so others need not pay for that.
    return "numba" in sys.modules and bool(sys.modules["numba"].extending.is_jitted(function))


def _outputs(
    given: Any, parameters: Mapping[str, Any], function: object
) -> tuple[str | Series, ...]:
    declared = (given,) if isinstance(given, str | Series) else _listed("output", given)
    _names("output", map(name_of, declared))
    for series in (each for each in declared if isinstance(each, Series)):
        if series.name in parameters:
            raise ValueError(f"{series.name!r} is both a series and a parameter; rename one")
        if series.file is not None and function is not None:
            raise ValueError(
                f"series {series.name!r} names a file, which only a Command reads; "
                "leave that out, and return it as (t, values)"
            )
    return declared


def _listed(kind: str, given: Any) -> tuple[Any, ...]:
    if isinstance(given, set | frozenset) or not hasattr(given, "__iter__"):
        raise ValueError(f"{kind}s must be a list of names, not {given!r}")
    return tuple(given)


def _names(kind: str, given: Any) -> tuple[str, ...]:
    names = _listed(kind, given)
    if not names:
        raise ValueError(f"the model needs at least one {kind}")
    for name in names:
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"each {kind} needs a text as its name, not {name!r}")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise ValueError(f"{kind} {name!r} is listed twice; give each its own name")
    return names


def _vocabulary(
    outputs: tuple[str, ...], series: tuple[str, ...], parameters: Mapping[str, Parameter]
) -> Vocabulary:
    labels = frozenset(name for name, each in parameters.items() if labelled(each))
    positive = frozenset(name for name, each in parameters.items() if each.low > 0)
    return Vocabulary(outputs, tuple(parameters), labels, positive, series=series)


def _check_keywords(function: Callable[..., Any], names: tuple[str, ...]) -> None:
    try:
        signature = inspect.signature(getattr(function, "py_func", function))
    except ValueError:
        return  # some built-in functions have none
    try:
        signature.bind(**dict.fromkeys(names))
    except TypeError as error:
        raise ValueError(
            f"with named=True the model must take the parameters {', '.join(names)}, "
            f"but it takes {signature}: {error}"
        ) from None
