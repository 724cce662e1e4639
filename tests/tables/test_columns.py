"""Classes, formulas and awkward names as columns, and the caveats of rows."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kpzsym as kz

HARD_POINTS = kz.Chain("oo if x < 0 else 0", (1, 3))


def hop(rate):
    return kz.LatticeGas({"0": 0, "1": 1}, {"1 0 -> 0 1": rate})


@pytest.mark.filterwarnings("ignore:.*equal velocities")
def test_a_row_with_equal_velocities_has_the_basis_and_the_classes_of_its_state():
    model = kz.Hydrodynamics(("u", "w"), ["u*w", "(u*u + w*w)/2"], [[1, 0], [0, 1]])
    table = kz.table(model, rho=([0, 0.5], 0), columns="kind G")
    for _, row in table.iterrows():
        state = model.at(rho=(row.rho_1, 0))
        assert [row.kind_1, row.kind_2] == [mode.kind for mode in kz.universality(state)]
        assert_allclose([row.G1_11, row.G1_12], state.G[0, 0], atol=1e-14)


@pytest.mark.filterwarnings("ignore:.*equal velocities")
def test_tied_kpz_modes_have_the_scale_of_their_parts():
    """Two Burgers equations with G = 1, for the fields turned by the angle of a 3-4-5 triangle."""
    first, second = "((3*u + 4*w)/5)**2", "((3*w - 4*u)/5)**2"
    J = [f"(3*{first} - 4*{second})/5", f"(4*{first} + 3*{second})/5"]
    table = kz.table(kz.Hydrodynamics("u w", J, np.eye(2)), rho=0, columns="class_lam")
    assert_allclose(table.iloc[0], 8**0.5)


@pytest.mark.parametrize("term", ["1e-20*w**2", "(w + 1)**3/3 - (2 - 1e-15)*w**2"])
def test_a_tiny_coupling_is_not_taken_for_zero(term):
    model = kz.Hydrodynamics(("u", "w"), ["9*u + u**2", term], np.eye(2))
    with pytest.warns(UserWarning, match="below 0.0001 of the largest in 2 rows"):
        assert kz.table(model, u=[0.1, 0.2], w=1, columns="kind").kind_2.tolist() == ["kpz"] * 2


def test_a_class_has_its_own_lam_in_either_amplitude():
    columns = "kind lam class_lam class_lam_sum_rule"
    row = kz.table(HARD_POINTS, pressure=2, beta=0.5, columns=columns).iloc[0]
    assert (row.kind_2, row.lam_2) == ("levy", 0) and row.class_lam_1 == pytest.approx(row.lam_1)
    assert_allclose([row.class_lam_2, row.class_lam_sum_rule_2], [0.949, 1.105], atol=5e-4)
    assert kz.table(kz.PASEP(1, 1), rho=0.3, columns="class_lam").class_lam_1.item() == 1
    unknown = kz.table(kz.Hydrodynamics("u", "u", 1), u=0.3, columns="class_lam").iloc[0]
    assert np.isnan(unknown.class_lam_1) and "depends on D" in unknown.reason


@pytest.mark.slow
def test_condensed_rows_are_counted():
    model = kz.AHR(2, 2, 0.7)
    with pytest.warns(UserWarning, match="condensed in 2 rows, first in row 2") as caught:
        kz.table(model, rho="0.01,0.1,0.11", columns="kind")
    assert caught[0].filename == __file__
    assert "condensed" in kz.universality(model.at(rho=(0.1, 0.1)))[0].note
    assert not model.at(rho=(0.01, 0.01)).caveat()
    # Few holes, but on the line where the sites are independent.
    assert not kz.AHR(0.3, 0.4, 0.3).at(rho=(0.5, 0.499999)).caveat()


def test_the_classes_of_an_integrable_chain_have_their_caveat():
    with pytest.warns(UserWarning, match="integrable"):
        kz.table(kz.Chain("oo if x < 0 else 0"), pressure=2, beta=0.5, columns="kind")


def test_a_result_gives_way_to_a_parameter_of_its_name():
    table = kz.table(hop("v_1"), v_1=[2, 3, 4], rho=0.25)
    assert table.v_1.tolist() == [2, 3, 4] and table["v_1 (result)"].tolist() == [1, 1.5, 2]
    assert table.attrs["symbols"]["v_1"] != table.attrs["symbols"]["v_1 (result)"]
    assert kz.plot(table, "lam_1").axes[0].lines[0].get_xdata().tolist() == [2, 3, 4]
    again = kz.table(hop("v_1"), pd.read_csv(io.StringIO(kz.format_table(table, "csv"))))
    pd.testing.assert_frame_equal(again, table)
    both = kz.table(hop("v*reason"), v=[1, 2], reason=[2], rho=[0.25, 2], columns="v reason")
    assert list(both) == ["rho_1", "v", "v_1", "reason", "reason (result)"]
    with pytest.raises(kz.InputError, match="another name"):
        kz.table(hop("rho_1"), rho_1=[1, 2], rho=0.25)


def test_formulas_are_columns():
    table = kz.table(HARD_POINTS, pressure=[1, 2], beta=0.5, columns="lam_1/c, c - v_3 c^2*beta")
    assert list(table) == ["pressure", "lam_1/c", "c - v_3", "c^2*beta"]
    assert_allclose(table.iloc[1, 1:], [2 / 3**0.5, 2 * 3**0.5, 1.5])
    assert table.attrs["symbols"]["lam_1/c"] == r"\frac{\lambda_{1}}{c}"
    table = kz.table(hop("p"), p=2, rho=[0.25, 0.5], columns=["p/v_1", "max(v, J)"])
    assert table["p/v_1"][0] == 2 and table["max(v, J)"].tolist() == [1, 0.5]
    assert np.isnan(table["p/v_1"][1]) and "p/v_1 is not a finite" in table.reason[1]


def test_a_formula_with_branches_has_no_value_where_there_is_no_state():
    formula = "1 if v_1 > 0 else 0"
    assert_allclose(kz.table(hop(1), rho=[0.2, 0.7, 2], columns=[formula])[formula], [1, 0, np.nan])


@pytest.mark.parametrize(
    "columns, message",
    [("lam/2", "uses lam, .* such as lam_1"), ("2*kind_1", "uses kind_1"), ("1/2", "constant")],
)
def test_bad_formulas(columns, message):
    with pytest.raises(kz.InputError, match=message):
        kz.table(kz.TwoLane(1, 1), rho=0.3, columns=columns)
