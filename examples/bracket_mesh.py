"""The first step: meshes bracket.geo, and writes the mesh and the load for CalculiX.

It runs in the trial's folder. An exit with a message fails the trial, and that is its reason.
"""

import sys
from pathlib import Path

try:
    import gmsh
except ImportError:
    sys.exit(f"gmsh is missing; install it with: {sys.executable} -m pip install gmsh")
except OSError as error:
    sys.exit(f"gmsh needs a library of the system; install it: {error}")

LENGTH = 200  # mm
LOAD = 3000  # N, downward
QUADRATIC_TRIANGLE = 9  # gmsh's number for that type of element
TURNED_OVER = [0, 2, 1, 5, 4, 3]


def mesh():
    """The place of each node by its number, and the six nodes of each triangle."""
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.open("bracket.geo")
    if len(gmsh.model.getEntities(2)) != 1:
        sys.exit("the holes cut the bracket apart")
    gmsh.model.mesh.generate(2)
    gmsh.model.mesh.setOrder(2)
    numbers, places, _ = gmsh.model.mesh.getNodes()
    at = dict(zip(numbers.tolist(), places.reshape(-1, 3), strict=True))
    triangles = gmsh.model.mesh.getElementsByType(QUADRATIC_TRIANGLE)[1].reshape(-1, 6)
    return {node: at[node] for node in sorted(set(triangles.ravel().tolist()))}, triangles


def anticlockwise(triangle, at):
    u, v = (at[node] - at[triangle[0]] for node in triangle[1:3])
    return triangle if u[0] * v[1] >= u[1] * v[0] else triangle[TURNED_OVER]


def main():
    at, triangles = mesh()
    root, tip = ([node for node in at if abs(at[node][0] - x) < 1e-6] for x in (0, LENGTH))
    lines = ["*NODE,NSET=NALL", *(f"{node},{x:.8f},{y:.8f},0" for node, (x, y, _) in at.items())]
    lines.append("*ELEMENT,TYPE=CPS6,ELSET=EALL")
    for number, triangle in enumerate(triangles, 1):
        lines.append(",".join(map(str, [number, *anticlockwise(triangle, at)])))
    for name, nodes in (("ROOT", root), ("TIP", tip)):
        lines += [f"*NSET,NSET={name}", *(f"{node}," for node in nodes)]
    Path("mesh.inp").write_text("\n".join(lines) + "\n")
    Path("load.inp").write_text(f"*CLOAD\nTIP,2,{-LOAD / len(tip):.6f}\n")


if __name__ == "__main__":
    main()
