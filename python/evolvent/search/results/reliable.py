"""The result of a search under scatter, whose answer is the best of the reliable trials."""

from typing import Any

import numpy as np

from evolvent.execution.search import Search
from evolvent.search.results.report import Account, message, report
from evolvent.search.results.result import Result
from evolvent.support.formatting import probability, with_error

# A limit is active if it takes this share of the failures that are allowed.
ACTIVE_SHARE = 0.05


class ReliableChoice(Search):
    """A search as reports see it, with the trial that these facts name as its best."""

    def __init__(self, search: Search, facts: dict[str, Any]) -> None:
        vars(self).update(vars(search))
        self._facts = facts

    @property
    def feasible(self) -> bool:
        return bool(self._facts["reached"])

    def best_place(self) -> int | None:
        if self._facts["trial"] is None:
            return super().best_place()
        return int(np.flatnonzero(self.store.numbers() == self._facts["trial"])[0])


def reliable_report(search: Search, account: Account) -> Result:
    facts = account.under_scatter
    assert facts is not None
    if facts["trial"] is None:
        result = report(search, account)
        if result.feasible:
            finding = "There are too few trials to predict a reliability; this design ignores it."
            result["message"] = message(finding, search, account)
        result.update(success=False, status=1, feasible=False, reliability=np.nan)
        return result
    result = report(ReliableChoice(search, facts), account)
    allowed = ACTIVE_SHARE * (1 - facts["wanted"])
    broken = [] if facts["reached"] else search.statement.broken_by(result.outputs)
    failing = (text for text, failure in facts["failures"].items() if failure >= allowed)
    result.update(
        reliability=facts["probability"],
        under_scatter=facts,
        active_limits=[text for text in failing if text not in broken],
        broken_limits=broken,
        # These speak of the limits without scatter.
        prices={},
        priced_at={},
        near_miss=None,
        optima=[],
    )
    result["message"] = message(_finding(search, result, facts), search, account)
    return result


def _finding(search: Search, result: Result, facts: dict[str, Any]) -> str:
    wanted, predicted = (probability(facts[key]) for key in ("wanted", "probability"))
    if facts["reached"]:
        extreme = "Highest" if search.statement.maximize else "Lowest"
        value = with_error(result.fun, result.stderr[result.goal])
        return f"{extreme} {result.goal} found with a predicted reliability of {wanted}: {value}."
    if facts["probability"] >= facts["wanted"] and not result.broken_limits:
        return (
            f"No design is known to reach a reliability of {wanted}: "
            "this one may, but the surrogates are too unsure without more trials."
        )
    return (
        f"No design was found to reach a reliability of {wanted}; "
        f"this is the most reliable, with a predicted {predicted}."
    )
