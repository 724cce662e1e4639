"""The compiled probes against their plain twins, on the same rings."""

import numpy as np
import pytest

import kpzsym as kz
from kpzsym.mc.assembly import assemble
from kpzsym.mc.jit.streams import generator
from kpzsym.mc.loop import follow
from kpzsym.mc.parts import Request, Rings
from kpzsym.mc.probes.correlator import Correlator
from kpzsym.mc.probes.heights import BINS, HEIGHT_UNIT, Heights, plain_heights

SPINS = {"+ 0 -> 0 +": 1, "0 - -> - 0": 1, "+ - -> - +": 2}
SUBJECTS = {
    "two fields": lambda: kz.AHR("2/3", "2/5", "3/10").at(xi=(0.3, 0.2)),
    "negative charges": lambda: kz.LatticeGas({"+": (1, 0), "0": (0, 1), "-": (-1, 0)}, SPINS).at(
        rho=(0.2, 0.3)
    ),
    "equation": lambda: kz.CoupledKPZ([2.25, -0.5], np.full((2, 2, 2), 0.2), [1, 0.5]),
}


class PlainHeights(Heights):
    def record(self, first, rings):
        h = plain_heights(first, rings.fields(), rings.crossed(), self.frame, rings.time)
        bins = h.reshape(len(h), -1) / self.bin_width
        moments = [((bins / HEIGHT_UNIT) ** order).mean(axis=1) for order in (1, 2, 3, 4)]
        places = np.floor(bins + BINS // 2).clip(0, BINS - 1).astype(int)
        shares = [np.bincount(row, minlength=BINS) / row.size for row in places]
        return {"plain_moments": np.transpose(moments), "plain_shares": np.array(shares)}


@pytest.mark.parametrize("name", SUBJECTS)
@pytest.mark.parametrize("L", [5, 300])
def test_the_heights(name, L):
    times = np.array([0.7, 9])
    engine, _ = assemble(SUBJECTS[name](), Request(L, times, currents=True))
    fast = engine.probes[-1]
    rings = engine.start.fill(engine.dynamics, generator(1), bool)
    batch = follow(rings, times, [fast, PlainHeights(fast.frame, fast.bin_width)])
    np.testing.assert_allclose(batch["height_moments"], batch["plain_moments"], 1e-3, 1e-4)
    # A height at the very edge of a bin may fall to either side.
    below = np.cumsum(batch["height_pdf"] * fast.bin_width - batch["plain_shares"], axis=-1)
    assert np.abs(below).max() < 2e-3


def test_what_the_profile_and_the_rays_ask_of_a_lattice():
    engine, _ = assemble(SUBJECTS["negative charges"](), Request(30, np.zeros(1)))
    rings, ends = engine.start.fill(engine.dynamics, generator(1), bool), np.array([7, 0, 30, 29])
    assert np.array_equal(rings.charges_before(ends), Rings.charges_before(rings, ends))
    np.testing.assert_allclose(rings.mean_fields(), Rings.mean_fields(rings), rtol=0, atol=1e-14)


@pytest.mark.parametrize("name", ["two fields", "negative charges"])
@pytest.mark.parametrize("L", [7, 48, 130])
def test_the_correlator_of_a_lattice(name, L):
    times = np.array([0, 2.0])
    engine, _ = assemble(SUBJECTS[name](), Request(L, times))
    (fast,), dynamics = engine.probes, engine.dynamics
    plain = Correlator(dynamics, times, fast.x, fast.rho + dynamics.charges.least)
    found = [
        follow(engine.start.fill(dynamics, generator(1), bool), times, [probe])["S"]
        for probe in (fast, plain)
    ]
    np.testing.assert_allclose(*found, rtol=0, atol=1e-13)
