from pathlib import Path

import numpy as np
import pytest
import sympy

import kpzsym as kz

EXAMPLES = Path(__file__).parents[4] / "examples"
J = ("u*(1 - u)*(1 + gamma*w)", "w*(1 - w)*(b + gamma*u)")
MIXING = "-u*log(u) - (1 - u)*log(1 - u) - w*log(w) - (1 - w)*log(1 - w)"
LANES = kz.Hydrodynamics(("u", "w"), J, C=[["u*(1 - u)", 0], [0, "w*(1 - w)"]])


@pytest.mark.parametrize("model", [LANES, kz.Hydrodynamics(("u", "w"), J, entropy=MIXING)])
def test_the_two_lane_currents_give_the_two_lane_gas(model):
    state = model.subs(b=0.5, gamma=0.7).at(rho=(0.3, 0.6))
    gas = kz.TwoLane(b=0.5, gamma=0.7).at(rho=(0.3, 0.6))
    for name in ("J", "A", "C", "H", "v", "R", "G", "lam"):
        np.testing.assert_allclose(getattr(state, name), getattr(gas, name), 1e-14)
    G122 = model.G[0][1, 1].subs({"u": 0.3, "w": 0.6, "b": 0.5, "gamma": 0.7})
    assert float(G122) == pytest.approx(gas.G[0, 1, 1])
    assert kz.mct.solve(state.equation(D=[1, 1]), [1]).error < 1e-4
    with pytest.raises(kz.InputError, match=r"state.equation\(D"):
        kz.simulate(state, 10, [1], 1)


def test_a_table_takes_the_densities_own_names():
    model = LANES.subs(b=0.5, gamma=0.7)
    table = kz.table(model, u=[0.3, 1.5], w="2*u", columns="G1_22 kind")
    assert table.G1_22[0] == pytest.approx(model.at(rho=(0.3, 0.6)).G[0, 1, 1], rel=1e-10)
    assert table.u.tolist() == [0.3, 1.5] and table.kind_1.tolist() == ["kpz", ""]
    assert "C[0][0] = -0.75" in table.reason[1]
    assert kz.table(model, {"u": [0.3], "w": [0.6]}).G1_22[0] == table.G1_22[0]


def test_tasep_with_parallel_update_has_its_known_kpz_scale():
    """At half filling C = √(1 − p)/4 and J″ = −2p/√(1 − p), and λ = √(2C) |J″|."""
    state = kz.load(EXAMPLES / "parallel_tasep.toml").subs(p=0.75).at(rho=0.5)
    np.testing.assert_allclose([state.C.item(), state.lam.item()], [1 / 8, 1.5])


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"C": [["u", 0], [0, "w"]]}, r"AC = CAᵀ, but \(AC\)\[0\]\[1\]"),
        ({"C": [[1, 2], [2, 1]]}, r"C\[1\]\[1\] is too small for C\[0\]\[1\]"),
        ({"C": [[-1, 0], [0, 1]]}, r"C\[0\]\[0\] = -1"),
        ({"C": [[1, 0.1], [0, 1]]}, r"C = Cᵀ, but C\[0\]\[1\]"),
        ({"C": [1, 1]}, "2 × 2"),
        ({}, "either the susceptibility C or the entropy"),
        ({"entropy": "u + w"}, "concave"),
        ({"densities": ("u", "u"), "entropy": MIXING}, "different names"),
    ],
)
def test_bad_theories(arguments, message):
    with pytest.raises(kz.InputError, match=message):
        kz.Hydrodynamics(**{"densities": ("u", "w"), "J": J} | arguments)


def test_formulas_in_the_densities():
    rho, u, w = sympy.symbols("rho rho_1 rho_2")
    spins = kz.LatticeGas({"+": 1, "-": -1}, {"+ - -> - +": 1})
    assert sympy.expand(spins.in_densities(spins.J)[0] - (1 - rho**2) / 2) == 0
    assert sympy.expand(spins.in_densities(spins.v[0]) + rho) == 0
    # Leroux's equations, with the spin u and the density w of holes.
    leroux = kz.LatticeGas(
        {"+": (1, 0), "0": (0, 1), "-": (-1, 0)},
        {"+ - -> - +": 2, "+ 0 -> 0 +": 1, "0 - -> - 0": 1},
    )
    assert leroux.in_densities(leroux.J).expand() == sympy.Matrix([1 - w - u**2, -u * w])
    G = leroux.in_densities(leroux.G)[0][0, 0].subs({u: 0.2, w: 0.3})
    assert float(G) == pytest.approx(leroux.at(rho=(0.2, 0.3)).G[0, 0, 0])
    # Two places a site: J = ρ(2 − ρ).
    rates = {f"{a} {b} -> {a - 1} {b + 1}": a * (2 - b) for a in (1, 2) for b in (0, 1)}
    partial = kz.LatticeGas({"0": 0, "1": 1, "2": 2}, rates)
    assert sympy.expand(partial.in_densities(partial.J[0]) - rho * (2 - rho)) == 0
    stacks = kz.LatticeGas(
        {"0": 0, "1": 1, "2": 2},
        dict.fromkeys(rates, 1) | {f"{k[7:]} -> {k[:3]}": 1 for k in rates},
    )
    with pytest.raises(kz.InputError, match="not rational"):
        stacks.in_densities(stacks.C)


@pytest.mark.parametrize("rates", [("1/5", "1/2", "3/10"), (2, "1/2", 0)])
def test_ahr_in_the_densities(rates):
    model = kz.AHR(*rates)
    J = model.in_densities(model.J)
    found = np.array(J.subs({"rho_plus": 0.3, "rho_minus": 0.2}), float).ravel()
    np.testing.assert_allclose(found, model.at(rho=(0.3, 0.2)).J)
    assert J[0].is_polynomial() or rates[2] == 0


def test_a_table_gives_no_numbers_where_the_symmetry_fails():
    J = ["u*w", "u**2/2 + w + (u - 50 if u > 50 else 0)"]
    table = kz.table(kz.Hydrodynamics(("u", "w"), J, [[1, 0], [0, 1]]), u=[0.3, 60], w=0.2)
    assert table.v_1.isna().tolist() == [False, True] and "AC" in table.reason[1]


HALF = sympy.Symbol("u") - sympy.S.Half


@pytest.mark.parametrize(
    "J, C, fault",
    [
        ("min(u, 1 - u)", "u*(1 - u)", "kink"),
        ("u if u < 1/2 else 1 - u", "u*(1 - u)", "kink"),
        ("1e-30*abs(u - 1/2) + u**2", 1, "kink"),
        ("u**2 if u <= 1/2 else u**2 + 1", 1, "J jumps"),
        ("(u - 1/2)*abs(u - 1/2)", 1, "second derivative jumps"),
        ("u**2", "1 if u**2 < 1/4 else 2", "C jumps"),
        (HALF * sympy.sign(HALF), 1, "kink"),
        (HALF * sympy.Heaviside(HALF), 1, "kink"),
    ],
)
def test_a_kink_has_no_state(J, C, fault):
    model = kz.Hydrodynamics("u", J, C)
    with pytest.raises(kz.InputError, match=fault):
        model.at(rho=0.5)
    table = kz.table(model, u=[0.4, 0.5, 0.6])
    assert table.v_1.isna().tolist() == [False, True, False] and fault in table.reason[1]


def test_a_smooth_seam_has_a_state_and_a_kink_between_two_fields_has_none():
    smooth = kz.Hydrodynamics("u", "u**2 + ((u - 1/2)**(5/2) if u > 1/2 else 0)", 1)
    assert smooth.at(rho=0.5).G.item() == 1
    kinked = kz.Hydrodynamics(("u", "w"), ["abs(u - w)", "-abs(u - w)"], np.eye(2))
    with pytest.raises(kz.InputError, match="kink"):
        kinked.at(rho=(0.3, 0.3))


def test_the_correlation_length_is_not_known():
    model = kz.Hydrodynamics("u", "u**2", 1)
    state = model.at(rho=0.3)
    assert state.correlation_length is None and "correlation_length" not in repr(state)
    table = kz.table(model, u=0.3, columns="v correlation_length")
    assert table.v_1.item() == 0.6 and "not known" in table.reason.item()


def test_a_broken_symmetry_is_seen_between_fields_of_very_different_units():
    with pytest.raises(kz.InputError, match="AC = CAᵀ"):
        kz.Hydrodynamics(("u", "w"), ["u", "w + 1e-40*u"], [[1, 0], [0, 1e-80]])
