"""A wall in the AHR model: its profile over the Euler solution, and a height over the GUE law.

    python examples/ahr_wall.py [RUNS]

simulates, compares, and writes ahr_wall.png.
"""

import sys

import kpzsym as kz

runs = sys.argv[1] if len(sys.argv) > 1 else 10**5
wall = kz.Wall(kz.AHR("1/2", "1/2", 0), left=(0.8, 0.05), right=(0.1, 0.5))
run = kz.simulate(wall, L=2048, times=[200, 800], runs=runs, seed=1, rays=[0.2])
comparison = kz.compare(run)
print(comparison)
comparison.plot(out="ahr_wall.png")
