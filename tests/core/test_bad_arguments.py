"""Every function of `_core`, with each argument spoiled in every way, and its result put to use.

A crash ends the test run, and its traceback names the call. `.ci/sanitize` sees the quiet ones.
"""

import copy
import enum
import math
import pickle
from contextlib import suppress

import numpy as np
import pytest

import extension as sound
from evolvent import _core
from extension import SOUND_CALLS

FUNCTIONS = sound.functions()
REFUSALS = (TypeError, ValueError, MemoryError)

FLOATS = [math.nan, math.inf, -math.inf, 0.0, -1.0, 1.7e308, -1.7e308, 5e-324]
INTEGERS = [0, 1, -1, 65, 2**31 - 1, 2**32 - 1, 2**62, 2**63, 2**64 - 1, 2**64, -(2**63)]
STRANGERS = [None, "text", b"bytes", 7, 0.5, 1j, [], [None], {}, np.zeros(()), object(), len]

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # NumPy's, on odd conversions


def layouts(array):
    """The same numbers, held in other ways."""
    yield np.repeat(array, 2, axis=-1)[..., ::2]
    yield np.flip(np.flip(array).copy())
    yield np.asfortranarray(array)
    yield array.astype(array.dtype.newbyteorder())
    yield array.astype(object)
    yield np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)
    yield array.tolist()


def spoiled_arrays(array):
    yield from layouts(array)
    yield from (array[:0], array[..., :0], array[1:], array[..., 1:], array[None], array[0])
    yield from (array.T, np.concatenate([array, array]), np.concatenate([array, array], axis=-1))
    yield from (array.astype(kind) for kind in (bool, np.int8, np.float32, complex, str))
    yield from (np.empty((2**58, 0)), np.broadcast_to(0.5, (2**50, *array.shape[1:])))
    for number in FLOATS:
        yield np.full(array.shape, number)
        yield np.where(np.arange(array.size).reshape(array.shape) == 1, number, array)


def spoiled(value):
    """Near misses, which get past the check of types."""
    if isinstance(value, enum.Enum):
        yield from (*type(value), 99)
    elif isinstance(value, bool):
        yield not value
    elif isinstance(value, int):
        yield from INTEGERS
    elif isinstance(value, float):
        yield from FLOATS
    elif isinstance(value, bytes):
        yield from (value[:7], value[:-1], value[1:], value * 2, bytes(len(value)))
    elif isinstance(value, np.ndarray):
        yield from spoiled_arrays(value)
    elif isinstance(value, list | tuple):
        yield from (value[:0], value[1:], value[::-1], value * 2, value[:1] * len(value))
        places = range(len(value))
        for place in places if isinstance(value, tuple) else {*places[:1], *places[-1:]}:
            for item in (None, *spoiled(value[place])):
                yield [*value[:place], item, *value[place + 1 :]]
    elif isinstance(value, _core.MethodSettings):
        yield from (settings for settings, _ in sound.methods().values())
    elif isinstance(value, _core.Space):
        yield from (sound.space(1), sound.space(65), _core.Space([_core.Axis.linear(1, 1)] * 2))
    elif isinstance(value, _core.Statement):
        yield from (sound.statement(1), sound.statement(2), _core.Statement(1, [(0, 1)], []))
    elif isinstance(value, _core.Trials):
        yield from (sound.trials(0), sound.trials(4, 3), _core.Trials(2, 1))
        yield from (sound.trials(), sound.noisy_trials())
    elif callable(value):
        yield from (sound.c_model, sound.c_line, lambda *_: None, lambda *_: np.zeros((2, 2)))


def solve(settings, goals=1, space=None, statement=None, parameters=2):
    with suppress(*REFUSALS):
        space, statement = space or sound.space(parameters), statement or sound.statement(goals)
        run = _core.Run(space, statement, sound.trials(0, parameters), settings)
        run.begin(12)
        use(run, parameters)


def use(thing, parameters=2):
    """An object that was accepted must be safe in all that takes it."""
    match thing:
        case _core.Axis():
            use(_core.Space([thing, _core.Axis.linear(0, 1)]))
            solve(sound.mgags(), space=_core.Space([thing]), parameters=1)
        case _core.Space():
            for settings, goals in sound.methods().values():
                solve(settings, goals, space=thing)
        case _core.Statement():
            for settings, _ in sound.methods().values():
                solve(settings, statement=thing)
        case _core.MethodSettings():
            solve(thing, 1), solve(thing, 2), solve(thing, parameters=1)
        case _core.NelderMeadRules():
            use(_core.NelderMeadSettings(thing, [], []))
        case _core.Preference():
            use(_core.CompromiseSettings(_core.AutoSettings(10, False), thing, True))
        case _core.Trials():
            thing.x(), thing.outputs(), thing.durations()
            use(sound.run(thing))
        case _core.Run():
            thing.abandon_all()
            for _ in range(12):
                sound.python_model(parameters=parameters).drive(thing, {}, 0, 0)
            thing.snapshot(), thing.best, thing.optima, thing.scale
        case _core.Evaluator():
            thing.drive(sound.run(), {}, 1, 1)
        case _core.Batch():
            y = thing.curves().sum(axis=0)
            thing.residuals(y), thing.values(_core.Norm.l1, 0, y, y)
        case _core.PeanoCurve():
            thing.position(thing.point(np.full(thing.words, 2**64 - 1, np.uint64)))
        case _core.RankedSimplex():
            for step in range(20):
                thing.advance([step] * len(thing.wanted), [1, 4, 9, step // 2])


def call(name, arguments):
    owner, _, member = name.partition(".")
    return (getattr(_core, owner) if member == "__init__" else FUNCTIONS[name])(*arguments)


def test_every_function_has_a_sound_call():
    assert sorted(SOUND_CALLS) == sorted(FUNCTIONS)


@pytest.mark.parametrize("name", SOUND_CALLS)
def test_any_argument_is_served_or_refused(name):
    call(name, SOUND_CALLS[name]())
    for place, value in enumerate(SOUND_CALLS[name]()):
        for bad in (*STRANGERS, *spoiled(value)):
            arguments = list(SOUND_CALLS[name]())
            arguments[place] = bad
            with suppress(*REFUSALS):
                use(call(name, arguments))
                if isinstance(arguments[0], _core.Run | _core.Trials | _core.RankedSimplex):
                    use(arguments[0])


@pytest.mark.parametrize("name", SOUND_CALLS)
def test_the_layout_of_an_array_changes_no_result(name):
    expected = call(name, SOUND_CALLS[name]())
    for place, value in enumerate(SOUND_CALLS[name]()):
        if isinstance(value, np.ndarray) and isinstance(expected, np.ndarray | tuple | float):
            for other in layouts(value):
                arguments = list(SOUND_CALLS[name]())
                arguments[place] = other
                np.testing.assert_equal(call(name, arguments), expected)


@pytest.mark.parametrize(
    "kind", [each for each in sound.classes().values() if not issubclass(each, enum.Enum)]
)
def test_no_object_can_be_had_without_its_constructor(kind):
    for base in kind.__mro__:
        with pytest.raises(TypeError, match="is not safe"):
            base.__new__(kind)
    with pytest.raises(TypeError, match="not an acceptable base type"):
        type("Derived", (kind,), {})
    with pytest.raises(TypeError, match="__class__ assignment"):
        sound.space().__class__ = kind


def test_a_second_init_changes_nothing():
    store = sound.trials()
    store.__init__(7, 7)
    assert store.x().shape == (4, 2)


def test_copies_and_pickles_are_refused():
    for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
        with pytest.raises(TypeError, match="cannot pickle"):
            pickle.dumps(sound.run(), protocol)
    with pytest.raises(TypeError, match="cannot pickle"):
        copy.copy(sound.mgags())


@pytest.mark.parametrize("name", ["Batch.compiled", "Evaluator.compiled"])
def test_code_is_taken_only_as_a_function_of_the_right_kind(name):
    function, *rest = SOUND_CALLS[name]()
    other = sound.c_line if function is sound.c_model else sound.c_model
    resized = type(function)(lambda *_: 0)
    resized.sizes = (9, 9)
    for bad, kind, cause in [
        (id(function), TypeError, "must come as a ctypes function"),
        (type(function)(), ValueError, "null pointer"),
        (other, ValueError, r"must take \d pointers"),
        (resized, ValueError, "arrays of other sizes"),
    ]:
        with pytest.raises(kind, match=cause):
            call(name, [bad, *rest])


def test_a_batch_keeps_its_function_alive():
    function = type(sound.c_line)(lambda points, t, params, curve: curve.__setitem__(0, 3.0))
    batch = _core.Batch.compiled(function, [0.0], 1, [[0.0]], 1)
    del function
    assert batch.curves() == 3
