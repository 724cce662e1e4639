"""`simulate` on chains, on one worker, against plain C loops. Sampling and measuring are counted.

Targets: the FPU chain 12 times velocity Verlet at dt = 0.005, which has about the same energy
error; hard points twice Mendl's event-driven program, which runs at 0.047 times the scalar AHR
loop.
"""

import resource
import subprocess
import tempfile
from pathlib import Path
from statistics import median

from lattice_cases import paper, scalar_speed, speed

import kpzsym as kz

VERLET_STEP, MENDL = 0.005, 0.047


def verlet_speed() -> float:
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "verlet"), Path(__file__).with_name("verlet.c")
        subprocess.run(["cc", "-O3", "-march=native", source, "-o", program], check=True)
        return VERLET_STEP * float(subprocess.check_output([program]).split()[0])


def report(name, state, L, runs, peer, peer_name):
    run = kz.simulate(state, L, [1000], 4 * runs // 5, seed=1, progress=False)
    pairs = [(speed(state, runs, L, [1000]), peer()) for _ in range(3)]
    print(
        f"{name}: {median(a / b for a, b in pairs):.1f} × {peer_name}; "
        f"{pairs[0][0]:.2e} site-time/s, "
        f"{run.setup.settings}, energy error {run.energy_error.item():.1e}",
        flush=True,
    )


fpu = kz.Chain("x**2/2 + 2*x**3/3 + x**4/4").at(pressure=1, beta=2)
report("FPU", fpu, 1024, 800, verlet_speed, "Verlet")
hard = kz.Chain("oo if x < 0 else 0", mass=(1, 3)).at(pressure=2, beta=0.5)
report("hard points", hard, 4096, 16, lambda: MENDL * scalar_speed(paper()), "Mendl's program")
for name, V in {"Toda": "exp(-x)", "Lennard-Jones": "oo if x < 0 else 4*(x**-12 - x**-6)"}.items():
    report(name, kz.Chain(V).at(pressure=1, beta=2), 1024, 32, verlet_speed, "Verlet for FPU")
kz.simulate(fpu, 10**5, [1, 2], 8, workers=1, currents=True)
print(f"peak memory at L = 10⁵: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")
