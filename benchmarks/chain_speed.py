"""`simulate` on chains, on one worker, against plain C loops. Sampling and measuring are counted.

Targets: the FPU chain 20 times velocity Verlet at dt = 0.005, which has about the same energy
error, and with exchange noise at least half as fast as without; hard points twice Mendl's
event-driven program, which runs at 0.047 times the scalar AHR loop.
"""

import resource
from statistics import median

from lattice_cases import c_speed, paper, scalar_speed, speed

import kpzsym as kz
from kpzsym.mc.jit.lanes import vector_bytes

VERLET_STEP, MENDL = 0.005, 0.047
FPU = "x**2/2 + 2*x**3/3 + x**4/4"
SMOOTH = {
    "FPU": (kz.Chain(FPU), 160),
    "FPU with exchange": (kz.Chain(FPU, exchange=0.5), 160),
    "Toda": (kz.Chain("exp(-x)"), 64),
    "Lennard-Jones": (kz.Chain("oo if x < 0 else 4*(x**-12 - x**-6)"), 16),
}


def verlet_speed() -> float:
    return VERLET_STEP * c_speed("verlet.c")


def report(name, state, L, runs, peer, peer_name):
    run = kz.simulate(state, L, [1000], runs, seed=1, workers=1, progress=False)
    pairs = [(speed(state, runs, L, [1000]), peer()) for _ in range(3)]
    print(
        f"{name}: {median(a / b for a, b in pairs):.2f} × {peer_name}; "
        f"{median(a for a, _ in pairs):.2e} site-time/s, "
        f"{run.setup.settings}, energy error {run.energy_error.item():.1e}",
        flush=True,
    )


print(f"vectors of {vector_bytes()} bytes")
for name, (chain, runs) in SMOOTH.items():
    report(name, chain.at(pressure=1, beta=2), 1024, runs, verlet_speed, "Verlet for FPU")
hard = kz.Chain("oo if x < 0 else 0", mass=(1, 3)).at(pressure=2, beta=0.5)
report("hard points", hard, 4096, 4, lambda: MENDL * scalar_speed(paper()), "Mendl's program")
kz.simulate(kz.Chain(FPU).at(pressure=1, beta=2), 10**5, [1, 2], 8, workers=1, currents=True)
print(f"peak memory at L = 10⁵: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")
