"""The test of every edge of some boxes: all pieces of a box against all its targets."""

from typing import NamedTuple

import numpy as np

from .cones import edge_gains, holds, rates
from .graphs import Graph
from .maps import Map
from .patches import Patches
from .pieces import Pieces


class Verdict(NamedTuple):
    passed: np.ndarray  # for each box: the cone condition holds on all its edges, and det Df is not 0
    expansion: float  # rates that hold on all edges of the boxes that passed
    contraction: float


def check_cones(
    source: Map | Patches, pieces: Pieces, edges: Graph, own: np.ndarray, targets: np.ndarray, unstable: int
) -> Verdict:
    """`own` has the frames of the boxes, and `targets` those that `edges` numbers."""
    with np.errstate(all="ignore"):
        forms = pieces.forms(source, True)
    gains, regular = edge_gains(forms, pieces.box, edges, own, targets, unstable, isinstance(source, Patches))
    box = np.repeat(pieces.box, edges.degrees()[pieces.box])
    passed = np.bincount(pieces.box, minlength=edges.size) > 0
    passed[pieces.box[~regular]] = passed[box[~holds(gains)]] = False
    return Verdict(passed, *rates(gains if passed.all() else gains[passed[box]]))
