"""Formulas that are rewritten, closed or expanded, held against the numbers of `at` and tables."""

import drawn
import numpy as np
import routes
import sympy
from drawn import one_of, sweep, uniform

import kpzsym as kz


def _rational_ahr(random):
    """AHR at q = 0, or on the product line."""
    alpha, beta = (sympy.Rational(int(k), 20) for k in random.integers(1, 10, 2))
    rates = {"alpha": alpha, "beta": beta, "q": one_of(random, [0, 1 - alpha - beta])}
    return drawn.Case(kz.AHR(), rates, {"rho": drawn.shares(random, 2)})


@sweep(quick=2, slow=3)
def test_the_currents_are_the_same_in_the_densities_in_the_fugacities_and_to_more_digits(random):
    case = _rational_ahr(random) if random.random() < 0.4 else drawn.gas(random).case()
    state, model = case.state, case.state.model
    by_name = {xi.name: value for xi, value in zip(model.fugacities, state.xi, strict=True)}
    by_name |= zip([name.replace("xi", "rho") for name in by_name], state.rho, strict=True)
    rewritten = [model.in_fugacities(model.J)]
    with routes.may_refuse():
        rewritten.append(model.in_densities(model.J))
    for J in rewritten:
        routes.assert_close(np.array(J.subs(by_name), float).ravel(), state.J, 1e-10)
    routes.assert_close(model.at(xi=state.xi, digits=25).J.astype(float), state.J, 1e-12)


@sweep(quick=1, slow=2)
def test_an_entropy_gives_the_susceptibility(random):
    """Species that exclude each other have a multinomial law, in any unit."""
    count, unit = int(random.integers(1, 4)), drawn.unit(random)
    densities, rho = drawn.DENSITIES[:count], np.array(drawn.shares(random, count))
    shares = [*(u / unit for u in densities), 1 - sum(densities) / unit]
    model = kz.Hydrodynamics(densities, densities, entropy=-sum(p * sympy.log(p) for p in shares))
    C = model.at(rho=float(unit) * rho).C / float(unit) ** 2
    routes.assert_close(C, np.diag(rho) - np.outer(rho, rho), 1e-12)


@sweep(quick=1, slow=3)
def test_a_chains_closed_form_is_its_quadrature(random):
    a, b, c = (uniform(random, 0.2, 3) for _ in range(3))
    potentials = [
        f"{a}*(x - {b})**2 + {c}*x",
        f"{a}*exp(-{b}*x) + {c}*x",
        f"oo if x < 0 else ({a} if x < {b} else -{c})",
        f"oo if abs(x) > {a} else ({b} if x < 0 else 0)",
    ]
    chain = kz.Chain(one_of(random, potentials), uniform(random, 0.1, 10))
    point = {"pressure": uniform(random, 0.1, 2), "beta": drawn.log_uniform(random, 0.2, 5)}
    closed = [each.doit() for each in (chain.rho[0], chain.rho[2], chain.c)]
    assert "kappa" not in str(closed)
    row = kz.table(chain, **point, columns="rho_stretch rho_energy c").iloc[0]
    routes.assert_close([float(each.subs(point)) for each in closed], row, 1e-10)


@sweep(quick=1, slow=2)
def test_a_cold_chain_tends_to_its_series(random):
    """V is convex, so it has one well at any pressure. Exchange noise changes no coefficient."""
    V = f"x**2/2 + {uniform(random, -1.5, 1.5)}*x**3/3 + {uniform(random, 1, 3)}*x**4/4"
    chain, pressure = kz.Chain(V, uniform(random, 0.1, 10), exchange=1), uniform(random, -2, 2)
    series = chain.low_temperature(chain.c, pressure, order=2)
    c = kz.table(chain, pressure=pressure, beta=10**5, columns="c").c.item()
    # The first term that is left out is a coefficient of up to some thousands, over β³.
    routes.assert_close(float(series.subs("beta", 10**5)), c, 2e-11)
