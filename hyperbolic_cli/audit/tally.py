"""What a check found."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

EXAMPLES = 5


class Malformed(Exception):
    """The stored data cannot be a proof, whatever the system."""


@dataclass
class Tally:
    counts: Counter[str] = field(default_factory=Counter)
    findings: list[str] = field(default_factory=list)  # the first few refutations
    doubts: list[str] = field(default_factory=list)  # the first few checks that were left undecided

    def refute(self, text: str) -> None:
        self.add(Tally(Counter(refuted=1), findings=[text]))

    def doubt(self, text: str) -> None:
        self.add(Tally(Counter(undecided=1), doubts=[text]))

    def add(self, other: "Tally") -> None:
        self.counts += other.counts
        self.findings = (self.findings + other.findings)[:EXAMPLES]
        self.doubts = (self.doubts + other.doubts)[:EXAMPLES]

    @property
    def enough(self) -> bool:
        """Whether there are as many refutations as a reader needs."""
        return len(self.findings) == EXAMPLES


def show_point(point: Iterable[float]) -> str:
    return "(" + ", ".join(repr(float(x)) for x in point) + ")"
