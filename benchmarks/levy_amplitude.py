"""Is a Lévy peak's amplitude set by ∫f_KPZ², or by the sum rule, which is 16% higher?

Mode 2 of this gas is driven only by the KPZ mode 1. Its current is
2Dt + 9 (G²₁₁)² K λ₁^(−2/3) t^(4/3) and smaller terms, so the growth of current / t between two
times gives K, whatever D is.
"""

import sys

import numpy as np

import kpzsym as kz
from kpzsym.mc.runs.estimates import block_error, shifts_of
from kpzsym.theory.scaling.classes import drive_of

runs = sys.argv[1] if len(sys.argv) > 1 else 200_000
state = kz.tune(kz.TwoLane(b=2), ["G2_22", "G2_12"], {"gamma": -0.9, "rho_2": 0.6}, rho_1=0.92)
times = np.array([100, 300, 1000, 3000])
run = kz.simulate(state, 2048, times, runs, seed=1, currents=True, window=1)
print(state, run, sep="\n")

shifts, counts = shifts_of("current", run.setup, run.sums)
for mode, name in enumerate(["KPZ mode", "Lévy mode"]):
    unit = 9 * state.G[mode, 0, 0] ** 2 * state.lam[0] ** (-2 / 3) * np.diff(np.cbrt(times))
    K = np.diff(run.current.values[:, mode, mode] / times) / unit
    errors = block_error(np.diff(shifts[:, :, mode, mode] / times) / unit, counts)
    for start, end, value, error in zip(times, times[1:], K, errors, strict=False):
        print(f"{name}, t = {start} to {end}: K = {value:.4f} ± {error:.4f}")
print({name: round(drive_of(kz.f_kpz, name), 4) for name in ("one loop", "sum rule")})
