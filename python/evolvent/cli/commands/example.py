"""evolvent example"""

import shutil
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, NamedTuple

import typer


class Example(NamedTuple):
    about: str
    suffixes: tuple[str, ...]
    commands: tuple[str, ...]
    programs: tuple[tuple[str, str], ...] = ()
    """Those that it runs, each with its package in Debian."""
    modules: tuple[str, ...] = ()
    """Those that it needs from PyPI."""


EXAMPLES = {
    "welded_beam": Example(
        "The cheapest welded beam that holds, and what stiffness costs.",
        (".toml", ".py"),
        ("solve welded_beam.toml",),
    ),
    "pressure_vessel": Example(
        "The cheapest tank, with plates in whole sixteenths of an inch.",
        (".toml", ".py"),
        ("solve pressure_vessel.toml",),
    ),
    "symop": Example(
        "Four minima and two limits in the plane, searched by MGAGS.",
        (".toml", ".py"),
        ("solve symop.toml",),
    ),
    "amplifier": Example(
        "A circuit sized by an outside simulator. It needs ngspice.",
        (".toml", ".cir"),
        ("solve amplifier.toml",),
        programs=(("ngspice", "ngspice"),),
    ),
    "ringing": Example(
        "A circuit calibrated to a noisy, simulated trace. It needs ngspice.",
        (".toml", ".cir", ".csv"),
        ("calibrate ringing.toml",),
        programs=(("ngspice", "ngspice"),),
    ),
    "bracket": Example(
        "A steel part, meshed and solved for each design. It needs gmsh and CalculiX.",
        (".toml", ".geo", ".inp", "_mesh.py", "_results.py", "_picture.py"),
        ("solve bracket.toml",),
        programs=(("ccx", "calculix-ccx"),),
        modules=("gmsh",),
    ),
    "branch_design": Example(
        "Four smooth goals, settled by yes or no to trade-offs.",
        (".toml", ".py"),
        ("tradeoff branch_design.toml",),
    ),
    "power_mix": Example(
        "A linear program with three goals: cost, CO2 and land.",
        (".mop",),
        ("molp power_mix.mop --units cost=MEUR,co2=kt,land=km2",),
    ),
    "decay": Example(
        "Measurements to fit, and their model in Python, C and Fortran.",
        (".csv", ".py", ".c", ".f90"),
        ("fit decay.csv --model decay.py:decay", "tailor decay.csv --model decay.py:decay"),
    ),
}


def example(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Without one, all are listed.")
    ] = None,
) -> None:
    """Write an example into this folder, or list the examples.

    A file that is already here is never overwritten.
    """
    if name is None:
        width = max(map(len, EXAMPLES))
        for each, listed in EXAMPLES.items():
            typer.echo(f"{each:{width}}  {listed.about}")
        typer.echo("\nTo write one into this folder: evolvent example NAME")
        return
    if name not in EXAMPLES:
        from evolvent.support import checks

        raise checks.unknown("example", name, EXAMPLES)
    written = _write([name + suffix for suffix in EXAMPLES[name].suffixes])
    done = f"Wrote {', '.join(written)}" if written else "Its files are here already"
    typer.echo(f"{done}. Now run:")
    for command in EXAMPLES[name].commands:
        typer.echo(f"  evolvent {command}")
    for lack in _lacking(EXAMPLES[name]):
        typer.echo(f"warning: {lack}", err=True)


def _lacking(example: Example) -> list[str]:
    return [
        f"it needs the program {name}, which is not on the PATH; Debian and Ubuntu have it in "
        f"the package {package}"
        for name, package in example.programs
        if not shutil.which(name)
    ] + [
        f"it needs {name}; install it with: {sys.executable} -m pip install {name}"
        for name in example.modules
        if not find_spec(name)
    ]


def _write(names: list[str]) -> list[str]:
    """Writes those that are missing, or none: half an example would not fit the user's half."""
    contents = {Path(name): (_shipped() / name).read_bytes() for name in names}
    missing = [path for path in contents if not (path.exists() or path.is_symlink())]
    for path, content in contents.items():
        if path not in missing and not (path.is_file() and path.read_bytes() == content):
            raise ValueError(
                f"{path} is here already and differs from the example's, so nothing was written; "
                "rename it, or use another folder"
            )
    for path in missing:
        with path.open("xb") as file:
            file.write(contents[path])
    return [path.name for path in missing]


def _shipped() -> Path:
    """The build copies the checkout's `examples` into the package `cli`."""
    here = Path(__file__).resolve()
    installed = here.parents[1] / "examples"
    return installed if installed.is_dir() else here.parents[4] / "examples"
