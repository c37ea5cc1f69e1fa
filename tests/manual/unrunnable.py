"""All that the manual shows and the tests cannot run, and what is checked in its place."""

import ast
import inspect
import re
import shlex
import shutil
import subprocess
import tomllib
from functools import cache

import evolvent as ev
from support import ROOT

EXTRAS = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]


def checked(code):
    """Whether this line or block is one of them."""
    for pattern, check in CHECKS.items():
        if found := re.match(pattern, code):
            check(*found.groups())
            return True
    return False


def _install(arguments):
    """It takes minutes. CI installs the wheel, and runs the main job from it."""
    for extras in re.findall(r"\[(.+?)\]", arguments):
        assert set(extras.split(",")) <= set(EXTRAS), f"no such extra: {extras}"
    _takes("pip install", arguments)


def _run_py(command, arguments):
    """They would build, and then start these very tests, or benchmarks that take an hour."""
    assert f"python3 run.py {command} " in (ROOT / "run.py").read_text()
    tool, _, rest = arguments.strip().partition(" ")
    if (command, tool) == ("bench", "continuous"):
        _takes("asv continuous", rest)
    elif command != "dev":
        _takes({"test": "pytest", "bench": "asv run"}[command], arguments)
    elif tool in ("python", "bash"):
        _script(rest)
    else:
        assert any(each.startswith(tool.removesuffix("-build")) for each in EXTRAS["dev"]), tool
        _takes(tool, rest)


def _script(line):
    """It exists, and the scripts of its folder know each of its arguments that is a word."""
    script, *arguments = shlex.split(line, comments=True)
    assert (ROOT / script).is_file(), f"there is no {script}"
    folder = (ROOT / script).parent
    source = "".join(each.read_text() for each in [ROOT / script, *folder.rglob("*.py")])
    for word in filter(re.compile(r"-*[a-z][\w-]*").fullmatch, arguments):
        assert re.search(rf"(?<![\w-]){word}\b", source), f"{script} does not know {word}"


def _takes(tool, arguments):
    flags = [each.partition("=")[0] for each in shlex.split(arguments, comments=True)]
    flags = {each for each in flags if each.startswith("-")}
    # Only the tools of the extra `dev` can be missing, and CI has those.
    if flags and shutil.which(tool.split()[0]):
        unknown = flags - _options(tool)
        assert not unknown, f"{tool} does not take {unknown}"


@cache
def _options(tool):
    usage = subprocess.check_output([*tool.split(), "--help"], text=True)
    return set(re.findall(r"--?[\w-]+", usage))


def _slurm(code):
    """Its arguments make a job's script and fit the calls. test_cluster_on_slurm.py runs it."""
    from dask_jobqueue.slurm import SLURMCluster, SLURMJob

    calls = {
        ast.unparse(node.func): {each.arg: each.value for each in node.keywords}
        for node in ast.walk(ast.parse(code))
        if isinstance(node, ast.Call)
    }
    settings = {name: ast.literal_eval(value) for name, value in calls["SLURMCluster"].items()}
    assert " ".join(settings["worker_extra_args"]) in SLURMJob(**settings).job_script()
    inspect.signature(SLURMCluster.adapt).bind_partial(**calls["cluster.adapt"])
    inspect.signature(ev.Study.solve).bind_partial(**calls["study.solve"])


CHECKS = {
    r"(?:python3? -m )?pip install (.*)": _install,
    r"(?:\w+=\w+ )?python3 run\.py (test|bench|dev)\b(.*)": _run_py,
    r"bash (\.ci/.*)": _script,
    r"(?s)(from dask_jobqueue import .*)": _slurm,
}
