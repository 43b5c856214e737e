"""Bounds for the time map of a flow."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import BadInput
from ..problem.constants import enclose
from ..problem.expr import TIME, ZERO, node, substitute
from ..problem.spec import Integrator, System
from . import models
from .cells import Cells
from .derivatives import jacobian
from .forms import Forms, cube_models, ends, first_unbounded, inputs_of, parameter_balls, to_forms
from .integrator import Field, Flowed, Settings, integrate
from .models import Models
from .patches import THETA, restrict
from .rounding import U, up
from .tape import Tape, write_tape

MOST_TERMS = 3003
TIGHTEST = 2.0**-60  # below this tolerance, rounding outweighs truncation


@dataclass(frozen=True)
class Flow:
    field: Field  # with the period as the unit of time
    enter: Tape  # from the grid's coordinates, keeping the parameters
    leave: Tape
    parameters: np.ndarray
    period: float  # roughly, for messages
    degree: int | None  # the config's overrides
    order: int | None
    longest_step: float

    @staticmethod
    def of(system: System, overrides: Integrator) -> "Flow":
        assert system.period is not None
        n, inputs = len(system.variables), inputs_of(system.variables, system)
        if overrides.degree and math.comb(len(inputs) + overrides.degree, len(inputs)) > MOST_TERMS:
            raise BadInput(
                f"integrator.degree = {overrides.degree} gives Taylor models in {len(inputs)} variables "
                f"more than {MOST_TERMS:,} terms. Lower it, or leave it out."
            )
        field = [system.period * f for f in substitute(system.formulas, {TIME: system.period * TIME})]
        slopes = jacobian(field, inputs[:n])
        zero = np.array([entry is ZERO for entry in slopes])
        longest = {node("range", value=each.name): each.high for each in system.ranges}
        period = float(enclose(substitute([system.period], longest)[0]).mid())
        return Flow(
            Field(write_tape([*inputs, TIME], field), write_tape([*inputs, TIME], [*slopes, *field]), zero),
            write_tape(inputs_of(system.grid_variables, system), [*system.from_grid, *inputs[n:]]),
            write_tape(inputs[:n], system.to_grid),
            parameter_balls(system),
            period,
            overrides.degree,
            overrides.order,
            min(float(overrides.step) / period, 1.0) if overrides.step else 1.0,
        )

    @property
    def variables(self) -> int:
        """Those of space, and the ranged parameters."""
        return self.enter.inputs

    def settings(self, tolerance: float, give_up: float, degree: int | None = None) -> Settings:
        """Heuristic. By default the degree is about the highest whose products stay in the CPU's cache."""
        tolerance = max(tolerance, TIGHTEST)
        degree = self.degree or degree or {1: 8, 2: 6, 3: 6, 4: 5, 5: 5, 6: 4, 7: 4}.get(self.variables, 3)
        order = self.order or min(max(round(2 - math.log10(tolerance)), degree + 4, 10), 20)
        return Settings(degree, order, tolerance, self.longest_step, give_up)

    def _move(self, centre: np.ndarray, radius: np.ndarray, settings: Settings) -> Flowed:
        cubes = cube_models(centre, radius / THETA, self.parameters)
        # The division by THETA rounds once
        cubes.errors[:, : centre.shape[1]] = up(2 * U * radius)[:, None]
        start = models.evaluate(self.enter, self.variables, 1, cubes)
        return integrate(self.field, self.variables, settings, start)

    def patches(self, centre: np.ndarray, radius: np.ndarray, settings: Settings) -> Flowed:
        """Models of the map in s, at the point centre + s radius / THETA. The degree is at least 1."""
        moved = self._move(centre, radius, settings)
        return moved._replace(
            models=models.evaluate(self.leave, self.variables, settings.degree, moved.models)
        )

    def cell_patches(self, cells: Cells, settings: Settings) -> Flowed:
        return self.patches(cells.centre(), cells.radius(), settings)

    def forms(self, centre: np.ndarray, radius: np.ndarray, slopes: bool) -> Forms:
        """From one tight patch for each cube. For slopes the radius must be a power of two."""
        count, widest = len(radius), radius.max(initial=0.0)
        degree = (
            None if len(self.parameters) or widest > 2**-12 else 3 if widest > 2**-20 else 2 if widest else 1
        )
        settings = self.settings(2.0**-28 * radius.min(initial=2.0**-6), math.inf, degree)
        patches = self.patches(centre, radius, settings).models
        return restrict(patches, self.variables, np.arange(count), 0 * centre, np.ones(count), radius, slopes)

    def obstacle(self, centre: np.ndarray, radius: np.ndarray) -> str:
        """Why one cube has no bound."""
        m = self.variables
        moved = self._move(centre, radius, self.settings(2.0**-36, math.inf))
        if moved.time[0] == 1:
            return "the bounds on its image are too wide to use"
        state = to_forms(Models(moved.models.coefficients, np.zeros_like(moved.models.errors)), m)
        size = np.abs(state[..., 0]).max()
        state[..., 1:] *= 1.5
        state[..., -1] += 1e-6
        others = ends(to_forms(cube_models(centre, radius, self.parameters), m))[0, centre.shape[1] :]
        inputs = np.concatenate([ends(state)[0], others, moved.time[:1, None] + [0.0, 1e-6]])
        culprit = first_unbounded(self.field.slopes, inputs)
        cause = f"`{culprit}` may be undefined" if culprit else f"the solution has size {size:.3g}"
        if not culprit and radius[0] and size < 1000 * (1 + np.abs(centre).max()):
            cause = "the field varies too sharply across the box's image"
        reached = moved.time[0] * self.period
        return f"the integration reached only t = {reached:.6g} of {self.period:.6g}, where {cause}"
