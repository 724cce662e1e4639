"""Whatever SymPy asks of a named function, the answer is right, unevaluated or an error."""

import cloudpickle
import numpy as np
import pytest
import sympy
from sympy import Rational, Symbol

import kpzsym as kz
from kpzsym.theory.algebra.functions.stage import stage

x, y, q = sympy.symbols("x y q")
TENTH = Rational(1, 10)


@pytest.mark.slow
def test_a_limit_in_which_the_leading_term_cancels():
    G122 = kz.AHR(2, 2).G[0][1, 1].subs({x: TENTH, y: TENTH})
    quotient = (G122 / q).subs(q, Rational(1, 10**10)).evalf(20)
    assert float(sympy.limit(G122 / q, q, 0)) == pytest.approx(float(quotient), rel=1e-7)
    assert float(quotient) == pytest.approx(-0.0509405, abs=1e-7)


def test_series_and_limits_at_zero_density():
    model = kz.AHR(2, 2, 0.3)
    rho = model.rho[0].subs(y, x)
    assert rho.series(x, 0, 2).removeO() == 7 * x / 20
    assert sympy.limit(rho / x, x, 0) == Rational(7, 20)
    for quantity in (model.J[0] / x, model.C[0, 0] / x, model.A[0, 0]):
        on_the_line = quantity.subs(y, x)
        nearby = on_the_line.subs(x, Rational(1, 10**9)).evalf(20)
        assert float(sympy.limit(on_the_line, x, 0)) == pytest.approx(float(nearby), rel=1e-6)


def test_a_pole_is_never_given_a_finite_limit():
    a = Rational(1, 2)
    with pytest.raises(NotImplementedError):
        kz.F(2 - x, TENTH, a, a, Rational(3, 10)).series(x, 0, 1)


@pytest.mark.parametrize("rates", [(2, 2, 0), (2, 2, 0.3)])
def test_a_fugacity_is_a_plain_symbol(rates):
    model = kz.AHR(*rates)
    nu, state = model.in_fugacities(model.nu), model.at(xi=(0.2, 0.1))
    slope = nu.diff(Symbol("xi_plus")).subs({"xi_plus": 2 * TENTH, "xi_minus": TENTH})
    assert float(slope) == pytest.approx(state.rho[0] * state.nu / 0.2, rel=1e-12)
    assert sympy.sympify(sympy.srepr(nu)) == nu


def test_lambdified_code_can_go_to_another_process():
    model = kz.AHR(2, 2, 0.3)
    function = sympy.lambdify(model.coordinates, model.v[0])
    state = model.at(xi=(0.2, 0.1))
    copy = cloudpickle.loads(cloudpickle.dumps(function))
    np.testing.assert_allclose(copy(*state.coordinates), state.v[0], rtol=1e-10)


def test_stages_of_one_name_from_two_models_lambdify_together():
    first, second = (stage("A_11", "A", (x,), formula)(x) for formula in (x + 1, x**2))
    assert str(first) == str(second) == "A_11(x)"
    assert sympy.lambdify(x, first / second.diff(x))(2.0) == 0.75
