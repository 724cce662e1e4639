"""A number comes with the caveat that it needs."""

import numpy as np
import pytest
from equations import equation
from made_up_runs import made_up, run_of

import kpzsym as kz

HARD_POINTS = kz.Chain("0 if x > 0 else oo", mass=(1, 3))
# Katz–Lebowitz–Spohn at ε = 0 and δ = 1. Its current 2ρ(1 − ρ)² has an inflection at ρ = 2/3.
CUBIC = kz.LatticeGas(
    {"0": 0, "1": 1}, {"0 1 0 0 -> 0 0 1 0": 2, "1 1 0 0 -> 1 0 1 0": 1, "0 1 0 1 -> 0 0 1 1": 1}
)


def test_the_heat_peak_of_hard_points_says_which_amplitude_it_has():
    state = HARD_POINTS.at(pressure=2, beta=0.5)
    sound, usual, _ = kz.universality(state)
    exact = kz.universality(state, amplitude="sum rule")[1]
    assert exact.lam / usual.lam == pytest.approx(1.105 / 0.949, abs=1e-3)
    assert usual.note.startswith('lam has the amplitude "one loop"') and not sound.note
    assert exact.note.startswith('lam has the amplitude "sum rule"')


@pytest.mark.filterwarnings("ignore:G is far from cyclic")
def test_each_report_says_which_amplitude_it_has():
    ladder = equation([1, 0, -1], G111=0.5, G211=0.5, G322=0.5)
    run = made_up(ladder, 200, [10, 20])
    for report in (kz.compare(run), kz.corrections(run)):
        assert all('has the amplitude "sum rule"' in mode.note for mode in report.classes[1:])
    assert 'modes 2 and 3 are levy: lam has the amplitude "sum rule"' in report.notes[0]
    assert repr(report).count("lam has the amplitude") == 1
    assert "f_mc" in kz.universality(ladder, kpz_shape=kz.f_mc)[1].note
    golden = equation([1, -1], G122=1, G211=1)  # no KPZ mode, so no such choice
    assert not any(mode.note for mode in kz.universality(golden))


def test_a_diffusive_mode_of_a_model_has_only_the_bare_D():
    state = CUBIC.at(rho="2/3")
    (mode,) = kz.universality(state)
    assert mode.kind == "diffusive" and mode.lam == pytest.approx(1 / 3)
    assert "is the bare D" in mode.note and "cubic" in mode.note and "logarithms" in mode.note
    assert not kz.universality(state.equation())[0].note  # which has no cubic term
    typed = kz.Hydrodynamics("u", "2*u*(1 - u)**2", "u*(1 - u)").at(rho="2/3")
    assert "logarithms" in kz.universality(typed)[0].note


@pytest.mark.parametrize(
    ("G", "stretches", "outlook"),
    [
        (0.3, [4, 3], "these times are too short"),
        (0.3, [0.3, 0.4], "these times are too short"),
        (0.3, [3, 4], "moves away"),
        (0.3, [3, 3], "a longer time would show"),
        (0, [3, 4], "moves away"),
        (0, [4, 3], "comes nearer"),
    ],
)
def test_times_are_too_short_only_if_the_fit_comes_nearer_to_a_limit(G, stretches, outlook):
    eq, times = equation([0], G111=G), [20, 40]
    runs = [
        made_up(eq, 200, [t], stretch=s, noise=0) for t, s in zip(times, stretches, strict=True)
    ]
    S = np.concatenate([run.S_modes.values for run in runs])
    samples = S + 1e-4 * np.random.default_rng(0).normal(size=(16, *S.shape))
    (note,) = kz.corrections(run_of(eq, 200, np.array(times), runs[0].S.x.values, samples)).notes
    assert outlook in note and ("too short" in note) == ("too short" in outlook)
