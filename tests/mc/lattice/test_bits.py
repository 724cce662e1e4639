"""What a seed gives under each version of the lattice engine.

If a change alters the bits, raise the engine's version and add a line. Never edit one.
"""

import hashlib

import pytest

import kpzsym as kz

BITS = {
    "lattice 1": "ac504f67a300c256",  # release 100ca25
    "lattice 2": "f61f1611a799a210",  # release a5bb23d
}


@pytest.mark.filterwarnings("ignore:error bars from", "ignore:at t = ")
def test_a_seed_gives_the_bits_of_its_engine():
    state = kz.AHR("2/3", "2/5", "3/10").at(xi=(0.3, 0.2))
    run = kz.simulate(state, 60, [0.5, 70], 4096, seed=5)
    assert hashlib.sha256(run.S.values.tobytes()).hexdigest()[:16] == BITS[run.setup.engine]
