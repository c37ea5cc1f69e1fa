#!/usr/bin/env python3
"""Runs Evolvent from a checkout. It needs only Python and a C++20 compiler, and sets up the rest.

  python3 run.py solve examples/welded_beam.toml   the evolvent command, with any arguments
  python3 run.py test [ARGUMENT...]                the tests, by pytest; all of them on all cores
  python3 run.py bench [ARGUMENT...]               the benchmarks, by asv
  python3 run.py bench continuous BASE [COMMIT]    builds both, and fails if the second is worse
  python3 run.py dev COMMAND [ARGUMENT...]         any command, with the developer's tools at hand

All is installed in .venv, or in $EVOLVENT_VENV, and built anew only when the sources change.
"""

from __future__ import annotations

import hashlib
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent
SUITE = ROOT / "benchmarks"
VENV = Path(os.environ.get("EVOLVENT_VENV") or ROOT / ".venv").resolve()
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
STAMP = VENV / "evolvent-installed.txt"  # the sources' hash, then the extras that are there
SOURCES = (
    "pyproject.toml",
    "CMakeLists.txt",
    "cpp/**/*.?pp",
    *(f"python/**/*.{suffix}" for suffix in ["py", "pyi", "toml", "html", "css", "js"]),
    # By suffix, so that a study made beside an example sets off no build.
    *(
        f"examples/*.{suffix}"
        for suffix in ["toml", "py", "cir", "geo", "inp", "mop", "csv", "c", "f90"]
    ),
)
OLDEST_PYTHON = (3, 11)
ON_ALL_CORES = ("--numprocesses=logical", "--maxprocesses=8", "--dist=worksteal")


class CannotRun(Exception):
    """Says what is missing, and how to mend that."""


def main(arguments: list[str]) -> int:
    if not arguments or arguments[0] in ("-h", "--help") or arguments == ["dev"]:
        print(__doc__)
        return 0
    command, *rest = arguments
    if command == "test":
        install("test")
        return call("pytest", *(rest or ON_ALL_CORES), cwd=ROOT)
    if command == "bench":
        install("test", "dev")
        # Without a description of this machine, asv would stop to ask for one.
        known = Path.home() / ".asv-machine.json"
        if not (known.exists() and f'"{platform.node()}"' in known.read_text()):
            call("asv", "machine", "--yes", cwd=SUITE)
        if rest[:1] == ["continuous"]:
            return call("asv", *rest, "--show-stderr", cwd=SUITE)
        return call("asv", "run", "--python=same", "--show-stderr", *rest, cwd=SUITE)
    if command == "dev":
        install("test", "dev")
        return call(*rest)
    install()
    return call("evolvent", *arguments)


def install(*extras: str) -> None:
    """Brings the environment up to date with the sources."""
    digest = sources_digest()
    stamp = STAMP.read_text().split() if STAMP.exists() else [""]
    if stamp[0] == digest and set(extras) <= set(stamp) and executable("python").exists():
        return
    check_machine()
    print(f"Building Evolvent in {VENV}. The first time takes a few minutes.", file=sys.stderr)
    if not executable("pip").exists():
        step(
            [sys.executable, "-m", "venv", str(VENV)],
            f"cannot create {VENV}; on Debian or Ubuntu, install python3-venv",
        )
    STAMP.unlink(missing_ok=True)
    pip = [str(executable("python")), "-m", "pip", "install", "--quiet"]
    step([*pip, *build_requirements()], "cannot install the build tools; pip's reason is above")
    # With the tools and the build's folder kept, only what has changed is compiled again.
    target = f"{ROOT}[{','.join(extras)}]" if extras else str(ROOT)
    step(
        [*pip, "--no-build-isolation", f"--config-settings=build-dir={VENV / 'build'}", target],
        "cannot build Evolvent; the reason is above",
    )
    kept = stamp[1:] if stamp[0] == digest else []
    STAMP.write_text(" ".join([digest, *kept, *extras]))


def sources_digest() -> str:
    digest = hashlib.sha256(os.fsencode(ROOT))
    for path in sorted(path for pattern in SOURCES for path in ROOT.glob(pattern)):
        digest.update(os.fsencode(path) + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def check_machine() -> None:
    if sys.version_info < OLDEST_PYTHON:
        raise CannotRun(f"Evolvent needs Python 3.11 or later, not {sys.version.split()[0]}")
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        raise CannotRun("Python's headers are missing; on Debian or Ubuntu, install python3-dev")
    # On Windows CMake finds a compiler that is not on the path.
    compilers = ("c++", "g++", "clang++")
    if os.name != "nt" and not os.environ.get("CXX") and not any(map(shutil.which, compilers)):
        raise CannotRun("there is no C++ compiler; install g++ or clang++, or name one in $CXX")


def build_requirements() -> list[str]:
    import tomllib  # here, so that an older Python gets to hear that it is too old

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    return [*project["build-system"]["requires"], "cmake", "ninja"]


def executable(name: str) -> Path:
    return SCRIPTS / (f"{name}.exe" if os.name == "nt" else name)


def environment() -> dict[str, str]:
    path = os.pathsep.join([str(SCRIPTS), os.environ.get("PATH", os.defpath)])
    return {**os.environ, "PATH": path, "VIRTUAL_ENV": str(VENV)}


def step(command: list[str], otherwise: str) -> None:
    # Standard output is kept for the result, which may be JSON.
    if subprocess.call(command, stdout=sys.stderr, env=environment()) != 0:
        raise CannotRun(otherwise)


def call(program: str, *arguments: str, cwd: Path | None = None) -> int:
    found = shutil.which(program, path=environment()["PATH"])
    if found is None:
        raise CannotRun(f"there is no command {program!r} in {SCRIPTS} or on the path")
    process = subprocess.Popen([found, *arguments], cwd=cwd, env=environment())
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # the terminal has told the command too, which has its best design to print


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except CannotRun as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
