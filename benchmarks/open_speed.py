"""Walls and open segments against open_tasep.c, at equal error in the profile.

A cost is the time of one core times the mean variance of the profile; ours includes the start, the
burn-in and its search. The variance ratios are those of a batch over as many independent rings.
"""

import subprocess
import tempfile
import time
import warnings
from pathlib import Path
from statistics import median

import numpy as np

import kpzsym as kz

REPEATS = 3
TASEP, STEP = kz.TASEP(), kz.Wall(kz.TASEP(), left=1, right=0)
PHASES = {
    "low density": (0.3, 0.6),
    "high density": (0.6, 0.3),
    "maximal current": (0.8, 0.8),
    "standing shock": (0.3, 0.3),
}
OPTIONS = {"workers": 1, "progress": False}

warnings.simplefilter("ignore", UserWarning)


def cost(work, *arguments, **options) -> float:
    start = time.process_time()
    result = work(*arguments, **OPTIONS, **options)
    return (time.process_time() - start) * float((result.profile_err**2).mean())


def scalar_cost(program: Path, *arguments: float) -> float:
    return float(subprocess.check_output([program, *map(str, arguments)]))


def step(program: Path) -> None:
    kz.simulate(STEP, 2048, [400], 1, **OPTIONS)
    ratios = [
        scalar_cost(program, 2048, 400, 500) / cost(kz.simulate, STEP, 2048, [400], 10**5, seed=k)
        for k in range(REPEATS)
    ]
    print(f"step, L = 2048, t = 400: {median(ratios):.0f} times scalar C", flush=True)


def segments(program: Path) -> None:
    for name, (entry, exit) in PHASES.items():
        segment = kz.Segment(TASEP, {"0 -> 1": entry}, {"1 -> 0": exit})
        kz.steady(segment, 3, tol=0.1, **OPTIONS)
        sweeps = 2 * 10**7 if entry == exit < 0.5 else 2 * 10**6  # blocks outlast the relaxation
        scalar = scalar_cost(program, 200, sweeps, entry, exit)
        ours = np.mean([cost(kz.steady, segment, 200, seed=k) for k in range(REPEATS)])
        print(f"segment, L = 200, {name}: {scalar / ours:.0f} times scalar C", flush=True)


def variance_ratios(name: str, start: object, **options: object) -> None:
    """A site of one ring has the variance ρ(1 − ρ), and one ray's height its second cumulant."""
    run = kz.simulate(start, 2048, [400], 2 * 10**5, seed=1, **OPTIONS, **options)
    alone = (run.profile * (1 - run.profile)).sum().item()
    line = f"{name}: variance ratio {run.runs * (run.profile_err**2).sum().item() / alone:.2f}"
    if "ray" in run.height_cumulants.dims:
        mean_error = run.height_cumulants_err.sel(order=1).item()
        ratio = run.runs * mean_error**2 / run.height_cumulants.sel(order=2).item()
    else:
        ratio = pooled_height_ratio(start)
    print(f"{line} for a site, {ratio:.1f} for the mean height", flush=True)


def pooled_height_ratio(flat: "kz.Flat") -> float:
    """A flat start's mean height is what each ring has moved in all."""
    from kpzsym.mc.assembly import assemble
    from kpzsym.mc.parts import Request

    engine, _ = assemble(flat, Request(2048, np.array([400.0])))
    random, moved = np.random.default_rng(1), []
    for _ in range(200):
        rings = engine.start.fill(engine.dynamics, random, bool)
        rings.restart(counting=True)
        rings.advance_to(400.0)
        moved.append(rings.moved()[0])
    return engine.batch_size * np.mean(moved, axis=1).var(ddof=1) / np.var(moved)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "scalar"), Path(__file__).with_name("open_tasep.c")
        subprocess.run(["cc", "-O3", "-march=native", source, "-o", program], check=True)
        step(program)
        segments(program)
    variance_ratios("step", STEP, rays=[0])
    variance_ratios("flat", kz.Flat(TASEP, "1 0"), currents=True)
