"""`measure` against exact states, its refusals, and all that a measured state goes into."""

import multiprocessing
import zlib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray
from gases import BITS, SPECIES, exact_kls, kls, plain_ahr

import kpzsym as kz
from kpzsym.cli import main
from kpzsym.running import refining
from kpzsym.running.measurement.design import Design, Sizing, least_sizing
from kpzsym.running.measurement.estimates import estimates_of
from kpzsym.running.measurement.verdict import next_sizing

EXAMPLES = Path(__file__).parents[3] / "examples"
NAMES = ["J", "A", "C", "H", "v", "R", "G", "lam", "D"]
RHO = (0.3, 0.2)
FACILITATED = kz.LatticeGas(BITS, {"1 1 0 -> 1 0 1": 1})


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


@pytest.fixture(scope="module")
def tasep():
    return measure(kz.TASEP(), 0.3)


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
    assert_agrees(measure(FACILITATED, 0.62, tol=0.1), FACILITATED.at(rho=0.62), tol=0.1)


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


@pytest.mark.parametrize(
    "plus, minus", [((30, 0), (0, 1)), pytest.param((30, 29), (31, 30), marks=pytest.mark.slow)]
)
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


def test_older_files_get_their_own_particle_numbers_again():
    """Each file holds a checksum of them. These two are from the first version with `measure`."""
    skewed = kz.LatticeGas({"+": (3, 1), "0": (0, 0), "-": (2, 1)}, plain_ahr(1, 1, 0).rates)
    for gas, rho, checksum in [
        (skewed, [1.295, 0.536], 3866490972),
        (kz.load(EXAMPLES / "three_species.toml"), [0.28, 0.19, 0.334], 2616625987),
    ]:
        design = Design(gas, np.array(rho), Sizing(448 if gas is skewed else 256, whitened=False))
        assert zlib.crc32(np.array(design.counts, "<i8").tobytes()) == checksum


HOPS = {"A 0 -> 0 A": 1, "B 0 -> 0 B": 0.9}
PASSING = {"A B -> B A": 1.1, "B A -> A B": 1}
ALIKE = {"0": 0, "A": 1, "B": 1}


@pytest.mark.parametrize(
    "charges, rates, rho, move",
    [
        (ALIKE, PASSING | {"A * -> B *": 9e-7, "B * -> A *": 1e-7}, 0.3, r"A \* -> B \*"),
        (ALIKE, PASSING | {"A * -> B *": 1e-30}, 0.3, r"A \* -> B \*"),
        (ALIKE, PASSING | {"AAAA -> BBBB": 1, "BBBB -> AAAA": 1}, 0.02, "B B B B"),
        (ALIKE, PASSING | {"A A -> B B": 1}, 0.3, "A A -> B B"),
        ({"0": (0, 0), "A": (1, 0), "B": (0, 1)}, {"AB -> BA": 1e-6}, RHO, "A B -> B A"),
    ],
)
def test_moves_that_are_too_slow_to_act_are_named(charges, rates, rho, move):
    with pytest.raises(kz.ConvergenceError, match=f"almost conserves.*{move}"):
        measure(kz.LatticeGas(charges, HOPS | rates), rho)


def test_slow_moves_lengthen_the_burn_in_only_if_they_matter():
    gas = kz.LatticeGas(ALIKE, HOPS | PASSING | {"A * -> B *": 9e-4, "B * -> A *": 1e-4})
    assert least_sizing(gas, np.array([0.3])).sweeps > 16_000
    rare_hop = kz.LatticeGas(BITS, {"1 1 0 -> 1 0 1": 1, "0 1 0 -> 0 0 1": 1e-9})
    for harmless in (kz.PASEP(1, 1e-9), rare_hop):
        assert least_sizing(harmless, np.array([0.7])) == Sizing()


@pytest.mark.slow
def test_a_run_of_a_measured_state_waits_for_its_slow_moves(tasep, tmp_path):
    kz.save(replace(tasep, least_burn_in=3000), tmp_path / "state.nc")
    assert kz.simulate(kz.load(tmp_path / "state.nc"), 16, [0], 16384, seed=1).burn_in == 3000


def abc(q):
    rates = {f"{a} {b} -> {b} {a}": q for a, b in ("AB", "BC", "CA")}
    rates |= {f"{b} {a} -> {a} {b}": 1 for a, b in ("AB", "BC", "CA")}
    return kz.LatticeGas({"A": (1, 0), "B": (0, 1), "C": (0, 0)}, rates)


STIRRED = kz.LatticeGas(SPECIES, {f"{a} {b} -> {b} {a}": 1 for a in "+0-" for b in "+0-" if a != b})


@pytest.mark.slow
@pytest.mark.parametrize(
    "gas, rho, words",
    [
        (abc(0.5), ("1/3", "1/3"), "there is phase separation"),
        (abc(0.97), ("1/3", "1/3"), "velocities are complex"),
        (plain_ahr(1, 1, 0.9), (0.3, 0.3), "there is condensation"),
        (FACILITATED, 0.4, "absorbing state"),
        (STIRRED, RHO, "two velocities are equal"),
    ],
)
def test_what_has_no_hydrodynamics_is_named(gas, rho, words):
    with pytest.raises(kz.ConvergenceError, match=words):
        measure(gas, rho)


@pytest.mark.parametrize(
    "gas, arguments, words",
    [
        (kz.AHR(1, 1, 0), {"rho": RHO}, "takes a LatticeGas"),
        (kz.PASEP(p=1), {"rho": 0.3}, "q is left free"),
        (kz.TASEP(), {"rho": 1}, "has no state"),
        (kz.TASEP(), {"rho": 1e-4}, "too near the edge"),
        (kz.TASEP(), {"rho": 0.3, "tol": 0}, "tol = 0"),
        (kz.TASEP(), {"rho": 0.3, "out": "state.csv"}, "NetCDF"),
    ],
)
def test_bad_requests(gas, arguments, words):
    with pytest.raises((kz.InputError, kz.LimitError), match=words):
        kz.measure(gas, **arguments)


def test_a_seed_gives_one_state_on_any_workers_and_after_an_interruption(
    tasep, tmp_path, monkeypatch
):
    path, drive = tmp_path / "state.nc", refining.drive

    def stop_early(job, run, count, *others):
        drive(job, run, 3, *others)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(refining, "drive", stop_early)
        measure(kz.TASEP(), 0.3, out=path, workers=1)
    with pytest.raises(kz.InputError, match="not finished"):
        kz.load(path)
    with pytest.raises(kz.InputError, match="exists"):
        measure(kz.TASEP(), 0.3, out=path)
    with pytest.raises(kz.InputError, match="left as it is"):
        measure(kz.TASEP(), 0.4, out=path, resume=True)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        resumed = measure(kz.TASEP(), 0.3, out=path, resume=True, seed=None, executor=pool)
    assert resumed.numbers() == tasep.numbers() == kz.load(path).numbers()


def test_a_saved_state_opens_anywhere_and_can_be_made_more_precise(tasep, tmp_path):
    kz.save(tasep, path := tmp_path / "state.nc")
    with xarray.open_dataset(path) as data:
        assert (data.G_err.values == tasep.G_err).all() and data.v.item() == tasep.v[0]
    tol = 0.9 * tasep.G_err.item() / abs(tasep.G.item())
    finer = measure(kz.TASEP(), 0.3, tol=tol, out=path, resume=True)
    assert finer.run.batches > tasep.run.batches and finer.G_err < tasep.G_err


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


@pytest.mark.slow
def test_a_coupling_within_its_error_is_undecided(tasep):
    assert kz.universality(tasep)[0].kind == "kpz"
    state = measure(kz.PASEP(1, 1), 0.3, tol=0.2)
    with pytest.warns(UserWarning, match="zero they are: mode 1 diffusive.*If not: mode 1 kpz"):
        assert kz.universality(state)[0].kind == "undecided"


def test_at_points_to_measure_and_to_ahr():
    with pytest.raises(kz.InputError, match=r"kz\.measure"):
        kz.load(EXAMPLES / "pushing_gas.toml").at(rho=RHO)
    with pytest.raises(kz.InputError, match=r"kz\.AHR\(alpha=2/3, beta=0.4, q=0.3"):
        plain_ahr("2/3", "2/5", 0.3).at(rho=RHO)


def test_the_commands(tasep, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    main(["measure", "tasep", "--rho", "0.3", "--seed", "1"])
    assert str(tasep) in capsys.readouterr().out
    main(["coeffs", "state.nc", "--format", "json"])
    assert str(tasep.G_err.item()) in capsys.readouterr().out
    main(["simulate", "state.nc", "-L", "50", "--times", "2", "--runs", "5000", "--out", "a.nc"])
    assert kz.load("a.nc").state.numbers() == tasep.numbers()


def test_the_peak_of_a_measured_state_is_as_wide_as_the_exact_one(tasep):
    """Rings that all had the same number of particles would give a fitted λ that is 7% lower."""
    exact = kz.TASEP().at(rho=0.3)
    known = replace(tasep, **{name: getattr(exact, name) for name in NAMES})
    ours = kz.simulate(known, 128, [50], 16384, seed=1, currents=True)
    theirs = kz.simulate(exact, 128, [50], 4 * 10**5, seed=1, currents=True)
    fitted = [kz.compare(run).lam_fit.item() for run in (ours, theirs)]
    assert fitted[0] == pytest.approx(fitted[1], rel=0.01)
    variances = [run.height_cumulants[0, 0, 1].item() for run in (ours, theirs)]
    assert variances[0] == pytest.approx(variances[1], rel=0.01)


def test_a_wrong_mean_current_is_taken_out_of_the_variance(tasep):
    runs = [
        kz.simulate(replace(tasep, J=tasep.J + error), 64, [10], 16384, seed=1, currents=True)
        for error in (0, 0.01)
    ]
    assert runs[1].current.item() == pytest.approx(runs[0].current.item(), rel=1e-6)


@pytest.mark.slow
def test_the_rings_relax_before_they_are_measured(tasep):
    """They start in random order, in which neighbours are not correlated as they should be."""
    exact = exact_kls(0, 0.8).at(rho=0.5)
    known = {name: getattr(exact, name) for name in NAMES if name != "D"}
    state = replace(tasep, model=kls(0, 0.8), rho=exact.rho, **known)
    S = kz.simulate(state, 64, [0], 16384, seed=1).S.sel(x=1).item()
    assert pytest.approx(-1 / 8, abs=0.003) == S  # the Markov chain's second eigenvalue is −1/2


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
