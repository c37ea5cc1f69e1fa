"""The command language: a verb and the rest of the line, which is never run as code."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from evolvent.cli.dialogue import calibrating, describing, jobs, looking, phrases, running, stating
from evolvent.cli.dialogue.looking import Taken
from evolvent.cli.dialogue.workbench import Workbench, shown
from evolvent.decide.terminal import MISTAKES, Back, Leave, Terminal
from evolvent.formats.text import MOST_TYPED_BYTES, read_text
from evolvent.support.interrupts import terminated_by
from evolvent.views.saving import KINDS

LONGEST_LINE = 10_000


@dataclass(frozen=True)
class Verb:
    """`takes` is in brackets if it may be left out. One with no `work` is the interpreter's own."""

    takes: str
    meaning: str
    work: Callable[..., str | None] | None = None
    writes: bool = False


VERBS = {
    "new": Verb("", "Start another problem", describing.new),
    "open": Verb("FILE", "Take up a problem file, a study or a draft", describing.open_),
    "function": Verb("FILE.py:NAME", "The model is this Python function", describing.function),
    "command": Verb("PROGRAM ...", "The model is this program, or chain", describing.command),
    "parameters": Verb("NAMES", "Name the parameters", describing.parameters),
    "outputs": Verb("NAMES", "Name the outputs, in their order", describing.outputs),
    "find": Verb("OUTPUT PATTERN", "Find a program's output by a pattern", describing.find),
    "series": Verb(
        "NAME [FILE [T Y]]", "This output is a curve, from two columns", describing.series
    ),
    "study": Verb("FILE", "Keep the trials in this file", describing.study),
    "range": Verb("NAME RANGE", "0.1 to 2, 2 to 9 integer, choice a b, ...", describing.range_),
    "derive": Verb("NAME = FORMULA", "Name a formula: derive cost = 3*mass + ribs", stating.derive),
    "minimize": Verb("GOALS", "Set the goals: minimize mass, maximize gain", stating.minimize),
    "maximize": Verb("GOALS", "The same, the other way", stating.maximize),
    "weights": Verb("VALUES", "Weigh the goals: weights mass = 2, sag = 1", stating.weights),
    "reference": Verb("VALUES", "Come nearest to these values of the goals", stating.reference),
    "concessions": Verb("VALUES", "Rank the goals: concessions mass = 5%", stating.concessions),
    "pareto": Verb("", "Drop those three, and seek the whole front", stating.pareto),
    "limit": Verb("LIMIT", "Add or move a limit: limit stress <= 200", stating.limit),
    "free": Verb("OUTPUTS", "Drop the limits on these", stating.free),
    "constrain": Verb(
        "FORMULA", "Never try others: constrain a + b <= 9; or none", stating.constrain
    ),
    "scatter": Verb("NAME = HOW", "A deviation: 0.05, 2%, normal 0.02; or none", stating.scatter),
    "reliability": Verb("P", "Keep the limits under scatter: 0.99; or none", stating.reliability),
    "method": Verb("NAME", "Choose the method", stating.method),
    "set": Verb("KEY VALUE", "Change a setting; none restores its default", stating.set_),
    "settings": Verb("", "List the settings", looking.settings),
    "start": Verb("VALUES", "Start from this design, or from none", stating.start),
    "workers": Verb("N", "Make N trials at a time; -1 for one a core", stating.workers),
    "run": Verb("[N]", "Make N new trials", running.run),
    "measure": Verb(
        "OUTPUT DATA", "What was measured: a table [T Y], or a value", calibrating.measure
    ),
    "criterion": Verb("NAME", "Judge a fit by l2, l1, linf or huber", calibrating.criterion),
    "calibrate": Verb("[N]", "Fit the model to that, in N new trials", calibrating.calibrate),
    "jobs": Verb("", "List the detached and queued jobs", jobs.listing),
    "cancel": Verb("[TRIALS]", "End the jobs of these trials, or all", jobs.cancel),
    "reread": Verb("", "Read outputs again from the trials' folders", running.reread),
    "unchanged": Verb("", "Say that the model's last change altered no output", running.unchanged),
    "vary": Verb("LIMIT VALUES [run N]", "What a limit costs: vary sag <= 1, 2, 4", running.vary),
    "best": Verb("", "Answer from the stored trials alone", running.best),
    "chance": Verb("[N]", "Predict the best one's reliability, after N trials", running.chance),
    "front": Verb("[GOALS]", "Show the efficient designs among them", running.front),
    "predict": Verb("[VALUES]", "Predict a design or a table: predict h = 0.3", looking.predict),
    "sensitivity": Verb("[OUTPUTS]", "Say which parameters matter", looking.sensitivity),
    "explore": Verb("N", "Make N trials where least is known", running.explore),
    "problem": Verb("", "Show the problem as it stands", looking.problem),
    "summary": Verb("", "Show the study and its runs", looking.summary),
    "export": Verb("FILE", "Write the trials as .csv, .tsv or .json", looking.export, True),
    "export-front": Verb("FILE", "Write the efficient designs", looking.export_front, True),
    "picture": Verb(
        "FILE [KIND [X Y]]", "Draw the study; see `help picture`", looking.picture, True
    ),
    "report": Verb("[FILE]", "Write the report, as one web page", looking.report, True),
    "write": Verb("[FILE]", "Write the problem file", looking.write, True),
    "script": Verb("FILE", "Read commands from a file"),
    "guide": Verb("", "Go on with questions and menus"),
    "help": Verb("[COMMAND]", "List the commands"),
    "quit": Verb("", "Leave"),
}
_ALIASES = {**phrases.SENSES, "exit": "quit", "?": "help"}


@dataclass(frozen=True)
class Instruction:
    verb: str
    rest: str
    overwrite: bool


def parse(line: str) -> Instruction | None:
    if len(line) > LONGEST_LINE:
        raise ValueError(f"a command may have {LONGEST_LINE:,} characters, and this has more")
    if not (words := phrases.without_comment(line).split(maxsplit=1)):
        return None
    name = words[0].lower().removesuffix("!")
    name, rest = _ALIASES.get(name, name), "".join(words[1:])
    verb = VERBS[phrases.known("command", name, VERBS)]
    if bool(rest) != bool(verb.takes) and not verb.takes.startswith("["):
        raise ValueError(f"write it as: {name} {verb.takes}".rstrip())
    return Instruction(name, rest, words[0].endswith("!"))


def manual(topic: str = "") -> str:
    names = [phrases.known("command", topic.lower(), VERBS)] if topic else VERBS
    lines = [f"  {f'{name} {VERBS[name].takes}':<27}{VERBS[name].meaning}" for name in names]
    if topic.lower() == "picture":
        lines.append(f"The kinds are {', '.join(KINDS)}.")
    if topic.lower() == "range":
        lines.append(f"A range is one of: {phrases.RANGES}.")
        lines.append(f"{phrases.WAS}.")
    return "\n".join(lines)


class Interpreter:
    def __init__(self, bench: Workbench, terminal: Terminal) -> None:
        self._bench = bench
        self._terminal = terminal

    def converse(self) -> None:
        """Takes typed commands, until one asks for the guide, or a signal has ended a run."""
        terminal = self._terminal
        while not terminated_by():
            try:
                order = parse(terminal.read("evolvent> "))
                if order and self._obey_typed(order):
                    return
            except KeyboardInterrupt:
                terminal.say("\nInterrupted.")
            except Back:
                continue
            except BrokenPipeError:
                raise
            except MISTAKES as mistake:
                terminal.complain(mistake)

    def _obey_typed(self, order: Instruction) -> bool:
        if order.verb == "script":
            return self.run_script(self._bench.path(order.rest))
        try:
            return self._obey(order)
        except Taken as taken:
            replace_it = self._terminal.confirm(f"{taken}. Replace it?", False)
            return replace_it and self._obey(replace(order, overwrite=True))

    def _obey(self, order: Instruction) -> bool:
        """Returns whether it asks for the guide."""
        verb = VERBS[order.verb]
        if verb.work is not None:
            options = {"overwrite": order.overwrite} if verb.writes else {}
            self._terminal.say(verb.work(self._bench, order.rest, **options))
        elif order.verb == "help":
            self._terminal.say(manual(order.rest))
        elif order.verb == "quit":
            raise Leave
        return order.verb == "guide"

    def run_script(self, path: Path) -> bool:
        """Stops at the first error, and at Ctrl-C. Returns whether it asks for the guide."""
        bench, orders = self._bench, _read_script(path)
        here, bench.here = bench.here, path.parent.resolve()
        try:
            for number, order in orders.items():
                self._terminal.say(f"> {order.verb} {order.rest}".rstrip())
                bench.interrupted = False
                with _at_line(path, number, order.verb):
                    if self._obey(order):
                        return True
                if bench.interrupted or terminated_by():
                    raise KeyboardInterrupt
        finally:
            bench.here = here
        return False


def _read_script(path: Path) -> dict[int, Instruction]:
    """All of it, so that a slip in its last line does not wait for a long run to show."""
    if not path.is_file():
        raise ValueError(f"there is no script {shown(path)}")
    try:
        lines = read_text(path, MOST_TYPED_BYTES).split("\n")
    except ValueError as error:
        raise ValueError(f"{shown(path)}: {error}") from None
    orders = {}
    for number, line in enumerate(lines, 1):
        with _at_line(path, number):
            if order := parse(line):
                if order.verb == "script":
                    raise ValueError("a script cannot read another; put their lines together")
                orders[number] = order
    if not orders:
        raise ValueError(f"{shown(path)} has no commands")
    return orders


@contextmanager
def _at_line(path: Path, number: int, verb: str = "") -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except MISTAKES as mistake:
        mend = f"; to replace it, use {verb}!" if isinstance(mistake, Taken) else ""
        raise ValueError(f"{shown(path)}, line {number}: {mistake}{mend}") from mistake
