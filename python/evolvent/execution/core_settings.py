"""The core's settings for a method on a statement of any kind."""

from evolvent import _core
from evolvent.execution.method import Method
from evolvent.statement.scalarization import preference
from evolvent.statement.statement import Statement


def core_settings(statement: Statement, method: Method) -> _core.MethodSettings:
    """`method` must be resolved."""
    if statement.varied:
        varied = statement.varied
        output = statement.names.index(varied.output)
        return _core.LimitSweepSettings(method._core(), output, varied.sign, varied.values)
    match statement.kind:
        case "compromise":
            return _core.CompromiseSettings(
                method._core(), preference(statement), method._seeks_ends
            )
        case "priorities":
            concessions = [(each.amount, each.share) for each in statement.concessions]
            return _core.PrioritySettings(method._core(), concessions)
        case "front":
            return method._core_for_front()
        case _:
            return method._core()
