"""The Ertaş–Kardar equations at the point where they split: both peaks collapse onto f_KPZ.

    python examples/ertas_kardar.py [RUNS]

reads ertas_kardar.toml, simulates, compares, and writes ertas_kardar.png.
"""

import sys
from pathlib import Path

import kpzsym as kz

runs = sys.argv[1] if len(sys.argv) > 1 else 40_000
equation = kz.load(Path(__file__).with_suffix(".toml"))
run = kz.simulate(equation, L=192, times=[10, 40], runs=runs, seed=1)
comparison = kz.compare(run)
print(comparison)
comparison.plot(collapse=True, out="ertas_kardar.png")
