"""S(k, ω) at one loop, and of runs."""

import io

import numpy as np
import pandas as pd
import pytest
from equations import cyclic_pair, equation, rotation, turned
from made_up_runs import made_up
from matplotlib.figure import Figure
from one_loop_cases import random_equation
from scipy.integrate import simpson

import kpzsym as kz
from kpzsym.cli import main
from kpzsym.mct.scaling_forms import scaling_spectrum

PAIR = random_equation(3, 2)


def test_without_coupling_it_is_a_lorentzian():
    k, omega = np.array([-0.3, 0.01, 2])[:, None], np.linspace(-3, 3, 61)
    S = kz.spectrum(equation([0.7, -1], [0.5, 2]), k.ravel(), omega, tol=1e-2)
    assert S.dims == ("k", "omega", "mode", "mode0") and not S.values[..., 0, 1].any()
    for a, (v, D) in enumerate([(0.7, 0.5), (-1, 2)]):
        exact = 2 * D * k**2 / ((omega - v * k) ** 2 + D**2 * k**4)
        assert S.values[..., a, a] == pytest.approx(exact, rel=1e-9)
        assert S.law.values[..., a] == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("closure", ["full", "M0+M1"])
@pytest.mark.slow
def test_it_is_the_time_integral_of_S_k_and_has_weight_one(closure):
    L, times, u = 256, np.linspace(0, 120, 361), np.linspace(-14, 14, 1401)
    k, omega = 2 * np.pi * 20 / L, 0.1 * np.sinh(u)
    S = kz.spectrum(PAIR, k, omega, closure=closure, tol=1e-3)[0].values
    assert np.trapezoid(S.T * 0.1 * np.cosh(u), u) / (2 * np.pi) == pytest.approx(
        np.eye(2), abs=1e-4
    )
    in_time = kz.mct.solve(PAIR, times, [0], closure=closure, tol=1e-2, L=L).S_k
    near = np.abs(omega) < 1
    waves = np.exp(1j * np.outer(omega[near], times))[..., None, None]
    integral = simpson(waves * in_time.sel(k=k, method="nearest").values, x=times, axis=1)
    assert np.abs(2 * integral.real - S[near]).max() < 1e-3 * S.max()


def test_it_turns_with_modes_of_one_velocity():
    pair, turn = cyclic_pair(0.3, -0.5, D=[1, 2]), rotation(0.6)
    S, other = (kz.spectrum(each, 0.2, [0, 0.1], tol=1e-2) for each in (pair, turned(pair, 0.6)))
    assert np.abs(other.values - turn @ S.values @ turn.T).max() < 1e-3 * S.max()


def test_at_small_k_it_nears_its_law():
    k, G = 1e-8, {"G111": 1, "G211": 1}
    omega = np.r_[k + k**1.5 * np.linspace(-6, 6, 25), k ** (5 / 3) * np.linspace(-9, 9, 25)]
    S = kz.spectrum(equation([1, 0], **G), k, omega, closure="diagonal", tol=1e-2)[0]
    for a in (0, 1):
        assert np.abs(S[:, a, a] - S.law[:, a]).max() < 0.03 * S.law[:, a].max()


def test_a_skewed_law_is_mirrored_at_negative_k():
    levy, omega = kz.universality(equation([1, 0], G111=1, G211=1))[1], np.linspace(-1, 1, 21)
    right, left = scaling_spectrum(levy, np.array([0.3, -0.3]), omega)
    assert left == pytest.approx(right[::-1]) and left != pytest.approx(right, rel=0.1)


def test_a_blocks_law_is_not_that_of_the_diagonal_closure():
    """That closure tends to a peak which is 5% lower than the fixed point's."""
    S = kz.spectrum(cyclic_pair(0.9, -0.5), 2, 0, closure="diagonal", tol=1e-2)
    assert np.isnan(S.law).all()


def test_in_the_fields_its_weight_and_its_laws_are_the_susceptibility():
    state, u = kz.TwoLane(b=0.625, gamma=-0.6).at(rho=(0.3, 0.1)), np.linspace(-14, 14, 2001)
    S = kz.spectrum(state, 0.5, 0.2 + 0.1 * np.sinh(u), fields=True, tol=1e-2)
    assert S.dims == ("k", "omega", "field", "field0")
    weight, of_the_law = (each.integrate("omega").values[0] / (2 * np.pi) for each in (S, S.law))
    assert weight == pytest.approx(state.C, rel=2e-3, abs=1e-5)
    assert of_the_law == pytest.approx(state.C.diagonal(), rel=2e-3)


@pytest.fixture(scope="module")
def free_run():
    """Two Gaussian peaks at t = 0, 1, …, 80 with noise, and an entry that is not symmetric."""
    times, k = np.arange(81), 2 * np.pi * np.fft.fftfreq(32)
    decay = np.exp(-np.outer(times, 0.5j * k + k**2))
    S = np.fft.fftshift(np.fft.ifft(decay).real, axes=1)
    S = np.einsum("ab,tx->tabx", [[1, 0.2], [0, 1]], S)
    return made_up(equation([0.5, 0.5]), 32, times, S=S)


def test_a_runs_spectrum_is_its_windowed_sum(free_run):
    k, omega = 2 * np.pi * 3 / 32, np.linspace(-np.pi, np.pi, 201)
    with pytest.warns(UserWarning, match="moved to 0.589"):
        S = kz.spectrum(free_run, [0.6, 0.58], omega)
    ratio = np.exp(1j * (omega - 0.5 * k) - k**2)
    T = 1 / (1 - ratio) - 1 / 2
    assert S.k.item() == pytest.approx(k) and "Tukey" in S.attrs["window"]
    for entry, exact in [((0, 0), 2 * T.real), ((0, 1), 0.2 * T), ((1, 0), 0.2 * T.conj())]:
        scores = np.abs(S[0, :, *entry] - exact) / S.spectrum_err[0, :, *entry]
        assert 0.5 < np.sqrt((scores**2).mean()) < 1.6
    assert free_run.S_k.sel(k=S.k.item(), time=4)[0, 0] == pytest.approx(
        np.exp(-4 * (0.5j * k + k**2)), abs=4 * free_run.S_k_err.max().item()
    )


def test_the_command_prints_both_parts_of_each_entry(free_run, tmp_path, capsys):
    kz.save(free_run, tmp_path / "run.nc")
    main(f"compare {tmp_path}/run.nc --spectrum {np.pi / 4} --omega 0 1 --format csv".split())
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    S = kz.spectrum(free_run, np.pi / 4, [0, 1])
    assert list(table.spectrum + 1j * table.spectrum_imag) == pytest.approx(S.values.ravel())
    assert list(table.spectrum_err) == pytest.approx(S.spectrum_err.values.ravel())


def test_independent_sites_need_no_time_zero():
    runs = (made_up(equation([0.5, -0.2]), 32, np.arange(first, 21)) for first in (0, 1))
    with_zero, without = (kz.spectrum(run, np.pi / 4, [0, 0.4]).values for run in runs)
    assert without == pytest.approx(with_zero, abs=1e-4)


def test_the_resolution_is_the_width_of_a_peak_that_never_decays():
    S = (np.arange(16) == 8) * np.ones((41, 1, 1, 1))
    with pytest.warns(UserWarning, match="outlasts the run"):
        found = kz.spectrum(made_up(equation([0]), 16, np.arange(41), S=S), np.pi / 2)
        half = found.attrs["resolution"] / 2
        found = kz.spectrum(made_up(equation([0]), 16, np.arange(41), S=S), np.pi / 2, [0, half])
    assert (found[0, 1] / found[0, 0]).item() == pytest.approx(0.5, abs=2e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k": [0]}, "2π δ"),
        ({"k": []}, "one or more"),
        ({"k": 0.01}, "not on this ring"),
        ({"k": 4}, "not on this ring"),
        ({"omega": [4]}, "closer times"),
        ({"tol": 1e-3}, "apply at one loop"),
        ({"fields": "yes"}, "True or False"),
        ({"source": "run"}, "must be a state"),
        ({"source": PAIR, "k": [1e-6, 1]}, "spans at most"),
        ({"source": PAIR, "k": 1e-300}, "range of a float"),
        ({"source": PAIR, "closure": ""}, "must be one of"),
    ],
)
def test_bad_input_is_named(free_run, arguments, message):
    with pytest.raises((kz.InputError, kz.LimitError), match=message):
        kz.spectrum(**{"source": free_run, "k": np.pi / 4, **arguments})


@pytest.mark.parametrize("times", [[1, 2, 4, 8, 16], [0, 1, 2], [10, 11, 12, 13, 14]])
def test_other_times_are_refused_with_advice(times):
    with pytest.raises(kz.InputError, match="evenly spaced.*numpy.arange"):
        kz.spectrum(made_up(equation([0], G111=1), 32, times), np.pi / 4)


def test_it_is_drawn_with_its_law(free_run, tmp_path):
    S = kz.spectrum(free_run, [np.pi / 4, np.pi / 2])
    figure = kz.plot(S, out=tmp_path / "a.png")
    assert len(figure.axes) == 2 and figure.legends[0].get_texts()[-1].get_text() == "scaling form"
    assert len(kz.plot(S[0], log=True, out=tmp_path / "a.png").axes) == 1


def test_a_selection_is_drawn_by_its_labels(free_run):
    S = kz.spectrum(free_run, np.pi / 4, [0, 0.4])
    for chosen in (S.sel(mode=[2, 1]), S.sel(mode=[2]), S.sel(mode=[2]).T):
        points = kz.plot(chosen, ax=Figure().subplots()).axes[0].containers[0][0]
        assert points.get_ydata() == pytest.approx(S.real.values[0, :, 1, 1])
    for chosen in (S.sel(mode0=[2]), S.sel(mode=2), S.sel(omega=slice(1, 2))):
        with pytest.raises(kz.InputError, match="select with lists"):
            kz.plot(chosen)
