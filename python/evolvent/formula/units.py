"""The units of a model's numbers. They are labels, and convert nothing."""

from collections.abc import Collection, Mapping

from evolvent.formula.vocabulary import Vocabulary
from evolvent.support import checks


def checked_units(
    units: object, vocabulary: Vocabulary, abscissae: Collection[str] = ()
) -> dict[str, str]:
    """Each is that of a name, of a series' abscissa, or of a formula such as a goal."""
    if not (isinstance(units, Mapping) and all(isinstance(each, str) for each in units.values())):
        raise ValueError(f"units must map names to texts, as in {{'mass': 'kg'}}, not {units!r}")
    names = (*vocabulary.names, *abscissae)
    for name in units:
        if name not in names:
            try:
                vocabulary.meaning(name)
            except ValueError:
                raise checks.unknown("name in units", name, names) from None
    return dict(units)
