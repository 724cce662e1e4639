"""What a theorist does with AHR's formulas in a REPL."""

import pickle
import subprocess
import sys

import mpmath
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from sympy import Rational

import kpzsym as kz

MODEL = kz.AHR()
x, y = MODEL.coordinates
alpha, beta, q = MODEL.parameters
a, b = sympy.symbols("a b")
NAMES = ["nu", "xi", "rho", "J", "A", "C", "H", "v", "R0", "R", "G", "lam", "D"]


def numbers(quantity, values):
    return [float(entry) for entry in quantity.xreplace(values)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rates", [("2/3", "2/5", 0), ("3/10", "2/5", "3/10"), (2, "2/5", "3/10")])
@pytest.mark.slow
def test_the_formulas_shown_are_the_ones_that_run(rates):
    model = kz.AHR(*rates)
    state = model.at(xi=(0.3, 0.2))
    for name in NAMES:
        function = sympy.lambdify(model.coordinates, getattr(model, name))
        values = np.ravel(function(*state.coordinates))
        assert_allclose(values, np.ravel(getattr(state, name)), 1e-10, 1e-12)


def test_rational_families_are_factored():
    for model in (kz.AHR(q=0), kz.AHR(alpha=1 - q - beta)):
        assert model.G[0][1, 1] == 0 and model.G[1][0, 0] == 0 and not model.G.has(kz.F)
    assert str(kz.AHR(1, 1, 0).v[0]) == "-(y - 1)/(y + 1)"


def test_subs_diff_evalf_and_latex_at_general_q():
    G, point = MODEL.G[0][1, 1], {alpha: 2, beta: 2, x: Rational(1, 3), y: Rational(1, 4)}
    curve, at, h = MODEL.v[0].subs(point), Rational(3, 10), Rational(1, 10**12)
    slope = (curve.subs(q, at + h).evalf(40) - curve.subs(q, at - h).evalf(40)) / (2 * h)
    assert abs(curve.diff(q).subs(q, at).evalf(25) / slope - 1) < 1e-20
    assert G.subs(point).subs(q, 0).evalf(20, chop=True) == 0
    assert len(sympy.latex(G)) < 1500 and "R_{1+}" in sympy.latex(G)
    assert pickle.loads(pickle.dumps(G)) == G


def test_doit_unfolds_one_stage_and_keeps_the_value():
    point = {alpha: 2, beta: 1, q: Rational(1, 5), x: Rational(1, 3), y: Rational(1, 4)}
    entry = MODEL.A[0, 1]
    assert entry.doit() != entry and not entry.doit().has(kz.F)
    assert abs(entry.doit().subs(point).evalf(25) - entry.subs(point).evalf(25)) < 1e-24


@pytest.mark.slow
def test_F_is_its_defining_sum():
    with mpmath.workdps(30):
        a, b, q = 2, -0.5, mpmath.mpf(0.25)

        def F(x, y):
            def term(u):
                top = mpmath.qp(u * q * x * y, q) * mpmath.qp(u * q, q)
                return u * top / (mpmath.qp(u * a * x, q) * mpmath.qp(u * b * y, q))

            return sum(term(q**n) for n in range(50))

        ours, point = kz.F(x, y, 2, Rational(-1, 2), Rational(1, 4)), {x: Rational(1, 4), y: 3}
        assert abs(ours.subs(point).evalf(30) - F(0.25, 3)) < 1e-27
        mixed = mpmath.diff(F, (0.25, 3), (1, 1), h=1e-9)
        assert abs(ours.diff(x, y).subs(point).evalf(30) - mixed) < 1e-14


def test_F_reduces_and_has_a_series_in_q():
    simple = 1 / ((1 - a * x) * (1 - b * y))
    assert kz.F(x, y, a, b, 0) == simple and kz.F(x, y, a, 1 / a, q) == simple.subs(b, 1 / a)
    series = kz.F(x, y, a, b, q).series(q, 0, 3).removeO()
    assert sympy.cancel(series.coeff(q, 1) / simple) == sympy.expand((a * b - 1) * x * y)
    point = {x: Rational(1, 3), y: 2, a: 2, b: Rational(1, 4), q: Rational(1, 10**5)}
    assert 0 < abs(series.subs(point) - kz.F(x, y, a, b, q).subs(point).evalf(30)) < 1e-13


@pytest.mark.parametrize("rates", [(1, "2/5", 0), ("3/10", "2/5", "3/10"), (2, "2/5", "3/10")])
def test_in_fugacities(rates):
    model = kz.AHR(*rates)
    state = model.at(xi=(0.3, 0.2))
    point = dict(zip(model.fugacities, (Rational(3, 10), Rational(1, 5)), strict=True))
    nu, plus = model.in_fugacities(model.nu), model.fugacities[0]
    assert nu.free_symbols == set(point) and nu.has(kz.F) == (rates[0] == 2)
    assert_allclose(float(nu.subs(point)), state.nu, 1e-13)
    assert_allclose(float((plus * nu.diff(plus) / nu).subs(point)), state.rho[0], 1e-13)
    assert_allclose(numbers(model.in_fugacities(model.v), point), state.v, 1e-13)
    assert_allclose(sympy.lambdify(model.fugacities, nu)(np.full(2, 0.3), 0.2), state.nu, 1e-13)


def test_lambdified_doubles_warn_near_condensation():
    model = kz.AHR(2, 2, 0.6)
    with pytest.warns(RuntimeWarning, match="lost over half their digits"):
        sympy.lambdify((x, y), model.G[0][1, 1])(*model.at(rho=(0.2, 0.2)).coordinates)


def test_subs_on_a_model():
    assert MODEL.subs(q=0.3, α="beta") == kz.AHR(beta, None, "3/10")
    assert kz.AHR("1 - q - beta", "q", 0.25) == MODEL.subs(alpha="2*q", beta="q", q=0.25)
    assert kz.AHR("2*q", "q", 0.25) == kz.AHR(0.5, 0.25, 0.25)
    assert kz.AHR(beta, alpha).subs(alpha=2).alpha == beta
    assert str(kz.PASEP("q", "p").subs(p=2)) == "PASEP(p=q, q=2)"
    assert kz.TwoLane(1, "b/2") == kz.TwoLane(1, 0.5)
    assert kz.AHR(alpha=0.4).alpha == Rational(2, 5)
    with pytest.raises(ValueError, match="gamma is not a free parameter"):
        MODEL.subs(gamma=1)


def test_importing_kpzsym_loads_nothing_heavy():
    code = "import sys, kpzsym; print({'numpy', 'sympy', 'numba', 'xarray'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
