"""What the window and the terminal both say about a tailoring session."""

from evolvent.support.formatting import counted
from evolvent.tailor.records import Curve
from evolvent.tailor.session import Tailor
from evolvent.views.style import in_words

CRITERIA = {"l2": "l2: squares", "l1": "l1: sizes", "linf": "linf: largest", "huber": "Huber"}

# The five ways out of a conflict, each with what it means.
WAYS_OUT = {
    "invert": ("Reverse one ranking", "You take one of them back, and say the opposite."),
    "criterion": ("Try the other criteria", "Another measure of fit may explain them all."),
    "alone": ("Go on by ranks alone", "The weights stay as they are, and learn no more."),
    "compromise": (
        "Compromise",
        "The weights come as near to all of them as they can.",
    ),
    "tolerate": ("Allow a tolerance", "Each ranking may be wrong by a share of the criterion."),
}
NO_CRITERION = "No other criterion explains these rankings either."

# By which the weights of chosen points are multiplied.
FACTORS = {"more": 3.0, "less": 1 / 3, "ignore": 0.0}


def share(per_cent: float) -> float:
    if not 0 <= per_cent <= 100:
        raise ValueError(f"a tolerance runs from 0 to 100 per cent, not {per_cent:g}")
    return per_cent / 100


def parameters(session: Tailor, curve: Curve, digits: int) -> str:
    """For a study, after the curve's trial or the word that it has none."""
    words = in_words(session._by_name(curve.params), digits)
    if curve.predicted:
        return f"PREDICTED: {words}"
    return words if curve.trial is None else f"trial {curve.trial}: {words}"


def caption(session: Tailor, curve: Curve) -> str:
    """With no space inside a pair, so that a line breaks between two."""
    return parameters(session, curve, 4).replace(" = ", "=")


def state(session: Tailor) -> str:
    criterion = session.criterion
    if criterion == "huber":
        criterion = f"Huber at {session.threshold:.4g}"
    facts = [counted(session.rankings, "ranking"), f"criterion {criterion}"]
    facts += [counted(session.nfev, "new run")] * (session._runs is not None)
    facts += ["by ranks alone"] * (not session.learning) + ["in conflict"] * bool(session.conflict)
    return ", ".join(facts)
