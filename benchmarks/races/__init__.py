"""Races of Evolvent and its peers on outside test suites. `peers.py` is their command."""

from pathlib import Path

SHARED = Path(__file__).parents[3] / "shared"
"""Beside the project. Only GKLS cannot do without it."""
