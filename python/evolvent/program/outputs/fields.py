"""Tells apart the pieces of a pattern: fields that take a number, gaps, and labels."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from evolvent.program.outputs import syntax
from evolvent.program.outputs.syntax import BLANKS, DIGITS, Node, alphabet, op

_IN_NUMBERS = DIGITS | set("+-.eEdDqQ")


def pieces(nodes: Iterable[Node]) -> Iterator[list[Node]]:
    """Keeps together the nodes of each number, and those of each gap."""
    for kind, run in groupby(nodes, _kind):
        if kind == "gap":
            yield list(run)
        elif kind == "number":
            yield from _numbers(list(run))
        else:
            yield from ([node] for node in run)


def is_gap(nodes: Sequence[Node]) -> bool:
    return frozenset() < alphabet(nodes) <= BLANKS


def is_field(nodes: Sequence[Node]) -> bool:
    """Whether they take one number. [1-3] picks rows instead, and .* takes anything already."""
    leaves = [node for node in syntax.walk(nodes) if not syntax.parts(node)]
    if not any(meant([node]) >= DIGITS for node in leaves):
        return False
    taken = meant(nodes)
    return taken <= _IN_NUMBERS | {","} or (len(leaves) == 1 and not {" ", "*"} <= taken)


def meant(nodes: Iterable[Node]) -> frozenset[str]:
    r"""Their alphabet, but with a single dot taken for a point, as in \d+.\d+."""
    taken: set[str] = set()
    for node in nodes:
        if node[0] is op.ANY:
            taken.add(".")
        elif syntax.parts(node) and not (node[0] in syntax.REPEATS and node[1][1] > 1):
            taken.update(*map(meant, syntax.parts(node)))
        else:
            taken |= alphabet([node])
    return frozenset(taken)


def labels(nodes: Iterable[Node]) -> list[str]:
    """The stretches of ASCII text, outside its numbers, that every match has. In lower case."""
    runs = groupby(_spelling(nodes), lambda character: " " < character <= "~")
    return ["".join(run).lower() for is_text, run in runs if is_text]


def _spelling(nodes: Iterable[Node]) -> Iterator[str]:
    """A character for each node that spells one, and an empty text between them."""
    for piece in pieces(nodes):
        if piece[0][0] is op.LITERAL and len(piece) == 1:
            yield syntax.spelled(piece[0])
        elif is_field(piece):
            yield ""
        else:
            for node in piece:
                is_group = node[0] is op.SUBPATTERN
                yield from _spelling(*syntax.parts(node)) if is_group else [syntax.spelled(node)]


def _kind(node: Node) -> str:
    if node == (op.AT, op.AT_BOUNDARY) or frozenset() < meant([node]) <= _IN_NUMBERS:
        return "number"
    return "gap" if is_gap([node]) else "other"


def _numbers(nodes: list[Node]) -> Iterator[list[Node]]:
    r"""Parts a run from the text on either side, as in Force(\d+)deg, and between columns."""
    inner = [
        place
        for place, node in enumerate(nodes)
        if node[0] is not op.ANY and syntax.spelled(node) in {"", *DIGITS}
    ]
    start, stop = (inner[0], inner[-1] + 1) if inner else (0, 0)
    yield from ([node] for node in nodes[:start])
    for place in range(start + 1, stop):
        group, before = nodes[place : place + 1], nodes[start:place]
        if syntax.first_group(group) and "." in meant(group) and is_field(before):
            yield before
            start = place
    if start < stop:
        yield nodes[start:stop]
    yield from ([node] for node in nodes[stop:])
