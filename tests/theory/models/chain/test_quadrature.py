"""Potentials on which doubles fail: poles at walls, overflow on the way, slow tails, odd units."""

import mpmath
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

import kpzsym as kz
from kpzsym.theory.models.chain.landscape import in_doubles
from kpzsym.theory.models.chain.potential import STRETCH

FENE = "-log(1 - x**2)/2 if abs(x) < 1 else oo"
SOFT_CORNER = "log(cosh(10*x))/10"
SOFT_STEP = "x**2/2 + 1/(1 + exp(50*(x - 1)))"


def exported(V, *wanted):
    module = {}
    exec(kz.Chain(V).formulas(*wanted).code("python"), module)
    return module["evaluate"]


def test_a_pole_at_each_wall():
    assert kz.Chain(FENE).at(pressure=0, beta=1).c == pytest.approx(2, rel=1e-15)


@pytest.mark.parametrize(
    "V, power", [(FENE, 0.5), ("4*log(1 - x**2)/5 if abs(x) < 1 else oo", -0.8)]
)
def test_a_weight_that_is_a_power_at_the_walls(V, power):
    """(1 − x²)^power has the variance 1/(2 power + 3)."""
    table = kz.table(kz.Chain(V), pressure=0, beta=1, columns="C")
    assert table.C_stretch_stretch[0] == pytest.approx(1 / (2 * power + 3), rel=1e-13)


@pytest.mark.parametrize("pressure, beta", [(0.2, 0.5), (0.9, 0.01)])
@pytest.mark.slow
def test_a_potential_that_overflows_on_the_way(pressure, beta):
    """Z is a beta function, so the mean stretch is a difference of two digammas."""
    shapes = [beta * (1 + sign * pressure) / 20 for sign in (-1, 1)]
    stretch = float(mpmath.digamma(shapes[0]) - mpmath.digamma(shapes[1])) / 20
    table = kz.table(kz.Chain(SOFT_CORNER), pressure=pressure, beta=beta)
    assert table.rho_stretch[0] == pytest.approx(stretch, rel=1e-12)


def test_overflow_hides_neither_a_state_nor_a_divergence():
    chain = kz.Chain(SOFT_CORNER)
    assert chain.at(pressure=0.2, beta=0.5).c == pytest.approx(0.483000151, abs=1e-9)
    with pytest.raises(kz.InputError, match="diverges"):
        chain.at(pressure=1.2, beta=0.5)


@pytest.mark.parametrize(
    "V", [SOFT_STEP, "log(1 + 2**x + exp(-x))", "x*sinh(x)/cosh(x - 1)", "sqrt(1 + exp(x))**-3"]
)
def test_the_form_without_overflow_is_equal(V):
    formula, x = kz.Chain(V).V, np.array([-3000, -1.3, 0.1, 0.99, 7, 3000])
    expected = [float(formula.evalf(30, {STRETCH: value})) for value in x]
    assert_allclose(in_doubles(formula)(x), expected, 1e-12)


def test_a_tail_that_barely_has_a_third_moment():
    """(1 + x²)^(−b) has the variance 1/(2b − 3)."""
    chain = kz.Chain("log(1 + x**2)")
    assert chain.at(pressure=0, beta=2.1).C[0, 0] == pytest.approx(1 / 1.2, rel=1e-14)
    with pytest.raises(kz.LimitError, match="nearly diverges"):
        chain.at(pressure=0, beta=2.01)


def test_a_sharp_step_that_no_polynomial_marks():
    """It is at x = log 3, and so narrow that it acts as a jump, to second order in its width."""
    soft, jump = "x**2/2 + tanh(1e4*(exp(x) - 3))", "x**2/2 + (1 if x > log(3) else -1)"
    found, expected = (kz.table(kz.Chain(V), pressure=0, beta=1).rho_stretch for V in (soft, jump))
    assert_allclose(found, expected, 1e-4)


def test_two_chains_in_one_lambdified_formula():
    soft, stiff = kz.Chain("x**2/2"), kz.Chain("9*x**2/2")
    assert sympy.lambdify(soft.coordinates, stiff.c / soft.c)(0.3, 2) == pytest.approx(3)


@pytest.mark.slow
def test_a_derivative_in_a_tiny_parameter():
    point = {"k": 1e-40, "pressure": 0, "beta": 1}
    slope = kz.Chain("oo if x < 0 else k*x").rho[0].diff("k").subs(point)
    assert sympy.lambdify([], slope)() == pytest.approx(-1e80, rel=1e-12)
    assert float(slope.evalf(8)) == pytest.approx(-1e80, rel=1e-7)


def test_exported_code_does_not_overflow():
    assert exported(SOFT_STEP, "lam")(0, 0.5)["lam"][0] == pytest.approx(0.0698937004419, abs=1e-13)


@pytest.mark.slow
def test_exported_code_keeps_its_promise_for_a_nearly_harmonic_chain():
    """λ is 10⁻⁹ of G's largest entry here, and is promised to 10⁻¹⁰ of that entry."""
    state = kz.Chain("1e4*x**2/2 + x**4").at(pressure=1, beta=1)
    found = exported("k*x**2/2 + x**4", "lam")(1, 1, 1e4)["lam"]
    assert_allclose(found, state.lam, 0, 1e-13 * np.abs(state.G).max())


def test_exported_code_finds_wells_behind_barriers_or_says_so():
    """Three Gaussians, of which the outer two are half as wide, but for 10⁻⁸ in their weights."""
    variance = exported("x**2*(x**2 - a)**2", "C")(0, 1, 400)["C"][0][0]
    assert variance == pytest.approx(200, rel=1e-6)
    with pytest.raises(ValueError, match="too many wells"):
        exported("x**2*(x**2 - a)**2*(x**2 - 4*a)**2", "C")(0, 1, 400)
    with pytest.raises(ValueError, match="diverges"):
        exported("a*x**3", "C")(0, 1, 1)


def test_rounding_in_a_deep_well_is_not_taken_for_many_wells():
    with pytest.raises(kz.LimitError, match="shift x or V to the well"):
        kz.Chain("x**2/2 + x**4/4").at(pressure=1e6, beta=1e9)
