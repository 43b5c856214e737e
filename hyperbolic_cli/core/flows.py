"""Bounds for the time map of a flow: Taylor models on patches, and forms on any cube inside one.

A patch's model lives on a cube wider than the patch by 1 / THETA. That margin turns the bound on its
error into a bound on the error's derivative (docs/mathematics.md, "Derivatives").
"""

from dataclasses import dataclass
from functools import cache
from math import comb
from typing import NamedTuple

import numpy as np

from ..jit import kernel
from ..problem.expr import TIME, ZERO, substitute
from ..problem.spec import System
from . import models
from .derivatives import jacobian
from .forms import Forms, cube_models, ends, first_unbounded, inputs_of, parameter_balls, to_forms
from .integrator import Field, Flowed, Settings, integrate
from .models import Models
from .products import monomials
from .rounding import U, up
from .tape import Tape, write_tape

THETA = 7 / 8
CAUCHY = 3.1416  # max_k k THETA^(k - 1) = 7^7 / 8^6 = 3.14156...


class _Tables(NamedTuple):
    degree: int
    exponents: np.ndarray
    shifts: np.ndarray  # (to, from, variable): the steps of Horner's rule that move the origin


@cache
def _tables(n: int, m: int, terms: int) -> _Tables:
    degree = next(d for d in range(terms) if comb(m + d, d) == terms)
    exponents = monomials(m, degree)
    place = {exponent: i for i, exponent in enumerate(exponents)}
    shifts = [
        (place[*e[:v], e[v] - 1, *e[v + 1 :]], place[e], v)
        for v in range(n)
        for done in range(degree)
        for e in reversed(exponents)
        if e[v] > done
    ]
    return _Tables(degree, np.array(exponents, np.int64), np.array(shifts, np.int64))


@kernel
def _restrict(
    patches: Models, which: np.ndarray, offset: np.ndarray, scale: np.ndarray, radius: np.ndarray, tables: _Tables, q: np.ndarray, out: Forms
) -> None:
    (degree, exponents, shifts), n, m = tables, offset.shape[1], tables.exponents.shape[1]
    for cube in range(len(which)):
        for i in range(n):
            norm, error = 0.0, patches.errors[which[cube], i]
            for j in range(len(q)):
                q[j] = patches.coefficients[which[cube], i, j]
                norm += abs(q[j])
            for j in range(len(shifts)):
                q[shifts[j, 0]] += offset[cube, shifts[j, 2]] * q[shifts[j, 1]]
            # q(s) = p(offset + scale s) but for a polynomial of norm at most `rounding`: the substitution
            # does not raise norms, and a term rounds 3 degree times for each variable and degree to scale
            rounding = up((3 * n + 1) * degree * U * norm)
            out.value[cube, i, m + 1] = error + rounding
            for v in range(n if out.slope.shape[1] else 0):
                for k in range(m + 1):
                    out.slope[cube, i, v, k] = 0.0
                # |d error / ds_v| <= CAUCHY scale error, and |d rounding / ds_v| <= degree rounding
                out.slope[cube, i, v, m + 1] = CAUCHY * scale[cube] * error + degree * rounding
            for j in range(len(q)):
                total = 0
                for v in range(m):
                    total += exponents[j, v]
                for v in range(n):
                    for _ in range(exponents[j, v]):
                        q[j] *= scale[cube]
                if total < 2:
                    out.value[cube, i, j] = q[j]
                else:
                    out.value[cube, i, m + 1] += abs(q[j])
                for v in range(n if out.slope.shape[1] else 0):
                    if total > 2:
                        out.slope[cube, i, v, m + 1] += exponents[j, v] * abs(q[j])
                    elif exponents[j, v]:
                        # The derivative of this term is a constant, or a multiple of one variable
                        k = 0
                        for other in range(m):
                            k += (other + 1) * (exponents[j, other] - (other == v))
                        out.slope[cube, i, v, k] = exponents[j, v] * q[j] / radius[cube]
            out.value[cube, i, m + 1] = up(out.value[cube, i, m + 1])
            for v in range(n if out.slope.shape[1] else 0):
                out.slope[cube, i, v, m + 1] = up(up(out.slope[cube, i, v, m + 1]) / radius[cube])


def restrict(
    patches: Models, m: int, which: np.ndarray, offset: np.ndarray, size: np.ndarray, radius: np.ndarray, slopes: bool
) -> Forms:
    """Forms on cubes of that radius, a power of two. In its patch, taken as [-1, 1]^n, each has that
    offset and size, which must be dyadic with few enough digits that THETA times them is exact."""
    (count, n), terms = offset.shape, patches.coefficients.shape[2]
    out = Forms(np.empty((count, n, m + 2)), np.empty((count, n if slopes else 0, n, m + 2)))
    tables = _tables(n, m, terms)
    _restrict(patches, which.astype(np.int64), THETA * offset, THETA * size, radius, tables, np.empty(terms), out)
    return out


@dataclass(frozen=True)
class Flow:
    field: Field  # with the period as the unit of time
    enter: Tape  # from the grid's coordinates, keeping the parameters
    leave: Tape
    parameters: np.ndarray

    @staticmethod
    def of(system: System) -> "Flow":
        assert system.period is not None
        n, inputs = len(system.variables), inputs_of(system.variables, system)
        field = [system.period * f for f in substitute(system.formulas, {TIME: system.period * TIME})]
        slopes = jacobian(field, inputs[:n])
        zero = np.array([entry is ZERO for entry in slopes])
        return Flow(
            Field(write_tape([*inputs, TIME], field), write_tape([*inputs, TIME], [*slopes, *field]), zero),
            write_tape(inputs_of(system.grid_variables, system), [*system.from_grid, *inputs[n:]]),
            write_tape(inputs[:n], system.to_grid),
            parameter_balls(system),
        )

    def _move(self, centre: np.ndarray, radius: np.ndarray, settings: Settings) -> Flowed:
        m = self.enter.inputs
        cubes = cube_models(centre, radius / THETA, self.parameters)
        # The division by THETA rounds once
        cubes.errors[:, : centre.shape[1]] = up(2 * U * radius)[:, None]
        return integrate(self.field, m, settings, models.evaluate(self.enter, m, 1, cubes))

    def patches(self, centre: np.ndarray, radius: np.ndarray, settings: Settings) -> Flowed:
        """Models of the map in s, at the point centre + s radius / THETA. The degree is at least 1."""
        moved = self._move(centre, radius, settings)
        return moved._replace(models=models.evaluate(self.leave, self.enter.inputs, settings.degree, moved.models))

    def forms(self, centre: np.ndarray, radius: np.ndarray, slopes: bool, settings: Settings) -> Forms:
        """From one patch for each cube. For slopes the radius must be a power of two."""
        patches, count = self.patches(centre, radius, settings).models, len(radius)
        return restrict(patches, self.enter.inputs, np.arange(count), 0 * centre, np.ones(count), radius, slopes)

    def obstacle(self, centre: np.ndarray, radius: np.ndarray, settings: Settings) -> tuple[float, str | None]:
        """For messages: the part of the period that one cube survives, and the expression that ends it."""
        moved, m = self._move(centre, radius, settings), self.enter.inputs
        state = to_forms(Models(moved.models.coefficients, np.zeros_like(moved.models.errors)), m)
        state[..., 1:] *= 1.5
        others = ends(to_forms(cube_models(centre, radius, self.parameters), m))[0, centre.shape[1] :]
        inputs = np.concatenate([ends(state)[0], others, moved.time[:1, None] + [0.0, 1e-6]])
        return float(moved.time[0]), first_unbounded(self.field.slopes, inputs)
