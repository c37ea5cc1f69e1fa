"""The changes that make one statement of another, for the command and the dialogue alike.

Goals and trades change in a statement's plain data: the arguments of `read_statement`, which are
also a problem file's table. That may still be incomplete, and is checked only when it is read.
Limits change as records, since only a limit that has been read tells what it bounds.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from evolvent.statement.limits import Limit, eased

Stated = Mapping[str, Any]

# The ways to trade goals, each with those that cannot stand beside it.
_RIVALS = {
    "weights": ("concessions",),
    "reference": ("concessions",),
    "concessions": ("weights", "reference"),
}
TRADES = tuple(_RIVALS)


def with_goals(
    stated: Stated, minimize: Sequence[str] = (), maximize: Sequence[str] = ()
) -> Stated:
    """In the place of all goals. A way to trade holds only for the goals that it was given for."""
    restated = _changed(stated, {"minimize": list(minimize), "maximize": list(maximize)})
    return restated if same_goals(stated, restated) else without_trades(restated)


def same_goals(first: Stated, second: Stated) -> bool:
    """Their order counts, since values with no names go by it."""
    return all(_goals(first, sense) == _goals(second, sense) for sense in ("minimize", "maximize"))


def with_trades(stated: Stated, trades: Mapping[str, Any]) -> Stated:
    """Each takes the place of its earlier value and of its rivals. None only takes them out."""
    rivals = (rival for name in trades for rival in _RIVALS[name])
    return _changed(stated, {**dict.fromkeys(rivals), **trades})


def without_trades(stated: Stated) -> Stated:
    return _changed(stated, dict.fromkeys(TRADES))


def with_limits(limits: Iterable[Limit], new: Sequence[Limit]) -> tuple[Limit, ...]:
    """The new ones come last, and replace the old that bound the same output on the same side.

    Of a range, the other side stays: it may be what keeps a design safe.
    """
    for limit in new:
        limits = eased(limits, limit.output, [sign for sign, _ in limit.sides()])
    return (*limits, *new)


def without_limits_on(limits: Iterable[Limit], outputs: Collection[str]) -> tuple[Limit, ...]:
    return tuple(limit for limit in limits if limit.output not in outputs)


def _goals(stated: Stated, sense: str) -> list[str]:
    given = stated.get(sense, ())
    return [given] if isinstance(given, str) else list(given)


def _changed(stated: Stated, changes: Stated) -> Stated:
    """A problem file cannot hold None, so what is not given has no key."""
    return {key: value for key, value in {**stated, **changes}.items() if value not in (None, [])}
