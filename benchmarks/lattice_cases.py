"""The models that the lattice benchmarks share, and their scalar C yardstick."""

import subprocess
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import kpzsym as kz

L, TIMES = 400, [30, 150, 300, 450]

warnings.simplefilter("ignore", UserWarning)  # of few batches, and of peaks that wrap round


def paper() -> "kz.State":
    return kz.AHR(alpha="2/3", beta="2/3", q=0).at(xi=(0.5, 0.5))


def general() -> "kz.State":
    return kz.AHR(alpha="2/3", beta="2/5", q=0.3).at(xi=(0.5, 0.5))


def two_lane() -> "kz.State":
    return kz.TwoLane(b=0.7, gamma=0.8).at(rho=(0.3, 0.6))


def speed(state: "kz.State", runs: int, L: int = L, times: list[int] = TIMES, **options) -> float:
    """Return the site-time per second of CPU of `simulate` on one worker."""
    start = time.process_time()
    run = kz.simulate(state, L, times, runs, seed=1, workers=1, progress=False, **options)
    return run.runs * L * max(times) / (time.process_time() - start)


def scalar_speed(state: "kz.State") -> float:
    """Return the site-time per second of scalar.c, which neither samples nor measures."""
    lattice = state.system()
    outcomes = max(Counter(move.before for move in lattice.moves).values())
    flags = [f"-DSITES={L}", f"-DSTATES={len(lattice.charges)}", f"-DOUTCOMES={outcomes}"]
    if all(move.after == move.before[::-1] for move in lattice.moves):
        flags.append("-DEXCHANGES")
    moves = [",".join(map(str, (*m.before, *m.after, m.rate))) for m in lattice.moves]
    return c_speed("scalar.c", flags, ["200000", *moves])


def c_speed(name: str, flags: Sequence[str] = (), arguments: Sequence[str] = ()) -> float:
    """Compile one of the C loops in this folder, run it, and return the speed that it prints."""
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "loop"), Path(__file__).with_name(name)
        command = ["cc", "-O3", "-march=native", *flags, source, "-o", program, "-lm"]
        subprocess.run(command, check=True)
        return float(subprocess.check_output([program, *arguments]).split()[0])
