"""CAPD's Lohner solvers on Kuznetsov's system. Reads cubes as JSON, and writes their costs and widths."""

import json
import sys
import time

import capdpy as capd

FIELD = (
    "par:w,A,p,a,b;time:t;var:x,u,y,v;"
    "fun:w*u,-w*x+(A*cos(p*t)-x^2)*u+a*y*cos(w*t),2*w*v,-2*w*y+(-A*cos(p*t)-y^2)*v+b*x^2;"
)


def matrix(rows: list[list[float]]) -> capd.IMatrix:
    return capd.IMatrix([[capd.Interval(entry) for entry in row] for row in rows])


def measure(task: dict, centre: list[float], slopes: bool) -> tuple[float, float]:
    """Seconds, and the widest entry of the image or of the derivative in the grid's coordinates."""
    field, omega = capd.IMap(FIELD), 8 * capd.atan(capd.Interval(1.0))
    values = {"w": omega, "A": capd.Interval(5.0), "p": omega / 6, "a": 0.5 / omega, "b": 0.25 / omega}
    for name, value in values.items():
        field.setParameter(name, value)
    solver = capd.IOdeSolver(field, task["order"])
    solver.setAbsoluteTolerance(task["tolerance"])
    solver.setRelativeTolerance(task["tolerance"])
    enter, leave, radius = matrix(task["enter"]), matrix(task["leave"]), task["radius"]
    point = enter @ capd.IVector([capd.Interval(x) for x in centre])
    offsets = capd.IVector([capd.Interval(-radius, radius)] * 4)
    moved = (capd.C1Rect2Set if slopes else capd.C0Rect2Set)(point, enter, offsets)
    started = time.process_time()
    try:
        capd.ITimeMap(solver)(capd.Interval(6.0), moved)
    except RuntimeError:
        return time.process_time() - started, float("inf")
    seconds = time.process_time() - started
    if slopes:
        derivative = leave @ capd.IMatrix(moved) @ enter
        return seconds, max(capd.width(derivative[i, j]) for i in range(4) for j in range(4))
    image = moved.affineTransformation(leave, capd.IVector(4))
    return seconds, max(capd.width(image[i]) for i in range(4))


if __name__ == "__main__":
    task = json.load(sys.stdin)
    json.dump(
        [[measure(task, centre, slopes) for slopes in (False, True)] for centre in task["centres"]],
        sys.stdout,
    )
