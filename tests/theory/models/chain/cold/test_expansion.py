import numpy as np
import pytest
import sympy

import kpzsym as kz

a, b, P, beta = sympy.symbols("a b P beta")


def test_the_first_terms_for_a_general_well():
    chain = kz.Chain("x**2/2 + a*x**3/3 + b*x**4/4")
    assert sympy.expand(chain.low_temperature(chain.c) - 1 - 3 * (b - a**2) / (2 * beta)) == 0
    assert chain.low_temperature(chain.lam[0]) == abs(a) / sympy.sqrt(beta)
    assert chain.low_temperature(chain.v, order=0).tolist() == [[1], [0], [-1]]
    # R's diagonal is positive, whatever the sign of a.
    corner = chain.low_temperature(chain.R[2, 2], order=0).subs(beta, 2)
    assert [corner.subs(a, value) for value in (3, -3)] == [3, 3]


def test_the_toda_chain_at_any_pressure():
    """Its mean stretch is log β − ψ(βP), and Stirling's series gives the digamma."""
    chain = kz.Chain("exp(-x)")
    stirling = -sympy.log(P) + 1 / (2 * beta * P) + 1 / (12 * (beta * P) ** 2)
    found = chain.low_temperature(chain.rho[0], pressure="P", order=3)
    assert sympy.expand(sympy.expand_log(found, force=True) - stirling) == 0


def test_lennard_jones_under_pressure_whose_well_has_no_formula():
    chain = kz.Chain("x**-12 - 2*x**-6 if x > 0 else oo")
    bottom = sympy.nsolve(12 * a**-13 - 12 * a**-7 - 0.1, a, 1)
    stiffness = 156 * bottom**-14 - 84 * bottom**-8
    assert abs(chain.low_temperature(chain.c, pressure=0.1, order=0) ** 2 - stiffness) < 1e-10


@pytest.mark.slow
@pytest.mark.parametrize(
    "V, pressure, values",
    [
        ("x**2/2 + 2*x**3/3 + x**4/4", 1, {}),  # the well is a root of a cubic
        ("k*x**2/2 + a*x**3/3 + x**4/4", 0, {"k": 2, "a": -1}),  # the signs of G follow a's
    ],
)
def test_the_series_tends_to_the_state(V, pressure, values):
    chain = kz.Chain(V, (1, 2))
    series = chain.low_temperature(chain.G[0][0, :], pressure, order=1.5)
    table = kz.table(chain.subs(values), pressure=pressure, beta=[100, 400], columns="G")
    exact = table[["G1_11", "G1_12", "G1_13"]].to_numpy()
    found = [np.array(series.subs(values | {beta: value}), float)[0] for value in (100, 400)]
    errors = np.abs(found - exact)
    # The first term that is left out has the power 2, or 5/2.
    assert (errors[0] < 1e-3).all() and (errors[0] > 14 * errors[1]).all()


@pytest.mark.parametrize(
    "V, options, message",
    [
        ("x**4", {}, "no curvature"),
        ("x**4 - x**2", {}, "equally low wells"),
        ("oo if x < 0 else 0", {"pressure": 1}, "no smooth well"),
        ("oo if x < 0 else (x - 1)**2*(x + 1) - 2*exp(-9*x)", {}, "lower towards x = 0"),
        ("x**6 + x**2 + a*x", {}, "put in numbers"),
        ("x**2", {"order": 7}, "at most 6"),
        ("x**2", {"pressure": "1/beta"}, "cannot hold beta"),
    ],
)
def test_what_has_no_series(V, options, message):
    chain = kz.Chain(V)
    with pytest.raises((kz.InputError, kz.LimitError), match=message):
        chain.low_temperature(chain.c, **options)
