"""Is a Lévy peak's amplitude set by ∫f_KPZ², or by the sum rule, which is 16% higher?

Mode 2 of this gas is driven only by the KPZ mode 1: G²₂₂ = G²₁₂ = 0. Its current is
2Dt + 9 (G²₁₁)² K λ₁^(−2/3) t^(4/3) and smaller terms, so the growth of current / t between two
times gives K, whatever D is. Lane 2 is slow, so mode 1 is nearly TASEP at half filling, which
reaches its scaling form early.
"""

import sys

import numpy as np

import kpzsym as kz
from kpzsym.mc.runs.estimates import block_error, shifts_of
from kpzsym.theory.scaling.levy import drive_of

runs = sys.argv[1] if len(sys.argv) > 1 else 10**6
gas = kz.TwoLane(b=0.02, gamma=-0.018)
state = kz.tune(gas, ["G2_22", "G2_12"], {"rho_1": 0.487, "rho_2": 0.88})
times = np.array([100, 500, 2500])
run = kz.simulate(state, 1024, times, runs, seed=1, currents=True, window=1)
print(state, run, sep="\n")

shifts, counts = shifts_of("current", run.setup, run.sums)
unit = 9 * state.G[1, 0, 0] ** 2 * state.lam[0] ** (-2 / 3) * np.diff(np.cbrt(times))
K = np.diff(run.current.values[:, 1, 1] / times) / unit
errors = block_error(np.diff(shifts[:, :, 1, 1] / times) / unit, counts)
for start, end, value, error in zip(times, times[1:], K, errors, strict=False):
    print(f"t = {start} to {end}: K = {value:.4f} ± {error:.4f}")
print({name: round(drive_of(kz.f_kpz, name), 4) for name in ("one loop", "sum rule")})
