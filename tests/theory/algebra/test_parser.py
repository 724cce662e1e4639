import pytest
import sympy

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
