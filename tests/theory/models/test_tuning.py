import numpy as np
import pytest

import kpzsym as kz


def test_a_tuned_zero_is_exact_and_survives_a_file(tmp_path):
    state = kz.tune(kz.TwoLane(b="17/276"), ["G2_22"], {"gamma": 1.3}, rho=(0.4, 0.4))
    assert float(state.model.bound["gamma"]) == pytest.approx(185 / 138, rel=1e-11)  # exactly
    assert state.G[1, 1, 1] == state.lam[1] == 0
    state = kz.tune(kz.TwoLane(b=0.06), ["G2_22"], {"gamma": 1.3}, rho=(0.4, 0.4))
    assert 0 < abs(state.model.at(rho=(0.4, 0.4)).G[1, 1, 1]) < 1e-11
    assert state.G[1, 1, 1] == state.lam[1] == 0
    kz.simulate(state, 60, [2], 20_000, seed=1, out=tmp_path / "a.nc")
    assert [mode.z for mode in kz.compare(kz.load(tmp_path / "a.nc")).classes] == [3 / 2, 5 / 3]


def test_densities_and_a_chains_pressure_may_vary():
    cubic = kz.Hydrodynamics("u", "u**3 - u**2", 1)
    assert kz.tune(cubic, "G1_11", {"u": 0.1}).rho[0] == 1 / 3
    state = kz.tune(kz.TwoLane(0.06, 1.3), "G2_22", {"rho_1": 0.38}, rho=(0.4, 0.4))
    assert state.rho[1] == 0.4 and state.G[1, 1, 1] == 0
    # An even potential at P = 0: the other sound mode's coupling vanishes too.
    state = kz.tune(kz.Chain("x**2/2 + x**4/4"), "G1_11", {"pressure": 0.2}, beta=1)
    assert state.coordinates[0] == 0 and not state.lam.any()


@pytest.mark.parametrize("model", [kz.TASEP(), kz.Hydrodynamics("u", "u**2 + u**4", 1)])
def test_without_a_solution_it_says_how_near_it_came(model):
    with pytest.raises(kz.ConvergenceError, match="no solution near.*nearest was G1_11 = "):
        kz.tune(model, "G1_11", {"rho": 0.3})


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
