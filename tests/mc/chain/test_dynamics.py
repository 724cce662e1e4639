import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

import kpzsym as kz
from kpzsym.mc.chain.collisions import Collisions
from kpzsym.mc.chain.forces import force_of
from kpzsym.mc.chain.gibbs import draw
from kpzsym.mc.chain.splitting import Splitting

FPU = "x**2/2 + 2*x**3/3 + x**4/4"
SMOOTH = [
    FPU,
    "exp(-x)",
    "oo if x < 0 else 4*(x**-12 - x**-6)",
    "x**2/2 + cos(pi*x)/5 + log(cosh(x)) + sqrt(1 + x**2)",
    "x**2 if x < 0 else x**(5/2)",
]


def start(V, L, rings=8, mass=(1, 3)):
    chain = kz.Chain(V, mass).at(pressure=1, beta=2).system()
    return chain, np.resize(chain.masses, L), *draw(chain, L, rings, np.random.default_rng(1))


def stepped(chain, masses, r, p, dt, time, real=np.float64):
    rings = Splitting(force_of(chain), masses, r, p, dt, real)
    rings.counted = True
    rings.advance(time, bool)
    return rings


def plainly(chain, masses, r, p, time):
    """Integrate one ring, and what crosses its last bond, with SciPy."""
    (x,) = chain.V.free_symbols
    force = np.vectorize(sympy.lambdify(x, chain.V.diff(x), "math"))

    def slopes(_, state):
        r, p = np.split(state[:-3], 2)
        F, v = force(r), p / masses
        return [*np.roll(v, -1) - v, *F - np.roll(F, 1), -v[0], -F[-1], -F[-1] * v[0]]

    return solve_ivp(slopes, (0, time), [*r, *p, 0, 0, 0], "DOP853", rtol=1e-11, atol=1e-11).y[
        :, -1
    ]


def first_ring(rings):
    return np.concatenate([rings.r[:, 0], rings.p[:, 0], rings.crossed[:, 0]])


@pytest.mark.parametrize("V, L", [*((V, 10) for V in SMOOTH), (FPU, 2)])
@pytest.mark.slow
def test_against_a_plain_integration(V, L):
    chain, masses, r, p = start(V, L)
    expected = plainly(chain, masses, r[:, 0], p[:, 0], 2)
    np.testing.assert_allclose(
        first_ring(stepped(chain, masses, r, p, 0.002, 2)), expected, atol=1e-6
    )
    singles = stepped(chain, masses, r, p, 0.01, 2, np.float32)
    np.testing.assert_allclose(first_ring(singles), expected, atol=2e-3)


def test_the_order_is_four_and_time_reverses():
    chain, masses, r, p = start(FPU, 11, mass=2)
    expected = plainly(chain, masses, r[:, 0], p[:, 0], 3)
    coarse, fine = (stepped(chain, masses, r, p, dt, 3) for dt in (0.1, 0.05))
    errors = [np.abs(first_ring(rings) - expected).max() for rings in (coarse, fine)]
    assert 13 < errors[0] / errors[1] < 19
    back = stepped(chain, masses, coarse.r, -coarse.p, 0.1, 3)
    np.testing.assert_allclose([back.r, -back.p], [r, p], atol=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("V, exchange, L", [(FPU, 0.5, 203), ("exp(-x)", 0, 90)])
def test_the_width_of_the_vectors_changes_no_bit(V, exchange, L, monkeypatch):
    """LLVM splits vectors that are too wide for this processor, and joins none."""
    chain, masses, r, p = start(V, L, mass=1 if exchange else (1, 3))
    found = []
    for width in (32, 64):
        monkeypatch.setattr("kpzsym.mc.chain.splitting.vector_bytes", lambda width=width: width)
        random = np.random.default_rng(1)
        rings = Splitting(force_of(chain), masses, r, p, 0.1, np.float32, exchange, random)
        rings.counted = True
        rings.advance(20, bool)
        found.append(np.concatenate([rings.r, rings.p, rings.crossed]))
    assert np.array_equal(*found)


def collided(chain, masses, r, p, time):
    rings = Collisions(chain, masses, r, p)
    rings.advance(time, bool)
    return rings


@pytest.mark.parametrize("L", [2, 3, 5, 64, 100])
def test_hard_points_of_one_mass_only_exchange_momenta(L):
    """So they pass through one another, as free particles on a ring of that length."""
    chain, masses, r, p = start("oo if x < 0 else 0", L, rings=1, mass=1)
    rings, length = collided(chain, masses, r, p, 300), r.sum()
    free = np.cumsum(r[:, 0]) - r[:, 0] + 300 * p[:, 0]
    moved = np.cumsum(rings.r[:, 0]) - rings.r[:, 0] - rings.crossed[0, 0]
    np.testing.assert_allclose(np.sort(moved % length), np.sort(free % length), atol=1e-8)
    np.testing.assert_allclose(np.sort(rings.p[:, 0]), np.sort(p[:, 0]), atol=1e-12)


@pytest.mark.parametrize(
    "V", ["oo if x < 0 else (1 if x < 1/2 else 0)", "oo if abs(x) > 1 else (-1 if x > 0 else 0)"]
)
def test_steps_conserve_energy_and_time_reverses(V):
    chain, masses, r, p = start(V, 50, rings=3)
    first, rings = Collisions(chain, masses, r, p), collided(chain, masses, r, p, 4)
    before, after = (each.p**2 / (2 * masses[:, None]) + each.V for each in (first, rings))
    np.testing.assert_allclose(after.sum(axis=0), before.sum(axis=0), atol=1e-12)
    assert (rings.V != first.V).any()
    back = collided(chain, masses, rings.r, -rings.p, 4)
    np.testing.assert_allclose([back.r, -back.p], [r, p], atol=1e-8)
    # Turned by two sites, the ring counts at another bond; the difference is what those two gained.
    turned = collided(chain, masses, np.roll(r, -2, 0), np.roll(p, -2, 0), 4)
    gains = [
        (new - old)[:2].sum(axis=0) for new, old in [(rings.r, r), (rings.p, p), (after, before)]
    ]
    np.testing.assert_allclose(rings.crossed - turned.crossed, gains, atol=1e-9)
