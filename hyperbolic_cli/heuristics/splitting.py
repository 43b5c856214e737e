"""Which boxes are worth halving after a failed `verify`, and when to stop."""

import os

import numpy as np

from ..core.cells import Cells
from ..core.graphs import Graph

_STEPS_BACK = int(os.environ.get("SB", 2))
_STEPS_ON = int(os.environ.get("SO", 1))


def boxes_to_halve(boxes: Cells, graph: Graph, failed: np.ndarray, culprits: np.ndarray) -> np.ndarray:
    """The failing edges' ends, and the boxes a few steps away that are no smaller: frames come from
    them, and so do the spurious boxes that lie off the invariant set."""
    lowest = np.iinfo(np.int8).min
    start = np.full(boxes.size, lowest, np.int8)
    start[failed], start[culprits] = boxes.level[failed], boxes.level[culprits]
    chosen = start > lowest
    for each, steps in ((graph, _STEPS_BACK), (graph.reversed(), _STEPS_ON)):
        wanted = start
        for _ in range(steps):
            wanted = np.maximum.reduceat(wanted[each.indices], each.indptr[:-1])
            chosen |= boxes.level <= wanted
    return chosen


def stalled(history: list[list[int]]) -> bool:
    """From the counts of boxes and of unverified boxes in each round. Cheap rounds get more patience."""
    boxes, unverified = np.array(history).T
    patience = 3 if boxes[-1] > 200_000 else 6
    return len(history) - 1 - int(np.argmin(unverified)) >= patience
