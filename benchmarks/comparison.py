"""The processor's time and the memory of a comparison's `L1`, for gases with four and six fields.

    python benchmarks/comparison.py [FOLDER]

Given the folder of another version of kpzsym, it runs that as well; that version's dependencies
must be installed. The target is three times the speed of commit a5bb23d.
"""

import json
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

L, TIMES, RUNS = 128, [10, 40], 20_000


def measure(fields: int) -> None:
    """Print the seconds, the megabytes and L1, where faster species overtake slower ones."""
    import kpzsym as kz

    species = range(fields + 1)
    charges = {str(a): [int(a == b) for b in species[1:]] for a in species}
    rates = {f"{a} {b} -> {b} {a}": f"{a - b}/{fields}" for a in species for b in range(a)}
    state = kz.LatticeGas(charges, rates).at(rho=[f"1/{fields + 1}"] * fields)
    comparison = kz.compare(kz.simulate(state, L, TIMES, RUNS, seed=1, workers=1))
    start = time.process_time()
    L1 = comparison.L1.sel(prediction=["one_loop", "one_loop_fit"])
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps([time.process_time() - start, megabytes, L1.values.tolist()]))


def in_a_process(folder: Path, fields: int) -> list:
    path = os.pathsep.join(map(str, [folder.resolve(), Path(__file__).resolve().parent]))
    done = subprocess.run(
        [sys.executable, "-P", "-c", f"import comparison; comparison.measure({fields})"],
        env=os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
        check=True,
        capture_output=True,
    )
    return json.loads(done.stdout)


if __name__ == "__main__":
    for fields in (4, 6):
        seconds, megabytes, L1 = in_a_process(Path(__file__).parents[1], fields)
        print(f"{fields} fields: {seconds:.1f} s, {megabytes:.0f} MB")
        for folder in sys.argv[1:]:
            other, megabytes, other_L1 = in_a_process(Path(folder), fields)
            print(
                f"  {folder}: {other:.1f} s, {megabytes:.0f} MB; {other / seconds:.1f} times as "
                f"long, and L1 differs by up to {np.abs(np.subtract(L1, other_L1)).max():.0e}"
            )
