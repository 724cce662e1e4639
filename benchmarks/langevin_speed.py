"""`simulate` on two coupled KPZ equations, on one worker, against the same scheme in burgers.c.

Our starts and measurements are counted. Target: twice as fast at L = 1024; the goal is four times.
"""

from statistics import median

from lattice_cases import c_speed, speed

import kpzsym as kz
from kpzsym.mc.jit.lanes import vector_bytes

STEP = 0.0625
equation = kz.CoupledKPZ([0, 0], [[[0.3, 0], [0, 0.5]], [[0, 0.5], [0.5, 0]]], [0.5, 0.5])

print(f"vectors of {vector_bytes()} bytes")
speed(equation, 1, 1024, [1], dt=STEP)  # compiles
for L, runs in [(1024, 32), (128, 256), (16384, 2)]:
    pairs = [
        (speed(equation, runs, L, [100, 500], dt=STEP), STEP * c_speed("burgers.c"))
        for _ in range(3)
    ]
    ours, ratio = median(a for a, _ in pairs), median(a / b for a, b in pairs)
    print(f"L = {L}: {ratio:.1f} × burgers.c; {ours:.2e} site-time/s", flush=True)
