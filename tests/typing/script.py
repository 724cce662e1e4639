"""A user's script. `make lint` type-checks it, and each line with an ignore must be an error."""

import numpy as np

import kpzsym as kz


def speed(state: kz.State) -> float:
    return float(state.v[0])


model: kz.Model = kz.AHR(q=0)
state = kz.AHR(alpha="2/3", beta=2 / 3, q=0).at(xi=(0.5, 0.5))
print(speed(state), state.model.alpha, model.subs(alpha=1).G[0][1, 1], state.D[0, 0])
run: kz.Run = kz.simulate(state, L=400, times=np.geomspace(1, 9, 3), runs=1e5, seed=1)
print(run.S_modes.sel(time=9).max(), run.state.lam)
comparison: kz.Comparison = kz.compare(run)
comparison.plot(out="peaks.png")
solution: kz.Solution = kz.mct.solve(state, times=[30], closure="diagonal")
print(solution.S_modes, kz.universality(state)[0].z, kz.table(model, alpha=1, beta=1, rho=0.2))
print(kz.Chain("x**4").at(pressure=1, beta=2).c + 1, kz.load("run.nc").S)

print(kz.simulat)  # type: ignore[attr-defined]
print(state.lamda)  # type: ignore[attr-defined]
print(model.GG)  # type: ignore[attr-defined]
print(run.S_mode)  # type: ignore[attr-defined]
print(comparison.lam_fitted)  # type: ignore[attr-defined]
print(solution.S_mode)  # type: ignore[attr-defined]
kz.AHR(gamma=1)  # type: ignore[call-arg]
