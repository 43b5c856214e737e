"""A cover and its graph, as the stages hold them and as enclose.h5 stores them."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..core.cells import Cells
from ..core.graphs import Graph, strongly_connected
from ..storage.artifact import Artifact
from .atlas import Atlas
from .context import Context

Result = TypeVar("Result")

_EDGES_IN_A_TASK = 1 << 16


class Cover(NamedTuple):
    boxes: Cells
    graph: Graph

    def only(self, kept: np.ndarray) -> "Cover":
        """The boxes of that mask, sorted by their lowest corners, so that neighbours are stored together."""
        numbers = np.flatnonzero(kept)
        index, level = self.boxes.take(numbers)
        order = numbers[np.lexsort((index << (level.max(initial=0) - level)[:, None]).T[::-1])]
        del index
        return Cover(self.boxes.take(order), self.graph.reversed(order).reversed())

    def artifact(self, atlas: Atlas, trapping: bool, **summary: Any) -> Artifact:
        (index, level), (indptr, indices) = self
        data = {"boxes/index": index, "boxes/level": level, "graph/indptr": indptr, "graph/indices": indices}
        connected, trapping = strongly_connected(self.graph), trapping and len(level) > 0
        summary |= {
            "boxes": len(level),
            "edges": len(indices),
            "trapping": trapping,
            "strongly_connected": connected,
        }
        summary |= {"min_level": int(level.min()), "max_level": int(level.max())} if len(level) else {}
        message = "The invariant set is empty: every orbit leaves the domain, forward or backward in time."
        if len(level):
            message = (
                f"The cover has {len(level):,} boxes and {len(indices):,} edges. "
                + ("It maps into its interior. " if trapping else "")
                + f"The graph is {'' if connected else 'not '}strongly connected."
            )
        return Artifact(
            data | atlas.datasets(self.boxes), {"min_level": 0, "max_level": 0} | summary, message
        )


def load_cover(context: Context) -> tuple[Cover, Atlas]:
    data = context.load("enclose").data
    boxes, graph = (
        Cells(data["boxes/index"], data["boxes/level"]),
        Graph(data["graph/indptr"], data["graph/indices"]),
    )
    return Cover(boxes, graph), Atlas.stored(context)


class Share(NamedTuple):
    """The boxes of one task."""

    part: slice  # of the boxes asked for
    boxes: np.ndarray
    targets: np.ndarray  # the boxes that their edges reach, in the order in which the task numbers them


def over_edges(
    context: Context,
    cover: Cover,
    atlas: Atlas,
    function: Callable[..., Result],
    arguments: Callable[[Share], tuple[Any, ...]],
    label: str,
    chosen: np.ndarray | None = None,
    effort: int = 1,
    cuts: int = 0,
) -> Iterator[tuple[Share, Result]]:
    """`function(source, pieces, edges, *arguments(share))` on all boxes, or the chosen ones, in shares."""
    boxes, graph = cover
    indptr = graph.indptr
    if chosen is not None:
        boxes, indptr = boxes.take(chosen), np.concatenate([[0], np.cumsum(graph.degrees()[chosen])])
    size = max(_EDGES_IN_A_TASK >> cuts * boxes.index.shape[1], 1)
    ends = np.searchsorted(indptr, np.arange(size, indptr[-1], size)).tolist()
    parts = [slice(*pair) for pair in pairwise(sorted({0, *ends, boxes.size}))]
    batches, number = atlas.batches(boxes, parts, effort), np.empty(cover.boxes.size, np.int32)
    shares: deque[Share] = deque()

    def tasks() -> Iterator[tuple[Any, ...]]:
        for part, (source, pieces) in zip(parts, batches, strict=True):
            own = np.arange(part.start, part.stop) if chosen is None else chosen[part]
            starts, indices = graph.rows(part if chosen is None else own)
            ordered = np.sort(indices)
            targets = ordered[np.diff(ordered, prepend=-1) > 0]
            number[targets] = np.arange(len(targets))
            finest = boxes.level[part] + cuts
            while (coarse := pieces.cells.level < finest[pieces.box]).any():
                pieces, _ = pieces.halve(coarse)
            shares.append(Share(part, own, targets))
            yield source, pieces, Graph(starts, number[indices]), *arguments(shares[-1])

    for result in context.runner.map(function, tasks(), label=label, total=len(parts)):
        yield shares.popleft(), result


def frames_for(matrices: np.ndarray, unstable: int) -> Callable[[Share], tuple[Any, ...]]:
    """The arguments of the functions that look at cones."""
    return lambda share: (matrices[share.boxes], matrices[share.targets], unstable)
