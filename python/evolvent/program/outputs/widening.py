"""Widens a pattern, so that it also matches where a number is not as its author expected."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from evolvent.program.outputs import syntax
from evolvent.program.outputs.fields import is_field, is_gap, meant, pieces
from evolvent.program.outputs.syntax import Node, op, sequence
from evolvent.program.printed import NOT_FINITE, NUMBER

_NUMBER = f"(?> {NUMBER} )"
# But not the word in "L-inf", "inf norm" or "norm(inf) = 3".
_NOT_FINITE = rf"""(?> (?<! [^\W\d] ) (?<! [^\W\d] - ) {NOT_FINITE} )
                   (?! -[a-zA-Z] | [ ] (?i: norm ) | \)? [ ]* = )"""
_TOUCHES_UNIT = r"[-+]? (?i: nan | inf (?: inity )?+ ) (?= [a-zA-Z] )"  # %fms prints nanms
# Fields that overflow side by side make one run of stars, so a field may take just two of them.
# Only the last run of a line is shared out, or the ways to do so would multiply.
_STARS = r"\*\* (?: (?= \*\*++ [^*\n]*+ (?m: $ ) ) | \*++ | (?! \* ) )"
# Room for what may belong to a number, such as " + 2.0i". Whether it does is judged later.
_REST = r"[^\n]{0,32}?"

# In a field of fixed width NaN has more blanks before it, and stars or a sign may leave none.
_MORE_BLANKS = r"[ \t]*+"
_NO_GAP = r"(?= \*\* | [-+] \d* \. [\d#] )"
_NEW_GAP = r"(?: (?<! [ \t] ) [ \t]++ )?+"


def widened(pattern: str, *, any_number: bool) -> re.Pattern[str]:
    """Each field also takes NaN, infinity and stars. The groups keep their numbers.

    With `any_number`, a group or a field for real numbers takes a number of any form.
    """
    tree = syntax.parse(pattern)
    _widen(tree, any_number)
    return syntax.compiled(tree)


def _widen(tree: Any, any_number: bool) -> None:
    all_pieces = list(pieces(tree))
    nodes: list[Node] = []
    for place, piece in enumerate(all_pieces):
        if is_field(piece):
            following = next((each for each in all_pieces[place + 1 :] if not is_gap(each)), [])
            has_unit = any(syntax.spelled(node).isalpha() for node in following)
            nodes += [*_snippet(_NEW_GAP), _wide_field(tree, piece, any_number, has_unit)]
        elif is_gap(piece) and all(map(is_field, all_pieces[place + 1 : place + 2])):
            gap = _either(tree, [*piece, *_snippet(_MORE_BLANKS)], _snippet(_NO_GAP))
            nodes.append((op.ATOMIC_GROUP, sequence(tree, [gap])))
        else:
            for node in piece:
                for part in syntax.parts(node):
                    _widen(part, any_number)
            nodes += map(_stopping_early, piece)
    tree.data, tree.width = nodes, None


def _stopping_early(node: Node) -> Node:
    r"""\D* is meant to run up to the number, and would run over NaN to the one after."""
    taken = syntax.alphabet([node])
    skips_words = node[0] is op.MAX_REPEAT and "n" in taken and not taken & syntax.DIGITS
    return (op.MIN_REPEAT, node[1]) if skips_words else node


def _wide_field(tree: Any, nodes: list[Node], any_number: bool, has_unit: bool) -> Node:
    group, taken = syntax.first_group(nodes), meant(nodes)
    takes_words = "n" in taken
    if any_number and group:
        number = f"{_NUMBER} {_REST}"
    elif any_number and "." in taken and not takes_words:
        number = _NUMBER
    else:
        number = f"{_NUMBER} {_NO_GAP}"
    ways = [_STARS, number] if takes_words else [_STARS, _NOT_FINITE, number]
    if has_unit and not takes_words:
        ways.append(_TOUCHES_UNIT)
    wide = _snippet(" | ".join(ways))
    # The two exclude each other, or a row of k fields would be tried in 2^k ways.
    otherwise = [(op.ASSERT_NOT, (1, wide)), *nodes]
    return _either(tree, [(op.SUBPATTERN, (group, 0, 0, wide))], otherwise)


def _either(tree: Any, *ways: Sequence[Node]) -> Node:
    return op.BRANCH, (None, [sequence(tree, way) for way in ways])


@cache
def _snippet(pattern: str) -> Any:
    return syntax.parse(re.sub(r"\?P<\w+>", "?:", pattern), re.VERBOSE)  # groups are the user's
