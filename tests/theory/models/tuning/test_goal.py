import contextlib

import numpy as np
import pytest
import sympy

import kpzsym as kz
from kpzsym.theory.models.description import describe, restore


@pytest.mark.slow
def test_a_tuned_zero_is_exact_and_survives_a_file(tmp_path):
    state = kz.tune(kz.TwoLane(b="17/276"), ["G2_22"], {"gamma": 1.3}, rho=(0.4, 0.4))
    assert float(state.model.bound["gamma"]) == pytest.approx(185 / 138, rel=1e-11)  # exactly
    assert state.G[1, 1, 1] == state.lam[1] == 0
    state = kz.tune(kz.TwoLane(b=0.06), ["G2_22"], {"gamma": 1.3}, rho=(0.4, 0.4))
    assert 0 < abs(state.model.at(rho=(0.4, 0.4)).G[1, 1, 1]) < 1e-11
    assert state.G[1, 1, 1] == state.lam[1] == 0
    kz.simulate(state, 60, [2], 20_000, seed=1, out=tmp_path / "a.nc")
    assert [mode.z for mode in kz.compare(kz.load(tmp_path / "a.nc")).classes] == [3 / 2, 5 / 3]


@pytest.mark.slow
def test_densities_and_a_chains_pressure_may_vary():
    cubic = kz.Hydrodynamics("u", "u**3 - u**2", 1)
    assert kz.tune(cubic, "G1_11", {"u": 0.1}).rho[0] == 1 / 3
    state = kz.tune(kz.TwoLane(0.06, 1.3), "G2_22", {"rho_1": 0.38}, rho=(0.4, 0.4))
    assert state.rho[1] == 0.4 and state.G[1, 1, 1] == 0
    # An even potential at P = 0: the other sound mode's coupling vanishes too.
    state = kz.tune(kz.Chain("x**2/2 + x**4/4"), "G1_11", {"pressure": 0.2}, beta=1)
    assert state.coordinates[0] == 0 and not state.lam.any()


@pytest.mark.parametrize("model", [kz.TASEP(), kz.Hydrodynamics("u", "u**2 + u**4", 1)])
@pytest.mark.slow
def test_without_a_solution_it_says_how_near_it_came(model):
    with pytest.raises(kz.ConvergenceError, match="no solution near.*nearest was G1_11 = "):
        kz.tune(model, "G1_11", {"rho": 0.3})


@pytest.mark.parametrize(
    "model, zero, vary",
    [
        (kz.Hydrodynamics("rho", "rho/(1 + rho)", "rho*(1 + rho)"), "G1_11", {"rho": 1}),
        (kz.Hydrodynamics("u", "exp(-u)", 1), "G1_11", {"u": 1}),
        (kz.TASEP(), "G1_11", {"rho": 0.9}),
        (kz.Hydrodynamics("u", "(1 - u)**4", "u*(1 - u)"), "G1_11", {"u": 0.8}),
    ],
)
def test_an_entry_that_only_fades_is_no_zero(model, zero, vary):
    with pytest.raises(kz.ConvergenceError, match="no solution"):
        kz.tune(model, zero, vary)


@pytest.mark.slow
def test_an_empty_lane_is_no_solution():
    guess = {"rho_1": 0.09876334465914771, "rho_2": 0.07374243362872512}
    with contextlib.suppress(kz.ConvergenceError):
        assert kz.tune(kz.TwoLane(0.625, -0.6), "G2_11", guess).rho.min() > 1e-4


@pytest.mark.parametrize(
    "s, guess", [(1, 1e-12), (1, 0), (1e-15, 2e-15), (1e-15, 1), (1e-15, 0), (1e18, 1), (1, 1e9)]
)
@pytest.mark.slow
def test_inputs_may_have_any_size(s, guess):
    model = kz.Hydrodynamics("u", "u*(1 - u)*(s + a*u)", "u*(1 - u)")
    state = kz.tune(model, "G1_11", {"a": guess}, s=s, rho=0.2)
    assert state.J[0] == pytest.approx(0.16 * s * (1 + 2.5 * 0.2), rel=1e-11, abs=0)  # a = 2.5 s


def test_a_rate_may_be_far_below_its_guess():
    rates = {"1 0 -> 0 1": "p", "0 1 -> 1 0": "sqrt(2)/1e12"}
    state = kz.tune(kz.LatticeGas({"0": 0, "1": 1}, rates), "G1_11", {"p": 1}, rho=0.3)
    assert float(state.model.rates["1 0 -> 0 1"]) == pytest.approx(2**0.5 / 1e12, rel=1e-9, abs=0)


@pytest.mark.slow
def test_a_double_zero_a_zero_on_the_edge_and_a_faint_entry():
    double = kz.Hydrodynamics("u", "(u - sqrt(2))**4", 1)
    assert kz.tune(double, "G1_11", {"u": 1}).rho[0] == pytest.approx(2**0.5, rel=1e-6)
    assert kz.tune(kz.AHR(2, 2), "G1_22", {"q": 0.05}, rho=(0.1, 0.1)).model.q == 0
    faint = kz.Hydrodynamics(("u", "w"), ["5*u + u**2", "1e-14*(w**3 - w**2)"], [[1, 0], [0, 1]])
    assert kz.tune(faint, "G2_22", {"w": 0.1}, u=0.2).rho[1] == 1 / 3


def test_velocities_that_cross_meet_exactly_and_stay_so_in_a_file(tmp_path):
    with pytest.warns(UserWarning, match="modes 1 and 2 have equal velocities"):
        state = kz.tune(kz.TwoLane("sqrt(2)", 0), equal=[1, 2], vary={"rho_1": 0.1}, rho_2=0.3)
    assert state.rho[0] == pytest.approx((1 - 0.4 * 2**0.5) / 2, rel=1e-11)
    assert state.v[0] == state.v[1] and not state.R[0, 1]
    restored = restore(describe(state))
    assert restored.v[0] == restored.v[1] and (restored.G == state.G).all()


@pytest.mark.filterwarnings("ignore:modes 2 and 3 have equal")
def test_coupled_modes_meet_only_at_a_point():
    """A is the Hessian of a potential, and a multiple of 1 on (u, w) at u = 1/√2, w = 1/√3."""
    u, w, y = densities = sympy.symbols("u w y")
    shifted = u - 1 / sympy.sqrt(2), w - 1 / sympy.sqrt(3)
    potential = shifted[0] ** 3 + 2 * shifted[0] * shifted[1] ** 2 + u**2 + w**2 + 9 * y**2
    model = kz.Hydrodynamics(densities, [potential.diff(x) for x in densities], np.eye(3))
    state = kz.tune(model, equal=[2, 3], vary={"u": 0.5, "w": 0.4}, y=1)
    np.testing.assert_allclose(state.rho, [2**-0.5, 3**-0.5, 1], rtol=1e-11)
    assert state.v[1] == state.v[2] == pytest.approx(2) and state.G[1, 2, 2] == pytest.approx(2)
    with pytest.raises(kz.ConvergenceError, match="a gap of .* vary more inputs"):
        kz.tune(model, equal=[2, 3], vary={"u": 0.5}, w=0.4, y=1)


def test_the_velocities_of_ahr_never_meet():
    with pytest.raises(kz.ConvergenceError, match="never meet"):
        kz.tune(kz.AHR(1, 1), equal=[1, 2], vary={"q": 0.1}, rho=(0.3, 0.2))


@pytest.mark.parametrize("equal", [[1], [1, 1], [0, 1], [1, 3], ["a", 2], []])
def test_bad_modes(equal):
    with pytest.raises(kz.InputError, match="equal"):
        kz.tune(kz.TwoLane(2, 0), equal=equal, vary={"rho_1": 0.1}, rho_2=0.3)


@pytest.mark.parametrize("first, second", [("u", "v"), ("rho_2", "rho_1"), ("G", "v_1")])
def test_the_users_names_win(first, second):
    J = [f"{first}**3 - {first}**2", f"5*{second} + {second}**2"]
    model = kz.Hydrodynamics((first, second), J, np.eye(2))
    assert kz.tune(model, "G2_22", {first: 0.1}, **{second: 0.2}).rho.tolist() == [1 / 3, 0.2]
    for table in (
        kz.table(model, **{first: [0.1], second: [0.2]}),
        kz.table(model, {first: [0.1], second: [0.2]}),
    ):
        assert [table[first].item(), table[second].item()] == [0.1, 0.2]
        assert table.J_2.item() == pytest.approx(1.04)


@pytest.mark.parametrize(
    "zero, vary, fixed, message",
    [
        ("G3_11", {"gamma": 1}, {"rho": (0.4, 0.4)}, "the entries of G are"),
        ("G1_11", {"b": 1}, {"rho": (0.4, 0.4)}, "no free 'b'"),
        ("G1_11", {"gamma": 1}, {}, "needs xi_1 and xi_2 or else rho_1 and rho_2"),
        ("G1_11", {"gamma": -5}, {"rho": (0.4, 0.4)}, "at the starting guess"),
    ],
)
def test_bad_input(zero, vary, fixed, message):
    with pytest.raises(kz.InputError, match=message):
        kz.tune(kz.TwoLane(b=1), zero, vary, **fixed)


def test_a_table_names_the_classes():
    model = kz.TwoLane(b="17/276")
    table = kz.table(model, gamma=[1, "185/138"], rho=0.4, columns="kind z")
    assert table.kind_2.tolist() == ["kpz", "levy"] and table.z_2.tolist() == [3 / 2, 5 / 3]
    assert "kind_1" not in kz.table(model, gamma=1, rho=0.4, columns="all")


@pytest.mark.slow
def test_the_diagram_draws_the_zero_lines_and_no_jumps(tmp_path):
    model = kz.TwoLane(b=0.5, gamma=1)
    table = kz.table(model, rho=("0.02:0.98:60", "0.02:0.98:60"))
    ax = kz.plot(table, "classes", out=tmp_path / "a.png").axes[0]
    assert "KPZ, Lévy 5/3" in [text.get_text().split(": ")[-1] for text in ax.get_legend().texts]
    drawn = np.concatenate([line for lines in ax.collections for line in lines.get_segments()])
    along = kz.table(model, {"rho_1": drawn[:, 0], "rho_2": drawn[:, 1]})
    nearest = along[["G1_11", "G1_22", "G2_11", "G2_22"]].abs().min(axis=1)
    assert len(drawn) > 100 and nearest.max() < 0.01
    assert len(kz.plot(table, "G2_22", out=tmp_path / "b.png").axes[0].collections) == 3


@pytest.mark.slow
def test_lines_that_coincide_get_the_classes_that_hold_on_them():
    J, C = ["r*(1-r)*(1-2*m)", "m*(1-m)*(1-2*r)"], [["r*(1-r)", 0], [0, "m*(1-m)"]]
    model = kz.Hydrodynamics(("r", "m"), J, C)
    assert [m.kind for m in kz.universality(model.at(rho=(0.3, 0.3)))] == [
        "diffusive",
        "modified kpz",
    ]
    table = kz.table(model, r="0.02:0.45:30", m="0.03:0.44:37")
    texts = [text.get_text() for text in kz.plot(table, "classes").axes[0].get_legend().texts]
    assert [text.split(": ")[-1] for text in texts] == ["diffusive, mod. KPZ", "KPZ, KPZ"]


def test_a_density_may_be_named_rho():
    model = kz.Hydrodynamics(("rho", "u"), ["rho**3 - rho**2", "5*u + u**2"], [[1, 0], [0, 1]])
    assert kz.table(model, rho=[0.1, 0.2], u=0.3).rho_1.tolist() == [0.1, 0.2]
    assert kz.table(model, {"rho": [0.1], "u": [0.3]}).rho_2.item() == 0.3
    assert kz.table(model, rho=(0.1, 0.2)).rho_2.item() == 0.2
    assert kz.tune(model, "G2_22", {"rho": 0.1}, u=0.2).rho.tolist() == [1 / 3, 0.2]
