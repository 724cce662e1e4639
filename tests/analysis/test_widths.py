"""Exponents and scaling forms where velocities are equal."""

import numpy as np
import pytest
from equations import cyclic_pair, equation, turned
from made_up_runs import made_up

import kpzsym as kz

pytestmark = pytest.mark.filterwarnings("ignore:.*(equal velocities|no scaling form)")


@pytest.mark.parametrize(
    "tied", [cyclic_pair(-0.5, 0.7), turned(equation([0, 0], G111=1, G222=0.3), 0.5)]
)
def test_a_solution_of_tied_modes_nears_its_fixed_point(tied):
    found = kz.corrections(kz.mct.solve(tied, [1e6, 1e7], tol=1e-2))
    assert found.z_fit.values == pytest.approx(1.5, abs=0.01)
    assert (found.lam_fit / found.lam).values == pytest.approx(1, abs=0.02)
    assert (found.L1 < 0.01).all()


def test_a_peak_of_no_known_class_gives_z_wherever_it_is():
    times, x = np.array([20, 80, 320]), np.arange(400) - 200
    widths = times[:, None] ** (1 / 1.7)
    peaks = 0.8 / np.cosh(1.5 * (x - 0.1 * times[:, None]) / widths) ** 2 / widths + 1e-3
    S = np.einsum("ab,tx->tabx", np.eye(2), peaks)
    found = kz.corrections(made_up(equation([0, 0], G122=0.1, G212=0.2), 400, times, S=S))
    assert found.z_fit.values == pytest.approx(1.7, abs=0.03)
    assert np.isnan(found.lam_fit).all() and (found.z_fit_err < 0.01).all()


def test_a_run_of_a_coupled_pair_is_held_against_the_fixed_point():
    pair, times, x = cyclic_pair(-0.5, 0.7), np.array([8, 27]), np.arange(200) - 100
    S = [kz.mct.fixed_point(pair, x / t ** (2 / 3)).values / t ** (2 / 3) for t in times]
    found = kz.compare(made_up(pair, 200, times, S=np.array(S)))
    assert found.distance("f_mc").max() < 1e-3
    assert found.z_fit.values == pytest.approx(1.5, abs=1e-3)
    assert any("fixed point stands in" in note for note in kz.corrections(found.run).notes)
