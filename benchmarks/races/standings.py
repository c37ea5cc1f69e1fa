"""Who scored what on a suite, and where each figure comes from."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from races import SHARED
from races.catalog import Suite

PUBLISHED = {"published-best": "the best in Sovrasov's comparison"}
RECORDS = Path(__file__).with_name("records.json")
# Those of GKLS stay with its functions, since one row is published work.
GKLS_RECORDS = SHARED / "race" / "peers.json"

Scores = dict[str, float]
"""The mean in each group."""


def records(suite: str) -> dict[str, Scores]:
    """By peer. A slow one has scores in some groups only."""
    return json.loads((GKLS_RECORDS if suite == "gkls" else RECORDS).read_text())[suite]


@dataclass(frozen=True)
class Entry:
    label: str
    scores: Scores
    source: Literal["run", "recorded", "published"] = "run"
    on_record: Scores = field(default_factory=dict)
    unsolved: int | None = None


@dataclass(frozen=True)
class Standings:
    suite: Suite
    ours: list[Entry]
    """The first is the one that is set against the peers."""
    peers: list[Entry]
    sampled: bool = False
    """Whether the runs left out some functions of a group, which the records do not."""

    @property
    def groups(self) -> list[str]:
        return list(self.ours[0].scores)

    def overall(self, entry: Entry) -> float:
        return self.suite.average(list(entry.scores.values()))

    def ours_beside(self, peer: Entry) -> float:
        """Our overall score in just the groups in which this peer has one."""
        return self.suite.average([self.ours[0].scores[group] for group in peer.scores])

    def ranked(self) -> list[Entry]:
        """The peers, the strongest first. Each is set against us, in the groups that it has."""
        return sorted(
            self.peers, key=lambda p: self.suite.rank(self.overall(p) / (self.ours_beside(p) or 1))
        )

    def best_peer(self, group: str) -> Entry:
        present = (peer for peer in self.peers if group in peer.scores)
        return min(present, key=lambda peer: self.suite.rank(peer.scores[group]))
