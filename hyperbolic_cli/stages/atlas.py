"""Bounds for any boxes. For a flow that means choosing patches, and integrating each one once."""

from collections.abc import Iterator
from math import comb
from typing import NamedTuple

import numpy as np

from ..core.cells import Cells, CellTable, chunks
from ..core.dynamics import Dynamics, dynamics_of
from ..core.flows import Flow
from ..core.lanes import WIDTH
from ..core.maps import Map
from ..core.models import Models
from ..core.patches import DEEPEST, Patches
from ..core.pieces import Pieces, deepest_cut
from ..heuristics.plan import Plan, looseness, misses, sizes
from .context import Context

_AT_ONCE = 1 << 18  # boxes whose patches are found together


class Batch(NamedTuple):
    """Some boxes, numbered from 0, with all that a worker needs to bound the map on them."""

    source: Map | Patches
    pieces: Pieces


def _shrinking_chunks(count: int) -> Iterator[slice]:
    """Large chunks cost less to hand out, and small ones at the end keep all workers busy."""
    start = 0
    while start < count:
        size = WIDTH * min(1 + (count - start) // 128, 16)
        yield slice(start, start + size)
        start += size


class Atlas:
    """Which patch serves a box depends on the box and the plan alone; stored patches only save work."""

    def __init__(self, context: Context, dynamics: Dynamics, plan: Plan | None = None) -> None:
        self._context, self.dynamics, self._plan = context, dynamics, plan
        self._table: CellTable | None = None
        self._models = Models(np.empty(0), np.empty(0))
        self._sizes = np.empty((0, 2))

    @staticmethod
    def stored(context: Context) -> "Atlas":
        dynamics, data = dynamics_of(context.config), context.load("enclose").data
        if "patches/plan" not in data:
            return Atlas(context, dynamics)
        level, tolerance, slack = data["patches/plan"].tolist()
        atlas = Atlas(context, dynamics, Plan(int(level), tolerance, slack))
        if len(data["patches/level"]):
            atlas._table = CellTable(data["patches/index"], data["patches/level"])
            atlas._keep([Models(data["patches/coefficients"], data["patches/errors"])])
        return atlas

    def datasets(self, cover: Cells) -> dict[str, np.ndarray]:
        """The plan, and the patches that overlap the cover."""
        if self._plan is None or self._table is None:
            return {}
        patches, useful = self._table.cells, np.zeros(self._table.size + 1, bool)
        for level in np.unique(patches.level):
            useful[self._table.find(*cover.ancestors(level))] = True
        for level in np.unique(cover.level[cover.level < patches.level.max()]):
            useful[:-1] |= CellTable(*cover.take(cover.level == level)).find(*patches.ancestors(level)) >= 0
        kept = np.flatnonzero(useful[:-1])
        arrays = np.array(self._plan, float), *patches.take(kept), *self._models.take(kept)
        names = "plan", "index", "level", "coefficients", "errors"
        return {f"patches/{name}": array for name, array in zip(names, arrays, strict=True)}

    def batches(self, boxes: Cells, parts: list[slice], effort: int = 1) -> Iterator[Batch]:
        """A batch for each part, in order. Effort 0 never cuts a box, and 2 asks for tighter bounds."""
        if isinstance(self.dynamics, Map):
            source = self.dynamics
            return (Batch(source, Pieces.whole(boxes.take(part))) for part in parts)
        # Integrate now, so that no work is started while the caller's is under way
        fitted = [self._fit(boxes.take(part), effort) for part in chunks(boxes.size, _AT_ONCE)]
        if not fitted:
            return iter(())
        box = np.concatenate([each.box + k * _AT_ONCE for k, each in enumerate(fitted)])
        pieces = Pieces(
            box, Cells.join([each.cells for each in fitted]), np.concatenate([f.patch for f in fitted])
        )
        return (self._batch(pieces, part) for part in parts)

    def _batch(self, pieces: Pieces, part: slice) -> Batch:
        assert self._table is not None and isinstance(self.dynamics, Flow)
        box, cells, patch = pieces.take(slice(*np.searchsorted(pieces.box, [part.start, part.stop])))
        used, patch = np.unique(patch, return_inverse=True)
        patches = Patches(self._table.cells.take(used), self._models.take(used), self.dynamics.variables)
        return Batch(patches, Pieces(box - part.start, cells, patch))

    def _fit(self, boxes: Cells, effort: int) -> Pieces:
        """Try ever smaller patches until one is tight enough, or they stop improving."""
        assert self._plan is not None
        plan, pieces = self._plan, Pieces.whole(boxes)
        level = np.clip(plan.level, boxes.level.astype(int) - DEEPEST // 2, boxes.level)
        deepest = (
            np.maximum(boxes.level, plan.level) + deepest_cut(boxes.index.shape[1]) if effort else boxes.level
        )
        best, active = np.full(boxes.size, np.inf), np.ones(boxes.size, bool)
        while active.any():
            pieces, parent = pieces.halve(active & (level > pieces.cells.level))
            level, best, active = level[parent], best[parent], active[parent]
            asked = np.flatnonzero(active)
            patches = pieces.cells.take(asked).ancestors(level[asked])
            numbers = self._numbers(patches)
            loose = looseness(self._sizes[numbers], patches.radius(), boxes.radius()[pieces.box[asked]])
            better = loose <= best[asked]
            pieces.patch[asked[better]] = numbers[better]
            improving = (loose < 0.7 * best[asked]) | np.isinf(best[asked])
            best[asked[better]] = loose[better]
            allowed = plan.allowance(level[asked] >= pieces.cells.level[asked])
            wanting = loose > (allowed / 16 if effort > 1 else allowed)
            active[asked] = wanting & improving & (level[asked] < deepest[pieces.box[asked]])
            level += active
            # Smaller patches cannot help if even a single point has no bound
            lost = asked[np.isinf(best[asked])]
            if len(lost) and self.undefined(pieces.cells.take(lost[:: -(-len(lost) // WIDTH)])).any():
                break
        return pieces

    def undefined(self, cells: Cells) -> np.ndarray:
        """At which of the cells' centres the map has no bound."""
        value = self.dynamics.forms(cells.centre(), np.zeros(cells.size), False).value
        return np.asarray(~np.isfinite(value).all(axis=(1, 2)))

    def _numbers(self, patches: Cells) -> np.ndarray:
        assert self._plan is not None and isinstance(self.dynamics, Flow)
        self._table = self._table or CellTable(*patches.take(slice(0)))
        numbers = np.empty(patches.size, np.int64)
        tasks = []
        for level in np.unique(patches.level).tolist():
            first, same = self._table.size, patches.level == level
            numbers[same] = self._table.add(*patches.take(same))
            new = self._table.cells.take(slice(first, None))
            settings = self._plan.settings(self.dynamics, level)
            tasks += [(self.dynamics, new.take(part), settings) for part in _shrinking_chunks(new.size)]
        if tasks:
            terms = comb(self.dynamics.variables + settings.degree, settings.degree)
            self._context.limits.check_patches(self._table.size, 8 * terms * patches.index.shape[1])
            results = self._context.runner.map(
                Flow.cell_patches, tasks, label="integrating", total=len(tasks)
            )
            self._keep([each.models for each in results])
        return numbers

    def _keep(self, parts: list[Models]) -> None:
        """Append models for the newest cells of the table, in arrays that grow by doubling."""
        assert self._table is not None and isinstance(self.dynamics, Flow)
        new, total = Models(*map(np.concatenate, zip(*parts, strict=True))), self._table.size
        known = total - len(new.errors)
        stores = [*self._models, self._sizes]
        measured = sizes(new, self.dynamics.variables)
        measured[misses(new, self._context.config.grid)] = 0.0
        for k, array in enumerate([*new, measured]):
            if len(stores[k]) < total:
                old, stores[k] = stores[k], np.empty((2 * total, *array.shape[1:]))
                if known:
                    stores[k][:known] = old[:known]
            stores[k][known:total] = array
        self._models, self._sizes = Models(*stores[:2]), stores[2]
