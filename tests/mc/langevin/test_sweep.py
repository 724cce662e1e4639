"""The generated kernel, held against the documented equation in NumPy."""

import numpy as np
import pytest

import kpzsym as kz
from kpzsym.mc.langevin import sweep
from kpzsym.mc.langevin.current import transfer_of
from kpzsym.mc.langevin.dynamics import LangevinDynamics
from kpzsym.mc.parts import Request

CYCLIC = kz.CoupledKPZ(0.25, 1, 0.5)


def dice_from(draws):
    """Return the value of the noise for each byte."""
    return np.where(draws < 128, 1, -1) * np.where(draws % 4 == 0, sweep.FAR, sweep.NEAR)


def started(equation, L, real, dt=0.05):
    dynamics = LangevinDynamics(equation, Request(L, np.array([1.0]), dt))
    dynamics.real, random = real, np.random.default_rng(1)
    phi = random.normal(size=(equation.v.size, L, dynamics.batch_size)).astype(np.float32)
    rings = dynamics.rings(phi, random, bool)
    rings.restart(counting=True)
    return rings


def test_the_noise_has_the_first_five_moments_of_a_normal_variable():
    moments = [np.mean(dice_from(np.arange(256)) ** power) for power in range(1, 6)]
    np.testing.assert_allclose(moments, [0, 1, 0, 3, 0], atol=1e-14)


# Whole rings that are shorter than a step's reach; several groups; pieces of unequal lengths.
@pytest.mark.parametrize("L", [2, 7, 150, 300, 701, 1024, 2049])
def test_a_step_is_the_runge_kutta_rule_for_the_documented_equation(L):
    G = np.random.default_rng(1).normal(size=(2, 2, 2)) / 4
    equation = kz.CoupledKPZ([1, -2], G + G.swapaxes(1, 2), np.eye(2) + 0.3)
    v, G, D, dt = equation.v, equation.G, equation.D, 0.05
    rings = started(equation, L, np.float64)
    start = rings.fields()
    rings.advance_to(dt)
    dice = dice_from(rings._draws.view(np.uint8)[rings._places])
    noise = np.einsum("ab,bjr->ajr", np.linalg.cholesky(2 * D / dt), dice)

    def current(phi):
        right = np.roll(phi, -1, axis=1)
        pairs = (phi, phi), (phi, right), (right, right)
        J = sum(np.einsum("abc,bjr,cjr->ajr", G, *pair) for pair in pairs) / 3 + noise
        return J + v[:, None, None] * (phi + right) / 2 - np.einsum("ab,bjr->ajr", D, right - phi)

    def moved_by(J, time):
        return start + time * (np.roll(J, 1, axis=1) - J)

    currents = [current(start)]
    for look in (dt / 2, dt / 2, dt):
        currents.append(current(moved_by(currents[-1], look)))
    mean = np.average(currents, axis=0, weights=[1, 2, 2, 1])
    np.testing.assert_allclose(rings.fields(), moved_by(mean, dt), rtol=0, atol=1e-13)
    np.testing.assert_allclose(rings.crossed(), dt * mean[:, -1], rtol=0, atol=1e-13)


@pytest.mark.slow
def test_singles_change_nothing():
    """With the same noise two solutions draw together, so they can be compared site by site."""
    singles, doubles = (started(CYCLIC, 1024, real) for real in (np.float32, np.float64))
    for rings in (singles, doubles):
        rings.advance_to(1000)
    assert 0 < np.abs(singles.fields() - doubles.fields()).max() < 1e-3
    gap = (singles.moved() - doubles.moved()) / np.sqrt(2 * 0.5 * 1024 * 1000)  # over its noise
    assert np.abs(gap).max() < 1e-3


def test_a_ring_too_long_for_singles_gets_doubles():
    reals = [LangevinDynamics(CYCLIC, Request(L, np.array([1.0]))).real for L in (10**4, 10**6)]
    assert reals == [np.float32, np.float64]


@pytest.mark.slow
def test_the_width_of_the_vectors_changes_no_bit(monkeypatch):
    found = []
    for width in (32, 64):
        monkeypatch.setattr("kpzsym.mc.langevin.dynamics.vector_bytes", lambda width=width: width)
        rings = started(CYCLIC, 301, np.float32)
        rings.advance_to(10)
        found.append(np.concatenate([rings.fields()[0], rings.crossed()]))
    assert np.array_equal(*found)


def test_zeros_are_left_out_and_other_values_share_a_kernel():
    def transfer(G111, G122):
        G = [[[G111, 0], [0, G122]], [[0, G122], [G122, 0]]]
        return transfer_of(kz.CoupledKPZ([0, 0], G, [1, 2]), 0.1 * G111)[0]

    assert sweep.kernel_of(transfer(0.3, 0.5), 32) is sweep.kernel_of(transfer(1, -2), 32)
    assert len(transfer(1, 1).coefficients) == 7 and len(transfer(1, 0).coefficients) == 5
