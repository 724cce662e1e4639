"""A table at q = 0.3, against the same expressions evaluated point by point with mpmath.

Targets: 1000 times faster for each point at 10⁵ points, in under 500 MB, and ten times the points
in at most twelve times the time. The table also has to find each point's coordinates; mpmath is
given them, and works at the precision of a double.
"""

import resource
import time

import mpmath
import numpy as np

import kpzsym as kz
from kpzsym.tables.columns import DEFAULT
from kpzsym.theory.algebra.callables import Point

CASES = {
    "fugacities": (kz.AHR("2/3", "2/5", 0.3), "xi", ("0.01:0.9:{}", "0.01:0.9:250")),
    "densities": (kz.AHR("2/3", "2/5", 0.3), "rho", ("0.01:0.49:{}", "0.01:0.49:250")),
    "densities, α = β = 1": (kz.AHR(1, 1, 0.3), "rho", ("0.01:0.45:{}", "0.01:0.45:250")),
}


def table_time(model, place, ranges, count):
    start = time.perf_counter()
    values = (ranges[0].format(count // 250), ranges[1])
    table = kz.table(model, progress=False, **{place: values})
    assert len(table) == count and "reason" not in table
    return (time.perf_counter() - start) / count


def mpmath_time(model, place, ranges):
    points = kz.table(model, columns="x y", **{place: (ranges[0].format(100), 0.2)})
    derivation = model.derivation
    entries = tuple(e for name in DEFAULT if name != "c" for e in derivation.entries(name))
    times = []
    for x, y in zip(points.x, points.y, strict=True):
        start = time.perf_counter()
        values = [mpmath.mpf(float(value)) for value in (x, y, model.alpha, model.beta, model.q)]
        Point(derivation.variables, values, mpmath.mp)(entries)
        times.append(time.perf_counter() - start)
    return np.median(times)


def at_time(model, place):
    start = time.perf_counter()
    for k in range(10):
        model.at(**{place: (0.1 + k / 50, 0.2)})
    return (time.perf_counter() - start) / 10


times = {}
for name, case in CASES.items():
    table_time(*case, 1000), at_time(*case[:2])
    times[name] = fast = min(table_time(*case, 10**5) for _ in range(3))
    print(
        f"{name}: {fast * 1e6:.1f} µs a point; {mpmath_time(*case) / fast:.0f} times faster than "
        f"mpmath, and {at_time(*case[:2]) / fast:.0f} times faster than model.at"
    )
print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
ratio = 10 * table_time(*CASES["fugacities"], 10**6) / times["fugacities"]
print(f"10⁶ points take {ratio:.1f} times as long as 10⁵")
