"""The files in a trial's folder that take what its steps print."""

from itertools import count, takewhile
from pathlib import Path

STDOUT = "stdout.txt"
STDERR = "stderr.txt"


def streams_of(step: int, steps: int) -> tuple[str, str]:
    """Standard output and standard error. Steps count from 1, and the last has the plain names."""
    return (STDOUT, STDERR) if step == steps else (f"stdout-{step}.txt", f"stderr-{step}.txt")


def printed_files(folder: Path) -> list[Path]:
    """The standard output of each step that has begun, in their order."""
    earlier = takewhile(Path.is_file, (folder / f"stdout-{step}.txt" for step in count(1)))
    return [*earlier, *filter(Path.is_file, [folder / STDOUT])]
