"""`measure` against states that are known exactly, and the parts of its errors."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from gases import kls, plain_ahr
from markov_gases import facilitated

import kpzsym as kz
from kpzsym.running.measurement.design import Design, Sizing
from kpzsym.running.measurement.estimates import estimates_of
from kpzsym.running.measurement.verdict import next_sizing

EXAMPLES = Path(__file__).parents[3] / "examples"
NAMES = ["J", "A", "C", "H", "v", "R", "G", "lam", "D"]
RHO = (0.3, 0.2)


def measure(gas, rho, **options):
    return kz.measure(gas, rho=rho, progress=False, **{"seed": 1} | options)


def z_scores(state, exact):
    names = [name for name in NAMES if getattr(exact, name) is not None]
    scores = [(getattr(state, k) - getattr(exact, k)) / getattr(state, f"{k}_err") for k in names]
    return np.concatenate([each.ravel() for each in scores])


def assert_agrees(state, exact, tol=0.03):
    z = z_scores(state, exact)
    assert np.abs(z).max() < 4.5 and 0.3 < np.sqrt(np.mean(z**2)) < 2
    assert state.G_err.max() <= tol * np.abs(state.G).max()


@pytest.fixture(scope="module")
def ahr():
    return measure(plain_ahr("2/3", "2/5", 0.3), RHO)


@pytest.mark.slow
def test_ahr_as_plain_rates(ahr):
    assert_agrees(ahr, kz.AHR("2/3", "2/5", 0.3).at(rho=RHO))
    assert np.abs(z_scores(ahr, kz.AHR("2/3", "2/5", 0.25).at(rho=RHO))).max() > 20


@pytest.mark.slow
def test_katz_lebowitz_spohn():
    assert_agrees(measure(kls(0.3, 0.5), 0.4), kls(0.3, 0.5).at(rho=0.4))


@pytest.mark.slow
def test_three_fields_with_a_product_measure():
    gas = kz.load(EXAMPLES / "three_species.toml")
    assert_agrees(measure(gas, (0.2,) * 3, tol=0.06), gas.at(rho=(0.2,) * 3), tol=0.06)


@pytest.mark.slow
def test_the_stencil_shrinks_away_from_frozen_rings():
    gas = facilitated()
    assert_agrees(measure(gas, 0.62, tol=0.1), gas.at(rho=0.62), tol=0.1)


def overtaking(speeds):
    """Species pass each other at the difference of their speeds; the first state is the hole."""
    charges = dict(enumerate(np.eye(len(speeds), dtype=int)[:, 1:].tolist()))
    pairs = [(a, b) for a in charges for b in charges if speeds[a] > speeds[b]]
    return kz.LatticeGas(charges, {f"{a} {b} -> {b} {a}": speeds[a] - speeds[b] for a, b in pairs})


@pytest.mark.slow
def test_four_fields():
    gas, rho = overtaking([0, 4, 3, 2, 1]), (0.2,) * 4
    assert_agrees(measure(gas, rho, tol=0.3), gas.at(rho=rho), tol=0.3)


@pytest.mark.slow
def test_long_correlations_widen_the_errors_and_ask_for_longer_rings():
    """The correlation length is 9.6, and rings of 256 and 64 sites leave G off by 0.04."""
    state = measure(plain_ahr(1, 1, 0.5), (0.15, 0.15), tol=0.1)
    assert np.abs(z_scores(state, kz.AHR(1, 1, 0.5).at(rho=(0.15, 0.15)))).max() < 3
    design = Design(state.model, state.rho, Sizing())
    found = estimates_of(design, state.run.sums, 1)
    assert found.from_size["G"][0, 1, 1] > 0.01
    assert next_sizing(design, state.run.sums, found, 1, 0.02, 0).L == 512


@pytest.mark.parametrize("plus, minus", [((30, 0), (0, 1)), ((30, 29), (31, 30))])
@pytest.mark.slow
def test_the_units_and_the_mixing_of_the_charges_do_not_matter(plus, minus):
    gas = kz.LatticeGas({"+": plus, "0": (0, 0), "-": minus}, plain_ahr("2/3", "2/5", 0.3).rates)
    rho = (np.array(RHO) @ [plus, minus]).round(9)
    state, exact = measure(gas, rho, tol=0.1), kz.AHR("2/3", "2/5", 0.3).at(rho=RHO)
    assert (np.abs(state.lam - exact.lam) < 4 * state.lam_err).all()
    assert (np.abs(state.J - exact.J @ [plus, minus]) < 4 * state.J_err).all()
    assert state.lam_err.max() < 0.06 * exact.lam.max()


@pytest.mark.slow
def test_a_mode_with_nothing_of_its_own_field_has_the_sign_of_the_exact_one():
    """The lanes are independent, and the second is the faster."""
    gas, rho = kz.TwoLane(b=1, gamma=0), (0.7, 0.3)
    state, exact = measure(gas, rho, tol=0.1), gas.at(rho=rho)
    assert exact.R[0, 0] == exact.R[1, 1] == 0
    for name in ("R0", "R", "G"):
        miss = getattr(state, name) - getattr(exact, name)
        assert (np.abs(miss) <= 4.5 * getattr(state, f"{name}_err")).all()
    assert state.R0_err.max() < 0.1


@pytest.mark.filterwarnings("ignore:G is far from cyclic")
@pytest.mark.slow
def test_a_measured_state_simulates_as_the_exact_one(ahr, tmp_path):
    exact, options = kz.AHR("2/3", "2/5", 0.3).at(rho=RHO), {"seed": 1, "currents": True}
    ours = kz.simulate(ahr, 200, [0, 20], 16384, out=tmp_path / "run.nc", **options)
    theirs = kz.simulate(exact, 200, [0, 20], 2 * 10**5, **options)
    # The measured C/L has an error too.
    noise = np.hypot(ours.S_err.values, theirs.S_err.values)
    z = (ours.S.values - theirs.S.values) / np.hypot(noise, 1e-5 + abs(theirs.S.values) / 200)
    assert np.sqrt((z**2).mean()) < 1.5
    assert ours.S.sum("x").values[1] == pytest.approx(ahr.C, abs=1e-3)
    assert ours.current[1].values.diagonal() == pytest.approx(
        theirs.current[1].values.diagonal(), rel=0.1
    )
    assert ours.burn_in > 200**1.5 / 5 and ours.setup.settings["origins"] > 10

    loaded = kz.load(tmp_path / "run.nc")
    assert (loaded.state.G_err == ahr.G_err).all()
    fitted, expected = (kz.compare(run).lam_fit[1].values for run in (loaded, theirs))
    assert fitted == pytest.approx(expected, rel=0.05)  # R is uncertain by about 1%
    solutions = [kz.mct.solve(each, [20], L=200, closure="M0", tol=1e-3) for each in (ahr, exact)]
    assert abs(solutions[0].S_modes - solutions[1].S_modes).max() < 0.05 * theirs.S_modes[1].max()


def with_values(found, **values):
    return replace(found, values=found.values | values)


@pytest.mark.slow
def test_each_failed_check_asks_for_other_rings_and_in_the_end_refuses(ahr):
    design = Design(ahr.model, ahr.rho, Sizing())
    found = estimates_of(design, ahr.run.sums, 1)

    def verdict_on(found, tries=0):
        return next_sizing(design, ahr.run.sums, found, 1, 0.03, tries)

    assert verdict_on(found) is None
    drifting = with_values(found, moves_drift=np.array(0.005))
    assert verdict_on(drifting).sweeps > 2 * design.sizing.sweeps
    faults = {
        "have not relaxed": drifting,
        "do not agree": with_values(found, J_mismatch=np.array([0.01, 0])),
        "AC = CA": with_values(found, asymmetry=np.array([[0, 0.05], [-0.05, 0]])),
    }
    for words, faulty in faults.items():
        assert faulty is drifting or verdict_on(faulty).L == 2 * design.sizing.L
        with pytest.raises(kz.ConvergenceError, match=words):
            verdict_on(faulty, tries=4)


@pytest.mark.slow
def test_an_error_has_all_four_parts(ahr):
    found = estimates_of(Design(ahr.model, ahr.rho, Sizing()), ahr.run.sums, 1)
    parts = [part["G"] for part in (found.noise, found.from_stencil, found.from_size)]
    parts.append(found.from_waves["G"])
    assert parts[1].min() > 0 and ahr.G_err == pytest.approx(np.linalg.norm(parts, axis=0))
