from functools import cache

import mpmath
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

import kpzsym as kz

FPU = "x**2/2 + 2*x**3/3 + x**4/4"
HARD = "oo if x < 0 else 0"


# c, |Gˢ_ss|, |Gˢ_hh| and |Gʰ_ss|, from C. Mendl's fluct-hydro-chains and hardpoint-systems.
@pytest.mark.parametrize(
    "V, mass, pressure, beta, values",
    [
        (FPU, 1, 1, 2, [1.454680309, 0.238542672, 0.066941718, 0.689497209]),
        (HARD, 2, 2, 0.5, [3**0.5, 0.5**0.5, 0, 0.5**0.5]),
    ],
)
def test_published_values(V, mass, pressure, beta, values):
    s = kz.Chain(V, mass).at(pressure=pressure, beta=beta)
    assert_allclose(np.abs([s.c, s.G[0, 0, 0], s.G[0, 1, 1], s.G[1, 0, 0]]), values, atol=2e-8)
    assert s.G[1, 1, 1] == 0 and list(s.v) == [s.c, 0, -s.c]
    assert_allclose(s.R @ s.C @ s.R.T, np.eye(3), atol=1e-14)
    assert_allclose(s.R @ s.A, np.diag(s.v) @ s.R, atol=1e-14)


@pytest.mark.parametrize(
    "V, pressure, cuts",
    [
        ("exp(-x)", 0.5, [-8, 0, 10, 400]),
        ("Piecewise((oo, abs(x) > 2), (1, x < 0.5), (x, True))", -1, [-2, 0.5, 2]),
        ("3*log(1 + x**2)", 0, [-mpmath.inf, 0, mpmath.inf]),
        ("x**2/2 - 4*exp(-1e4*(x - 2)**2)", 0, [-9, 1.9, 2, 2.1, 9]),
        ("1/x**2 if x > 0 else oo", 1, [0.01, 1, 200]),
    ],
)
@pytest.mark.slow
def test_moments_against_mpmaths_quadrature(V, pressure, cuts):
    chain = kz.Chain(V)
    state, potential = chain.at(pressure=pressure, beta=2), sympy.lambdify("x", chain.V, "mpmath")

    @cache
    def weight(x):
        return mpmath.exp(-2 * (potential(x) + pressure * x))

    def integral(f):
        return mpmath.quad(lambda x: f(x) * weight(x), cuts)

    Z = integral(lambda x: 1)
    stretch, energy = integral(lambda x: x) / Z, integral(potential) / Z
    mixed = integral(lambda x: (x - stretch) * (potential(x) - energy)) / Z
    exact = [*map(float, (stretch, energy + 1 / 4, mixed))]
    assert_allclose([state.rho[0], state.rho[2], state.C[0, 2]], exact, 1e-10, 1e-12)


@pytest.mark.slow
def test_digits_and_formulas():
    chain = kz.Chain(HARD, mass=2)
    with mpmath.workdps(45):
        assert abs(chain.at(pressure=2, beta=0.5, digits=40).c - mpmath.sqrt(3)) < 1e-40
    assert chain.G[1][1, 1] == 0
    point = dict(zip(chain.coordinates, (2, sympy.S.Half), strict=True))
    assert_allclose(abs(float(chain.G[0][0, 0].subs(point))), 0.5**0.5)


def test_a_sympy_potential_in_any_symbol():
    r = sympy.Symbol("r")
    state = kz.Chain(2 * r**2, mass=9).at(pressure=0.3, beta=1)
    assert_allclose(state.c, 2 / 3)
    assert not state.G[0].diagonal().any()


def test_a_chain_is_solved_with_a_D_of_ones_own():
    state = kz.Chain(FPU).at(pressure=1, beta=2)
    with pytest.raises(ValueError, match="no bare D"):
        state.equation()
    S = kz.mct.solve(state.equation(D=[1, 1, 1]), [2], L=40, tol=1e-2).S_modes
    assert_allclose(S.sum("x")[0], np.eye(3), atol=1e-3)


@pytest.mark.parametrize(
    "V, pressure, beta, message",
    [
        ("x**3", 1, 1, "diverges"),
        (HARD, 0, 1, "diverges"),
        ("log(1 + x**2)", 0, 1, "third moment diverges"),
        ("x**2/2", 1e5, 1e5, "beyond the limit"),
        ("sqrt(x)", 1, 1, "not real"),
        ("k*x**2", 1, 1, "k is left free"),
        ("x**2", 1, 0, "beta = 0"),
        ("__import__('os')", 1, 1, "Code is never run"),
    ],
)
def test_bad_input(V, pressure, beta, message):
    with pytest.raises(ValueError, match=message):
        kz.Chain(V).at(pressure=pressure, beta=beta)


@pytest.mark.parametrize(
    "V, stretch",
    [
        ("x**2*(x - 60)**2", 30),  # by symmetry
        ("x**2*(x - 1000)**2", 500),
        ("min(x**2, 100*(x - 500)**2)", 500 / 11),  # Gaussians of widths 10 to 1
    ],
)
@pytest.mark.slow
def test_no_well_is_missed(V, stretch):
    assert kz.Chain(V).at(pressure=0, beta=1).rho[0] == pytest.approx(stretch, rel=1e-12)


def test_lennard_jones_at_low_pressure():
    """The well is 10⁴ times narrower than the tail. SciPy's quad gives the mean stretch."""
    from scipy.integrate import quad

    def moment(k, P):
        def integrand(x):
            return x**k * np.exp(-10 * (4 * (x**-12 - x**-6) + P * x))

        edges = [0.5, 1.1, 2, 10, 100, 1000, 10**4]
        return sum(quad(integrand, a, b)[0] for a, b in zip(edges, edges[1:], strict=False))

    chain = kz.Chain("oo if x < 0 else 4*(x**-12 - x**-6)")
    table = kz.table(chain, pressure=[1, 0.1, 0.01], beta=10)
    expected = [moment(1, P) / moment(0, P) for P in table.pressure]
    np.testing.assert_allclose(table.rho_stretch, expected, rtol=1e-7)


def test_a_chain_says_what_fixes_its_state():
    with pytest.raises(kz.InputError, match="given by pressure and beta, and not by rho"):
        kz.Chain("x**2").at(rho=0.3)


@pytest.mark.slow
def test_parameters_in_the_potential_and_the_mass():
    chain = kz.Chain("x**2/2 + a*x**3/3 + x**4/4", mass=(1, "m"))
    table = kz.table(chain, a=[1.999, 2, 2.001], m=[1, 7], pressure=1, beta=2, columns="c")
    c = table.c.to_numpy().reshape(3, 2)
    np.testing.assert_allclose(c[1], [1.454680309, 1.454680309 / 2], 1e-8)  # Mendl's value
    slope = sympy.lambdify(("a", "m", "pressure", "beta"), chain.c.diff("a"))(2, 1, 1, 2)
    assert slope == pytest.approx((c[2, 0] - c[0, 0]) / 0.002, rel=1e-5)
    assert chain.subs(a=2, m=3) == kz.Chain("r**2/2 + 2*r**3/3 + r**4/4", mass=(1, 3))


@pytest.mark.parametrize(
    "V, message",
    [("x**2 + beta*x**4", "inverse temperature"), ("a*r**2", "call the stretch x")],
)
def test_parameters_that_would_be_ambiguous(V, message):
    with pytest.raises(kz.InputError, match=message):
        kz.Chain(V)
