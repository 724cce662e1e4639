import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kpzsym as kz
from kpzsym.theory.models.base import Model

COLUMNS = """alpha beta q xi_plus xi_minus rho_plus rho_minus J_plus J_minus v_1 v_2 lam_1 lam_2
    G1_11 G1_12 G1_22 G2_11 G2_12 G2_22""".split()  # noqa: SIM905


def assert_row(row, s):
    upper = np.triu_indices(2)
    blocks = [s.xi, s.rho, s.J, s.v, s.lam, np.concatenate([s.G[0][upper], s.G[1][upper]])]
    for ours, exact in zip(
        np.split(row[COLUMNS[3:]].values, [2, 4, 6, 8, 10]), blocks, strict=True
    ):
        assert_allclose(ours.astype(float), exact, rtol=0, atol=1e-10 * abs(exact).max())


@pytest.mark.parametrize("place", ["xi", "rho"])
def test_every_row_is_the_state(place):
    ranges = {f"{place}_plus": [1e-8, 0.1], f"{place}_minus": 0.12}
    table = kz.table(kz.AHR(), alpha="0.3,1", beta="2/5", q=[0, 0.3], **ranges)
    assert list(table) == COLUMNS and len(table) == 8
    for _, row in table.iterrows():
        assert_row(row, kz.AHR(*row[:3]).at(**{place: row[list(ranges)]}))


def test_32_digits_take_over_where_doubles_fail(monkeypatch):
    """At these densities xy is within 1e-2 to 1e-4 of its bound."""
    model = kz.AHR(2, 2, 0.3)
    with monkeypatch.context() as patch:
        patch.delattr(Model, "state_at")
        table = kz.table(model, rho=([0.35, 0.6], 0.3))
    for _, row in table.iterrows():
        assert_row(row, model.at(rho=(row.rho_plus, 0.3)))


@pytest.mark.slow
def test_condensed_points_are_right_too():
    table = kz.table(kz.AHR(1, 1, 0.9), rho="0.01,0.3")
    assert_allclose([table.J_plus[1], table.xi_minus[1]], [0.025, 0.0263523393230907], 1e-12)


def test_a_point_with_no_state_keeps_its_row():
    table = kz.table(kz.AHR(beta="alpha", q=0), alpha=[-1, "10/9"], xi="0.5,1.5")
    assert list(table.xi_minus) == [0.5, 1.5] * 2 and list(table.beta[:2]) == [-1, -1]
    assert list(table.v_1.notna()) == list(table.reason == "") == [False, False, True, False]
    assert "alpha = -1" in table.reason[0] and "below 0.826446" in table.reason[3]
    reasons = kz.table(kz.AHR(1, 1, 0), rho=([0, 0.5, 0.7], 0.5)).reason
    assert "greater than 0" in reasons[0] and reasons[1:].str.contains("no holes").all()


def test_ranges_and_columns():
    table = kz.table(kz.AHR(1, 1, 0.1), rho=("0.1:0.5:5", "1e-3:0.1:3:log"), columns="v R_1_minus")
    assert list(table) == ["rho_plus", "rho_minus", "v_1", "v_2", "R_1_minus"]
    assert list(table.rho_plus[::3]) == [0.1, 0.2, 0.3, 0.4, 0.5]
    assert_allclose(table.rho_minus[:3], [1e-3, 1e-2, 1e-1])
    row = kz.table(kz.AHR(2, 1, 0.1), xi=(0.1, 0.2), columns=["all", "correlation_length"]).iloc[0]
    s = kz.AHR(2, 1, 0.1).at(xi=(0.1, 0.2))
    names = [
        "nu",
        "A_plus_minus",
        "H_minus_plus_plus",
        "R_2_plus",
        "D_12",
        "y",
        "correlation_length",
    ]
    exact = [s.nu, s.A[0, 1], s.H[1, 0, 0], s.R[1, 0], s.D[0, 1], s.coordinates[1]]
    assert_allclose(row[names], [*exact, s.correlation_length], 1e-10)


def test_other_models():
    lanes = kz.table(kz.TwoLane(b=0.5), gamma=[-0.7, 1], rho=(0.3, 0.4))
    assert "is negative" in lanes.reason[0] and list(lanes.b) == [0.5, 0.5]
    assert_allclose(lanes.G2_11[1], kz.TwoLane(0.5, 1).at(rho=(0.3, 0.4)).G[1, 0, 0], 1e-10)
    assert_allclose(kz.table(kz.TASEP(), rho=np.array([0.2, 0.5])).v_1, [0.6, 0], atol=1e-15)
    chain = kz.table(kz.Chain("oo if x < 0 else 0", 2), pressure=[-1, 2], beta=0.5)
    assert "diverges" in chain.reason[0] and list(chain)[:2] == ["pressure", "beta"]
    assert_allclose([chain.c[1], abs(chain.G1_11[1]), chain.G2_22[1]], [3**0.5, 0.5**0.5, 0], 1e-10)


def test_points_combine_with_ranges():
    points = pd.DataFrame({"name": ["a", "b"], "v_1": ["c", "d"], "ρ+": [0.1, 0.2], "ρ-": 0.3})
    table = kz.table(kz.AHR(1, 1), points, q=[0, 0.1])
    assert list(table["name"]) == list("aabb") and list(table["v_1 (copied)"]) == list("ccdd")
    assert_allclose(table.v_1[::2], [0.8, 0.6])


@pytest.mark.parametrize(
    "ranges, message",
    [
        ({"rho": 0.1}, "no value for q"),
        ({"q": 0}, "needs xi_plus and xi_minus or else rho_plus and rho_minus"),
        ({"q": 0, "rho_plus": 0.1}, "it was given rho_plus"),
        ({"q": 0, "rho": 0.1, "xi": 0.1}, "or else"),
        ({"q": 0, "rho": 0.1, "rho_plus": 0.2}, "given twice"),
        ({"q": 0, "rho": [0.1, 0.2, 0.3]}, "for each of 2 fields"),
        ({"q": 0, "rho": 0.1, "alpha": 2}, "no free 'alpha'"),
        ({"q": "0:1", "rho": 0.1}, "start:stop:count"),
        ({"q": [0, np.nan], "rho": 0.1}, r"q\[1\] = nan"),
        ({"q": 0, "rho": ("p", 0.1)}, "uses p"),
        ({"q": 0, "rho": 0.1, "columns": "G3_11"}, "unknown column 'G3_11'"),
        ({"q": "0:1:1e4", "rho": "0:1:1e4"}, "limit is 10,000,000"),
        ({"q": 0, "points": {"q": [0.2]}, "rho": 0.1}, "also given by"),
    ],
)
def test_bad_input(ranges, message):
    with pytest.raises(ValueError, match=message):
        kz.table(kz.AHR(1, 1), **ranges)
