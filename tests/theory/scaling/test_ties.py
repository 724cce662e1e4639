"""Modes of one velocity: what a rotation splits, and what it leaves."""

import re

import numpy as np
import pytest
from equations import cyclic_pair, equation, turned

import kpzsym as kz

pytestmark = pytest.mark.filterwarnings("error")
X = np.linspace(-60, 60, 241)


def numbers_in(note):
    return [float(text) for text in re.findall(r"= (-?[\d.]+(?:e-\d+)?)", note)]


def test_the_ertas_kardar_point_is_two_equal_kpz_peaks():
    classes = kz.universality(equation([0, 0], G111=0.75, G122=0.75, G212=0.75))
    assert [(mode.kind, mode.lam) for mode in classes] == [("kpz", pytest.approx(3))] * 2
    with pytest.raises(kz.InputError, match="equal velocities"):
        classes[0].peak(X, 10, corrected=True)


@pytest.mark.parametrize("unit", [1e-20, 1, 1e20])
def test_a_split_pair_has_the_rotated_mixture_of_its_peaks(unit):
    apart = equation([0, 0], unit, G111=unit, G222=-0.3 * unit)
    with pytest.warns(UserWarning, match="nothing couples them"):
        first, second = (mode.peak(X, 20 / unit) for mode in kz.universality(apart))
    mode = kz.universality(turned(apart, 0.4))[0]
    assert (mode.kind, mode.z, mode.lam) == ("mixed kpz", 3 / 2, None)
    assert f"{8**0.5 * unit:.6g}" in mode.note and f"{0.3 * 8**0.5 * unit:.6g}" in mode.note
    expected = np.cos(0.4) ** 2 * first + np.sin(0.4) ** 2 * second
    assert mode.peak(X, 20 / unit) == pytest.approx(expected, abs=1e-14)


def test_a_part_with_no_coupling_diffuses_with_its_own_D():
    mode = kz.universality(turned(equation([0, 0], [1, 3], G111=1), 1.0))[1]
    assert mode.kind == "mixed kpz"
    found = {part.kind: (weight, part.lam) for weight, part in mode.parts}
    assert found["diffusive"] == pytest.approx((np.cos(1) ** 2, 3))


@pytest.mark.parametrize("invariants", [(-1, 0), (0.5, 0), (0.3, 0.6), (-0.4, 0.2)])
@pytest.mark.parametrize("angle", [0, 0.4, np.pi / 2, 4])
def test_the_invariants_do_not_depend_on_the_basis(invariants, angle):
    for mode in kz.universality(turned(cyclic_pair(*invariants, size=0.3), angle)):
        assert (mode.kind, mode.z, mode.lam) == ("coupled kpz", 3 / 2, None)
        assert numbers_in(mode.note) == pytest.approx(invariants, abs=1e-6)


def test_a_third_mode_keeps_its_class_beside_a_block():
    pair = {"G222": 1, "G233": 0.3, "G323": 0.3}
    kpz, *_ = kz.universality(equation([1, 0, 0], G111=0.5, G123=0.2, G122=0.1, **pair))
    assert (kpz.kind, kpz.lam) == ("kpz", pytest.approx(2**0.5))
    levy, *block = kz.universality(equation([1, 0, 0], G123=0.2, **pair))
    assert (levy.kind, levy.z, levy.lam, levy.skewness) == ("levy", 5 / 3, None, -1)
    assert [mode.kind for mode in block] == ["coupled kpz"] * 2


def test_a_levy_peak_does_not_see_the_basis_of_the_block_that_drives_it():
    apart = equation([0, 0, 1], G111=1, G222=0.4, G311=0.3, G322=0.2)
    with pytest.warns(UserWarning, match="nothing couples them"):
        expected = kz.universality(apart)[2].lam
    assert kz.universality(turned(apart, 0.7))[2].lam == pytest.approx(expected)


def test_a_triple_splits_as_far_as_it_can():
    triple = equation([0, 0, 0], G111=0.7, G222=1, G233=0.3, G323=0.3)
    for mode in kz.universality(turned(triple, 0.5))[:2]:
        assert mode.kind == "coupled kpz" and numbers_in(mode.note) == pytest.approx([0.3, 0])


def test_rounded_input_is_warned_of_and_a_threshold_splits_it():
    exact = turned(equation([0, 0], G111=1, G222=0.5), 0.4)
    rounded = kz.CoupledKPZ(exact.v, exact.G.round(6), exact.D)
    with pytest.warns(UserWarning, match="the classes are: mode 1 mixed kpz"):
        assert kz.universality(rounded)[0].kind == "coupled kpz"
    assert kz.universality(rounded, threshold=1e-4)[0].kind == "mixed kpz"
