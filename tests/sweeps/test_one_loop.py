"""The one-loop solver's routes, for equations with random couplings, ties and units."""

from itertools import permutations

import drawn
import numpy as np
import pytest
from drawn import sweep
from equations import rotation, turned
from one_loop_cases import random_equation

import kpzsym as kz
from kpzsym.mct.memory import CLOSURES

TOL = 1e-2


def in_units(equation, length, time):
    return kz.CoupledKPZ(
        equation.v * length / time, equation.G * length**1.5 / time, equation.D * length**2 / time
    )


def drawn_equation(random):
    n = int(random.integers(1, 4))
    plain = random_equation(random, n, equal_velocities=random.random() < 0.3)
    kept = np.triu(random.random((n, n, n)) < 0.7)
    G = plain.G * (kept | kept.swapaxes(1, 2)) * drawn.log_uniform(random, 0.03, 3)
    return kz.CoupledKPZ(plain.v + random.normal(), G, plain.D)


def drawn_block(random):
    """Return two or three cyclic modes of one velocity; a half of them split."""
    n = int(random.integers(2, 4))
    G = random.normal(size=(n, n, n))
    G = sum(G.transpose(order) for order in permutations(range(3))) / 6
    if splits := random.random() < 0.5:
        G *= np.einsum("ab,ac->abc", np.eye(n), np.eye(n))
    plain = kz.CoupledKPZ(np.full(n, random.normal()), G, random.uniform(0.5, 2, n))
    return turned(plain, random.uniform(0.1, 1.4)), splits


@sweep(quick=1, slow=5)
def test_a_solution_keeps_its_sum_rules_in_any_units_and_in_a_file(random, tmp_path):
    length, time = (float(drawn.unit(random)) for _ in range(2))
    equation, closure = (
        in_units(drawn_equation(random), length, time),
        drawn.one_of(random, list(CLOSURES)),
    )
    times = time * drawn.log_uniform(random, 0.01, 100) * np.array([0.98, 1, 1.02])
    kz.save(kz.mct.solve(equation, times, closure=closure, tol=TOL), tmp_path / "a.nc")
    solution = kz.load(tmp_path / "a.nc")
    S, S_k, current = solution.S_modes[1], solution.S_k[1], solution.current.values
    k = S_k.k[np.abs(np.abs(S_k[0, 0]).values - 0.5).argmin()].item()
    assert np.abs((S * np.exp(-1j * k * S.x)).integrate("x") - S_k.sel(k=k)).max() < TOL
    assert np.abs(S_k.sel(k=0) - np.eye(equation.v.size)).max() < TOL
    found = kz.transport(solution)
    slope = (current[2] - current[0]) / (times[2] - times[0])
    assert np.abs(slope / 2 - found.D[1]).max() < TOL * slope.max()
    assert kz.plot(found, out=tmp_path / "a.png").axes


@sweep(quick=1, slow=5)
def test_a_spectrum_is_positive_with_weight_one_in_any_units(random, tmp_path):
    length, time = (float(drawn.unit(random)) for _ in range(2))
    plain, closure = drawn_equation(random), drawn.one_of(random, list(CLOSURES))
    k, u = (
        drawn.log_uniform(random, 0.05, 5) * drawn.one_of(random, [1, -1]),
        np.linspace(-12, 12, 6001),
    )
    omega = k * (plain.v.mean() + np.sinh(u))
    S = kz.spectrum(
        in_units(plain, length, time), k / length, omega / time, closure=closure, tol=TOL
    )
    weight = S[0].integrate("omega").values * np.sign(k) / (2 * np.pi)
    assert weight == pytest.approx(np.eye(plain.v.size), abs=TOL)
    assert np.linalg.eigvalsh(S.values).min() > -TOL * S.max()
    assert kz.plot(S, out=tmp_path / "a.png").axes


@sweep(quick=2, slow=10)
def test_a_blocks_class_and_fixed_point_turn_and_scale_with_it(random):
    block, splits = drawn_block(random)
    angle, time = random.uniform(0, 7), float(drawn.unit(random))
    other, turn = in_units(turned(block, angle), 1, time), rotation(angle, block.v.size)
    for each in (block, other):
        assert kz.universality(each)[0].kind == ("mixed kpz" if splits else "coupled kpz")
    y = np.linspace(0, 3, 7)
    expected = np.einsum("ap,pqy,bq->aby", turn, kz.mct.fixed_point(block, y), turn)
    found = kz.mct.fixed_point(other, y / time ** (2 / 3)).values / time ** (2 / 3)
    assert np.abs(found - expected).max() < 1e-5 * expected.max()
