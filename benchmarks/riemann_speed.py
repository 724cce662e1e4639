"""The processor's time for `riemann`: a model's first wall, and the median of later ones."""

import time

import numpy as np

import kpzsym as kz

random = np.random.default_rng(1)


def shares(count):
    return lambda model: random.dirichlet([2] * (count + 1))[1:].round(3)


def chain_state(chain):
    pressure, beta = random.uniform(0.5, 2, 2).round(2)
    return chain.at(pressure=pressure, beta=beta)


CASES = [
    (kz.TASEP(), shares(1), 100),
    (kz.TwoLane(0.25, 0.5), shares(2), 15),
    (kz.AHR(0.4, 0.5, 0), shares(2), 15),
    (kz.AHR(0.2, 0.3, 0.3), shares(2), 15),
    (kz.Chain("x**2/2 + 2*x**3/3 + x**4/4"), chain_state, 3),
]

if __name__ == "__main__":
    kz.riemann(kz.Wall(kz.PASEP(2, 1), 1, 0))  # loads the modules
    for model, side, count in CASES:
        seconds = []
        for _ in range(1 + count):
            left, right = side(model), side(model)
            start = time.process_time()
            kz.riemann(kz.Wall(model, left, right)).rho([0])
            seconds.append(time.process_time() - start)
        print(f"{model}: first {seconds[0]:.3f} s, then {np.median(seconds[1:]):.4f} s")
