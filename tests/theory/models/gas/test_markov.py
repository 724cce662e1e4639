"""Markov measures, against the exact generator, the transfer matrix and known formulas."""

from itertools import product

import numpy as np
import pytest
import sympy
from exact_ring import ExactRing, rates_of
from gases import BITS, exact_kls, kls, plain_ahr
from markov_gases import coloured_kls, facilitated, in_equilibrium, one_sided, ring_weights, rods
from numpy.testing import assert_allclose

import kpzsym as kz

delta, epsilon, rho = sympy.symbols("delta epsilon rho")
SKEWED = {"A": (2, -1), "0": (1, 1), "B": (-1, 0)}
CASES = {
    "Katz-Lebowitz-Spohn": (lambda: kls(0.3, 0.5), [0.4]),
    "spins": (lambda: kz.LatticeGas({"1": 1, "0": -1}, kls(-0.5, -0.75).rates), [0.3]),
    "facilitated": (facilitated, [0.7]),
    "rods": (rods, [0.2, 0.15]),
    "one-sided": (one_sided, [0.6, 0.2]),
    "colours": (lambda: coloured_kls(0.3, 0.5, SKEWED), [0.6, 0.1]),
    "cyclic weights": (lambda: in_equilibrium([[1, 1, 1], [1, 2, 5], [1, 3, 7]]), [0.2, 0.5]),
}
SLOW = ("colours", "cyclic weights")


def by_transfer_matrix(gas, xi):
    """Return log ν, ρ, J and Γ, and the ratio of the two leading eigenvalues."""
    charges, rules = np.array(list(gas.charges.values())), gas.rules()
    T = np.array(gas.pair_weights, float) * np.prod(xi**charges, axis=1)
    values, right = np.linalg.eig(T)
    second, top = np.argsort(abs(values))[-2:]
    nu, left, right = values[top].real, np.linalg.inv(right)[top].real, right[:, top].real
    J = noise = 0
    for move in rules.moves:
        sites = np.array(move.before)
        chance = left[sites[0]] * np.prod(T[sites[:-1], sites[1:]] / nu) * right[sites[-1]]
        shift = np.arange(sites.size) @ (charges[list(move.after)] - charges[sites])
        J, noise = (
            J + move.rate * chance * shift,
            noise + move.rate * chance * np.outer(shift, shift),
        )
    return nu, left * right @ charges, J, noise, abs(values[second]) / nu


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in CASES]
)
def test_the_measure_is_stationary_and_gives_the_coefficients(name):
    gas, densities = CASES[name][0](), CASES[name][1]
    state = gas.at(rho=densities)
    for L in (5, 7):
        ring = ExactRing(rates_of(gas.rules()), gas.rules().charges, L)
        p = ring_weights(gas, state.xi, ring.configurations)
        assert np.abs(ring.generator.T @ p).max() < 1e-13

    nu, density, J, noise, ratio = by_transfer_matrix(gas, state.xi)
    assert_allclose([state.nu, state.correlation_length], [nu, -1 / np.log(ratio)], 1e-11)
    assert_allclose([densities, state.J], [density, J], atol=1e-12)
    assert_allclose(state.D, state.R @ noise @ state.R.T / 2, atol=1e-10)
    # In log ξ, the densities have the slope C, the currents AC, and A has HC.
    for field, step in enumerate(1e-5 * np.eye(len(densities))):
        up, down = (gas.at(xi=state.xi * np.exp(each)) for each in (step, -step))
        C = state.C[:, field]
        for key, slope in {"rho": C, "J": state.A @ C, "A": state.H @ C}.items():
            assert_allclose((getattr(up, key) - getattr(down, key)) / 2e-5, slope, atol=1e-8)


def test_katz_lebowitz_spohn_with_symbols():
    gas = kls(delta, epsilon)
    assert sympy.simplify(gas.pair_weights[1, 1] - (1 - epsilon) / (1 + epsilon)) == 0
    assert gas.pair_weights[:3] == [1, 1, 1] and "but Markov measures are" in repr(gas)
    known, values = exact_kls(0.3, 0.5).at(rho=0.4), {delta: 0.3, epsilon: 0.5}
    state = gas.subs(values).at(rho=0.4)
    values |= {rho: 0.4, gas.fugacities[0]: state.xi[0]}
    for name in ("J", "C", "v", "G", "lam"):
        formula, value = getattr(gas, name)[0], np.ravel(getattr(known, name))
        for each in (formula, gas.in_densities(formula), gas.in_fugacities(formula)):
            assert_allclose(np.array(each.subs(values), float).ravel(), value, 1e-12)


def test_facilitated_tasep_has_formulas_above_half_filling():
    gas = facilitated()
    assert gas.pair_weights == sympy.Matrix([[0, 1], [1, 1]])
    assert sympy.cancel(gas.J[0] - (1 - rho) * (2 * rho - 1) / rho) == 0
    assert sympy.cancel(gas.C[0] - rho * (1 - rho) * (2 * rho - 1)) == 0
    for density in (0.5, 0.3):
        with pytest.raises(kz.InputError, match=r"hull of 1/2, 1\. .*frozen.*kz\.measure"):
            gas.at(rho=density)
    with pytest.raises(kz.InputError, match="hull of the charges"):
        gas.at(rho=1)


@pytest.mark.parametrize(
    "W",
    [
        [[1, 1, 1], [1, 0, 2], [1, 3, 0]],
        [[1, 1, 0], [2, 1, 3], [1, 4, 2]],
        [[1, 1, 1, 1], [1, 2, 3, 0], [1, 5, 1, 2], [1, 1, 4, 3]],
    ],
)
def test_any_weights_are_found_again(W):
    found = in_equilibrium(W).pair_weights
    assert ((np.array(found) == 0) == (np.array(W) == 0)).all()
    # Factors in a row or a column do not count.
    for a, b, c, d in product(range(len(W)), repeat=4):
        ours = found[a, b] * found[c, d], found[a, d] * found[c, b]
        assert ours[0] * W[a][d] * W[c][b] == ours[1] * W[a][b] * W[c][d]


def test_rods_have_formulas_in_the_densities_whatever_their_rates_are_called():
    gas, (a, b) = rods("y_1", 1), sympy.symbols("rho_1 rho_2")
    assert not {*gas.coordinates} & {*gas.parameters}
    total = gas.in_densities(gas.J[0] + gas.J[1]).subs(gas.parameters[0], 1)
    assert sympy.cancel(total - (a + b) * (1 - 2 * a - 2 * b) / (1 - a - b)) == 0


def test_a_site_in_any_state_is_a_step_of_the_chain():
    """Only a hole can lie between two rods, so the wildcard changes nothing."""
    gas = rods()
    rates = {move.replace("A 0 B -> B 0 A", "A * B -> B * A"): r for move, r in gas.rates.items()}
    other = kz.LatticeGas(gas.charges, rates)
    assert other != gas
    assert_allclose(other.at(rho=(0.2, 0.15)).J, gas.at(rho=(0.2, 0.15)).J, 1e-14)


def test_weights_with_functions():
    rates = dict(zip(kls(0, 0.5).rates, ["cosh(y)", "exp(-y)", "exp(y)", "cosh(y)"], strict=True))
    gas = kz.LatticeGas(BITS, rates)
    assert float(gas.pair_weights[1, 1].subs(gas.parameters[0], 0.3)) == pytest.approx(np.exp(-0.6))


def test_rods_of_many_kinds_keep_a_hole_between_them():
    kinds = range(1, 5)
    rates = {f"{a} 0 0 -> 0 {a} 0": a for a in kinds}
    rates |= {f"{a} 0 {b} -> {b} 0 {a}": a - b for a in kinds for b in range(1, a)}
    gas = kz.LatticeGas(dict(enumerate(np.eye(5, dtype=int)[:, 1:].tolist())), rates)
    assert gas.pair_weights == sympy.Matrix(5, 5, lambda s, t: int(s * t == 0))


def test_it_is_decided_exactly():
    general = kz.LatticeGas(BITS, dict(zip(kls(0, 0.5).rates, "abcd", strict=True)))
    assert general.pair_weights is None
    with pytest.raises(kz.InputError, match="Markov measures are stationary if a - b - c . d = 0"):
        _ = general.J
    assert general.subs(d="b + c - a").pair_weights is not None
    assert general.subs(a=1, b=0.5, c=1.5, d="1 + 1e-40").pair_weights is None
    assert "only in their last digits" in repr(kls(0, 0.9))
    assert plain_ahr("2/3", "2/5", 0.3).pair_weights is None
    assert plain_ahr("alpha", "beta", "q").pair_weights is None
    assert kz.TASEP().pair_weights == sympy.ones(2)


@pytest.mark.parametrize(
    "gas, parameter, controls",
    [
        (lambda: kls(0.3, epsilon), {"epsilon": [-0.9, 0, 0.5, 1]}, {"rho_1": 0.4}),
        (lambda: rods("a"), {"a": [0.6, 2]}, {"rho_1": 0.3, "rho_2": 0.19}),
        (lambda: rods("a"), {"a": [0.6, 2]}, {"xi_1": 30, "xi_2": 0.01}),
    ],
)
def test_a_table_has_the_values_of_the_states(gas, parameter, controls):
    gas, ((name, values),) = gas(), parameter.items()
    table = kz.table(gas, **parameter, **controls, columns="J_1 lam_1 D_11 xi_1 rho_1")
    kind = next(iter(controls)).split("_")[0]
    for value, row in zip(values, table.itertuples(), strict=True):
        state = gas.subs({name: value}).at(**{kind: list(controls.values())})
        expected = state.J[0], state.lam[0], state.D[0, 0], state.xi[0], state.rho[0]
        assert_allclose([row.J_1, row.lam_1, row.D_11, row.xi_1, row.rho_1], expected, 1e-9)


@pytest.mark.slow
def test_a_table_keeps_its_coordinates_where_the_measure_becomes_a_product():
    gas, columns = coloured_kls(0.5, epsilon), "y_1 correlation_length"
    table = kz.table(gas, epsilon=[0], rho_1=0.2, rho_2=0.3, columns=columns)
    assert table.y_1.item() == pytest.approx(0.2 / 0.5) and table.correlation_length.item() == 0


def test_tune_finds_an_inflection():
    state = kz.tune(kls(0, 0.875), zero="G1_11", vary={"rho": 0.45})
    assert abs(exact_kls(0, 0.875).at(rho=state.rho).G.item()) < 1e-9
