"""The validated integrator: Taylor models through dx/dt = f(t, x), from t = 0 to t = 1.

The inputs of both tapes are the n state variables, the ranged parameters, and time. Each lane has
its own steps, so a result does not depend on its neighbours. Steps are multiples of 2^-40, which
makes times exact.
"""

import math
from typing import NamedTuple

import numpy as np

from ..jit import device, kernel
from .lanes import WIDTH, Lanes, Memory, as_memory, if_less, scalars, spread, workspace
from .lohner import Frame, bound_drift, move_basis, place_frame, turn_frame
from .models import Models, read_inputs, write_output
from .polynomials import combine, expand_row, measure_row
from .program import ERROR, NORM, ROWS, Program, lay_out, staircase
from .remainders import bound_errors, summarise
from .rounding import NAN, U, up
from .tape import Tape

SLOPE_ORDER = 6  # in time, of the Jacobian that moves the remainder
SHORTEST_STEP = 2.0**-24
MOST_STEPS = 50_000


class Settings(NamedTuple):
    """They decide cost and tightness, never validity."""

    degree: int
    order: int
    tolerance: float  # the size to aim at for a step's last term
    longest_step: float
    give_up: float  # a remainder beyond which the result is of no use
    most_steps: int = MOST_STEPS
    leeway: float = 0.01  # the part of the remainder so far that steps may add to their tolerance, in all


class Field(NamedTuple):
    values: Tape  # f
    slopes: Tape  # Df row by row, and then f, so that f is known to be analytic wherever Df is bounded
    zero: np.ndarray  # the entries of Df that vanish identically


class Flowed(NamedTuple):
    models: Models  # the errors are NaN where the time reached is below 1
    time: np.ndarray
    steps: np.ndarray


@device
def _expand_solution(w: Memory, field: Program, frame: Frame, inputs: int, h: Lanes) -> None:
    """The polynomial p(tau), with dp/dtau close to h f(p), and the bound on that defect."""
    stairs, starts, shape, zero = field.stairs, field.starts, field.shape, spread(0.0)
    for k in range(shape.rows + 1):
        for i in range(inputs):
            row = field.base + i * shape.size + ROWS + k * shape.stride
            if k and i < frame.n:
                source = field.outputs[i] + ROWS + min(k - 1, field.last_rows[i]) * shape.stride
                combine(
                    w,
                    row,
                    row,
                    stairs[k - 1],
                    starts,
                    shape,
                    zero,
                    (zero, zero, h / k),
                    (source, source, source),
                )
            elif k < 2:
                measure_row(w, row, stairs[0], starts, shape)
        if k < shape.rows:
            expand_row(w, field, k)
    for i in range(inputs):
        model = field.base + i * shape.size
        summarise(w, model, stairs, shape)
        if i < frame.n:
            # Row k of p reaches degree stairs[k - 1], and f has seen it only up to stairs[k]
            unseen = spread(0.0)
            for k in range(1, shape.rows + 1):
                unseen += w[model + ROWS + k * shape.stride + shape.tails + stairs[k] + 1]
            w[model + ERROR] = up(unseen)
    bound_errors(w, field)
    for i in range(frame.n):
        # k fl(F fl(h / k)) is h F after two roundings
        w[frame.defect + i] = up(h * (w[field.outputs[i] + ERROR] + 2.0 * U * w[field.outputs[i] + NORM]))


@device
def _bound_slopes(
    w: Memory, field: Program, slopes: Program, zero: np.ndarray, frame: Frame, inputs: int, h: Lanes
) -> None:
    """Df on all that lies within the guess of p, as a polynomial in tau alone and an error."""
    order = slopes.shape.rows
    for i in range(inputs):
        source, model = field.base + i * field.shape.size, slopes.base + i * slopes.shape.size
        left_out = w[source + ERROR] if i >= frame.n else spread(0.0)
        for k in range(field.shape.rows + 1):
            row = source + ROWS + k * field.shape.stride
            left_out += w[row + field.shape.tails + (1 if k < order else 0)]
            if k < order:
                w[model + ROWS + k * slopes.shape.stride] = w[row]
                measure_row(w, model + ROWS + k * slopes.shape.stride, 0, slopes.starts, slopes.shape)
        w[model + ERROR] = up(left_out)
        summarise(w, model, slopes.stairs, slopes.shape)
    for k in range(order):
        expand_row(w, slopes, k)
    move_basis(w, frame, slopes, zero, h)
    for i in range(frame.n):
        model = slopes.base + i * slopes.shape.size
        w[model + ERROR] = up(w[model + ERROR] + w[frame.guess + i])
    bound_errors(w, slopes)


@device
def _advance(w: Memory, field: Program, frame: Frame, accept: Lanes) -> None:
    """Where `accept` is 1, make p(1) the next p(0). Its rounding joins z."""
    shape = field.shape
    for i in range(frame.n):
        first = field.base + i * shape.size + ROWS
        rounding = w[first + shape.tails]
        for k in range(shape.rows, 0, -1):
            row = first + k * shape.stride
            # Summed from the last row down, row k passes at most k + 1 roundings
            rounding += (k + 1) * w[row + shape.tails]
            for j in range(field.starts[field.stairs[k - 1] + 1]):
                lower = w[row - shape.stride + j]
                w[row - shape.stride + j] = if_less(0.0, accept, lower + w[row + j], lower)
        w[frame.drift + i] = up(w[frame.drift + i] + U * rounding)


@device
def _flow_lanes(
    w: Memory,
    field: Program,
    slopes: Program,
    zero: np.ndarray,
    frame: Frame,
    inputs: int,
    settings: Settings,
) -> None:
    """Move eight models to time 1. Leaves the time reached in w[0] and the count of steps in w[1]."""
    n, shape, clock = frame.n, field.shape, field.base + (inputs - 1) * field.shape.size + ROWS
    t, steps, running, h = spread(0.0), spread(0.0), spread(1.0), spread(2.0**-7)
    for _ in range(settings.most_steps):
        h = if_less(h, settings.longest_step, h, settings.longest_step)
        h = if_less(h, 1.0 - t, (h + 2.0**12) - 2.0**12, 1.0 - t)
        w[clock], w[clock + shape.stride] = t, h
        _expand_solution(w, field, frame, inputs, h)
        _bound_slopes(w, field, slopes, zero, frame, inputs, h)
        valid = bound_drift(w, frame, slopes, h)
        for i in range(n):
            valid = if_less(w[slopes.outputs[n * n + i] + ERROR], math.inf, valid, 0.0)

        # Heuristic: the terms on the edge of the stairs choose the step. The last row may vanish by
        # symmetry, so the one before it has a say
        excess, remainder = spread(0.0), spread(0.0)
        for i in range(n):
            model = field.base + i * shape.size
            edge = w[model + ERROR] + 0.05 * w[model + ROWS + (shape.rows - 1) * shape.stride + shape.norms]
            excess += edge / (settings.tolerance + settings.leeway * h * w[frame.reach + i])
        accept = if_less(excess, 30.0, valid * running, 0.0)
        _advance(w, field, frame, accept)
        turn_frame(w, frame, slopes.shape.rows, accept)
        t, steps = if_less(0.0, accept, t + h, t), steps + running
        factor = 1.0 / math.sqrt(math.sqrt(math.sqrt(math.sqrt(excess))))
        # A stiff field's solution is smooth, yet long steps would make Y, and so the remainder, grow
        first, last = spread(0.0), spread(0.0)
        for i in range(n):
            first, last = first + w[frame.sizes + i], last + w[frame.sizes + slopes.shape.rows * n + i]
        stable = math.sqrt(math.sqrt(math.sqrt(0.03 * first / last)))
        factor = if_less(stable, factor, stable, factor)
        factor = if_less(factor, 1.3, if_less(0.2, factor, factor, 0.2), 1.3)
        h = if_less(0.0, running, h * if_less(0.0, valid, factor, 0.5), h)

        # The limit on rho also keeps underflows in Y, which it multiplies, below TINY
        for i in range(n):
            remainder += w[frame.rho + i]
        running = if_less(remainder, min(settings.give_up, 2.0**100), running, 0.0)
        w[0] = if_less(t, 1.0, if_less(SHORTEST_STEP, h, running, 0.0), 0.0)
        running, busy = w[0], 0.0
        for lane in range(WIDTH):
            busy += scalars(w)[lane]
        if busy == 0.0:
            break
    w[0], w[1] = t, steps


@kernel
def _integrate(
    memory: np.ndarray,
    field: Program,
    slopes: Program,
    zero: np.ndarray,
    frame: Frame,
    settings: Settings,
    start: Models,
    out: Flowed,
) -> None:
    w, n = as_memory(memory), frame.n
    x = scalars(w)
    for first in range(0, len(start.errors), WIDTH):
        read_inputs(w, field, start, first)
        for i in range(n):
            error = w[field.base + i * field.shape.size + ERROR]
            w[frame.rho + i] = if_less(error, 2.0**100, error, NAN)
            for j in range(n):
                w[frame.basis + i * n + j] = spread(1.0 if i == j else 0.0)
        _flow_lanes(w, field, slopes, zero, frame, start.errors.shape[1] + 1, settings)
        for i in range(n):
            # |(B r)_i| <= sum |B_ij| rho_j
            model, error = field.base + i * field.shape.size, spread(0.0)
            for j in range(n):
                error += abs(w[frame.basis + i * n + j]) * w[frame.rho + j]
            w[model + ERROR] = if_less(w[0], 1.0, NAN, up(error))
            write_output(w, model, out.models, first, i)
        for lane in range(min(WIDTH, len(start.errors) - first)):
            out.time[first + lane], out.steps[first + lane] = x[lane], x[WIDTH + lane]


def integrate(field: Field, variables: int, settings: Settings, start: Models) -> Flowed:
    """`start` has models, in that many variables, of the state and then of the ranged parameters."""
    n, count = len(field.values.outputs), len(start.errors)
    order = min(SLOPE_ORDER, settings.order)
    frame = place_frame(n, order, 2)
    slopes = lay_out(field.slopes, variables, [0] * order, frame.end)
    values = lay_out(
        field.values, variables, staircase(settings.degree, settings.order), slopes.end, whole_outputs=False
    )
    models = Models(np.empty((count, n, values.starts[-1])), np.empty((count, n)))
    out = Flowed(models, np.empty(count), np.empty(count))
    _integrate(workspace(values.end), values, slopes, field.zero, frame, settings, start, out)
    return out
