"""The map and its derivative at points, in plain floats and grid coordinates. Nothing here is a bound."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from ..core.derivatives import jacobian
from ..core.enclosures import whole_turns
from ..core.lanes import WIDTH, Lanes, Memory, as_memory, if_less, muladd, scalars, spread, workspace
from ..core.tape import ATAN, DIVIDE, EXP, LINEAR, LOG, MULTIPLY, SIN_COS, SINH_COSH, SQRT, write_tape
from ..jit import device, kernel
from ..problem.expr import TIME, ZERO, Expr, node, number, substitute, variable
from ..problem.spec import Config, System

TOLERANCE = 1e-13
MAX_STEPS = 20_000  # in one period
SHORTEST_STEP = 1e-9  # as a part of the period
LONGEST_STEP = 0.125


class _Program(NamedTuple):
    """A tape. Its inputs are the state and then time, and its outputs the next state or the velocity."""

    code: np.ndarray
    terms: np.ndarray
    factors: np.ndarray
    outputs: np.ndarray
    slots: int

    @staticmethod
    def of(state: Sequence[Expr], formulas: Sequence[Expr]) -> "_Program":
        tape = write_tape([*state, TIME], formulas)
        return _Program(tape.code, tape.terms, tape.factors[:, 0].copy(), tape.outputs, len(tape.flat))


@device
def _functions(s: Memory, op: int, out: int, a: int, b: int) -> None:
    for lane in range(WIDTH):
        x = s[a * WIDTH + lane]
        if op == SIN_COS:
            y, s[b * WIDTH + lane] = math.sin(x), math.cos(x)
        elif op == SINH_COSH:
            y, s[b * WIDTH + lane] = math.sinh(x), math.cosh(x)
        else:
            y = math.exp(x) if op == EXP else math.log(x) if op == LOG else math.atan(x)
        s[out * WIDTH + lane] = y


@device
def _convolve(w: Memory, a: int, b: int, count: int) -> Lanes:
    """The sum of w[a + j] w[b - j] over j < count, in two chains that the CPU overlaps."""
    even = odd = spread(0.0)
    for j in range(0, count - 1, 2):
        even, odd = muladd(w[a + j], w[b - j], even), muladd(w[a + j + 1], w[b - j - 1], odd)
    if count & 1:
        even = muladd(w[a + count - 1], w[b - count + 1], even)
    return even + odd


@device
def _series(program: _Program, w: Memory, order: int) -> None:
    """Each slot's Taylor coefficients in time, from w[slot (order + 1)] on. With order 0, its value."""
    code, terms, factors, outputs, _ = program
    stride = order + 1
    for k in range(max(order, 1)):
        for line in range(len(code)):
            op, out, a, b = code[line, 0], code[line, 1] * stride, code[line, 2], code[line, 3]
            if op == LINEAR:
                total = spread(0.0 if k else factors[a])
                for j in range(a + 1, b):
                    total = muladd(factors[j], w[terms[j] * stride + k], total)
                w[out + k] = total
                continue
            a, b = a * stride, b * stride
            if op == MULTIPLY:
                w[out + k] = _convolve(w, a, b + k, k + 1)
            elif op == DIVIDE:
                w[out + k] = (w[a + k] - _convolve(w, out, b + k, k)) / w[b]
            elif op == SQRT and k:
                w[out + k] = (w[a + k] - _convolve(w, out + 1, out + k - 1, k - 1)) / (2.0 * w[out])
            elif op == SQRT:
                w[out] = math.sqrt(w[a])
            elif k == 0:
                _functions(scalars(w), op, out, a, b)
            else:  # out' = b a', and for a pair b' = -+ out a'
                first = second = spread(0.0)
                for j in range(1, k + 1):
                    rate = float(j) * w[a + j]
                    first, second = muladd(rate, w[b + k - j], first), muladd(rate, w[out + k - j], second)
                w[out + k] = first * (1.0 / k)
                if op != EXP and op != LOG and op != ATAN:
                    w[b + k] = second * ((-1.0 if op == SIN_COS else 1.0) / k)
        for i in range(len(outputs) if order else 0):
            w[i * stride + k + 1] = w[outputs[i] * stride + k] * (1.0 / (k + 1))


@device
def _step(w: Memory, size: int, order: int, tolerance: float, spare: int) -> bool:
    """Move each lane by a step of its own length, or to NaN. Returns whether any has further to go."""
    stride, s, going = order + 1, scalars(w), False
    for k in range(2):
        largest = spread(0.0)
        for i in range(size):
            relative = abs(w[i * stride + order - k]) / (1.0 + abs(w[i * stride]))
            largest = if_less(largest, relative, relative, largest) + 0.0 * relative
        w[spare + k] = largest
    for lane in range(WIDTH):
        last, before = s[spare * WIDTH + lane], s[(spare + 1) * WIDTH + lane]
        left = 1.0 - s[size * stride * WIDTH + lane]
        h = math.exp(min(math.log(tolerance / last) / order, math.log(tolerance / before) / (order - 1)))
        h = min(0.9 * h, LONGEST_STEP, left) if h > SHORTEST_STEP and last + before < math.inf else math.nan
        going |= h < left
        s[spare * WIDTH + lane] = h
    for i in range(size + 1):
        total = w[i * stride + order]
        for k in range(order - 1, -1, -1):
            total = muladd(total, w[spare], w[i * stride + k])
        w[i * stride] = total
    return going


@kernel
def _iterate(
    program: _Program, order: int, tolerance: float, circles: np.ndarray, path: np.ndarray, memory: np.ndarray
) -> None:
    """Fill each row of `path` from its first state. A flow has a positive order."""
    w, (count, length, size), stride = as_memory(memory), path.shape, order + 1
    s, time, spare = scalars(w), size * stride, program.slots * stride
    for first in range(0, count, WIDTH):
        for done in range(1, length):
            for lane in range(WIDTH):
                for i in range(size):
                    s[i * stride * WIDTH + lane] = path[min(first + lane, count - 1), done - 1, i]
            w[time] = spread(0.0)
            if order:
                w[time + 1] = spread(1.0)
            for _ in range(MAX_STEPS):
                _series(program, w, order)
                if not (order and _step(w, size, order, tolerance, spare)):
                    break
            for lane in range(min(WIDTH, count - first)):
                check = 0.0 if not order or s[time * WIDTH + lane] > 1.0 - SHORTEST_STEP else math.nan
                for i in range(size):
                    x = s[(i * stride if order else program.outputs[i]) * WIDTH + lane]
                    if i < len(circles) and circles[i, 1] > 0.0:
                        x -= circles[i, 1] * np.floor((x - circles[i, 0]) / circles[i, 1])
                    path[first + lane, done, i] = x
                    check += 0.0 * x
                for i in range(size):
                    path[first + lane, done, i] += check


def _dot(row: Sequence[Expr], column: Sequence[Expr]) -> Expr:
    return sum((a * b for a, b in zip(row, column, strict=True) if a is not ZERO), ZERO)


def _formulas(system: System) -> tuple[Expr, ...]:
    """In grid coordinates: the map, or the vector field with the period as the unit of time."""
    state, n = list(map(variable, system.variables)), len(system.variables)
    if system.period is None:
        formulas = substitute(system.to_grid, dict(zip(state, system.formulas, strict=True)))
    else:
        field = [system.period * f for f in substitute(system.formulas, {TIME: system.period * TIME})]
        change = jacobian(system.to_grid, state)
        formulas = tuple(_dot(change[i * n : i * n + n], field) for i in range(n))
    middles = {node("range", value=each.name): (each.low + each.high) / number(2) for each in system.ranges}
    return substitute(formulas, dict(zip(state, system.from_grid, strict=True)) | middles)


@dataclass(frozen=True)
class Sampler:
    """Ranged parameters stand at their midpoints. A point that blows up, or is undefined, maps to NaN.

    A point's result does not depend on the other points of its batch. `tolerance` is the relative
    error allowed in one step of a flow.
    """

    values: _Program
    with_slopes: _Program  # the state goes on with a matrix, row by row, that starts as the identity
    flow: bool
    circles: np.ndarray  # (n, 2): where each circle starts and its length, or zeros

    @staticmethod
    def of(config: Config) -> "Sampler":
        state, flow = list(map(variable, config.system.grid_variables)), config.system.period is not None
        formulas, n = _formulas(config.system), len(state)
        slopes = jacobian(formulas, state)
        pairs = list(product(range(n), repeat=2))
        matrix = [variable(f"d[{i}, {j}]") for i, j in pairs]
        if flow:
            slopes = [_dot(slopes[i * n : i * n + n], matrix[j::n]) for i, j in pairs]
        sides = zip(config.grid.domain, config.grid.periodic, strict=True)
        circles = np.array([(low, high - low) if circle else (0, 0) for (low, high), circle in sides], float)
        programs = _Program.of(state, formulas), _Program.of([*state, *matrix], [*formulas, *slopes])
        return Sampler(*programs, flow, circles)

    def _path(
        self, program: _Program, start: np.ndarray, length: int, tolerance: float, wrap: bool
    ) -> np.ndarray:
        order = max(6, round(2 - 0.45 * math.log(tolerance))) if self.flow else 0
        path = np.empty((len(start), length, len(program.outputs)))
        path[:, :1] = start[:, None]
        memory = workspace(program.slots * (order + 1) + 2)
        _iterate(program, order, float(tolerance), self.circles * wrap, path, memory)
        return path

    def images(self, points: np.ndarray, tolerance: float = TOLERANCE) -> np.ndarray:
        """(P, n) to (P, n). Circles are not wrapped."""
        return self._path(self.values, points, 2, tolerance, False)[:, 1].copy()

    def jets(self, points: np.ndarray, tolerance: float = TOLERANCE) -> tuple[np.ndarray, np.ndarray]:
        """The images, not wrapped, and the Jacobians (P, n, n)."""
        count, n = points.shape
        start = np.hstack([points, np.broadcast_to(np.eye(n).ravel(), (count, n * n))])
        end = self._path(self.with_slopes, start, 2, tolerance, False)[:, 1]
        return end[:, :n].copy(), end[:, n:].copy().reshape(count, n, n)

    def orbit(
        self, point: np.ndarray | Sequence[float], count: int, tolerance: float = TOLERANCE
    ) -> np.ndarray:
        """(count, n), wrapped, starting with the point itself. Points (P, n) give (P, count, n)."""
        start = self.wrap(np.asarray(point, float))
        path = self._path(self.values, np.atleast_2d(start), count, tolerance, True)
        return self.wrap(path[0] if start.ndim == 1 else path)

    def wrap(self, points: np.ndarray) -> np.ndarray:
        """The same points with each circle's coordinate in [low, high)."""
        points = np.array(points, float)
        for i in np.flatnonzero(self.circles[:, 1]):
            low, length = self.circles[i]
            with np.errstate(invalid="ignore"):
                turned = points[..., i] - length * np.floor((points[..., i] - low) / length)
            points[..., i] = np.where((turned < low) | (turned >= low + length), low, turned)
        return points

    def difference(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """first - second, the short way round each circle."""
        gap = first - second
        return gap - whole_turns(gap, self.circles[:, 1])
