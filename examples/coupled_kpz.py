"""Two modes of one velocity that no rotation splits: their peaks, the fixed point and f_KPZ.

    python examples/coupled_kpz.py [RUNS]

simulates, prints the L¹ distances at the last time, and writes coupled_kpz.png.
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import minimize_scalar

import kpzsym as kz

runs = sys.argv[1] if len(sys.argv) > 1 else 40_000
pair = kz.CoupledKPZ(v=[0, 0], G=[[[0.45, 0], [0, 0.75]], [[0, 0.75], [0.75, 0]]], D=[0.5, 0.5])
run = kz.simulate(pair, L=256, times=[16, 64], runs=runs, seed=1)
print(kz.universality(pair), kz.corrections(run).z_fit.values[-1], sep="\n")

fine = np.linspace(-12, 12, 2401)
F = kz.mct.fixed_point(pair, fine)
figure = Figure(figsize=(7.5, 3.4), layout="constrained")
for mode, ax in zip((1, 2), figure.subplots(1, 2, sharey=True), strict=True):
    entry = {"mode": mode, "mode0": mode}
    for time, sites, marker in zip(run.times, (2, 4), ("s", "o"), strict=True):
        scale = time ** (2 / 3)
        x = np.arange(16 * sites)
        right, left = (run.S_modes.sel(time=time, x=side, **entry) for side in (x, -x))
        S = ((right + left.values) / 2).coarsen(x=sites).mean()  # the peak is even
        y, peak = S.x.values / scale, S.values * scale
        error = run.S_modes_err.sel(time=time, **entry).mean().item() * scale / np.sqrt(2 * sites)
        ax.errorbar(y, peak, error, fmt=marker, markersize=3, label=f"$t = {time:g}$")

    # Nothing predicts a λ for f_KPZ here, so its width is fitted; then so is the fixed point's.
    shapes = {"fixed point": F.sel(entry).values, "f_KPZ": kz.f_kpz(fine)}
    step, widths = 2 * (y[1] - y[0]), {}  # each bin stands for both sides
    for name, shape in shapes.items():

        def residual(width, shape=shape, y=y, peak=peak):
            return np.interp(y / width, fine, shape) / width - peak

        widths[name] = minimize_scalar(lambda w: residual(w) @ residual(w), bounds=(0.5, 3)).x
        distance = step * np.abs(residual(widths[name])).sum()
        print(f"mode {mode}: {distance:.3f} to {name}, widened by {widths[name]:.3f}")
        if name == "fixed point":
            print(f"mode {mode}: {step * np.abs(residual(1)).sum():.3f} to {name}, as it is")
    print(f"mode {mode}: {step * y.size * error * np.sqrt(2 / np.pi):.3f} from noise alone")

    ax.plot(fine, shapes["fixed point"], "k-", label="one-loop fixed point")
    ax.plot(
        fine * widths["f_KPZ"],
        shapes["f_KPZ"] / widths["f_KPZ"],
        "k:",
        label=r"$f_{\rm KPZ}$, fitted",
    )
    ax.set(xlim=(0, 4), xlabel="$|x| / t^{2/3}$", ylabel=rf"$t^{{2/3}} S^\sharp_{{{mode}{mode}}}$")
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
figure.savefig("coupled_kpz.png", dpi=150)
