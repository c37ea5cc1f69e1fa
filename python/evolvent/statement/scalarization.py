"""Several goals as one number, by weights or by a reference point."""

from evolvent import _core
from evolvent.statement.statement import Statement


def scalarized(statement: Statement, scale: _core.Scale) -> _core.Statement:
    """The statement whose one goal is that number, on this scale."""
    return preference(statement).scalarized(statement.core(), scale)


def preference(statement: Statement) -> _core.Preference:
    weights = statement.weights or [1.0] * len(statement.goals)
    return _core.Preference(weights, statement.reference)
