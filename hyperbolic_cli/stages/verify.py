"""The `verify` stage: the cone condition on every edge."""

import numpy as np

from ..core.flows import Flow
from ..core.pieces import deepest_cut
from ..core.verdict import check_cones
from ..errors import BadInput
from ..heuristics.blame import SINGULAR, UNBOUNDED, WIDTH, blame
from ..storage.artifact import Artifact
from .context import Context
from .cover import frames_for, load_cover, over_edges
from .failure import Failure, explain

_PAIRS_TO_RETRY = 2_000_000  # of a piece and an edge, that a retry may test however small the graph is


class _Check:
    """A box is verified by any one try that covers all of it and all its edges."""

    def __init__(self, context: Context) -> None:
        self.cover, self.atlas = load_cover(context)
        matrices, (count, n) = context.load("coords").data["matrices"], self.cover.boxes.index.shape
        if matrices.shape != (count, n, n) or matrices.dtype != np.float64:
            raise BadInput("coords.h5 does not hold one matrix for each box. Run `hyp coords --force`.")
        self._graph = context, self.cover, self.atlas
        self._frames = frames_for(matrices, context.config.unstable)
        self.verified, self.expansion, self.contraction = np.zeros(count, bool), np.inf, 0.0

    def attempt(self, boxes: np.ndarray | None, effort: int, cuts: int) -> None:
        verdicts = over_edges(*self._graph, check_cones, self._frames, "cones", boxes, effort, cuts)
        for share, verdict in verdicts:
            self.verified[share.boxes[verdict.passed]] = True
            # The rates at which a cone condition holds form an interval around 1
            self.expansion = min(self.expansion, verdict.expansion)
            self.contraction = max(self.contraction, verdict.contraction)

    def diagnose(self, cuts: int) -> Failure:
        boxes, culprits = np.flatnonzero(~self.verified), np.zeros(len(self.verified), bool)
        cause, norm, loose = (np.empty(len(boxes), kind) for kind in (np.int8, float, bool))
        for share, found in over_edges(*self._graph, blame, self._frames, "failures", boxes, 1, cuts):
            cause[share.part], norm[share.part], loose[share.part] = found.cause, found.norm, found.loose
            culprits[self.cover.graph.rows(share.boxes).indices[found.failed]] = True
        return Failure(boxes, cause, norm, loose, culprits)


def _retry(check: _Check) -> Failure:
    """Cut the boxes that the width of their bounds may have failed, and tighten their patches."""
    (boxes, graph), failure = check.cover, check.diagnose(0)
    n, edges = boxes.index.shape[1], len(graph.indices)
    for cuts in range(1, deepest_cut(n) + 1):
        hopeful = np.isin(failure.cause, (WIDTH, SINGULAR, UNBOUNDED))
        # If some box fails regardless, a retry only shortens the list, and is worth less
        budget = 8 * edges + _PAIRS_TO_RETRY if hopeful.all() else edges * (cuts == 1)
        if not 0 < int(graph.degrees()[failure.boxes[hopeful]].sum()) << n * cuts <= budget:
            break
        check.attempt(failure.boxes[hopeful], 1, cuts)
        before, failure = failure, check.diagnose(cuts if hopeful.all() else 0)
        if isinstance(check.atlas.dynamics, Flow) and len(failure.boxes) and failure.loose.all():
            check.attempt(failure.boxes, 2, cuts)
            failure = check.diagnose(cuts)
        fewer = len(failure.boxes) <= 0.8 * len(before.boxes)
        if not fewer and np.median(failure.norm) > 0.97 * np.median(before.norm):
            break
    return failure


def compute(context: Context) -> Artifact:
    check, u = _Check(context), context.config.unstable
    boxes, graph = check.cover
    check.attempt(None, 1, 0)
    failure, n = _retry(check), boxes.index.shape[1]
    unverified = np.flatnonzero(~check.verified)
    proved = boxes.size > 0 and len(unverified) == 0
    summary = {
        "hyperbolic": proved,
        "unverified": len(unverified),
        "unstable": u,
        "expansion": check.expansion if proved and u > 0 else None,
        "contraction": check.contraction if proved and u < n else None,
    }
    culprits = np.flatnonzero(failure.culprits)
    data = {"unverified": unverified, "cause": failure.cause, "gain": failure.norm, "culprits": culprits}
    if not proved:
        return Artifact(data, summary, explain(context.config, boxes, failure), ok=False)
    message = f"The cone condition holds on all {len(graph.indices):,} edges. Unstable directions: {u}."
    return Artifact(data, summary, message)
