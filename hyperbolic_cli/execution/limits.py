"""A quick refusal in place of an out-of-memory kill."""

import math
from dataclasses import dataclass

from ..errors import NotProved
from .machine import allowed_memory

DEFAULT_MAX_BOXES = 20_000_000
_EDGE_BYTES = 30


@dataclass(frozen=True)
class Limits:
    dimension: int
    max_boxes: int
    max_memory: int  # bytes
    max_edges: float = math.inf  # this and the next are for the pieces of a sweep
    max_degree: float = math.inf  # edges for each box

    @classmethod
    def default(cls, dimension: int, max_boxes: int | None = None, max_memory: int | None = None) -> "Limits":
        """The given limits, or else 20 million boxes and 80% of the memory that the process may use."""
        return cls(dimension, max_boxes or DEFAULT_MAX_BOXES, max_memory or allowed_memory() * 4 // 5)

    def check(self, boxes: int, edges: int = 0) -> None:
        """Refuse a graph that is over a limit."""
        boxes, edges = int(boxes), int(edges)
        remedy = "Lower the resolution, shrink the domain, or raise the limit with"
        if boxes > self.max_boxes:
            raise NotProved(
                f"{boxes:,} boxes are over the limit of {self.max_boxes:,}. {remedy} --max-boxes."
            )
        if edges > (most := min(self.max_edges, self.max_degree * max(boxes, 1))):
            raise NotProved(
                f"{edges:,} edges are over this piece's limit of {most:,.0f}. Lower --width, or raise "
                "the limit with --max-growth."
            )
        needed = boxes * (200 + 16 * self.dimension**2) + edges * _EDGE_BYTES
        if needed > self.max_memory:
            graph = f"{boxes:,} boxes" + (f" and {edges:,} edges" if edges else "")
            raise NotProved(
                f"{graph} need about {_size(needed)} of memory, over the limit of {_size(self.max_memory)}. "
                f"{remedy} --max-memory."
            )

    def check_patches(self, count: int, each: int) -> None:
        """Refuse a flow's Taylor models, of that many bytes each, which are copied twice on their way."""
        if (needed := 3 * count * each) > self.max_memory:
            raise NotProved(
                f"The flow needs {count:,} patches, and so about {_size(needed)} of memory, over the limit "
                f"of {_size(self.max_memory)}. Change the resolution (boxes wider than a patch cost more, "
                "not less), shrink the domain, or raise the limit with --max-memory."
            )


def _size(count: int) -> str:
    return f"{count / 2**30:,.2f} GiB" if count >= 2**30 else f"{count / 2**20:.4g} MiB"
