"""Numbers that programs print with no space between them: touching, or as vectors in brackets."""

import re

from evolvent.formats.numerals import BARE_EXPONENT, OVERFLOW, is_number
from evolvent.formats.tables.grid import COMMENT_MARK, SAMPLE_ROWS, Grid, Row

_UNSIGNED = rf"(?>{BARE_EXPONENT}|(?:\d++\.?\d*+|\.\d++)(?:[eEdD][+-]?\d++)?)"
_NUMBER = rf"[+-]?{_UNSIGNED}"
_FIELD = re.compile(rf"{_NUMBER}|{OVERFLOW}")
# Without a point among them they may be a date.
_TOUCHING = re.compile(
    rf"(?=[^.]*+\.)(?:{_NUMBER})?(?:[+-]{_UNSIGNED}|{OVERFLOW}(?:{_UNSIGNED})?)++"
)
_SEAM = re.compile(r"[\d.][+-]|\*")

_BRACKETS = r"\((?:[^()]++|\([^()]*+\))*+\)"
_ELEMENT = rf"(?:{_NUMBER}|[+-]?(?i:nan|inf))"
_FLAT = re.compile(rf"\(\s*+{_ELEMENT}(?:\s++{_ELEMENT})++\s*+\)")
_VECTOR = re.compile(rf"{_FLAT.pattern}|\((?:\s*+{_FLAT.pattern})++\s*+\)")
# As Fortran and SPICE print them.
_COMPLEX = re.compile(rf"(?=[^.]*+\.)(?:\(\s*+{_NUMBER},\s*+{_NUMBER}\)|{_NUMBER},\t{_NUMBER})")
_NAME_LIST = re.compile(r"([^()]*+)\(([^()]*+)\)")
_AXES = {
    2: "x y",
    3: "x y z",
    6: "xx xy xz yy yz zz",
    9: "xx xy xz yx yy yz zx zy zz",
}

# A cell that holds a vector, a complex number, or the names of several columns.
COMPOUND = rf"[^\s()]*+{_BRACKETS}(?!\S)|{_NUMBER},\t{_NUMBER}(?!\S)"


def parted(words: list[str], record: str) -> list[str]:
    """The words of a line, cut where a field of fixed width is filled up to its sign."""
    if not _SEAM.search(record):
        return words
    return [
        part
        for word in words
        for part in (_FIELD.findall(word) if _TOUCHING.fullmatch(word) else [word])
    ]


def spread_vectors(grid: Grid) -> None:
    """Gives each component a column, with a name such as U_x or forces_viscous_z."""
    _name_probes(grid)
    sample = range(min(len(grid.rows), SAMPLE_ROWS))
    data = [grid.rows[index] for index in sample if index not in grid.comments][-5:]
    # One here and there is a remark, and no column.
    with_vectors = [row for row in data if any(map(_is_vector, row))]
    model = with_vectors[0] if data and 2 * len(with_vectors) >= len(data) else ()
    for index in range(len(grid.rows)) if model else grid.comments:
        row = grid.rows[index]
        if any(map(_is_vector, row)):
            grid.rows[index] = tuple(part for cell in row for part in _components(cell))
        elif index in grid.comments or not all(map(is_number, row)):
            marks = int(COMMENT_MARK.fullmatch(row[0].strip()) is not None)
            grid.rows[index] = row[:marks] + _names(row[marks:], model)


def _name_probes(grid: Grid) -> None:
    """Some versions of OpenFOAM write "# Probe 0 1 2" above a lone "# Time"."""
    for index in grid.comments:
        if index and grid.rows[index] == ("#", "Time"):
            above = grid.rows[index - 1]
            if above[:2] == ("#", "Probe") and "".join(above[2:]).isdigit():
                grid.rows[index] += above[2:]


def _is_vector(cell: str) -> bool:
    if "(" not in cell and "\t" not in cell:
        return False
    return bool(_VECTOR.fullmatch(cell.strip()) or _COMPLEX.fullmatch(cell.strip()))


def _components(cell: str) -> list[str]:
    return re.findall(r"[^\s(),]+", cell) if _is_vector(cell) else [cell]


def _names(row: Row, model: Row) -> Row:
    """`model` is a row of data, whose cells these may name."""
    cells = model if len(model) == len(row) else ("",) * len(row)
    pairs = zip(row, cells, strict=True)
    return tuple(each for name, cell in pairs for each in _component_names(name, cell.strip()))


def _component_names(name: str, cell: str) -> list[str]:
    listing = _NAME_LIST.fullmatch(name.strip())
    stem, parts = (listing[1].strip(), listing[2].split()) if listing else ("", [])
    if not _is_vector(cell):
        # (total_x total_y total_z) is also found above bare numbers.
        return parts if len(parts) > 2 and not stem else [name]
    if not name.strip():
        return [""] * len(_components(cell))
    if _COMPLEX.fullmatch(cell):
        return [f"{name.strip()}_re", f"{name.strip()}_im"]
    sizes = [len(_components(each)) for each in _FLAT.findall(cell)]
    parts = [f"{stem}_{part}" if stem else part for part in parts]
    if len(parts) == sum(sizes):
        return parts
    if not cell[1:].lstrip().startswith("("):
        parts = [name.strip()]
    elif len(parts) != len(sizes):
        parts = [f"{name.strip()}_{place + 1}" for place in range(len(sizes))]
    return [
        f"{part}_{axis}"
        for part, size in zip(parts, sizes, strict=True)
        for axis in _AXES.get(size, "").split() or range(1, size + 1)
    ]
