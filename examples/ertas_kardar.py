"""The Ertaş–Kardar equations: simulate them, solve them to one loop, and draw the peaks.

    python examples/ertas_kardar.py [RUNS]

writes ertas_kardar.png. The velocities are equal, so only the cyclic case has a class.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import kpzsym as kz

L, TIME = 192, 20
runs = sys.argv[1] if len(sys.argv) > 1 else 10_000

# At the point in the file the equations decouple, which gives the exact scaling form.
decoupled = kz.load(Path(__file__).with_suffix(".toml"))
width = (4 * decoupled.G[0, 0, 0] * TIME) ** (2 / 3)

# With a weaker G¹₂₂, G is not cyclic: white noise is no longer stationary, so `simulate`
# equilibrates each ring, and the one-loop equations, which assume white noise, are a poorer guide.
# The ring conserves Σφ, which keeps its unit variance: that shifts the simulated baselines.
G = decoupled.G.copy()
G[0, 1, 1] /= 2
cases = {"cyclic": decoupled, "not cyclic": kz.CoupledKPZ(decoupled.v, G, decoupled.D)}

figure = Figure(figsize=(8, 5.5), layout="constrained")
rows = figure.subplots(2, 2, sharex=True, sharey=True)
for axes, (name, equation) in zip(rows, cases.items(), strict=True):
    run = kz.simulate(equation, L, [TIME], runs, seed=1)
    solution = kz.mct.solve(equation, [TIME], L=L, tol=1e-3)
    print(f"{name}: {run}")
    for mode, ax in enumerate(axes, 1):
        entry = {"time": TIME, "mode": mode, "mode0": mode, "x": np.arange(-45, 46)}
        S, error, x = run.S_modes.sel(entry), run.S_modes_err.sel(entry), entry["x"]
        ax.errorbar(x, S, error, fmt="k.", markersize=3, label="simulation")
        ax.plot(x, solution.S_modes.sel(entry), "--", label="one loop")
        if equation is decoupled:
            exact = kz.f_kpz(x / width) / width
            ax.plot(x, exact, label=r"$f_\mathrm{KPZ}$")
            print(f"  mode {mode}: L¹ distance to f_KPZ = {float(abs(S - exact).sum()):.3f}")
        ax.set(title=f"$G$ {name}", xlabel="$x$", ylabel=rf"$S^\sharp_{{{mode}{mode}}}(x, {TIME})$")
rows[0, 0].legend()
figure.savefig("ertas_kardar.png", dpi=150)
