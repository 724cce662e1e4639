"""What is made of runs and solutions: fits, spectra, transport, and the commands for them."""

import io
import re

import drawn
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import routes
from drawn import sweep
from made_up_runs import made_up
from one_loop_cases import random_equation

import kpzsym as kz
from kpzsym.cli import main
from kpzsym.common.labelled import diagonal


def sparse_equation(random, unit=1.0):
    """Return one to three modes, with so many zeros in G that every class occurs."""
    n = int(random.integers(1, 4))
    plain = random_equation(random, n)
    kept = np.triu(random.random((n, n, n)) < 0.5)
    G = np.sign(plain.G) * (0.2 + np.abs(plain.G)) * (kept | kept.swapaxes(1, 2))
    return kz.CoupledKPZ(plain.v * unit, G * unit, plain.D * unit)


def has_a_resolved_peak(mode, time):
    return mode.skewness is not None and 2 < (mode.lam * time) ** (1 / mode.z) < 30


def without_nan(report):
    return not re.search(r"\bnan\b", repr(report))


@sweep(quick=1, slow=3)
def test_a_fit_finds_the_lam_and_z_of_any_class_in_any_unit_of_time(random):
    unit, stretch = float(drawn.unit(random)), drawn.uniform(random, 0.6, 1.6)
    equation, times = sparse_equation(random, unit), np.array([20, 45]) / unit
    while not all(has_a_resolved_peak(mode, times[0]) for mode in kz.universality(equation)):
        equation = sparse_equation(random, unit)
    run = made_up(equation, 200, times, stretch=stretch)
    found = kz.corrections(run)
    routes.assert_close(found.lam_fit / found.lam, np.full(found.lam_fit.shape, stretch), 1e-3)
    routes.assert_close(found.z_fit[0], [mode.z for mode in found.classes], 1e-3)
    assert kz.compare(run).lam_fit.equals(found.lam_fit) and without_nan(found)
    plt.close(found.plot())


@sweep(quick=1, slow=2)
def test_a_solution_on_a_ring_is_its_own_best_prediction(random):
    equation, L = sparse_equation(random), int(random.integers(30, 80))
    closure = drawn.one_of(random, ["full", "diagonal", "M0+M1", "M0"])
    solution = kz.mct.solve(equation, drawn.uniform(random, 2, 6), closure=closure, L=L)
    assert np.abs(solution.S_modes.sum("x") - np.eye(equation.v.size)).max() < 1e-3
    run = made_up(equation, L, solution.times, S=solution.S_modes.values, noise=1e-4)
    found = kz.compare(run, closure=closure)
    routes.assert_close(found.predictions.sel(prediction="one_loop"), diagonal(run.S_modes), 0.01)
    assert (np.abs(found.D_fit - equation.D) <= 5 * found.D_fit_err + 1e-3).all()
    assert len(found.to_dataframe()) == equation.v.size
    for result in (solution, found):
        plt.close(kz.plot(result, collapse=random.random() < 0.5, log=random.random() < 0.5))


@sweep(quick=1, slow=3)
def test_a_runs_spectrum_has_the_weight_C_and_its_transport_begins_at_the_bare_D(random):
    state, L = kz.TASEP().at(rho=drawn.uniform(random, 0.05, 0.95)), int(random.integers(8, 60))
    step, first = drawn.log_uniform(random, 0.02, 0.1), random.integers(2)
    run = kz.simulate(state, L, step * np.arange(first, 7), 40_000, seed=1, currents=True)
    k, omega = 2 * np.pi / L * random.integers(1, L // 2), np.linspace(-np.pi, np.pi, 25) / step
    S = kz.spectrum(run, k, omega, fields=True)
    routes.assert_close(S.real.integrate("omega")[0] / (2 * np.pi), state.C, 0.03)
    found = kz.transport(run, fields=True).isel(time=0)
    assert abs(found.D - state.C * state.D) < 5 * found.D_err + 0.02 * state.C


@sweep(quick=1, slow=2)
def test_any_pattern_keeps_its_density_and_is_compared_and_drawn(random):
    pattern = random.permutation(["0", "1", *random.choice(["0", "1"], random.integers(3))])
    flat, L = kz.Flat(kz.TASEP(), list(pattern)), 12 * int(random.integers(4, 20))
    times = [0, drawn.uniform(random, 10, 40)]
    found = kz.compare(kz.simulate(flat, L, times, 1000, seed=1, currents=random.random() < 0.7))
    routes.assert_close(found.euler.mean("x"), found.run.profile.mean("x"), 1e-9)
    assert found.L1[1] < 0.05 < found.L1[0] and without_nan(found)
    plt.close(found.plot())


@sweep(quick=1, slow=2)
def test_the_commands_print_the_librarys_numbers(random, capsys):
    def printed(line):
        main(f"{line} --format csv".split())
        return pd.read_csv(io.StringIO(capsys.readouterr().out))

    p, q = drawn.log_uniform(random, 0.1, 10), drawn.uniform(random, 0, 0.09)
    rho, other, x = (drawn.uniform(random, 0.01, 0.99) for _ in range(3))
    model, typed = kz.PASEP(p, q), f"pasep --set p={p} --q {q}"
    state = model.at(rho=rho)
    assert printed(f"scaling {typed} --rho {rho}").lam.item() == pytest.approx(state.lam.item())
    assert printed(f"table {typed} --rho {rho}").v_1.item() == pytest.approx(state.v.item())
    found = printed(f"riemann {typed} --left {rho} --right {other} --rays {-x}")
    assert found.rho.item() == pytest.approx(kz.riemann(kz.Wall(model, rho, other)).rho(-x).item())
    found = printed(f"mct {typed} --rho {rho} --spectrum {-x} --omega 0 --tol 1e-2 --fields")
    expected = kz.spectrum(state, -x, 0, tol=1e-2, fields=True)
    assert found.spectrum.item() == pytest.approx(expected.item())
