"""Random walls: the equations hold in every wave, and a central scheme finds the same profile."""

import drawn
import numpy as np
import sympy
from drawn import sweep, uniform
from riemann_checks import assert_solves, central_scheme, currents_of

import kpzsym as kz


def _solved(model, left, right):
    return kz.riemann(kz.Wall(model, left, right))


def _assert_like_the_scheme(waves, J, fastest):
    def is_within(share, cells):
        rays, rho = central_scheme(J, waves.plateaus[0], waves.plateaus[-1], fastest, cells)
        inside = np.abs(rays) < fastest
        distance = np.abs(waves.rho(rays[inside]) - rho[:, inside]).mean(axis=1).max()
        return distance < share * np.ptp(rho, axis=1).max() + waves.error

    # The scheme spreads a jump over a few cells. A weak one takes more, and must then come nearer.
    assert is_within(6e-3, cells=600) or is_within(3e-3, cells=2400)


@sweep(quick=4, slow=30)
def test_one_field_takes_the_extremum_of_the_current_in_each_frame(random):
    coefficients = random.integers(-9, 10, 7)
    J = np.polynomial.Chebyshev(coefficients, domain=[0, 1])
    u = sympy.Symbol("u")
    formula = sum(int(c) * sympy.chebyshevt(k, 2 * u - 1) for k, c in enumerate(coefficients))
    left, right = (
        drawn.one_of(random, [end, uniform(random, 0, 1)]) for end in random.permutation(2)
    )
    waves = _solved(kz.Hydrodynamics("u", formula, "u*(1 - u)"), left, right)
    for ray in np.linspace(*np.add(waves.span, [-1, 1.1]), 40):
        turns = (J.deriv() - ray).roots().real.clip(min(left, right), max(left, right))
        places = np.array([left, right, *turns])
        best = places[np.argmin((J(places) - ray * places) * (right - left))]
        assert abs(waves.rho(ray)[0] - best) < 1e-8


@sweep(quick=3, slow=12)
def test_two_lanes_agree_with_a_central_scheme(random):
    b, gamma = uniform(random, 0.2, 1.5), uniform(random, -0.18, 2)
    model = kz.TwoLane(b, gamma)
    waves = _solved(model, *random.uniform(0.02, 0.98, (2, 2)).round(3))

    def J(rho):
        return rho * (1 - rho) * ([[1], [b]] + gamma * rho[::-1])

    _assert_like_the_scheme(waves, J, max(1, b) + abs(gamma))
    if not waves.finite_volumes:
        assert_solves(waves, currents_of(model))


@sweep(quick=2, slow=10)
def test_ahr_at_q_zero_agrees_with_a_central_scheme_up_to_its_edges(random):
    alpha, beta = uniform(random, 0.1, 0.9), uniform(random, 0.1, 0.9)
    sides = [np.multiply(drawn.shares(random, 2), random.random(2) < 0.7) for _ in range(2)]

    def root(rate, own, other):
        total = 1 + rate * own + (rate - 1) * other
        return (total - np.sqrt(np.abs(total**2 - 4 * rate * own))) / 2

    def J(rho):
        t, s = root(beta, *rho), root(alpha, *rho[::-1])
        return [t * (1 - s), s * (t - 1)] + rho * (s - t)

    _assert_like_the_scheme(_solved(kz.AHR(alpha, beta, 0), *sides), J, 1)


@sweep(quick=1, slow=6)
def test_the_waves_of_ahr_at_any_q_solve_the_equations(random):
    q = uniform(random, 0, 0.7)
    model = kz.AHR(*(uniform(random, 0.05, 0.5 * (1 - q)) for _ in range(2)), q)
    waves = _solved(model, drawn.shares(random, 2), drawn.shares(random, 2))
    assert_solves(waves, currents_of(model))


@sweep(quick=1, slow=3)
def test_hard_points_that_move_are_an_ideal_gas(random):
    mass = uniform(random, 0.2, 5)

    def side():
        u = uniform(random, -0.3, 0.3) / mass**0.5
        return uniform(random, 0.5, 2), mass * u, uniform(random, 0.5, 2) + mass * u**2 / 2

    def currents(rho):
        stretch, u = rho[0], rho[1] / mass
        P = (2 * rho[2] - mass * u**2) / stretch
        return np.array([-u, P, u * P]), np.sqrt(3 * P / stretch / mass) * np.array([1, 0, -1])

    assert_solves(_solved(kz.Chain("oo if x < 0 else 0", mass), side(), side()), currents)


@sweep(quick=3, slow=12)
def test_the_waves_of_a_gas_solve_the_equations(random):
    gas = drawn.gas(random)
    case = gas.case()
    model = case.model.subs(case.values)
    charges = np.array(list(gas.charges.values()))
    waves = _solved(model, gas.rho, (random.dirichlet([2] * len(charges)) @ charges).round(4))
    if waves.finite_volumes:
        assert waves.error < 0.01
    else:
        assert_solves(waves, currents_of(model))
