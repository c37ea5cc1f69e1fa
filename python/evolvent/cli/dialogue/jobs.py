"""The commands and questions for a program's jobs: where they run, and those that are under way."""

from functools import partial

from evolvent.cli.dialogue import phrases
from evolvent.cli.dialogue.draft import Table
from evolvent.cli.dialogue.workbench import Workbench
from evolvent.cli.dialogue.writer import toml_value
from evolvent.cli.upkeep import cancel_in_words, jobs_in_words
from evolvent.decide.terminal import Terminal
from evolvent.execution.jobs import Job
from evolvent.program.command import Command
from evolvent.program.running.runners import RUNNERS
from evolvent.study.study import Study
from evolvent.support import checks

# The settings of a command that mean the same whatever its program and files are.
_STANDALONE = ("timeout", "keep", "fail_on", "runner", "resources", "outage_wait")


def check_settings(model: Table) -> None:
    """On a stand-in, since the command itself may not be whole yet."""
    settings = {key: model[key] for key in _STANDALONE if key in model}
    Command(["program", "{{x}}"], {"x": (0, 1)}, **settings)


def _set_runner(bench: Workbench, runner: str, resources: str) -> None:
    """Both at once, since a runner may need certain resources."""
    table = {"runner": runner, "resources": phrases.read_table(resources)}
    draft = bench.draft.setting("model", table)
    check_settings(draft["model"])
    bench.revise(draft)


def _of_study(bench: Workbench) -> list[Job]:
    return Study(path=bench.study_path).jobs if bench.study_path.exists() else []


def listing(bench: Workbench, _: str = "") -> str:
    return jobs_in_words(_of_study(bench))


def cancel(bench: Workbench, text: str = "") -> str:
    """Of trials' numbers, or of "all" or nothing for them all."""
    numbers = None
    if text.lower() not in ("", "all"):
        given = map(phrases.read_value, phrases.names(text) or [text])
        numbers = [checks.whole("a trial's number", each, least=1) for each in given]
    if not bench.study_path.exists():
        raise ValueError("there are no jobs, since nothing has run yet")
    return cancel_in_words(Study(path=bench.study_path), numbers)


class JobsGuide:
    """Its public methods are the modules of the scenario `jobs`."""

    def __init__(self, bench: Workbench, terminal: Terminal) -> None:
        self._bench = bench
        self._terminal = terminal

    def has_command(self) -> str | None:
        return None if "command" in self._bench.draft["model"] else "none"

    def ask_runner(self) -> None:
        model, ask = self._bench.draft["model"], self._terminal.ask
        one_of_them = partial(phrases.known, "runner", valid=RUNNERS)
        runner = ask("Runner", one_of_them, model.get("runner", "local"))
        resources = toml_value(model["resources"]) if model.get("resources") else "none"
        take = partial(_set_runner, self._bench, runner)
        if runner in ("local", "detached"):
            take(resources)
        else:
            ask("Resources of each job, as in cores = 8, time = 4h", take, resources)

    def show_jobs(self) -> str | None:
        found = _of_study(self._bench)
        self._terminal.say(jobs_in_words(found))
        return "under_way" if any(each.state in ("queued", "running") for each in found) else None

    def ask_cancel(self) -> None:
        said = self._terminal.ask("Numbers of their trials", partial(cancel, self._bench), "all")
        self._terminal.say(said)
