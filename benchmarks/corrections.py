"""Do the first corrections to f_KPZ hold, with nothing fitted?

For each case this prints the L¹ distance from f_KPZ and after each step. Where no other mode drives
the peak, its odd part tests the skew alone: the last column is its size over the predicted one.
"""

import sys

import numpy as np

import kpzsym as kz

# Katz–Lebowitz–Spohn at ε = 0 and δ = 1. At half filling its kappa3 is zero, and its cubic is not.
RATES = {"0 1 0 0 -> 0 0 1 0": 2, "1 1 0 0 -> 1 0 1 0": 1, "0 1 0 1 -> 0 0 1 1": 1}
CASES = [
    (kz.TASEP().at(rho=0.2), 600, [30, 100, 300, 1000]),
    (kz.LatticeGas({"0": 0, "1": 1}, RATES).at(rho=0.5), 600, [30, 100, 300, 1000]),
    (kz.AHR("2/3", "2/3", 0).at(xi=(0.5, 0.5)), 600, [30, 100, 300, 1000]),
    (kz.TwoLane(0.625, -0.6).at(rho=(0.3, 0.4)), 400, [400]),
]


def odd_part(run, mode):
    """Return the least-squares factor on the predicted odd part, at each time."""
    x, factors = run.S_modes.x.values, []
    for S, time in zip(run.S_modes.sel(mode=mode.mode, mode0=mode.mode), run.times, strict=True):
        odd = mode.peak(x, time, L=run.L, corrected=True)
        odd = (odd - mode.peak(2 * mode.v * time - x, time, L=run.L, corrected=True)) / 2
        factors.append(S.values @ odd / (odd @ odd))
    return factors


runs = sys.argv[1] if len(sys.argv) > 1 else 10**6
for state, L, times in CASES:
    run = kz.simulate(state, L, times, runs, seed=1)
    comparison = kz.compare(run, closure="M0")
    print(run)
    for a, mode in enumerate(comparison.classes):
        table = comparison.L1_steps.sel(mode=mode.mode).to_pandas()
        table.insert(0, "f_kpz", comparison.distance("f_kpz")[:, a])
        table["noise"] = comparison.L1_noise[:, a]
        if np.count_nonzero(state.G[a].diagonal()) == 1:
            table["odd part"] = odd_part(run, mode)
        print(f"mode {mode.mode}\n{table.round(3)}\n", flush=True)
