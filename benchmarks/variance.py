"""The variance of a batch against that of as many independent rings, and the time to an error bar.

Rings in a batch share their random bonds, so speed counts only if this ratio is near 1; the target
is under 1.3. Each ring alone is exactly the Markov process, so the scatter of single rings gives
the variance of independent ones. The columns are S♯₁₁ averaged over all x, the same weighted
towards the peak, and the projections of S♯₁₁ that fix the peak's width (so λ) and its position.
"""

import time

import numpy as np
from lattice_cases import TIMES, L, paper, scalar_speed, speed
from scipy.ndimage import gaussian_filter1d

import kpzsym as kz
from kpzsym.mc.assembly import assemble
from kpzsym.mc.loop import Simulation
from kpzsym.mc.parts import Request
from kpzsym.theory.models.state import State

BATCHES, SINGLE_RINGS = 2000, 32_768


def engine_of(state: State, sites: int, times: list[float]) -> Simulation:
    return assemble(state, Request(sites, np.array(times, float)))[0]


def single_rings(engine: Simulation, mode: np.ndarray) -> np.ndarray:
    """Return S♯₁₁[ring, time, x] of each ring alone."""
    dynamics, random = engine.dynamics, np.random.default_rng(1)
    mean = mode @ (engine.probes[0].rho + dynamics.charges.least)

    def spectra(rings) -> np.ndarray:
        return np.fft.rfft(np.einsum("a,axr->rx", mode, rings.fields()) - mean)

    found = []
    for _ in range(SINGLE_RINGS // engine.batch_size):
        rings = engine.start.fill(dynamics, random, bool)
        first, products = spectra(rings).conj(), []
        for t in engine.times:
            rings.advance_to(t)
            products.append(spectra(rings) * first)
        found.append(np.fft.irfft(np.stack(products, axis=1), dynamics.L) / dynamics.L)
    return np.fft.fftshift(np.concatenate(found), axes=-1)


def report(name: str, state: State, sites: int, times: list[float]) -> None:
    engine, mode = engine_of(state, sites, times), state.R[0]
    batches = np.array([engine.batch(1, index, bool)["S"] for index in range(BATCHES)])
    batches = np.einsum("a,ntabx,b->ntx", mode, batches, mode)
    alone = single_rings(engine, mode)
    for i, t in enumerate(times):
        S = batches[:, i].mean(axis=0)
        ratios = engine.batch_size * batches[:, i].var(axis=0) / alone[:, i].var(axis=0)
        smoothing = max(0.7, t ** (2 / 3) / 5)
        shapes = [gaussian_filter1d(S, smoothing, order=order, mode="wrap") for order in (2, 1)]
        projected = [
            engine.batch_size * (batches[:, i] @ shape).var() / (alone[:, i] @ shape).var()
            for shape in shapes
        ]
        row = ratios.mean(), np.average(ratios, weights=S**2), *projected
        print(f"{name:16}{sites:5}{t:7g}" + "".join(f"{r:9.2f}" for r in row), flush=True)


def time_to_an_error_bar() -> None:
    state, goal = paper(), 0.01
    speed(state, 1)
    start = time.process_time()
    run = kz.simulate(state, L, TIMES, 500_000, seed=1, workers=1, progress=False)
    seconds = time.process_time() - start
    S, error = run.S_modes.values[-1, 0, 0], run.S_modes_err.values[-1, 0, 0]
    peak = S.max() / 2 < S
    ours = seconds * np.mean(error[peak] ** 2) / (goal * S.max()) ** 2
    alone = single_rings(engine_of(state, L, TIMES), state.R[0])[:, -1, peak]
    runs = alone.var(axis=0).mean() / (goal * S.max()) ** 2
    scalar = runs * L * TIMES[-1] / scalar_speed(state)
    print(
        f"The paper's case, error bars of {goal:.0%} of the peak at t = {TIMES[-1]}: {ours:.2f} s. "
        f"Scalar C needs {scalar:.0f} s for its dynamics alone, {scalar / ours:.0f} times as long."
    )


if __name__ == "__main__":
    print(f"{'':16}{'L':>5}{'t':>7}{'all x':>9}{'peak':>9}{'width':>9}{'position':>9}")
    for name, state in {
        "AHR, paper": paper(),
        "TASEP, rho 0.5": kz.TASEP().at(rho=0.5),
        "TASEP, rho 0.1": kz.TASEP().at(rho=0.1),
    }.items():
        report(name, state, 8, [0.5, 5])
        report(name, state, 100, [0.5, 5, 2000])
        report(name, state, L, TIMES)
    print(f"A projection's ratio is uncertain by {(2 / BATCHES) ** 0.5:.0%}.")
    time_to_an_error_bar()
