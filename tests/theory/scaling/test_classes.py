import math

import numpy as np
import pytest
from equations import equation

import kpzsym as kz
from kpzsym.theory.scaling.currents import current_law

pytestmark = pytest.mark.filterwarnings("error")
GOLDEN = (1 + math.sqrt(5)) / 2


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ({}, [("diffusive", 2)] * 2),
        ({"G112": 1, "G212": 1}, [("diffusive", 2)] * 2),
        ({"G111": 1, "G122": 1, "G211": 1, "G222": -1}, [("kpz", 3 / 2)] * 2),
        ({"G111": 1, "G211": 1}, [("kpz", 3 / 2), ("levy", 5 / 3)]),
        ({"G111": 1, "G122": 1}, [("modified kpz", 3 / 2), ("diffusive", 2)]),
        ({"G122": 1}, [("levy", 3 / 2), ("diffusive", 2)]),
        ({"G122": 1, "G211": 1}, [("levy", GOLDEN)] * 2),
        ({"G111": 1, "G122": 1, "G211": 1}, [("kpz", 3 / 2), ("levy", 5 / 3)]),
    ],
)
def test_two_modes(entries, expected):
    assert [(m.kind, m.z) for m in kz.universality(equation([1, -1], **entries))] == expected


def test_a_ladder_gives_the_fibonacci_ratios():
    ladder = equation([4, 3, 2, 1, 0], G211=1, G322=1, G433=1, G544=1)
    assert [m.z for m in kz.universality(ladder)] == [2, 3 / 2, 5 / 3, 8 / 5, 13 / 8]


def test_only_the_slowest_driver_counts():
    both = kz.universality(equation([1, 0, -1], G111=1, G211=5, G233=0.1))[1]
    alone = kz.universality(equation([1, 0, -1], G111=1, G233=0.1))[1]
    assert both == alone and (both.z, both.skewness) == (3 / 2, -1)


def test_drivers_on_both_sides_add():
    couplings = {"G111": 1, "G333": 2}
    right = kz.universality(equation([2, 0, -1], G211=1, **couplings))[1]
    left = kz.universality(equation([2, 0, -1], G233=3, **couplings))[1]
    both = kz.universality(equation([2, 0, -1], G211=1, G233=3, **couplings))[1]
    assert (right.skewness, left.skewness) == (1, -1)
    assert both.lam == pytest.approx(right.lam + left.lam)
    assert both.skewness == pytest.approx((right.lam - left.lam) / both.lam)


def test_heat_peak_has_the_amplitude_of_two_sound_peaks():
    # Worked apart, in the paper's convention exp(−2πikx): the transform is exp(−λ_h |k|^(5/3) t),
    # with λ_h = λ_s^(−2/3) G² (4π)² ∫dt t^(−2/3) cos(2πct) ∫f_KPZ².
    c, G = 1.3, 0.7
    sound, heat, _ = kz.universality(equation([c, 0, -c], G111=0.2, G333=-0.2, G211=G, G233=-G))
    integral = math.gamma(1 / 3) * math.cos(math.pi / 6) * (2 * math.pi * c) ** (-1 / 3)
    lam_h = sound.lam ** (-2 / 3) * G**2 * (4 * math.pi) ** 2 * integral * 0.389813591413728
    assert sound.lam == pytest.approx(2 * math.sqrt(2) * 0.2)
    assert heat.lam * (2 * math.pi) ** (5 / 3) == pytest.approx(lam_h, rel=1e-10)
    assert heat.skewness == 0


def test_the_kpz_shape_sets_the_amplitude():
    eq = equation([1, -1], G111=1, G211=1)
    kpz, mc = kz.universality(eq), kz.universality(eq, kpz_shape=kz.f_mc)
    assert mc[1].lam / kpz[1].lam == pytest.approx(0.403912351 / 0.389813591, rel=1e-7)
    assert (kpz[0].f(0.5), mc[0].f(0.5)) == (kz.f_kpz(0.5), kz.f_mc(0.5))


def test_a_free_mode_has_the_heat_kernel():
    (mode,) = kz.universality(equation([0.5], D=0.3))
    x = np.linspace(-5, 9, 15)
    expected = np.exp(-((x - 2) ** 2) / 4.8) / math.sqrt(4.8 * math.pi)
    np.testing.assert_allclose(mode.peak(x, 4), expected)


@pytest.mark.parametrize("time", [5, 80, 3000, 1e12])
def test_a_levy_peak_on_a_ring_is_its_fourier_series(time):
    mode = kz.universality(equation([1, -1], G111=1, G211=1))[1]
    x, k = np.arange(-40, 40), 2 * np.pi * np.arange(-400, 401) / 80
    rate = mode.lam * np.abs(k) ** mode.z * (1 + 1j * np.sign(k) * np.tan(np.pi * mode.z / 2))
    series = np.exp(1j * np.outer(x + time % 80, k) - rate * time).sum(axis=1).real / 80
    np.testing.assert_allclose(mode.peak(x, time, L=80), series, atol=1e-6 * series.max())


@pytest.mark.parametrize("time", [10, 300, 1e9])
def test_a_kpz_peak_keeps_its_weight_on_a_ring(time):
    (mode,) = kz.universality(equation([0.7], G111=1))
    assert mode.peak(np.arange(50), time, L=50).sum() == pytest.approx(1, abs=1e-9)


def test_what_is_not_universal_is_not_given():
    modified, _, levy = kz.universality(equation([1, 0, -1], G111=1, G122=1, G311=1))
    with pytest.raises(ValueError, match="not universal"):
        modified.f(0)
    assert (levy.z, levy.skewness, levy.lam) == (5 / 3, 1, None)
    with pytest.raises(ValueError, match="modified KPZ"):
        levy.peak(0, 1)


def test_threshold():
    def kind(entry, **options):
        return kz.universality(equation([1, -1], G111=1, G222=entry), **options)[1].kind

    assert (kind(1e-15), kind(2e-4), kind(1e-15, threshold=0)) == ("diffusive", "kpz", "kpz")
    with pytest.warns(UserWarning, match=r"G\[1\]\[1\]\[1\].* counts as zero"):
        assert kind(1e-10) == "diffusive"
    with pytest.warns(UserWarning, match="counts as not zero"):
        assert kind(1e-8) == "kpz"
    with pytest.warns(UserWarning, match=r"v\[0\] − v\[1\]"):
        kz.universality(equation([1, 1 - 1e-8], G111=1, G122=1))


@pytest.mark.parametrize(
    ("eq", "kinds"),
    [
        (equation([0, 0], G111=1, G122=1, G212=2), ["unclassified"] * 2),
        (equation([0, 0], G111=1, G212=1), ["kpz", "unclassified"]),
        (equation([0, 0], G111=1, G222=1), ["kpz", "kpz"]),
        (equation([0, 0], D=[[1, 0.5], [0.5, 1]]), ["unclassified"] * 2),
        (equation([1, 0, 0], G123=1), ["unclassified", "diffusive", "diffusive"]),
        (equation([1, 0, 0], G122=1, G233=1), ["unclassified", "unclassified", "diffusive"]),
    ],
)
def test_equal_velocities(eq, kinds):
    with pytest.warns(UserWarning, match="equal velocities"):
        classes = kz.universality(eq)
    assert [mode.kind for mode in classes] == kinds
    assert all((mode.z is None) == (mode.kind == "unclassified") for mode in classes)


def test_prints_each_mode():
    text = repr(kz.universality(equation([1, -1], G111=1, G211=1)))
    assert "mode 1: kpz, z = 3/2" in text and "mode 2: levy, z = 5/3" in text


def test_bad_input():
    eq = equation([1], G111=1)
    for call, message in [
        (lambda: kz.universality("ahr"), "CoupledKPZ or a state"),
        (lambda: kz.universality(eq, threshold=-1), "threshold = -1"),
        (lambda: kz.universality(eq, kpz_shape="f_mc"), "must be a function"),
        (lambda: kz.universality(eq)[0].peak(0, 0), "time = 0"),
        (lambda: kz.universality(eq)[0].peak(0, 1, L=0), "L = 0"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_an_estimated_scale_factor_is_flagged_down_the_chain_of_drivers():
    levy, diffusive, free = kz.universality(equation([1, 0, -1], G122=1, G223=0.5))
    assert "estimate" in levy.note and "estimate" in diffusive.note and not free.note
    assert diffusive.lam == pytest.approx(1 + 4 * 0.5**2)


def test_a_models_zeros_are_exact():
    state = kz.AHR(alpha=1, beta=1, q="1e-9").at(rho=(0.3, 0.2))
    assert 0 < abs(state.G[0, 1, 1]) < 1e-6
    for source in (state, state.equation()):
        np.testing.assert_allclose([mode.lam for mode in kz.universality(source)], state.lam)
    with pytest.raises(ValueError, match="model.at"):
        kz.universality(state.model)


def test_a_trace_of_rounding_that_decides_a_class_is_flagged_once():
    """The rates of a Lévy peak, to six digits."""
    state = kz.TwoLane(b=0.0615942, gamma=1.34058).at(rho=(0.4, 0.4))
    with pytest.warns(UserWarning, match=r"not exactly zero.*mode 2 levy \(z = 5/3\)") as caught:
        assert [mode.kind for mode in kz.universality(state)] == ["kpz", "kpz"]
    assert len(caught) == 1
    assert [mode.kind for mode in kz.universality(state, threshold=1e-4)] == ["kpz", "levy"]
    run = kz.simulate(state, 60, [2], 20_000, seed=1)
    assert kz.compare(run, threshold=1e-4).lam[1] > 0.01


def test_a_tiny_coupling_that_decides_nothing_is_not_flagged():
    classes = kz.universality(kz.AHR(alpha=1, beta=1, q="1e-16").at(rho=(0.3, 0.2)))
    assert [mode.kind for mode in classes] == ["kpz", "kpz"]


def test_a_chain_has_kpz_sound_and_a_symmetric_heat_peak():
    classes = kz.universality(kz.Chain("x**2/2 + 2*x**3/3 + x**4/4").at(pressure=1, beta=2))
    assert [(m.kind, m.z) for m in classes] == [("kpz", 3 / 2), ("levy", 5 / 3), ("kpz", 3 / 2)]
    assert classes[1].skewness == 0 and classes[1].lam > 0


def test_an_even_chain_has_diffusive_sound_whose_scale_needs_D():
    state = kz.Chain("x**2/2 + x**4/4").at(pressure=0, beta=2)
    classes = kz.universality(state)
    assert [(m.kind, m.z) for m in classes] == [("diffusive", 2), ("levy", 3 / 2), ("diffusive", 2)]
    assert [m.lam for m in classes] == [None] * 3 and classes[1].skewness == 0
    with pytest.raises(ValueError, match="depends on D"):
        classes[1].peak(0, 1)
    assert kz.universality(state.equation(D=[1, 1, 1]))[1].peak(0, 1) > 0


def test_the_current_that_a_levy_mode_drives_is_the_memory_integrated_twice():
    G = np.zeros((3, 3, 3))
    G[0, 0, 0], G[1, 0, 0], G[2, 1, 1] = 1, 0.7, 0.4
    classes = kz.universality(kz.CoupledKPZ([1, 0, -1], G, [1, 1, 1]))
    x, t, step = np.linspace(-3000, 3000, 12_001), 50, 0.01
    before, now, after = current_law(G, classes, np.array([t - step, t, t + step]))[:, 2]
    memory = 2 * 0.4**2 * np.trapezoid(classes[1].peak(x, t) ** 2, x)
    assert (before - 2 * now + after) / step**2 == pytest.approx(2 * memory, rel=1e-4)


def test_no_current_is_given_where_modes_of_one_velocity_act_together():
    eq = equation([1, 0, 0], D=[1, 2, 3], G123=1)
    with pytest.warns(UserWarning, match="equal velocities"):
        (law,) = current_law(eq.G, kz.universality(eq), np.array([5.0]))
    np.testing.assert_allclose(law, [np.nan, 20, 30])
