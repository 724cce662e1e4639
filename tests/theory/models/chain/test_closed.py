"""`doit()` of the cumulants, held against the quadrature."""

import pytest
import sympy

import kpzsym as kz
from kpzsym.theory.algebra.callables import PointFunction
from kpzsym.theory.models.chain.cumulants import cumulant
from kpzsym.theory.models.chain.gibbs import counts_up_to, cumulants
from kpzsym.theory.models.chain.potential import parameters_of


def test_the_speeds_of_sound():
    assert kz.Chain("x**2/2").c.doit() == 1
    k, m, P, beta = sympy.symbols("k m pressure beta")
    assert kz.Chain("k*(x - d)**2/2 + 3", m).c.doit() == sympy.sqrt(k / m)
    assert kz.Chain("oo if x < 0 else 0", m).c.doit() ** 2 == 3 * beta * P**2 / m


@pytest.mark.parametrize(
    "V, values, pressure",
    [
        ("k*x**2 + x - 2", [3], 0.7),
        ("k*exp(1 - 2*x) + x", [3], 0.7),
        ("2**x", [], -0.7),
        ("oo if x < 0 else (1 if x < 1/2 else (-1 if x < 2 else 0))", [], 0.7),
        ("oo if x < 0 else (e if x < d else 0)", [2, -1], 0.7),
        ("oo if x < 0 else (e if x < d else 0)", [-2, -1], 0.7),
        ("oo if x**2 > d else 1", [2], -0.7),
        ("oo if abs(x) > 1 else (1 if k*x < 1 else 0)", [-2], 0),
    ],
)
@pytest.mark.slow
def test_a_closed_form_is_the_integral(V, values, pressure):
    chain = kz.Chain(V)
    point = dict(zip(parameters_of(chain.V), values, strict=True))
    integrals = cumulants(chain.subs(point).V, pressure, 1.5, 3, None)
    for counts in counts_up_to(3):
        closed = cumulant(chain.V, *counts)(pressure, sympy.Rational(3, 2), *point).doit()
        assert "kappa" not in str(closed) and "log_Z" not in str(closed)
        assert float(closed.subs(point)) == pytest.approx(integrals[counts], rel=1e-10, abs=1e-12)


@pytest.mark.parametrize("zero", [0, 0.0])
def test_between_two_walls_the_pressure_may_be_zero(zero):
    stretch = kz.Chain("oo if x < 0 else (oo if x > 3 else 0)").rho[0]
    assert float(stretch.subs({"pressure": zero, "beta": 1}).doit()) == 1.5


def test_the_couplings_close_with_no_stage_left():
    chain = kz.Chain("oo if x < 1/2 else (2 if x < 1 else 0)")
    closed = chain.lam[0].doit()
    assert not closed.has(PointFunction)
    point = dict(zip(chain.coordinates, map(sympy.Float, (1.3, 0.8)), strict=True))
    table = kz.table(chain, pressure=1.3, beta=0.8, columns="lam")
    assert float(closed.xreplace(point)) == pytest.approx(table.lam_1[0], rel=1e-9)


def test_derivatives_close_too_and_other_potentials_are_left():
    k = sympy.Symbol("k")
    assert sympy.simplify(kz.Chain("k*x**2/2").c.diff(k).doit()) == 1 / (2 * sympy.sqrt(k))
    for V in ("x**4", "cosh(x)", "oo if x < 0 else k*x**2"):
        assert (c := kz.Chain(V).c).doit() == c
