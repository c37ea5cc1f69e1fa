"""The commands that answer the statement: with new trials, or from the stored ones alone."""

import re
from collections.abc import Callable
from dataclasses import replace

from evolvent.cli.dialogue import phrases
from evolvent.cli.dialogue.workbench import Workbench
from evolvent.cli.opening import change_unmentioned
from evolvent.cli.upkeep import reread_in_words, unchanged_in_words
from evolvent.cli.values import varied_limit
from evolvent.execution.call import Execution
from evolvent.insight import exploring
from evolvent.search.answers import find_design, find_front, sweep_limit
from evolvent.search.methods import for_many_designs
from evolvent.search.reliable.checking import reliability_of
from evolvent.search.request import Request
from evolvent.search.results.designs import Front, LimitSweep
from evolvent.search.results.result import Result
from evolvent.search.study import archive_of
from evolvent.statement.restating import with_goals, without_limits_on, without_trades
from evolvent.statement.statement import read_statement
from evolvent.statement.stop import Stop
from evolvent.study.study import Study
from evolvent.support import checks

Answer = Result | Front | LimitSweep


def trial_count(text: str, least: int = 0) -> int:
    return checks.whole("the count of trials", phrases.read_value(text), least)


def budget(bench: Workbench, text: str) -> None:
    """A count of trials, or "cost 30". It holds for later runs too."""
    word, rest = phrases.first_and_rest(text)
    if word.lower() == "cost":
        stop = {
            "max_trials": None,
            "max_cost": checks.positive("the cost", phrases.read_value(rest)),
        }
    else:
        stop = {"max_trials": trial_count(text, least=1), "max_cost": None}
    bench.revise(bench.draft.setting("stop", stop))


def run(bench: Workbench, text: str = "") -> str:
    if text == "0":
        return best(bench)
    if text:
        budget(bench, text)
    return paid_for(bench, bench.problem().request)


def paid_for(bench: Workbench, request: Request) -> str:
    with bench.running() as (study, execution):
        answer = _answer(study, request, execution)
    bench.interrupted = answer.stop_reason == "interrupted"
    if answer.stop_reason == "max_trials" and answer.nfev < (request.stop.max_trials or 0):
        return f"{answer}\nThat finishes the run that was cut short."
    return f"\n{answer}" if bench.interrupted else str(answer)  # below the terminal's ^C


def explore(bench: Workbench, text: str) -> str:
    count, constraints = trial_count(text, least=1), bench.problem().statement.constraints
    with bench.running() as (study, execution):
        done = exploring.explore(archive_of(study), count, 0, Stop(), execution, constraints)
    bench.interrupted = done.stop_reason == "interrupted"
    return str(done)


def best(bench: Workbench, _: str = "") -> str:
    return free_of_charge(bench, bench.problem().request)


def front(bench: Workbench, text: str = "") -> str:
    return free_of_charge(bench, front_request(bench, text))


def front_request(bench: Workbench, text: str = "") -> Request:
    """For the statement's goals, or for others, whose limits would only cut the front short."""
    problem = bench.problem()
    names = problem.statement.vocabulary
    stated = without_trades(problem.statement.arguments())
    if text:
        stated = with_goals(stated, **phrases.read_goals(text, names))
    statement = read_statement(names, **stated)
    if statement.kind != "front":
        raise ValueError("a front needs two goals or more, as in: minimize mass, sag")
    if text:
        statement = replace(
            statement,
            limits=without_limits_on(statement.limits, list(map(names.canonical, statement.goals))),
        )
    return Request(statement, problem.method)


def vary(bench: Workbench, text: str) -> str:
    request = vary_request(bench, text)
    return paid_for(bench, request) if request.stop.max_trials else free_of_charge(bench, request)


def vary_request(bench: Workbench, text: str) -> Request:
    """Of "stress <= 100, 150, 200", and then perhaps "run 50". The statement stays as it is."""
    budgeted = re.search(r"\b(?i:run)\s++(\S++)$", text)
    varied = varied_limit(phrases.without_doubt(text[: budgeted.start()] if budgeted else text))
    problem = bench.problem()
    statement = read_statement(
        problem.statement.vocabulary, **problem.statement.arguments(), vary=varied
    )
    count = trial_count(budgeted[1]) if budgeted else 0
    return Request(statement, for_many_designs(problem.method), stop=Stop(count))


def chance(bench: Workbench, text: str = "") -> str:
    """The best design's reliability, after new trials around it if a count is given."""
    problem, count = bench.problem(), trial_count(text) if text else 0
    if not problem.scatter:
        raise ValueError("say first how the parameters scatter, as in: scatter width = 0.05")
    from_stored(study := bench.study(), problem.request)
    stated = None, problem.scatter, None, Stop(count)
    if not count:
        return str(reliability_of(archive_of(study), *stated, Execution()))
    with bench.running() as (study, execution):
        return str(reliability_of(archive_of(study), *stated, execution))


def best_outputs(bench: Workbench) -> dict[str, float]:
    """Empty if there is no feasible design, or no single best one."""
    if not bench.stored_trials():
        return {}
    answer = from_stored(bench.study(), bench.problem().request)
    return answer.outputs if isinstance(answer, Result) and answer.feasible else {}


def free_of_charge(bench: Workbench, request: Request) -> str:
    answer = from_stored(bench.study(), request)
    if answer.reused == 0:
        return "No stored trial lies in this region; run to make some."
    return str(answer).replace("Stopped at the budget of 0 trials.", "No new trial was made.", 1)


def from_stored(study: Study, request: Request) -> Answer:
    """This also makes the statement the study's last, which summaries and pictures go by."""
    if request.statement.kind == "front":
        request = replace(request, method=for_many_designs(request.method))
    return _answer(study, replace(request, stop=Stop(0)), Execution(progress=False))


def _answer(study: Study, request: Request, execution: Execution) -> Answer:
    match request.statement.kind:
        case "front":
            return find_front(archive_of(study), request, execution)
        case "limit sweep":
            return sweep_limit(archive_of(study), request, execution)
        case _:
            return find_design(archive_of(study), request, execution)


def reread(bench: Workbench, _: str = "") -> str:
    return _with_model(bench, reread_in_words)


def unchanged(bench: Workbench, _: str = "") -> str:
    return _with_model(bench, unchanged_in_words)


def _with_model(bench: Workbench, work: Callable[[Study], str]) -> str:
    with change_unmentioned():
        bench.study()  # refuses one with no trials
        with bench.running() as (study, _):
            return work(study)
