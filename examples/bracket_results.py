"""The outputs that need arithmetic. Evolvent calls `read` with the folder of each trial."""

import numpy as np

DENSITY = 7.85e-3  # grams in a cubic millimetre


def read(folder):
    volume = table(folder, "total volume").item()
    return {"mass": DENSITY * volume, "stress": von_mises(folder).max()}


def von_mises(folder):
    """A row for each element, with the stress at each of its integration points."""
    element, _, xx, yy, zz, xy, xz, yz = table(folder, "stresses").T
    normal = ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2
    return np.sqrt(normal + 3 * (xy**2 + xz**2 + yz**2)).reshape(len(set(element)), -1)


def table(folder, heading):
    """CalculiX prints a heading, an empty line, the rows, and another empty line."""
    after = (folder / "bracket.dat").read_text().partition(heading)[2]
    return np.loadtxt(after.split("\n\n")[1].splitlines())
