"""Where a tape's Taylor models lie in memory.

A model is a polynomial in the space variables s and the step's time tau, and a bound on its distance
from the true function in the norm "sum of |coefficients|". Row k holds the terms in tau^k, up to the
degree stairs[k] in s. A block is the part of a row that has one degree in s.
"""

from math import comb
from typing import NamedTuple

import numpy as np

from .products import product_addresses
from .tape import LINEAR, Tape

# A model's first entries, all but the coefficients being upper bounds:
ERROR = 0  # the distance from the true function
NORM = 1  # the polynomial's norm
REST = 2  # the norm without the constant term
WEIGHT = 3  # the norm without the constant term, with block (k, d) counted (k + 1) 2^d times
ROWS = 4  # the rows start here, with the constant term


class Shape(NamedTuple):
    """Row k starts at ROWS + k stride: its coefficients, then each block's norm, then their tails."""

    rows: int  # that operations compute. One more is stored, for the solution of a flow
    stride: int
    norms: int  # from the start of a row
    tails: int  # tails[d] is the sum of the norms of the blocks from d on
    size: int  # of a model


class Program(NamedTuple):
    """A tape with addresses in place of slots."""

    code: np.ndarray  # and in a last column: 1 if the result is flat, 2 if only the operand a is
    terms: np.ndarray  # (address, flat)
    factors: np.ndarray
    outputs: np.ndarray
    stairs: np.ndarray  # never rising, and -1 from `rows` on
    starts: np.ndarray  # of each block in a row
    products: np.ndarray
    shape: Shape
    base: int  # the first input's address
    end: int


def staircase(degree: int, order: int) -> list[int]:
    """Terms of high order in time are small, so they get by with a low degree in space."""
    return [min(((degree + 2) * (order - k) - 1) // order, degree) for k in range(order)]


def lay_out(tape: Tape, variables: int, stairs: list[int], base: int = 0) -> Program:
    degree = stairs[0]
    starts = [0] + [comb(variables + d, d) for d in range(degree + 1)]
    stride = starts[-1] + 2 * degree + 3 | 1  # odd, to spread the rows over the cache
    shape = Shape(
        len(stairs), stride, starts[-1], starts[-1] + degree + 1, ROWS + (len(stairs) + 1) * stride | 1
    )
    address = base + shape.size * np.arange(len(tape.flat) + 1)
    code = np.column_stack([tape.code, tape.flat[tape.code[:, 1]]])
    other = code[:, 0] != LINEAR
    code[other, 5] = np.where(code[other, 5], 1, 2 * tape.flat[code[other, 2]])
    code[other, 2:5], code[:, 1] = address[code[other, 2:5]], address[code[:, 1]]
    return Program(
        code,
        np.column_stack([address[tape.terms], tape.flat[tape.terms]]),
        tape.factors,
        address[tape.outputs],
        np.array(stairs + [-1] * (len(stairs) + 1), np.int64),
        np.array(starts, np.int64),
        product_addresses(variables, degree),
        shape,
        base,
        int(address[-1]),
    )
