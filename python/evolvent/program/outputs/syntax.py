"""What a user's regular expression can match, read from the tree that `re` makes of it.

The standard library has no public parser of patterns. This is the one import of its private
parser, on which Hypothesis relies too.
"""

import math
import re
import string
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from re import _compiler, _constants, _parser  # type: ignore[attr-defined]
from typing import Any

op = _constants
Node = tuple[Any, Any]  # an operation and its arguments

DIGITS = frozenset(string.digits)
BLANKS = frozenset(string.whitespace)
REPEATS = (op.MAX_REPEAT, op.MIN_REPEAT, op.POSSESSIVE_REPEAT)
_LOOKS = (op.ASSERT, op.ASSERT_NOT)


def parse(pattern: str, flags: int = re.MULTILINE) -> Any:
    """A sequence of nodes."""
    return _parser.parse(pattern, flags)


def compiled(tree: Any) -> re.Pattern[str]:
    pattern: re.Pattern[str] = _compiler.compile(tree, re.MULTILINE)
    return pattern


def sequence(tree: Any, nodes: Iterable[Node]) -> Any:
    """A new sequence, to become a part of `tree`."""
    return _parser.SubPattern(tree.state, list(nodes))


def parts(node: Node) -> list[Any]:
    """The sequences within a node that take characters."""
    kind, arguments = node
    if kind is op.SUBPATTERN or kind in REPEATS:
        return [arguments[-1]]
    if kind is op.BRANCH:
        return list(arguments[1])
    if kind is op.GROUPREF_EXISTS:
        return [each for each in arguments[1:] if each]
    return [arguments] if kind is op.ATOMIC_GROUP else []


def walk(nodes: Iterable[Node]) -> Iterator[Node]:
    for node in nodes:
        yield node
        for part in parts(node):
            yield from walk(part)


def first_group(nodes: Iterable[Node]) -> int | None:
    return next((args[0] for kind, args in walk(nodes) if kind is op.SUBPATTERN and args[0]), None)


def alphabet(nodes: Iterable[Node]) -> frozenset[str]:
    """The characters that they can take. Of a class, only those in ASCII are listed."""
    taken: set[str] = set()
    for kind, arguments in walk(nodes):
        if kind is op.LITERAL:
            taken.add(chr(arguments))
        elif kind in (op.IN, op.NOT_LITERAL, op.ANY):
            taken |= _members(kind, tuple(arguments) if kind is op.IN else arguments)
    return frozenset(taken)


@cache
def _members(kind: Any, arguments: Any) -> frozenset[str]:
    return frozenset(compiled(sequence(parse(""), [(kind, arguments)])).findall(string.printable))


def spelled(node: Node) -> str:
    """The character that a node spells out, or nothing."""
    return chr(node[1]) if node[0] is op.LITERAL else ""


def reach(nodes: Iterable[Node], flags: int) -> float:
    """How many times at most a match passes on to a new line that is not blank."""
    total = 0.0
    for node in nodes:
        kind, arguments = node
        if kind is op.GROUPREF or node == (op.AT, op.AT_END_STRING):
            return math.inf
        if kind is op.SUBPATTERN and arguments[2] & re.MULTILINE:
            return math.inf
        if kind in _LOOKS:
            total += reach(arguments[1], flags)
        elif parts(node):
            inner_flags = flags | arguments[1] if kind is op.SUBPATTERN else flags
            inner = max(reach(part, inner_flags) for part in parts(node))
            if inner and kind in REPEATS and not alphabet([node]) <= BLANKS:
                inner *= math.inf if arguments[1] is op.MAXREPEAT else arguments[1]
            total += inner
        else:
            total += bool(flags & re.DOTALL) if kind is op.ANY else "\n" in alphabet([node])
    return total


def around_group(tree: Any) -> tuple[Sequence[Node], Sequence[Node], Sequence[Node]]:
    """The nodes before the first group, those in it, and those after it."""
    nodes = list(tree)
    for place, node in enumerate(nodes):
        if first_group([node]):
            if len(parts(node)) > 1:
                break
            if node[0] is op.SUBPATTERN and node[1][0]:
                return nodes[:place], list(*parts(node)), nodes[place + 1 :]
            before, group, after = around_group(*parts(node))
            return [*nodes[:place], *before], group, [*after, *nodes[place + 1 :]]
    return [], nodes, []


def fixed_width(tree: Any, nodes: Iterable[Node]) -> int:
    """The number of characters that they take, or 0 if it varies."""
    least, most = sequence(tree, nodes).getwidth()
    return int(least) if least == most else 0
