import gases
import numpy as np
import pytest
import sympy

import kpzsym as kz
from kpzsym.theory.algebra.parser import parse, substitute

p, x = sympy.symbols("p x")


@pytest.mark.parametrize(
    "text, value",
    [
        ("0.1 + 2/3", sympy.Rational(23, 30)),
        ("1 − p^2 × 3", 1 - 3 * p**2),
        ("beta*gamma*S*N*E", sympy.prod(sympy.symbols("beta gamma S N E"))),
        ("α/Sqrt(2)", sympy.Symbol("alpha") / sympy.sqrt(2)),
        ("oo if x < 0 else x", sympy.Piecewise((sympy.oo, x < 0), (x, True))),
        ("+".join(["x"] * 100), 100 * x),
    ],
)
def test_reads(text, value):
    assert parse(text, "V") == value


@pytest.mark.parametrize(
    "text, message",
    [
        ("open('marker', 'w')", "Code is never run"),
        ("x.__class__", "Code is never run"),
        ("[x for x in p]", "Code is never run"),
        ("lambda: 1", "Code is never run"),
        ("0,5", "decimal mark is a point"),
        ("1/0", "divides by zero"),
        ("x+" * 600 + "x", "at most 1000"),
        ("sqrt(" * 30 + "x" + ")" * 30, "nested deeper"),
        ("9**9**9", "exponent"),
        ("((x**99)**99)**99", "exponent"),
        ("exp(exp(99))", "exponent"),
        ("1e999999999", "exponent"),
        ("exp(1000*log(x))", "exponent"),
        ("gamma(10**9)", "beyond the limit"),
        ("(a+b+c+d+e+f)**50", "more than 2000 terms"),
    ],
)
def test_refuses(text, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=f"^V = .*{message}"):
        parse(text, "V")
    assert not list(tmp_path.iterdir())


def test_values_cannot_get_round_the_limits():
    with pytest.raises(ValueError, match="exponent"):
        substitute(2**p, {p: sympy.Integer(10) ** 50}, "rate")


@pytest.mark.parametrize("text", ["0.5_8*x**2", "1_8", "2.5d0_dp", "1e3_16*x"])
def test_a_fortran_kind_is_not_read_as_digits(text):
    with pytest.raises(kz.InputError, match="Fortran kind"):
        parse(text, "V")
    assert parse("1_000 + 0.123_456 + k1_8", "V") == parse("1000.123456 + k1_8", "V")


@pytest.mark.filterwarnings("error")
def test_a_d_that_may_be_a_symbol_gets_a_warning():
    with pytest.warns(UserWarning, match="2d-3 is read as Fortran's number"):
        assert parse("1+2d-3p", "rate") == 1 + p / 500
    assert parse("2d-3", "rate") * p == parse("2.0d-3*p", "rate") == parse("2d0*p/1000", "rate")


def test_arrhenius_rates_and_numbers_far_from_one():
    gas = kz.LatticeGas({"0": 0, "1": 1}, {"1 0 -> 0 1": "1e13*exp(-5800/T)"})
    assert gas.subs(T=300).at(rho=0.3).v[0] == pytest.approx(16058.316, abs=1e-3)
    table = kz.table(gas, T=[297.3, 40], rho=0.3, columns="v")
    np.testing.assert_allclose(table["v_1"], 4e12 * np.exp(-5800 / np.array([297.3, 40])), 1e-10)
    assert parse("10^-200*10**150", "rate") == parse("1e-50", "rate")
    assert parse("10**(-2500/x)*exp(-p/(1.38e-23*x))", "rate").free_symbols == {p, x}


def test_the_katz_lebowitz_spohn_current_as_text():
    known = gases.exact_kls(0.5, 0.25)
    typed = kz.Hydrodynamics("rho", str(known.J[0]), str(known.C[0, 0]))
    assert pytest.approx(known.at(rho=0.3).G, rel=1e-14) == typed.at(rho=0.3).G
    root = "(1/sqrt(4*x*(1 - x)) + sqrt(1/(4*x*(1 - x)) - 1 + (1 - p)/(1 + p)))"
    assert parse(f"({root}*(1 + d*(1 - 2*x)) - p*sqrt(4*x*(1 - x)))/{root}**3", "J").has(p)


def test_gamma_is_a_function_only_before_a_bracket():
    gamma = sympy.Symbol("gamma")
    assert parse("gamma x + LogGamma[x] + erf(p)", "J") == gamma * x + sympy.loggamma(
        x
    ) + sympy.erf(p)
    assert parse("gamma(x)", "J") == sympy.gamma(x)
    with pytest.raises(kz.InputError, match="write a \\* between a name and a bracket"):
        parse("γ(1 - x)", "J")
