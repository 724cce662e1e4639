import pickle

import numpy as np
import pytest
from equations import cyclic_pair, equation, rotation, turned

import kpzsym as kz
from kpzsym.mct import scaling_matrix
from kpzsym.mct.scaling_forms import scaling_forms

Y = np.linspace(-6, 6, 241)
PAIR = cyclic_pair(-0.5, 0.7, size=0.6)


@pytest.fixture(scope="module")
def F():
    return kz.mct.fixed_point(PAIR, Y)


def test_one_mode_has_f_mc_also_by_the_general_method():
    width = (2 * np.sqrt(2) * 0.7) ** (2 / 3)
    found = kz.mct.fixed_point(equation([3], G111=-0.7), Y)
    assert found.dims == ("mode", "mode0", "y")
    assert found.values[0, 0] == pytest.approx(kz.f_mc(Y / width) / width)
    general = scaling_matrix._joined((1.0,), 1.0)(Y)[:, 0, 0]
    assert general == pytest.approx(kz.f_mc(Y / 2) / 2, abs=1e-7)


def test_known_values():
    # The limit of the solver from t = 10⁹ and 10¹², good to 1e-5.
    found = kz.mct.fixed_point(cyclic_pair(5 / 3, 0, size=0.3), [0, 0.5, 1, 2]).values
    assert found[0, 0] == pytest.approx([0.416271, 0.371405, 0.255819, 0.035689], abs=2e-6)
    assert found[1, 1] == pytest.approx([0.316027, 0.303181, 0.258306, 0.080886], abs=2e-6)


def test_the_solver_tends_to_it(F):
    time = 1e9
    S = kz.mct.solve(PAIR, time, Y * time ** (2 / 3), tol=1e-2).S_modes.values[0]
    assert np.abs(S * time ** (2 / 3) - F.values).max() < 1e-3 < np.abs(F[0, 1]).max() / 10


def test_it_turns_with_the_modes_and_scales_with_G(F):
    other, turn = turned(PAIR, 0.8), rotation(0.8)
    other = kz.CoupledKPZ(other.v + 5, other.G * 1e-21, [1, 7])
    expected = np.einsum("ap,pqy,bq->aby", turn, F, turn)
    assert kz.mct.fixed_point(other, Y * 1e-14).values * 1e-14 == pytest.approx(expected, abs=1e-7)
    assert F.integrate("y").values == pytest.approx(np.eye(2), abs=1e-6)


def test_it_has_only_the_modes_that_scale_so():
    found = kz.mct.fixed_point(equation([1, 0, -1], G111=1, G211=1, G333=2), [0, 1e308])
    assert list(found.mode) == [1, 3] and not found[0, 1].any() and not found[..., 1].any()


@pytest.mark.parametrize(
    "equations",
    [equation([0]), equation([0, 0], G122=1, G212=0.5), turned(equation([0, 0], G111=1), 0.3)],
)
def test_where_there_is_none_the_classes_are_named(equations):
    with pytest.raises(kz.InputError, match="no mode has a fixed point.*mode 1"):
        kz.mct.fixed_point(equations, 0)


def test_a_coupled_mode_is_held_against_its_own_entry(F):
    mode = pickle.loads(pickle.dumps(scaling_forms(PAIR, None, kz.f_kpz)[1]))
    assert mode.peak(Y * 100, 1000) * 100 == pytest.approx(F.values[1, 1], abs=1e-9)
    assert np.trapezoid(Y**2 * mode.f(Y), Y) == pytest.approx(0.510523, abs=1e-5)
