"""An outside program as a model."""

import re
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from evolvent.model.constraints import read_parameter_constraints
from evolvent.model.digest import code_digest
from evolvent.model.files import AnyPath, data_digest, dependencies, file_sources, unused_name
from evolvent.model.model import Model
from evolvent.model.outputs import name_of, read_row
from evolvent.model.parameters import Parameter
from evolvent.model.series import CurvesByKey, Series
from evolvent.program.command_line import (
    CommandLine,
    absolute,
    as_text,
    by_name,
    inside,
    split_steps,
)
from evolvent.program.grids import as_written
from evolvent.program.helpers import Helper, find_helpers
from evolvent.program.invocation import RECORD, Invocation
from evolvent.program.reader import FolderReader
from evolvent.program.readings import Unreadable, readings
from evolvent.program.running.plan import JOB_FOLDER, Keep
from evolvent.program.running.resources import Resources, read_resources, seconds
from evolvent.program.running.runners import RUNNERS
from evolvent.program.running.streams import STDOUT, streams_of
from evolvent.program.running.trees import GRACE
from evolvent.program.running.warning_signs import read_signs
from evolvent.program.series import SeriesReading
from evolvent.program.templates import Template, TemplateFile
from evolvent.support import checks

Paths = AnyPath | Sequence[AnyPath] | Mapping[str, AnyPath]


class Command(Model):
    """A model that runs a program, in a new folder for each trial and without a shell.

    `{{name}}` in an argument, a template or `env` stands for that parameter. A crash, a time-out
    or a missing output is a failed trial, and its folder is kept.

    Parameters
    ----------
    command
        The program and its arguments. One string is split as a shell would split it, but pipes
        and redirections do not work. A list of lists is a chain of steps, which run in turn.
    parameters
        As for Model.
    outputs
        Names, to be found in JSON or in `name = value` lines. Or a mapping from each name to a
        regular expression whose group is the value, or to a mapping with such keys as `file`,
        `key`, `pattern`, `reduce`, `after` and `until`. A Series, in the list or the mapping, is
        read from two columns of a table.
    constraints
        As in `Model`. They hold for the values as they are written.
    templates
        Files to fill in and put in the trial's folder. A mapping gives each its name there.
    files
        Files and folders to copy there unchanged.
    stdin
        A template for the standard input of the program, or of the first step.
    output_file
        The file in the trial's folder that has the outputs. By default they are in stdout.
    env
        Variables to add to the environment.
    timeout
        Seconds for all the steps, after which they are ended with all that they have started.
    max_failures
        The run stops if this many trials fail before any succeeds. With None failures never stop
        it, and no design is run again to check for an outage.
    folder
        Where the trials' folders are made; by default among the system's temporary files, or for
        jobs in `trials` under `base`.
    keep
        Keep the folders of good trials too: all of them, or with "best" those of the best designs
        and the front.
    base
        The folder that relative paths count from; by default the current one.
    depends_on
        Further files and folders that belong to the model. They are not copied, but a change in
        them is a change of the model. Those that a script names are found without it.
    noisy, derived, units
        As for Model.
    fail_on
        A text or regular expression, or a list of them, that fails the trial if a step prints it
        or a file of outputs has it. A mapping of `file` and `pattern` looks in another file.
    read
        A function of the trial's folder, a Path, that returns outputs as a Model's function does.
        Those that have a way of their own, or that its mapping leaves out, are read from text.
    runner
        "local", or one whose jobs outlive the run: "detached", "slurm", "pbs" or "lsf".
    resources
        What each job asks of the scheduler, such as {"cores": 8, "time": "4h"}.
    outage_wait
        For how long to try again when a design that was good fails, in seconds or as "2h". By
        default the run stops.
    """

    def __init__(
        self,
        command: AnyPath | Sequence[AnyPath | Sequence[AnyPath]],
        parameters: Mapping[str, Any],
        outputs: str | Series | Sequence[str | Series] | Mapping[str, Any] = "f",
        *,
        constraints: Any = (),
        templates: Paths = (),
        files: Paths = (),
        stdin: AnyPath | None = None,
        output_file: AnyPath | None = None,
        env: Mapping[str, Any] | None = None,
        timeout: float | None = None,
        max_failures: int | None = 10,
        folder: AnyPath | None = None,
        keep: bool | Literal["best"] = False,
        base: AnyPath = ".",
        depends_on: AnyPath | Sequence[AnyPath] = (),
        noisy: bool = False,
        derived: Mapping[str, str] | None = None,
        units: Mapping[str, str] | None = None,
        fail_on: Any = (),
        read: Callable[[Path], Any] | None = None,
        runner: str = "local",
        resources: Mapping[str, Any] | None = None,
        outage_wait: float | str = 0,
    ) -> None:
        outline = Model(None, parameters, declared_outputs(outputs))
        parameters = dict(outline.parameters)
        base = absolute("base", base, Path.cwd()).resolve()
        steps = split_steps(command)
        how = outputs if isinstance(outputs, Mapping) else {}
        reader = _reader(outline._declared, how, output_file, read, parameters)
        results = {inside(f"the file of output {e.name!r}", e.file) for e in reader.readings}
        signs = _signs(fail_on, results)
        results |= {file for file, _ in signs if file}
        timeout = None if timeout is None else checks.positive("timeout", timeout)
        self._runner, self._resources = runner, _resources(runner, resources, timeout)
        self._outage_wait = 0 if outage_wait == 0 else seconds("outage_wait", outage_wait)

        to_fill, to_copy = by_name("templates", templates, base), by_name("files", files, base)
        stdin_name = None if stdin is None else _add_stdin(stdin, to_fill, base)
        _check_inputs(to_fill, to_copy, results, len(steps))
        if folder is None and runner != "local":
            folder = "trials"  # temporary files neither last nor reach other machines
        folder = None if folder is None else absolute("folder", folder, base)
        _check_not_copied(folder, to_copy)
        self._line = CommandLine(base, parameters, to_copy | to_fill, results)
        for words in steps:
            self._line.add_step(words)

        invocation = Invocation(
            parameters=parameters,
            steps=tuple(map(tuple, self._line.steps)),
            env=_environment({} if env is None else env, parameters),
            templates={name: TemplateFile.read(path, parameters) for name, path in to_fill.items()},
            files=self._line.data | to_copy,
            stdin=stdin_name,
            reader=reader,
            fail_on=signs,
            timeout=timeout,
            folder=folder,
            keep=_keep(keep),
        )
        _check_all_used(invocation)
        parameters = as_written(parameters, _texts(invocation))
        self._invocation = replace(invocation, parameters=parameters)
        self._read_digest = read and code_digest(read)
        declared = [
            replace(e, file=None) if isinstance(e, Series) else e for e in outline._declared
        ]
        super().__init__(
            self._invocation, parameters, declared, noisy=noisy, derived=derived, units=units
        )
        self._constraints = read_parameter_constraints(
            constraints, self._parameters, True, self._vocabulary
        )
        self._depends_on = dependencies(depends_on, base)
        if folder is not None:
            self._study_paths.add(folder.resolve())
        self._max_failures = (
            None if max_failures is None else checks.whole("max_failures", max_failures, least=1)
        )

    def __repr__(self) -> str:
        programs = ", then ".join(words[0] for words in self._line.portable)
        return f"Command({programs}: {self._signature})"

    def _call(self, number: int = 0) -> Callable[[NDArray[np.float64]], Any]:
        return partial(self._invocation, number=number)

    def _interrupt(self) -> None:
        """Ends the trials that threads of this process run. Each raises KeyboardInterrupt."""
        self._invocation.interrupt()

    def _sources(self) -> dict[str, str]:
        """A digest of each thing that decides the outputs, wherever the project's folder is."""
        job, steps = self._invocation, self._line.portable
        env = sorted((name, _plain(value)) for name, value in job.env.items())
        ways = {each.name: each.way for each in job.reader.readings}
        sources = {}
        if self._read_digest:
            ways |= {name: (*ways[name], "read") for name in map(name_of, job.reader.plain)}
            python = f"Python {sys.version_info.major}.{sys.version_info.minor}"
            sources[f"the way the function read works ({python})"] = self._read_digest
            sources |= {f"the way {name} reads": each for name, each in self._file_digests.items()}
        # What a command lacks is left out, so that the digests in older studies still hold.
        line = [steps if len(steps) > 1 else steps[0], env, job.stdin]
        sources |= {
            "the command": data_digest(*line, *job.fail_on),
            **{f"the way {name!r} is read": data_digest(way) for name, way in ways.items()},
            # Studies of format 1 hold only this one, which covers all their outputs together.
            f"the way {sorted(ways)} are read": data_digest(sorted(ways.values())),
        }
        for name, template in job.templates.items():
            sources[f"the template {name}"] = data_digest(_plain(template.text))
        declared, helpers = self._further_files()
        return {
            **sources,
            **file_sources(job.files),
            **file_sources(self._line.scripts, "program"),
            **self._dependency_sources(declared),
            **file_sources({name: helper.path for name, helper in helpers.items()}),
        }

    @property
    def _reads_files(self) -> bool:
        return True

    def _kept_folders(self) -> list[Path]:
        folder = self._invocation.folder
        return sorted(filter(Path.is_dir, folder.glob("trial-*"))) if folder else []

    def _read(self, folder: Path, curves: CurvesByKey) -> NDArray[np.float64]:
        """A trial's row from its folder, with NaN for what cannot be found there."""
        try:
            found = self._invocation.reader.read(folder)
        except Unreadable as error:
            found = error.found
        missing = dict.fromkeys(map(name_of, self._declared), np.nan)
        return read_row(self._declared, missing | found, curves)

    def _guessed_sources(self) -> set[str]:
        _, helpers = self._further_files()
        return {f"the file {name}" for name, helper in helpers.items() if not helper.is_script}

    def _further_files(self) -> tuple[dict[str, Path], dict[str, Helper]]:
        """Those of `depends_on` and those that scripts name, each once and under its own name."""
        copied = self._invocation.files
        declared: dict[str, Path] = {}
        for name, path in self._depends_on.items():
            if path not in copied.values():
                declared[unused_name(name, {*copied, *declared})] = path
        known = {path.resolve() for path in declared.values()}
        env = {
            name: each.filled({}) for name, each in self._invocation.env.items() if not each.names
        }
        helpers: dict[str, Helper] = {}
        for helper in find_helpers(self._line, env, self._study_paths):
            if helper.path.resolve() not in known:
                helpers[unused_name(helper.name, {*copied, *declared, *helpers})] = helper
        return declared, helpers


def declared_outputs(outputs: Any) -> Any:
    """Those of a Command, as a Model takes them."""
    if not isinstance(outputs, Mapping):
        return outputs
    return [
        replace(way, name=key) if isinstance(way, Series) else key for key, way in outputs.items()
    ]


def _reader(
    declared: Sequence[str | Series],
    how: Mapping[str, Any],
    file: AnyPath | None,
    read: Any,
    parameters: Mapping[str, Parameter],
) -> FolderReader:
    file = None if file is None else inside("output_file", file)
    ways = {each: how.get(each) for each in declared if isinstance(each, str)}
    numbers = iter(readings(ways, file, parameters))
    wanted = tuple(
        next(numbers) if isinstance(each, str) else SeriesReading.of(each, file)
        for each in declared
    )
    plain = tuple(e for e in declared if not (ways[e] if isinstance(e, str) else e.file))
    if not (read is None or callable(read)):
        raise ValueError(f"read must be a function of the trial's folder, not {read!r}")
    if read is not None and not plain:
        raise ValueError("each output has a way of its own, so read has none to give; name one")
    return FolderReader(wanted, read, plain)


def _signs(fail_on: Any, results: set[str]) -> list[list[str]]:
    usual = ["", *sorted(results - {STDOUT})]
    return [
        [place, pattern]
        for file, pattern in read_signs(fail_on)
        for place in (usual if file is None else [inside("the file in fail_on", file)])
    ]


def _keep(keep: Any) -> Keep:
    if isinstance(keep, bool | np.bool_):
        return bool(keep)
    if not (isinstance(keep, str) and keep == "best"):
        raise ValueError(f'keep must be True or False, or "best", not {keep!r}')
    return "best"


def _resources(runner: Any, given: Any, timeout: float | None) -> Resources:
    if runner not in RUNNERS:
        raise checks.unknown("runner", runner, RUNNERS)
    resources = read_resources({} if given is None else given)
    if resources.time is None and timeout is not None:
        # With room for the start and the end, so that the time-out comes first.
        resources = replace(resources, time=timeout + 6 * GRACE)
    if resources.time is None and runner == "lsf":
        raise ValueError("the runner lsf needs a time in resources, or a timeout")
    return resources


def _add_stdin(stdin: AnyPath, templates: dict[str, Path], base: Path) -> str:
    """Returns its name in the trial's folder."""
    given, path = as_text("stdin", stdin), absolute("stdin", stdin, base)
    for name, source in templates.items():
        if given == name or path == source:
            return name
    if templates.setdefault(path.name, path) != path:
        raise ValueError(f"stdin and a template are both named {path.name}; rename one")
    return path.name


def _check_inputs(
    templates: Mapping[str, Path], files: Mapping[str, Path], results: set[str], steps: int
) -> None:
    streams = [name for step in range(1, steps + 1) for name in streams_of(step, steps)]
    for name in (*templates, *files):
        if name in (*streams, RECORD, JOB_FOLDER):
            raise ValueError(f"each trial writes its own {name}; give that input another name")
    for name, path in files.items():
        if name in templates:
            raise ValueError(f"{name} is among both the templates and the files; list it once")
        if name in results:
            raise ValueError(
                f"{name} has outputs, and a copy would pass for a trial's; take it out of files"
            )
        if not path.exists():
            raise ValueError(f"there is no file {path} to copy; check its path in files")


def _check_not_copied(folder: Path | None, files: Mapping[str, Path]) -> None:
    for path in files.values():
        if folder is not None and folder.resolve().is_relative_to(path.resolve()):
            raise ValueError(
                f"the trials' folder lies in {path}, which each trial copies; give another folder"
            )


def _texts(job: Invocation) -> list[Template]:
    arguments = (argument for step in job.steps for argument in step)
    return [*arguments, *job.env.values(), *(each.text for each in job.templates.values())]


def _check_all_used(job: Invocation) -> None:
    used = {name for text in _texts(job) for name in text.names}
    if unused := [name for name in job.parameters if name not in used]:
        places = " or ".join(job.templates) or "a template"
        raise ValueError(
            f"parameter {unused[0]!r} is used nowhere; "
            f"write {{{{{unused[0]}}}}} in the command or in {places}"
        )


def _environment(env: Any, parameters: Mapping[str, Parameter]) -> dict[str, Template]:
    if not isinstance(env, Mapping):
        raise ValueError(f"env must map names to values, not {env!r}")
    for name in env:
        if not (isinstance(name, str) and re.fullmatch(r"[^=\0]+", name)):
            raise ValueError(f"{name!r} in env cannot be the name of a variable")
    return {
        name: Template.parse(as_text(f"{name} in env", value), parameters, f"{name} in env")
        for name, value in env.items()
    }


def _plain(template: Template) -> list[Any]:
    return [each if isinstance(each, str) else (each.name, each.format) for each in template.pieces]
