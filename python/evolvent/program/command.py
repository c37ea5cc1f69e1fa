"""An outside program as a model."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from evolvent.model.files import AnyPath, data_digest, dependencies, file_sources, unused_name
from evolvent.model.model import Model
from evolvent.model.parameters import Parameter
from evolvent.program import process
from evolvent.program.command_line import CommandLine, absolute, as_text, by_name, inside, split
from evolvent.program.helpers import Helper, find_helpers
from evolvent.program.invocation import RECORD, Job
from evolvent.program.readings import Unreadable, read_values, readings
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
        and redirections do not work.
    parameters
        As for Model.
    outputs
        Names, to be found in JSON or in `name = value` lines. Or a mapping from each name to a
        regular expression whose group is the value, or to a mapping of `file`, `key` and `pattern`.
    templates
        Files to fill in and put in the trial's folder. A mapping gives each its name there.
    files
        Files and folders to copy there unchanged.
    stdin
        A template for the program's standard input.
    output_file
        The file in the trial's folder that has the outputs. By default they are in stdout.
    env
        Variables to add to the environment.
    timeout
        Seconds after which the program's whole process group is ended.
    max_failures
        The run stops if this many trials fail before any succeeds. With None it never does.
    folder
        Where the trials' folders are made; by default among the system's temporary files.
    keep
        Keep the folders of good trials too.
    base
        The folder that relative paths count from; by default the current one.
    depends_on
        Further files and folders that belong to the model. They are not copied, but a change in
        them is a change of the model. Those that a script names are found without it.
    noisy
        As for Model.
    """

    def __init__(
        self,
        command: AnyPath | Sequence[AnyPath],
        parameters: Mapping[str, Any],
        outputs: str | Sequence[str] | Mapping[str, Any] = "f",
        *,
        templates: Paths = (),
        files: Paths = (),
        stdin: AnyPath | None = None,
        output_file: AnyPath | None = None,
        env: Mapping[str, Any] | None = None,
        timeout: float | None = None,
        max_failures: int | None = 10,
        folder: AnyPath | None = None,
        keep: bool = False,
        base: AnyPath = ".",
        depends_on: AnyPath | Sequence[AnyPath] = (),
        noisy: bool = False,
    ) -> None:
        outline = Model(None, parameters, [*outputs] if isinstance(outputs, Mapping) else outputs)
        parameters = dict(outline.parameters)
        base = absolute("base", base, Path.cwd()).resolve()
        if output_file is not None:
            output_file = inside("output_file", output_file)
        how = outputs if isinstance(outputs, Mapping) else dict.fromkeys(outline.outputs)
        wanted = readings(how, output_file, parameters)
        results = {inside(f"the file of output {each.name!r}", each.file) for each in wanted}

        to_fill, to_copy = by_name("templates", templates, base), by_name("files", files, base)
        stdin_name = None if stdin is None else _add_stdin(stdin, to_fill, base)
        _check_inputs(to_fill, to_copy, results)
        folder = None if folder is None else absolute("folder", folder, base)
        _check_not_copied(folder, to_copy)
        self._line = CommandLine(base, parameters, to_copy | to_fill, results)
        for word in split(command):
            self._line.add(word)

        self._job = Job(
            parameters=parameters,
            arguments=tuple(self._line.arguments),
            env=_environment({} if env is None else env, parameters),
            templates={name: TemplateFile.read(path, parameters) for name, path in to_fill.items()},
            files=self._line.data | to_copy,
            stdin=stdin_name,
            readings=wanted,
            timeout=None if timeout is None else checks.positive("timeout", timeout),
            folder=folder,
            keep=checks.flag("keep", keep),
        )
        _check_all_used(self._job)
        super().__init__(self._job, parameters, outline.outputs, noisy=noisy)
        self._depends_on = dependencies(depends_on, base)
        if folder is not None:
            self._study_paths.add(folder.resolve())
        self._max_failures = (
            None if max_failures is None else checks.whole("max_failures", max_failures, least=1)
        )

    def __repr__(self) -> str:
        program = self._line.portable[0]
        return f"Command({program}: {', '.join(self.parameters)} -> {', '.join(self.outputs)})"

    def _interrupt(self) -> None:
        """Ends the trials that threads of this process run. Each raises KeyboardInterrupt."""
        self._job.interrupt()

    def _sources(self) -> dict[str, str]:
        """A digest of each thing that decides the outputs, wherever the project's folder is."""
        job = self._job
        env = sorted((name, _plain(value)) for name, value in job.env.items())
        ways = {each.name: (each.name, each.file, each.key, each.pattern) for each in job.readings}
        sources = {
            "the command": data_digest(self._line.portable, env, job.stdin),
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
        folder = self._job.folder
        return sorted(filter(Path.is_dir, folder.glob("trial-*"))) if folder else []

    def _read(self, folder: Path) -> dict[str, float]:
        """The outputs that can be found in a trial's folder."""
        try:
            return dict(zip(self.outputs, read_values(self._job.readings, folder), strict=True))
        except Unreadable as error:
            return error.found

    def _guessed_sources(self) -> set[str]:
        _, helpers = self._further_files()
        return {f"the file {name}" for name, helper in helpers.items() if not helper.is_script}

    def _further_files(self) -> tuple[dict[str, Path], dict[str, Helper]]:
        """Those of `depends_on` and those that scripts name, each once and under its own name."""
        copied = self._job.files
        declared: dict[str, Path] = {}
        for name, path in self._depends_on.items():
            if path not in copied.values():
                declared[unused_name(name, {*copied, *declared})] = path
        known = {path.resolve() for path in declared.values()}
        env = {name: each.filled({}) for name, each in self._job.env.items() if not each.names}
        helpers: dict[str, Helper] = {}
        for helper in find_helpers(self._line, env, self._study_paths):
            if helper.path.resolve() not in known:
                helpers[unused_name(helper.name, {*copied, *declared, *helpers})] = helper
        return declared, helpers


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
    templates: Mapping[str, Path], files: Mapping[str, Path], results: set[str]
) -> None:
    for name in (*templates, *files):
        if name in (process.STDOUT, process.STDERR, RECORD):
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


def _check_all_used(job: Job) -> None:
    texts = [*job.arguments, *job.env.values(), *(each.text for each in job.templates.values())]
    used = {name for text in texts for name in text.names}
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
