"""Boxes cut into pieces, each with a way to bound the map on it.

Pieces start as whole boxes and change only by `halve`, so those of a box always cover it.
"""

from typing import NamedTuple

import numpy as np

from .cells import Cells
from .forms import Forms
from .maps import Map
from .patches import Patches


class Pieces(NamedTuple):
    box: np.ndarray  # the number of each piece's box, never falling
    cells: Cells
    patch: np.ndarray  # for a flow, the number of a patch that holds the piece

    @staticmethod
    def whole(boxes: Cells) -> "Pieces":
        return Pieces(np.arange(boxes.size), boxes, np.zeros(boxes.size, np.int64))

    def take(self, which: np.ndarray | slice) -> "Pieces":
        """To keep boxes covered, take all pieces of a box or none."""
        return Pieces(self.box[which], self.cells.take(which), self.patch[which])

    def halve(self, chosen: np.ndarray) -> tuple["Pieces", np.ndarray]:
        """With the chosen pieces replaced by their halves; and the old piece that each new one is in."""
        cells, parent = self.cells.halve(chosen)
        return Pieces(self.box[parent], cells, self.patch[parent]), parent

    def forms(self, source: Map | Patches, slopes: bool) -> Forms:
        if isinstance(source, Map):
            return source.forms(self.cells.centre(), self.cells.radius(), slopes)
        return source.forms(self.cells, self.patch, slopes)


def deepest_cut(dimension: int) -> int:
    """How often a box may be halved for the sake of a bound: into 256 pieces or so."""
    return min(max(8 // dimension, 1), 5)
