"""The system's formulas, their symbolic derivatives, and their values in any kind of number."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ..problem.constants import exact
from ..problem.expr import ONE, TIME, ZERO, Expr, node, number, substitute, variable, walk
from ..problem.spec import System

TWO = number(2)
OPERATORS = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv}
SLOPES: dict[str, Callable[[Expr, Expr], Expr]] = {  # from the argument x and the value y
    "sqrt": lambda x, y: ONE / (TWO * y),
    "exp": lambda x, y: y,
    "log": lambda x, y: ONE / x,
    "sin": lambda x, y: node("cos", x),
    "cos": lambda x, y: -node("sin", x),
    "tan": lambda x, y: ONE + y * y,
    "atan": lambda x, y: ONE / (ONE + x * x),
    "sinh": lambda x, y: node("cosh", x),
    "cosh": lambda x, y: node("sinh", x),
    "tanh": lambda x, y: ONE - y * y,
}


class Arithmetic(NamedTuple):
    """A kind of number: how to make a constant, and the elementary function with a given name."""

    constant: Callable[[Expr], Any]
    function: Callable[[str], Callable[[Any], Any]]


class Formulas:
    """The system without powers. Each ranged parameter, and a flow's time, is rescaled.

    A *dial* runs over [-1, 1] as its parameter runs over its range, and time runs over [0, 1].
    """

    def __init__(self, system: System) -> None:
        self.is_flow = system.period is not None
        self.state = tuple(map(variable, system.variables))
        self.grid = tuple(map(variable, system.grid_variables))
        self.dials = tuple(node("range", value=item.name) for item in system.ranges)
        rule = system.formulas
        if system.period is not None:
            rule = tuple(system.period * item for item in substitute(rule, {TIME: system.period * TIME}))
        dialled = {
            dial: (item.low + item.high) / TWO + (item.high - item.low) / TWO * dial
            for dial, item in zip(self.dials, system.ranges, strict=True)
        }
        self.rule = _without_powers(substitute(rule, dialled))
        self.to_grid, self.from_grid = _without_powers(system.to_grid), _without_powers(system.from_grid)

    def explicit(self) -> tuple[Expr, ...]:
        """An explicit map in grid coordinates."""
        inner = substitute(self.rule, dict(zip(self.state, self.from_grid, strict=True)))
        return substitute(self.to_grid, dict(zip(self.state, inner, strict=True)))


def _without_powers(roots: Sequence[Expr]) -> tuple[Expr, ...]:
    done: dict[Expr, Expr] = {}
    for expr in walk(roots):
        args = [done[arg] for arg in expr.args]
        if expr.constant or expr.op != "pow":
            done[expr] = node(expr.op, *args, value=expr.value)
        elif (power := exact(args[1]) if args[1].constant else None) is None or power.denominator > 1:
            done[expr] = node("exp", args[1] * node("log", args[0]))
        else:
            product = ONE
            for bit in f"{abs(int(power)):b}":
                product = _times(_times(product, product), args[0] if bit == "1" else ONE)
            done[expr] = product if power >= 0 else ONE / product
    return tuple(done[root] for root in roots)


def _times(a: Expr, b: Expr) -> Expr:
    if a is ZERO or b is ZERO:
        return ZERO
    return b if a is ONE else a if b is ONE else a * b


def _plus(a: Expr, b: Expr) -> Expr:
    return b if a is ZERO else a if b is ZERO else a + b


def _minus(a: Expr, b: Expr) -> Expr:
    return a if b is ZERO else -b if a is ZERO else a - b


def differentiate(roots: Sequence[Expr], direction: dict[Expr, Expr]) -> list[Expr]:
    """The derivative of each root as the variables move at the given speeds."""
    slope = dict(direction)
    for expr in walk(roots):
        d = [slope[arg] for arg in expr.args]
        if all(item is ZERO for item in d):
            slope.setdefault(expr, ZERO)
        elif expr.op in ("add", "sub"):
            slope[expr] = (_plus if expr.op == "add" else _minus)(*d)
        elif expr.op == "neg":
            slope[expr] = -d[0]
        elif expr.op == "mul":
            slope[expr] = _plus(_times(d[0], expr.args[1]), _times(expr.args[0], d[1]))
        elif expr.op == "div":
            slope[expr] = _minus(d[0], _times(expr, d[1])) / expr.args[1]
        else:
            slope[expr] = _times(SLOPES[expr.op](expr.args[0], expr), d[0])
    return [slope[root] for root in roots]


def jacobian(roots: Sequence[Expr], variables: Sequence[Expr]) -> list[Expr]:
    """The matrix of partial derivatives, row by row."""
    columns = [differentiate(roots, {item: ONE}) for item in variables]
    return [entry for row in zip(*columns, strict=True) for entry in row]


class Program:
    """Evaluates expressions, given the values of `inputs`."""

    def __init__(self, outputs: Sequence[Expr], inputs: Sequence[Expr], arithmetic: Arithmetic) -> None:
        steps = [expr for expr in walk(outputs) if expr.args and not expr.constant]
        last_use: dict[Expr, Expr | None] = {arg: step for step in steps for arg in step.args}
        last_use.update(dict.fromkeys(outputs))
        constants = [expr for expr in last_use if expr.constant]
        slot = {expr: i for i, expr in enumerate([*inputs, *constants])}
        self._memory = [arithmetic.constant(expr) for expr in constants]
        self._steps: list[tuple[Any, int, int, int]] = []
        free: list[int] = []  # reusing slots keeps the arrays in use few enough to stay in the cache
        for step in steps:
            free += [slot[arg] for arg in dict.fromkeys(step.args) if last_use[arg] is step]
            if not free:
                free.append(len(inputs) + len(self._memory))
                self._memory.append(None)
            slot[step] = free.pop()
            function = operator.neg if step.op == "neg" else OPERATORS.get(step.op)
            first, second, *_ = *(slot[arg] for arg in step.args), -1
            self._steps.append((function or arithmetic.function(step.op), first, second, slot[step]))
        self._outputs = [slot[expr] for expr in outputs]

    def __len__(self) -> int:
        return len(self._steps)

    def __call__(self, *inputs: Any) -> list[Any]:
        memory = [*inputs, *self._memory]
        for function, first, second, out in self._steps:
            memory[out] = function(memory[first]) if second < 0 else function(memory[first], memory[second])
        return [memory[i] for i in self._outputs]
