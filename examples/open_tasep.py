"""TASEP between two reservoirs: its three phases, and a simulated profile in each.

    python examples/open_tasep.py

predicts the bulk from the Riemann problem, simulates three segments, and writes open_tasep.png.
"""

import matplotlib.pyplot as plt
import numpy as np

import kpzsym as kz

model, rho = kz.TASEP(), np.linspace(0.0125, 0.9875, 40)
bulk = [[kz.riemann(kz.Wall(model, left, right)).rho([0]).item() for left in rho] for right in rho]

figure, panels = plt.subplots(2, 2, figsize=(8, 6), layout="constrained")
diagram, *others = panels.flat
figure.colorbar(diagram.pcolormesh(rho, rho, bulk, cmap="coolwarm"), label="bulk density")
diagram.set(xlabel=r"$\rho_\mathrm{left}$", ylabel=r"$\rho_\mathrm{right}$")

phases = {"low density": (0.2, 0.6), "high density": (0.45, 0.8), "maximal current": (0.8, 0.2)}
for ax, (name, reservoirs) in zip(others, phases.items(), strict=True):
    found = kz.steady(kz.Segment(model, *reservoirs), L=60, seed=1)
    print(found)
    kz.plot(found, ax=ax)
    ax.set(title=name, ylim=(0, 1))
    diagram.plot(*reservoirs, "k*")
    diagram.annotate(name, reservoirs, (0, 6), textcoords="offset points", ha="center", size=8)
figure.savefig("open_tasep.png", dpi=150)
