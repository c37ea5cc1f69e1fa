"""All that is public has to keep working, so none of it comes or goes unnoticed.

After a deliberate addition: python tests/test_public_surface.py > tests/public_surface.txt
"""

import dataclasses
import inspect
import re
import textwrap
import typing
from pathlib import Path

import pytest
import typer

import evolvent as ev
from evolvent.cli import app
from evolvent.search.methods import METHODS

LISTING = Path(__file__).with_name("public_surface.txt")

# Users only receive these, so their constructors are no promise.
RECEIVED = {
    *("ChooseResult", "Conflict", "Curve", "DecisionMaker", "Design", "Fit", "Front", "LimitSweep"),
    *("Method", "MolpResult", "PendingTrial", "Result", "Roots", "Sweep", "Tailored"),
    *("Job", "TradeoffResult", "Trials"),
}
PROTOCOLS = ("__call__", "__len__", "__iter__", "__getitem__", "__enter__")


def is_ours(kind):
    return inspect.isclass(kind) and kind.__module__.startswith("evolvent.")


def is_public(name):
    return not name.startswith("_") or name in PROTOCOLS


def members(kind):
    """Its methods and properties by name, and None for each plain attribute."""
    found = {}
    for base in filter(is_ours, reversed(kind.__mro__)):
        assigned = re.findall(
            r"\bself\.(\w+)(?=(?:, [\w.]+)*(?::[^=\n]+)? = )", inspect.getsource(base)
        )
        found |= dict.fromkeys([*inspect.get_annotations(base), *assigned])
        for name, member in vars(base).items():
            found[name] = (
                member if inspect.isroutine(member) or isinstance(member, property) else None
            )
    if kind is ev.Result:
        found |= dict.fromkeys(keys_of_results())
    return {name: found[name] for name in sorted(found) if is_public(name)}


def keys_of_results():
    study = ev.Study(ev.Model(lambda x: (x[0], -x[0]), {"x": (0, 1)}, ["a", "b"]))
    ways = [{"minimize": "a"}, {"weights": [1, 1]}, {"concessions": 0.1}]
    return {
        key for way in ways for key in study.solve(**{"minimize": ["a", "b"], **way}, max_trials=3)
    }


def classes_in(hint):
    if is_ours(hint):
        yield hint
    for each in typing.get_args(hint):
        yield from classes_in(each)


def handed_out_by(thing):
    """Our classes among the types that a function returns, or that a class's members give."""
    if not inspect.isclass(thing):
        function = getattr(thing, "fget", getattr(thing, "__func__", thing))
        return list(classes_in(function.__annotations__.get("return")))
    fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    found = [kind for each in fields if is_public(each.name) for kind in classes_in(each.type)]
    return found + [
        kind for each in members(thing).values() if each for kind in handed_out_by(each)
    ]


def reachable():
    things = [getattr(ev, name) for name in ev.__all__]
    for thing in things:
        things += [kind for kind in dict.fromkeys(handed_out_by(thing)) if kind not in things]
    return things


def call(name, function):
    given = [
        each for each in inspect.signature(function).parameters.values() if each.name != "self"
    ]
    return f"{name}{inspect.Signature([each.replace(annotation=each.empty) for each in given])}"


def folded(text, depth=0):
    margin = "    " * depth
    return textwrap.wrap(
        text, 100, initial_indent=margin, subsequent_indent=margin + " " * 8, break_on_hyphens=False
    )


def heading(kind):
    name = kind.__name__
    if name not in ev.__all__:
        return f"class {name}, not exported"
    bases = [
        each.__name__
        for each in kind.__mro__[1:]
        if each.__name__ in ev.__all__ or not is_ours(each)
    ]
    is_built = name not in RECEIVED and not issubclass(kind, Exception)
    head = call(name, kind.__init__) if is_built else name
    return f"class {head}" + f" is {bases[0]}" * (bases[0] not in ("object", "ABC"))


def python_lines():
    for thing in reachable():
        if inspect.isclass(thing):
            yield from folded(heading(thing))
            methods = [name for name, each in members(thing).items() if inspect.isroutine(each)]
            yield from folded(
                " ".join(f".{name}" for name in members(thing) if name not in methods), 1
            )
            for name in methods:
                yield from folded(call(f".{name}", getattr(thing, name)), 1)
        else:
            yield from folded(call(thing.__name__, thing))
        yield ""
    yield from folded(f"methods by name: {' '.join(METHODS)}")


def usage(parameter):
    repeated = "..." * (parameter.multiple or parameter.nargs < 0)
    if parameter.param_type_name == "argument":
        word = parameter.name.upper() + repeated
        return word if parameter.required else f"[{word}]"
    flag = "|".join([*parameter.opts, *parameter.secondary_opts])
    value = "VALUE" if parameter.default is None else parameter.default
    word = flag if parameter.is_flag else f"{flag}={value}{repeated}"
    return word if parameter.required else f"[{word}]"


def command_lines():
    main = typer.main.get_command(app)
    for name, command in [("", main), *sorted(main.commands.items())]:
        yield from folded(" ".join([f"evolvent {name}".strip(), *map(usage, command.params)]))


def listing():
    return "\n".join([*python_lines(), "", *command_lines(), ""])


def test_the_public_surface_is_the_listed_one():
    assert listing() == LISTING.read_text(encoding="utf-8")


@pytest.mark.parametrize("thing", reachable(), ids=lambda thing: thing.__name__)
def test_all_that_is_public_is_documented(thing):
    # A dataclass with no docstring is given its signature as one.
    assert thing.__doc__
    assert not thing.__doc__.startswith(f"{thing.__name__}(")
    if inspect.isclass(thing):
        told = " ".join(each.__doc__ for each in thing.__mro__ if each in (thing, ev.Method))
        lacking = [
            name
            for name, member in members(thing).items()
            if name not in PROTOCOLS
            and not (member.__doc__ if member else re.search(rf"\b{name}\b", told))
        ]
        assert lacking == []


def test_the_package_has_a_version_and_no_other_names():
    assert re.match(r"\d+\.\d+", ev.__version__)
    assert dir(ev) == ev.__all__
    with pytest.raises(AttributeError, match="minimise"):
        _ = ev.minimise


if __name__ == "__main__":
    print(listing(), end="")
