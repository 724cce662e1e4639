"""Transport coefficients, of solutions and of runs."""

import numpy as np
import pytest
from equations import cyclic_pair, equation, rotation, turned

import kpzsym as kz
from kpzsym.analysis.response import green_kubo


def rms(scores):
    return np.sqrt(np.mean(np.square(np.asarray(scores))))


def test_at_weak_coupling_they_are_those_of_first_order():
    G, D, t = 0.01, 0.5, np.array([0.01, 1, 3])
    found = kz.transport(kz.mct.solve(equation([2], D, G111=G), t, [0], tol=1e-3))
    correlation = 2 * G**2 / np.sqrt(8 * np.pi * D * t)
    assert found.correlation.values.ravel() == pytest.approx(correlation, rel=1e-3)
    assert found.D.values.ravel() - D == pytest.approx(2 * t * correlation, rel=1e-3)


def test_they_turn_with_modes_of_one_velocity():
    pair, turn = cyclic_pair(0.3, -0.5, D=[1, 2]), rotation(0.6)
    one, other = (
        kz.transport(kz.mct.solve(e, 30, [0], tol=1e-2)) for e in (pair, turned(pair, 0.6))
    )
    for name in ("D", "correlation"):
        expected = turn @ one[name].values @ turn.T
        assert np.abs(other[name].values - expected).max() < 1e-3 * expected.max()


@pytest.mark.parametrize(
    "pair", [cyclic_pair(0.3, -0.5, D=[1, 2]), equation([1, 1], G111=0.5, G222=-1.2)]
)
def test_modes_of_one_velocity_reach_their_law(pair):
    found = kz.transport(kz.mct.solve(turned(pair, 0.6), 1e9, [0], tol=1e-2))
    assert np.abs(found.D - found.D_law).max() < 0.01 * found.D.max()
    assert abs(found.D[0, 0, 1]) > 0.05 * found.D.max()


def test_a_blocks_law_is_not_that_of_the_diagonal_closure():
    solution = kz.mct.solve(cyclic_pair(0.3, -0.5), 1, [0], closure="diagonal", tol=1e-2)
    assert np.isnan(kz.transport(solution).D_law[0, 0, 0])


@pytest.mark.slow
def test_a_chains_conductivity_grows_as_the_cube_root_also_from_a_file(tmp_path):
    state = kz.Chain("oo if x < 0 else 0", mass=(1, 3)).at(pressure=2, beta=0.5)
    kz.save(kz.mct.solve(state.equation(D=[1, 1, 1]), [1e5, 8e5], [0], tol=1e-2), tmp_path / "a.nc")
    found = kz.transport(kz.load(tmp_path / "a.nc"), fields=True)
    energy = found.sel(field="energy", field0="energy")
    assert (energy.D[1] / energy.D[0]).item() == pytest.approx(2, abs=0.1)
    assert (energy.correlation / energy.correlation_law).values == pytest.approx(1, abs=0.1)
    # The stretch's current is the momentum, which is conserved.
    assert not found.correlation.sel(field="stretch").any()
    assert not found.D_law.sel(field="momentum", field0="energy").any()  # the two sounds cancel
    figure = kz.plot(found, out=tmp_path / "a.png")
    assert figure.legends[0].get_texts()[-1].get_text() == "asymptotic law"


@pytest.mark.parametrize(
    "times", [2.0 ** np.arange(6), np.arange(1.0, 9), np.array([3, 3 + 1e-9, 7])]
)
def test_the_derivatives_are_exact_for_diffusion_and_kpz(times):
    current = 2 * times + 3 * times ** (4 / 3)
    first, second = (green_kubo._derivative(times, n, green_kubo._SCALING) for n in (1, 2))
    assert first @ current == pytest.approx(2 + 4 * times ** (1 / 3))
    assert second @ current == pytest.approx(4 / 3 * times ** (-2 / 3))


@pytest.mark.slow
def test_errors_are_honest_although_times_are_correlated():
    free, scores = equation([0], 0.7), {"D": [], "correlation": []}
    for seed in range(12):
        run = kz.simulate(
            free, 16, [0, 0.2, 0.4, 0.6, 0.8], 1000, seed=seed, workers=1, currents=True
        )
        found = kz.transport(run)
        scores["D"].append((found.D - 0.7) / found.D_err)
        scores["correlation"].append(found.correlation / found.correlation_err)
    for each in scores.values():
        assert 0.7 < rms(each) < 1.35


def test_a_few_of_a_runs_close_times_give_a_sharper_correlation():
    times = np.arange(0, 3.3, 0.1)
    run = kz.simulate(equation([0], 0.7), 16, times, 1000, seed=1, workers=1, currents=True)
    every, few = kz.transport(run), kz.transport(run, times=[2.8, 0, 0.7, 1.4])
    assert few.time.values == pytest.approx([0.7, 1.4, 2.8])
    assert rms((few.D - 0.7) / few.D_err) < 2
    assert (few.correlation_err / every.correlation_err)[1] < 0.1
    with pytest.raises(kz.InputError, match=r"time = 0\.75 is not among"):
        kz.transport(run, times=[0.75, 1.4])
    for too_few in ([], 1.4):
        with pytest.raises(kz.InputError, match="two or more times"):
            kz.transport(run, times=too_few)


def test_what_it_cannot_give_is_named():
    free = equation([0])
    with pytest.raises(kz.InputError, match="currents=True"):
        kz.transport(kz.simulate(free, 16, [0.1, 0.2], 1000, seed=1, workers=1))
    with pytest.raises(kz.InputError, match="two or more times"):
        kz.transport(kz.simulate(free, 16, [0, 0.2], 1000, seed=1, workers=1, currents=True))
    with pytest.raises(kz.InputError, match="a run or a solution"):
        kz.transport(free)
    state = kz.TwoLane(b=0.625, gamma=-0.6).at(rho=(0.3, 0.4))
    with pytest.warns(UserWarning, match='closure="full"'):
        kz.transport(kz.mct.solve(state, 1, [0], closure="M0", tol=1e-2), fields=True)
