import pytest
import sympy
from sheets import in_python, operations
from sympy import Rational

import kpzsym as kz

MODEL = kz.AHR()
(x, y), (alpha, beta, q) = MODEL.coordinates, MODEL.parameters
POINT = {x: Rational(1, 10), y: Rational(3, 10), alpha: 2, beta: Rational(2, 5)}


@pytest.mark.parametrize("mode", [0, 1])
def test_the_coefficient_of_q_in_the_couplings_that_vanish_at_q_zero(mode):
    coupling = MODEL.G[mode][1 - mode, 1 - mode]
    assert coupling.subs(q, 0) == 0
    sheet = MODEL.formulas(coupling.series(q, 0, 2).removeO().coeff(q))
    assert len(sheet.equations) < 30 and operations(sheet) < 200 and "F" not in repr(sheet)
    quotient = (coupling / q).subs(POINT).subs(q, Rational(1, 10**13)).evalf()
    found = in_python(sheet, *map(float, POINT.values()), 0)["result"]
    assert found == pytest.approx(float(quotient), rel=1e-10)


def test_no_F_is_left_at_q_zero():
    slope = MODEL.v[0].diff(q).subs(q, 0)
    sheet = MODEL.formulas(slope)
    assert "F" not in repr(sheet)
    found = in_python(sheet, *map(float, POINT.values()), 0)["result"]
    assert found == pytest.approx(float(slope.subs(POINT).evalf()), rel=1e-10)


@pytest.mark.parametrize(
    "name, index",
    [
        ("v", 0),
        *(pytest.param(*each, marks=pytest.mark.slow) for each in [("G", (0, 1, 1)), ("lam", 0)]),
    ],
)
def test_low_density_with_symbols_for_the_rates(name, index):
    small = sympy.Symbol("epsilon")
    dilute = getattr(MODEL, name)[index].subs({x: small * x, y: small * y})
    series = dilute.series(small, 0, 2).removeO()
    assert not series.atoms(sympy.Function) and sympy.count_ops(series) < 200
    point = POINT | {q: Rational(3, 10), small: Rational(1, 10**8)}
    assert abs(series.subs(point) - dilute.subs(point).evalf(30)) < 1e-15


def test_series_fail_clearly_without_sympys_hooks(monkeypatch):
    monkeypatch.setattr(sympy.Basic, "_constructor_postprocessor_mapping", {})
    monkeypatch.setattr(sympy.core.basic, "_get_postprocessors", lambda *_: set())
    with pytest.raises(NotImplementedError, match="_constructor_postprocessor_mapping"):
        (1 + MODEL.rho[1].subs(alpha, 7)).series(q, 0, 2)
