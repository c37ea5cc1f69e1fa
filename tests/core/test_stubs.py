"""`_core.pyi` against the extension.

mypy's stubtest sees no signature in pybind11's functions, so this reads them from the docstrings.
"""

import ast
import enum
import re
from importlib.resources import files

import pytest

import extension
from evolvent import _core

STUB = files("evolvent").joinpath("_core.pyi").read_text(encoding="utf-8")

# Both sides are brought to one spelling. Of what it takes as it comes, pybind11 knows less.
SPELLINGS = [
    (r"\b(typing|collections\.abc|numpy\.typing|numpy|np|evolvent\._core)\.", ""),
    (r"Annotated\[ArrayLike, \w+\]", "ArrayLike"),
    (r"Supports(Int|Float) \| SupportsIndex", r"Supports\1"),
    (r"SupportsInt", "int"),
    (r"SupportsFloat", "float"),
    (r"Callable\[.*\]", "Callable"),
    (r"CFuncPtr", "object"),
    (r"dict\[int, Any\]", "dict"),
    (r"Sequence\[ArrayLike\]", "Sequence"),
    (r"bool_", "bool"),
]


def spelled(annotation):
    text = ast.unparse(annotation) if annotation else ""
    for pattern, plain in SPELLINGS:
        text = re.sub(pattern, plain, text)
    return text


def signature(function, is_method):
    arguments = function.args.posonlyargs + function.args.args
    defaults = [None] * (len(arguments) - len(function.args.defaults)) + function.args.defaults
    listed = [
        f"{each.arg}: {spelled(each.annotation)}"
        + (f" = {ast.unparse(default)}" if default else "")
        for each, default in zip(arguments, defaults, strict=True)
    ]
    return f"({', '.join(listed[is_method:])}) -> {spelled(function.returns)}"


def declared(stub):
    """A line of text for each name."""
    found = {}
    for node in ast.parse(stub).body:
        if isinstance(node, ast.FunctionDef):
            found[node.name] = "function " + signature(node, False)
        if not isinstance(node, ast.ClassDef):
            continue
        found[node.name] = "class " + "".join(map(spelled, node.bases)).removeprefix("enum.")
        for member in node.body:
            match member:
                case ast.FunctionDef(name=name, decorator_list=marks):
                    kind = ast.unparse(marks[0]) if marks else "instancemethod"
                    found[f"{node.name}.{name}"] = (
                        f"{kind} {signature(member, kind != 'staticmethod')}"
                    )
                case ast.AnnAssign(target=target, annotation=annotation):
                    found[f"{node.name}.{target.id}"] = spelled(annotation)
                case ast.Assign(targets=[target], value=value):
                    found[f"{node.name}.{target.id}"] = ast.unparse(value)
    return found


def type_of(value):
    return f"list[{type_of(value[0])}]" if isinstance(value, list) else type(value).__name__


def actual():
    found = {}
    for owner, kind in extension.classes().items():
        found[owner] = "class " + kind.__base__.__name__.replace("pybind11_object", "")
        if issubclass(kind, enum.Enum):
            found |= {f"{owner}.{each.name}": repr(each.value) for each in kind}
        for name, member in vars(kind).items():
            if type(member).__name__ == "pybind11_static_property":
                found[f"{owner}.{name}"] = f"ClassVar[{type_of(getattr(kind, name))}]"
    for name, function in extension.functions().items():
        owner, _, member = name.rpartition(".")
        kind = type(vars(getattr(_core, owner))[member]).__name__ if owner else "function"
        # A default that is no literal is "..." in a stub.
        line = re.sub(r"= (nan|<.*?>)", "= ...", function.__doc__.splitlines()[0])
        parsed = ast.parse(f"def f{line[line.index('(') :]}: ...").body[0]
        found[name] = f"{kind} {signature(parsed, kind in ('instancemethod', 'property'))}"
    return found


def test_the_stub_has_the_names_and_signatures_of_the_extension():
    assert declared(STUB) == actual()


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("def abandon(", "def drop("),
        ("seconds: float", "time: float"),
        ("seconds: float", "seconds: int"),
        ("margin: float = 0.0", "margin: float = 0.1"),
        ("def restored(self) -> bool", "def restored(self) -> int"),
        ("@property\n    def words", "def words"),
        ("class GridSettings(MethodSettings)", "class GridSettings"),
        ("woods = 1", "woods = 2"),
        ("    max_density: ClassVar[int]\n", ""),
    ],
)
def test_a_mistake_in_the_stub_is_seen(right, wrong):
    assert declared(STUB.replace(right, wrong)) != actual()
