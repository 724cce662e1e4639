"""Two species that enter at opposite ends of a segment and pass each other: AHR with reservoirs.

    python examples/open_two_species.py

simulates the steady state, and draws it over the Riemann problem's bulk in open_two_species.png.
"""

import kpzsym as kz

model = kz.AHR(alpha="1/2", beta="1/2", q=0)  # a product measure is stationary at these rates
segment = kz.Segment(model, left=(0.3, 0.05), right=(0.1, 0.2))
found = kz.steady(segment, L=100, seed=1)
print(found)
kz.plot(found, out="open_two_species.png")
