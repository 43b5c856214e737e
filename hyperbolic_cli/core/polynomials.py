"""The polynomial parts of Taylor models, a row at a time, in plain floats.

remainders.py bounds their errors afterwards, and counts the roundings made here.
"""

import math

import numpy as np

from ..jit import device
from .elementary import atan_ball, exp_ball, log_ball, sin_cos_balls, sinh_cosh_balls
from .lanes import WIDTH, Memory, call_product, muladd, scalars, spread
from .program import ERROR, ROWS, Program, Shape
from .tape import DIVIDE, EXP, LINEAR, LOG, MULTIPLY, SIN_COS, SINH_COSH, SQRT


@device
def measure_row(w: Memory, row: int, top: int, starts: np.ndarray, shape: Shape) -> None:
    """Store the norms of the blocks up to `top`, and their tails, not yet rounded up."""
    tail = spread(0.0)
    for d in range(top, -1, -1):
        even, odd = spread(0.0), spread(0.0)
        for i in range(row + starts[d], row + starts[d + 1] - 1, 2):
            even, odd = even + abs(w[i]), odd + abs(w[i + 1])
        if (starts[d + 1] - starts[d]) & 1:
            even += abs(w[row + starts[d + 1] - 1])
        tail += even + odd
        w[row + shape.norms + d], w[row + shape.tails + d] = even + odd, tail


@device
def _function_at_centre(w: Memory, op: int, out: int, a: int, b: int) -> None:
    """The constant terms. Their radii wait in ERROR."""
    x = scalars(w)
    for lane in range(WIDTH):
        centre = x[(a + ROWS) * WIDTH + lane]
        if op == SIN_COS or op == SINH_COSH:
            value, other = sin_cos_balls(centre) if op == SIN_COS else sinh_cosh_balls(centre)
            x[(b + ROWS) * WIDTH + lane], x[(b + ERROR) * WIDTH + lane] = other
        else:
            value = exp_ball(centre) if op == EXP else log_ball(centre) if op == LOG else atan_ball(centre)
        x[(out + ROWS) * WIDTH + lane], x[(out + ERROR) * WIDTH + lane] = value


@device
def expand_row(w: Memory, program: Program, k: int) -> None:
    """Row k of every result, from the inputs' rows up to k."""
    code, terms, factors, _, stairs, starts, products, shape, _, _ = program
    stride = shape.stride
    row = ROWS + k * stride
    for line in range(len(code)):
        op, out, a, b, spare = code[line, 0], code[line, 1], code[line, 2], code[line, 3], code[line, 4]
        top = 0 if code[line, 5] == 1 else stairs[k]
        count, to = starts[top + 1], out + row
        paired = op == SIN_COS or op == SINH_COSH
        for i in range(count):
            w[to + i] = spread(0.0)

        if op == LINEAR:
            w[to] = spread(factors[a, 0] if k == 0 else 0.0)
            for j in range(a + 1, b):
                factor, source = spread(factors[j, 0]), terms[j, 0] + row
                for i in range(1 if terms[j, 1] else count):
                    w[to + i] = muladd(factor, w[source + i], w[to + i])

        elif op == MULTIPLY and code[line, 5] == 2:
            for j in range(k + 1):
                factor, source = w[a + ROWS + j * stride], b + row - j * stride
                for i in range(count):
                    w[to + i] = muladd(factor, w[source + i], w[to + i])

        elif op == MULTIPLY:
            # A square has each product of two different rows twice
            pairs, middle = (k + 1) // 2 if a == b else k + 1, a + ROWS + k // 2 * stride
            for d in range(top + 1):
                if pairs:
                    call_product(products[d], w, to, a + ROWS, b + row, pairs, stride)
                if a == b:
                    for i in range(to + starts[d], to + starts[d + 1]):
                        w[i] = w[i] + w[i]
                    if k % 2 == 0:
                        call_product(products[d], w, to, middle, middle, 1, stride)

        elif op == DIVIDE or op == SQRT:
            # Solve b * out = a, or out * out = a, block by block. The sum is formed in `spare`, so it
            # sees the unknown block as zero
            if op == SQRT and k == 0:
                w[to] = math.sqrt(w[a + ROWS])
            pivot = w[b + ROWS] if op == DIVIDE else 2.0 * w[out + ROWS]
            for d in range(1 if op == SQRT and k == 0 else 0, top + 1):
                for i in range(starts[d], starts[d + 1]):
                    w[spare + row + i] = spread(0.0)
                call_product(
                    products[d], w, spare + row, (b if op == DIVIDE else out) + ROWS, to, k + 1, stride
                )
                for i in range(starts[d], starts[d + 1]):
                    w[to + i] = (w[a + row + i] - w[spare + row + i]) / pivot

        else:
            # Let E multiply block (k, d) by k + d. Then E g(a) = (E a) g'(a), and b holds g'(a) as far as
            # it is needed: E a has no constant term
            if paired:
                for i in range(count):
                    w[b + row + i] = spread(0.0)
            if k == 0:
                _function_at_centre(w, op, out, a, b)
            for d in range(1 if k == 0 else 0, top + 1):
                for i in range(starts[d], starts[d + 1]):
                    w[spare + row + i] = (k + d) * w[a + row + i]
                for second in range(2 if paired else 1):
                    target, slope = (b + row, to) if second else (to, b + row)
                    call_product(products[d], w, target, spare + ROWS, slope, k + 1, stride)
                    divisor = -(k + d) if second and op == SIN_COS else k + d
                    for i in range(target + starts[d], target + starts[d + 1]):
                        w[i] = w[i] / divisor
            if paired:
                measure_row(w, b + row, top, starts, shape)

        measure_row(w, to, top, starts, shape)
