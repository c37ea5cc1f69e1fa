"""The modules of the action states. Each asks, and hands the answers to the commands."""

from collections.abc import Callable
from functools import partial
from math import inf

from evolvent.cli import budgeting
from evolvent.cli.dialogue import describing, looking, phrases, running, stating
from evolvent.cli.dialogue.calibrating import CalibrationGuide
from evolvent.cli.dialogue.draft import OPEN
from evolvent.cli.dialogue.guessing import function_of
from evolvent.cli.dialogue.jobs import JobsGuide
from evolvent.cli.dialogue.language import Interpreter
from evolvent.cli.dialogue.looking import Taken
from evolvent.cli.dialogue.monitor import Module
from evolvent.cli.dialogue.workbench import Workbench, shown
from evolvent.cli.dialogue.writer import moved_references, toml_value
from evolvent.decide.terminal import Terminal
from evolvent.execution.method import dimension
from evolvent.formats.numerals import is_number
from evolvent.search.methods import METHODS

Command = Callable[[Workbench, str], str | None]

FILES_LISTED = 6


class Guide:
    """Its public methods are the modules that the scenarios name."""

    def __init__(self, bench: Workbench, terminal: Terminal) -> None:
        self._bench = bench
        self._terminal = terminal

    def _ask(self, question: str, command: Command, default: str = "", subject: str = "") -> None:
        """`subject` is the name that the command expects before the answer."""
        head = f"{phrases.quoted(subject)} " if subject else ""
        self._terminal.say(
            self._terminal.ask(question, lambda text: command(self._bench, head + text), default)
        )

    def _ask_each(self, question: str, command: Command) -> None:
        self._terminal.ask_each(question, lambda text: self._show(command, text))

    def _ask_file(self, question: str, command: Callable[..., str], default: str) -> None:
        def carefully(bench: Workbench, text: str) -> str:
            try:
                return command(bench, text)
            except Taken as taken:
                if not self._terminal.confirm(f"{taken}. Replace it?", False):
                    raise ValueError("give another name, or type back") from None
                return command(bench, text, overwrite=True)

        self._ask(question, carefully, default)

    def _show(self, command: Command, text: str = "") -> None:
        self._terminal.say(command(self._bench, text))

    def _files_here(self, *patterns: str) -> str:
        """Lists them, the latest first, and returns that one as a default."""
        found = [
            path for each in patterns for path in self._bench.here.glob(each) if path.is_file()
        ]
        names = [path.name for path in sorted(found, key=lambda each: -each.stat().st_mtime)]
        if len(names) > 1:
            more = ", ..." * (len(names) > FILES_LISTED)
            self._terminal.say(f"In this folder: {', '.join(names[:FILES_LISTED])}{more}")
        return names[0] if names else ""

    def _beside_study(self, suffix: str) -> str:
        return shown(self._bench.study_path.with_suffix(suffix))

    # Where things stand

    def lacking(self) -> str | None:
        draft = self._bench.draft
        if not draft["parameters"]:
            return "parameters" if draft.has_model else "model"
        if draft.unranged:
            return "region"
        return None if draft.goals else "goals"

    def has_trials(self) -> str | None:
        return None if self._bench.stored_trials() else "none"

    def has_model(self) -> str | None:
        return None if self._bench.draft.has_model else "none"

    def clear(self) -> None:
        self._terminal.say(self._bench.leave())
        self._bench.clear()

    def ask_file(self) -> None:
        latest = self._files_here("*.draft", "*.study", "*.toml")
        self._ask("Study, problem file or draft", describing.open_, latest)

    def seek_draft(self) -> str | None:
        return "found" if self._bench.other_draft() else None

    def take_draft(self) -> None:
        self._bench.open(self._bench.other_draft() or self._bench.study_path)

    # The model and its region

    def ask_function(self) -> None:
        here, draft = self._bench.here, self._bench.draft
        known = moved_references(draft["model"], draft.folder, here).get("function")
        default = known or self._files_here("*.py")
        self._ask("Python file, or FILE.py:FUNCTION", describing.function, default)

    def ask_command(self) -> None:
        draft = self._bench.draft
        line = draft["model"].get("command", "") if draft.folder == self._bench.here else ""
        default = line if isinstance(line, str) else toml_value(line)
        self._ask("Command", describing.command, default)
        if not self._bench.draft["parameters"]:
            self._ask_each("Input file with {{placeholders}}", describing.template)

    def ask_study(self) -> str | None:
        self._ask("Keep the trials in", describing.study, shown(self._bench.study_path))
        return "used" if self._bench.stored_trials() else None

    def adopt_study(self) -> None:
        describing.adopt_study(self._bench)

    def ask_names(self) -> str | None:
        draft = self._bench.draft
        if (found := function_of(draft)) and found.takes_array() and draft["model"].get("named"):
            self._terminal.say(f"If {found.required[0]} is an array, name each of its elements.")
        self._ask("Parameters", describing.parameters, phrases.listed(draft["parameters"]))
        self._ask("Outputs, in order", describing.outputs, phrases.listed(draft.outputs))
        return "command" if "command" in draft["model"] else None

    def ask_patterns(self) -> None:
        ways = describing.output_ways(self._bench.draft)
        for name in self._bench.draft.vocabulary.outputs:
            self._ask(f"Pattern for {name}", describing.find, toml_value(ways.get(name, {})), name)

    def ask_ranges(self) -> None:
        for name, entry in self._bench.draft["parameters"].items():
            default = "" if entry == OPEN else phrases.range_in_words(entry)
            self._ask_range(name, default)

    def ask_open_ranges(self) -> None:
        for name in self._bench.draft.unranged:
            self._ask_range(name)

    def _ask_range(self, name: str, default: str = "") -> None:
        self._ask(f"Range of {name}", describing.range_, default, name)
        if describing.lacks_was(self._bench, name):
            self._ask(f"Value of {name} in the older trials", describing.was, subject=name)

    # The statement

    def ask_goals(self) -> None:
        draft = self._bench.draft
        self._terminal.say(f"The outputs are {phrases.listed(draft.outputs)}.")
        default = (
            looking.goals_in_words(draft)
            or f"minimize {phrases.quoted(draft.vocabulary.plain_goals[0])}"
        )
        self._ask("Goal", stating.goals, default)

    def count_goals(self) -> str | None:
        return "several" if len(self._bench.draft.goals) > 1 else None

    def seek_front(self) -> None:
        stating.pareto(self._bench)

    def ask_trade(self, way: str) -> None:
        draft = self._bench.draft
        usual = {
            "weights": dict.fromkeys(draft.goals, "1"),
            "concessions": dict.fromkeys([*draft.goals][:-1], "5%"),
        }
        default = looking.trade_in_words(draft, way) or phrases.by_goal(usual.get(way, {}))
        self._ask(way.capitalize(), getattr(stating, way), default)

    def ask_limits(self) -> None:
        self._ask_each("Limit", stating.limit)

    def ask_derived(self) -> None:
        self._ask_each("Name = formula", stating.derive)

    def ask_scatter(self) -> str | None:
        self._ask_each("Parameter = scatter", stating.scatter)
        return None if self._bench.draft["scatter"] else "none"

    def ask_reliability(self) -> None:
        default = str(self._bench.draft["statement"].get("reliability", 0.99))
        self._ask("Probability that all limits hold, or none", stating.reliability, default)

    def ask_constraints(self) -> None:
        self._ask_each("Constraint", stating.constrain)

    def ask_to_free(self) -> None:
        limited = [each.output for each in self._bench.draft.limits.values()]
        if not limited:
            raise ValueError("there are no limits")
        self._ask("Drop the limits on", stating.free, phrases.quoted(limited[-1]))

    def _next_goal(self) -> str:
        """The likeliest one: an output that has a limit, in the sense of that limit."""
        draft = self._bench.draft
        raised = {each.output: each.high == inf for each in draft.limits.values()}
        for name in (*raised, *draft.vocabulary.plain_goals):
            if name not in draft.goals:
                return f"{'maximize' if raised.get(name) else 'minimize'} {phrases.quoted(name)}"
        return ""

    def ask_swap(self) -> None:
        """The old goals become limits, at first where the best design has them."""
        bench = self._bench
        old, limits = bench.draft.goals, bench.draft.limits.values()
        reached = running.best_outputs(bench)
        self._ask("New goal", stating.goals, self._next_goal())
        for name in (name for name in old if name not in bench.draft.goals):
            sign = "<=" if old[name] == "minimize" else ">="
            if name in reached:
                self._terminal.say(f"The best design so far has {name} = {reached[name]:.7g}.")
            default = f"{name} {sign} {_eased(reached[name], sign)}" if name in reached else ""
            self._ask(f"Limit on {name}", partial(_limit_on, f"{name} {sign}"), default)
        for name in sorted(bench.draft.goals.keys() & {each.output for each in limits}):
            if self._terminal.confirm(f"Drop the limit on {name}?", True):
                stating.free(bench, phrases.quoted(name))

    # The search

    def ask_method(self) -> None:
        self._terminal.say(f"The methods are {', '.join(METHODS)}.")
        self._ask("Method", stating.method, self._bench.draft.outline().method.name)

    def ask_settings(self) -> None:
        self._terminal.say("These settings may be changed:")
        self._show(looking.settings)
        self._ask_each("Setting, as KEY = VALUE", stating.set_)

    def ask_start(self) -> None:
        draft = self._bench.draft
        design = ", ".join(map(phrases.label_in_words, draft["start"].values())) or "none"
        self._ask(f"Design to start from ({', '.join(draft['parameters'])})", stating.start, design)

    def ask_workers(self) -> None:
        self._ask("Workers: trials at a time", stating.workers, str(self._bench.workers or 1))

    def ask_budget(self) -> None:
        bench, problem = self._bench, self._bench.problem()
        count, cost = problem.stop.max_trials, problem.stop.max_cost
        workers, timed = bench.workers or 1, bench.stored_trials()
        trial_time = budgeting.mean_time(bench.study().trials.durations) if timed else None

        def time_or_budget(text: str) -> float | bool | None:
            if is_number(text) or text.lower().startswith("cost"):
                running.budget(bench, text)
                return True
            return budgeting.read_time(text)

        if not (count or cost):
            if trial_time is None:
                question = "A trial's time, as 20 min, or a count of trials"
                if (trial_time := self._terminal.ask(question, time_or_budget, "unknown")) is True:
                    return
            count = budgeting.proposed(dimension(problem.model), trial_time, workers)
        # Of a quick model, the time is the search's own.
        if count and trial_time and count * trial_time >= 1:
            self._terminal.say(budgeting.forecast(count, trial_time, workers))
        self._ask("How many new trials", running.budget, str(count or f"cost {cost:g}"))

    def ask_vary(self) -> None:
        def checked(text: str) -> str:
            running.vary_request(self._bench, text)
            return text

        limit = self._terminal.ask("Limit and its values, as in stress <= 100, 150", checked)
        count = 0
        if self._bench.draft.has_model:
            count = self._terminal.ask("How many new trials", running.trial_count, "0")
        self._show(running.vary, f"{limit} run {count}")

    def run(self) -> None:
        self._terminal.say("Running. Ctrl-C stops it, and keeps every finished trial.\n")
        self._show(running.run)

    # Looking

    def show_problem(self) -> None:
        self._terminal.say()
        self._show(looking.problem)

    def show_statement(self) -> None:
        self._terminal.say(f"\n{looking.statement(self._bench)}")

    def show_best(self) -> None:
        self._show(running.best)

    def show_chance(self) -> None:
        if self._bench.draft["scatter"] or not self.ask_scatter():
            self._show(running.chance)

    def show_front(self) -> None:
        self._bench.study()
        if self.count_goals():
            self._show(running.front)
        else:
            offer = f"{looking.goals_in_words(self._bench.draft)}, {self._next_goal()}"
            self._ask("Goals to compare", running.front, offer.rstrip(", "))

    def ask_export_front(self) -> None:
        stating.several_goals(self._bench)
        default = f"{self._beside_study('')}-front.csv"
        self._ask_file("Table (.csv or .tsv)", looking.export_front, default)

    def show_summary(self) -> None:
        self._show(looking.summary)

    def ask_predict(self) -> None:
        self._bench.study()
        self._ask("What differs from the best design, as NAME = VALUE, ...", looking.predict)

    def show_sensitivity(self) -> None:
        self._show(looking.sensitivity)

    def ask_explore(self) -> None:
        self._ask(
            "How many new trials", running.explore, str(2 * dimension(self._bench.problem().model))
        )

    def ask_export(self) -> None:
        self._bench.study()
        self._ask_file("Table (.csv, .tsv or .json)", looking.export, self._beside_study(".csv"))

    def ask_report(self) -> None:
        self._bench.study()
        self._ask_file("Report (.html)", looking.report, self._beside_study(".html"))

    def ask_picture(self, kind: str) -> None:
        model = self._bench.study().model
        free = [name for name, each in model.parameters.items() if each.low < each.high]
        axes = []
        if kind in ("trials", "levels") and len(free) > 2:
            axes = self._terminal.ask(
                "Parameters across and upward", partial(_two_of, free), phrases.listed(free[:2])
            )

        def picture(bench: Workbench, file: str, overwrite: bool = False) -> str:
            words = phrases.listed([phrases.unquoted(file), kind, *axes])
            return looking.picture(bench, words, overwrite)

        default = f"{self._beside_study('')}-{kind}.png"
        self._ask_file("Picture (.png, .svg or .pdf)", picture, default)

    def ask_write(self) -> None:
        self._bench.draft.refuse_if_open()
        self._ask_file("Problem file", looking.write, self._beside_study(".toml"))

    def take_commands(self) -> None:
        Interpreter(self._bench, self._terminal).converse()


def modules(bench: Workbench, terminal: Terminal) -> dict[str, Module]:
    return {
        name: getattr(guide, name)
        for guide in (
            Guide(bench, terminal),
            JobsGuide(bench, terminal),
            CalibrationGuide(bench, terminal),
        )
        for name in vars(type(guide))
        if not name.startswith("_")
    }


def _two_of(parameters: list[str], text: str) -> list[str]:
    names = [phrases.known("parameter", name, parameters) for name in phrases.names(text)]
    if len(names) != 2 or names[0] == names[1]:
        raise ValueError(f"name two of {phrases.listed(parameters)}")
    return names


def _limit_on(head: str, bench: Workbench, text: str) -> str | None:
    """A bare number completes the limit's head."""
    if text.lower() == "none":
        return None
    return stating.limit(bench, f"{head} {text}" if is_number(text) else text)


def _eased(value: float, sign: str) -> str:
    """A tenth worse, in round figures, which leaves the new goal some room."""
    return f"{value + (0.1 if sign == '<=' else -0.1) * abs(value):.3g}"
