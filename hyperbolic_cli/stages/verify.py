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

_PAIRS_TO_RETRY = 20_000_000  # of a piece and an edge, that a retry may test however small the graph is


def compute(context: Context) -> Artifact:
    config, (cover, atlas), matrices = (
        context.config,
        load_cover(context),
        context.load("coords").data["matrices"],
    )
    (count, n), u = cover.boxes.index.shape, config.unstable
    if matrices.shape != (count, n, n) or matrices.dtype != np.float64:
        raise BadInput(
            "coords.h5 does not hold one matrix for each box. Rebuild it with `hyp coords --force`."
        )
    frames, verified, rates = frames_for(matrices, u), np.zeros(count, bool), [np.inf, 0.0]

    def check(chosen: np.ndarray | None, effort: int, cuts: int) -> None:
        """A box is verified by one try that covers all of it and all its edges."""
        for share, verdict in over_edges(
            context, cover, atlas, check_cones, frames, "cones", chosen, effort, cuts
        ):
            verified[share.boxes[verdict.passed]] = True
            # The rates at which a cone condition holds form an interval around 1
            rates[:] = min(rates[0], verdict.expansion), max(rates[1], verdict.contraction)

    def diagnose(cuts: int) -> Failure:
        boxes, culprits = np.flatnonzero(~verified), np.zeros(count, bool)
        failure = Failure(boxes, *(np.empty(len(boxes), kind) for kind in (np.int8, float, bool)), culprits)
        for share, found in over_edges(context, cover, atlas, blame, frames, "failures", boxes, 1, cuts):
            failure.cause[share.part], failure.norm[share.part], failure.loose[share.part] = found[:3]
            culprits[cover.graph.rows(share.boxes).indices[found.failed]] = True
        return failure

    check(None, 1, 0)
    failure = diagnose(0)
    for cuts in range(1, deepest_cut(n) + 1):
        # Smaller pieces help only where the width of the bounds is to blame
        hopeful = np.isin(failure.cause, (WIDTH, SINGULAR, UNBOUNDED))
        pairs = int(cover.graph.degrees()[failure.boxes[hopeful]].sum()) << n * cuts
        affordable = pairs <= (
            8 * len(cover.graph.indices) + _PAIRS_TO_RETRY if hopeful.all() else len(cover.graph.indices)
        )
        if not pairs or not affordable or (cuts > 1 and not hopeful.all()):
            break
        check(failure.boxes[hopeful], 1, cuts)
        before, failure = failure, diagnose(cuts if hopeful.all() else 0)
        if isinstance(atlas.dynamics, Flow) and len(failure.boxes) and failure.loose.all():
            check(failure.boxes, 2, cuts)
            failure = failure if not verified[failure.boxes].any() else diagnose(cuts)
        if len(failure.boxes) > 0.8 * len(before.boxes) and np.median(failure.norm) > 0.97 * np.median(
            before.norm
        ):
            break

    proved = count > 0 and bool(verified.all())
    summary = {"hyperbolic": proved, "unverified": len(failure.boxes), "unstable": u}
    summary |= {
        "expansion": rates[0] if proved and u else None,
        "contraction": rates[1] if proved and u < n else None,
    }
    data = {"unverified": np.flatnonzero(~verified), "cause": failure.cause, "norm": failure.norm}
    data["culprits"] = np.flatnonzero(failure.culprits)
    if not proved:
        return Artifact(data, summary, explain(config, cover.boxes, failure), ok=False)
    edges = len(cover.graph.indices)
    return Artifact(
        data,
        summary,
        f"The cone condition holds on all {edges:,} edges, with {u} of {n} directions unstable.",
    )
