"""Studies to report on, and what a written page holds."""

import base64
import html
import json
import re

import numpy as np

import evolvent as ev

LIMITS = ["stress <= 40", "sag <= 3"]
UNITS = {"t": "mm", "w": "mm", "mass": "kg", "stress": "MPa", "sag": "mm"}


def plate(x):
    if x[0] + x[1] < 3.8:
        raise ev.ModelFailure(f"element {int(1000 * x[0])} of mesh 7 is inverted")
    return x[0] * x[1], 500 / (x[0] ** 2 * x[1]), 100 / (x[0] * x[1] ** 2)


def plate_study(path=None, trials=64, function=plate, **options):
    box = {"t": (1, 4), "w": (2, 5)}
    model = ev.Model(function, box, ["mass", "stress", "sag"], units=UNITS, **options)
    study = ev.Study(model, path)
    if trials:
        study.sweep(sobol=trials)
    return study


def contents(path):
    """A page without its style and its scripts."""
    page = path.read_text("utf-8")
    return page[page.index("<main") : page.index("</main>")] + "</main>"


def words(path, part=None):
    """The text of a page, or of its section with this id, on one line."""
    page = contents(path)
    if part:
        page = re.search(rf'<section id="{part}".*?</section>', page, re.S)[0]
    page = re.sub(r"</?(?:a|span|strong)\b[^>]*>", "", page)
    return " ".join(
        html.unescape(re.sub(r"<script.*?</script>|<[^>]*>", " ", page, flags=re.S)).split()
    )


def explorer_data(path):
    return json.loads(re.search(r'id="explorer-data">(.*?)</script>', path.read_text("utf-8"))[1])


def unpacked(text, kind="<f8"):
    return np.frombuffer(base64.b64decode(text), kind)
