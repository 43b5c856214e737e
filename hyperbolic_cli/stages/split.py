"""The `split` step: halve the boxes that failed `verify` and those that cause it, and prune."""

import numpy as np

from ..core.cells import chunks
from ..core.enclosures import circle_lengths
from ..core.graphs import Graph, recurrent, spans
from ..core.images import possible_edges
from ..errors import NotProved
from ..heuristics.splitting import boxes_to_halve, stalled
from ..storage.artifact import Artifact
from .atlas import Atlas
from .context import Context
from .cover import Cover, load_cover, over_edges


def compute(context: Context) -> Artifact:
    grid, before, verdict = context.config.grid, context.load("enclose").summary, context.load("verify").data
    (cover, atlas), failed = load_cover(context), verdict["unverified"]
    if not cover.boxes.size:
        raise NotProved("The invariant set is empty, so there is nothing to split.")
    history = [*before.get("history", []), [before["boxes"], before["edges"], len(failed)]]
    chosen = boxes_to_halve(*cover, failed, verdict["culprits"]) & (cover.boxes.level < grid.max_resolution)
    if not chosen[failed].any() and not chosen[verdict["culprits"]].any():
        raise NotProved(
            f"The failing boxes have reached grid.max_resolution = {grid.max_resolution}. Raise it to go on."
        )
    if stalled(history, bool(context.config.system.ranges)):
        counts = ", ".join(f"{count:,}" for *_, count in history)
        raise NotProved(
            f"Splitting no longer helps, so it stops early: the unverified boxes numbered {counts} in turn. "
            "The set may not be hyperbolic. To look closer all the same, raise grid.resolution."
        )
    boxes, graph = _filtered(context, atlas, *_halved(context, cover, chosen))
    # Every cell that a true image meets is still a target, so a trapping region stays one
    finer = Cover(boxes, graph).only(recurrent(graph))
    return finer.artifact(atlas, before["trapping"], splits=before["splits"] + 1, history=history)


def _halved(context: Context, cover: Cover, chosen: np.ndarray) -> tuple[Cover, np.ndarray]:
    """The finer cover, in which halves inherit every edge; and the boxes whose edges have changed."""
    graph, n = cover.graph, cover.boxes.index.shape[1]
    halves = np.where(chosen, 1 << n, 1)
    degrees = np.add.reduceat(halves.astype(np.int32)[graph.indices], graph.indptr[:-1], dtype=np.int32)
    context.limits.check(int(halves.sum()), int(degrees @ halves) // 4)
    boxes, parent = cover.boxes.halve(chosen)
    first, finer = np.cumsum(halves) - halves, Graph.of(degrees[parent], np.empty(degrees @ halves, np.int32))
    for part in chunks(boxes.size, 4096):
        targets = graph.rows(parent[part]).indices
        finer.indices[finer.indptr[part.start] : finer.indptr[part.stop]] = spans(
            first[targets], halves[targets]
        )
    changed = (chosen | (degrees > graph.degrees()))[parent]
    return Cover(boxes, finer), np.flatnonzero(changed)


def _filtered(context: Context, atlas: Atlas, cover: Cover, changed: np.ndarray) -> Cover:
    """Without the edges of the changed boxes that their images rule out."""
    (boxes, graph), circles = cover, circle_lengths(context.config.grid)
    kept, degrees = np.ones(len(graph.indices), bool), graph.degrees()
    results = over_edges(
        context,
        cover,
        atlas,
        possible_edges,
        lambda share: (boxes.take(share.targets), circles),
        "images",
        changed,
    )
    for share, met in results:
        before = degrees[share.boxes]
        kept[spans(graph.indptr[share.boxes], before)] = met
        degrees[share.boxes] = np.add.reduceat(met, np.cumsum(before) - before, dtype=np.int64)
    return Cover(boxes, Graph.of(degrees, graph.indices[kept]))
