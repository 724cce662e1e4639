import warnings
from shlex import split
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse.linalg
from exact_ring import AHR_CHARGES, ExactRing, ahr_rates
from scipy.special import jv

import kpzsym as kz
from kpzsym.cli import main
from kpzsym.mc.assembly import assemble
from kpzsym.mc.lattice import evolution
from kpzsym.mc.parts import Request
from kpzsym.mc.starts.wall import ChainWallStart, dynamics_of_sides

pytestmark = pytest.mark.filterwarnings("ignore:.*(second wall|wraps round)")
TASEP, STEP = kz.TASEP(), kz.Wall(kz.TASEP(), 1, 0)
AHR = kz.AHR("1/2", "1/2", 0)  # a product measure is stationary
LEROUX = kz.LatticeGas(
    {"+": (1, 0), "0": (0, 1), "-": (-1, 0)}, {"+ 0 -> 0 +": 1, "0 - -> - 0": 1, "+ - -> - +": 2}
)
TIMES = [0, 0.7, 4]


def exact_profile(ring, p):
    later = [scipy.sparse.linalg.expm_multiply(ring.generator.T * t, p) for t in TIMES]
    return np.einsum("tc,cxa->tax", later, ring.charges[ring.configurations])


def cumulants(moments):
    _, m1, m2, m3, m4 = moments
    fourth = m4 - 4 * m3 * m1 - 3 * m2**2 + 12 * m2 * m1**2 - 6 * m1**4
    return [m1, m2 - m1**2, m3 - 3 * m2 * m1 + 2 * m1**3, fourth]


def assert_agrees(run, name, exact):
    errors = run.observable(f"{name}_err")
    scores = ((run.observable(name) - exact) / (errors + 1e-6)).values
    assert np.abs(scores).max() < 5 and np.sqrt(np.mean(scores**2)) < 1.6


@pytest.mark.parametrize(
    "model, rates, left, right, L",
    [
        (AHR, ahr_rates(0.5, 0.5, 0), [0.8, 0.15, 0.05], [0.1, 0.4, 0.5], 6),
        pytest.param(
            LEROUX,
            {((0, 1), (1, 0)): 1, ((1, 2), (2, 1)): 1, ((0, 2), (2, 0)): 2},
            [0.5, 0.2, 0.3],
            [0.1, 0.6, 0.3],
            7,
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_wall_agrees_with_the_exact_generator(model, rates, left, right, L):
    charges = np.array(AHR_CHARGES if model is AHR else list(model.charges.values()))
    ring, wall = ExactRing(rates, charges, L), kz.Wall(model, left @ charges, right @ charges)
    x, rays = np.arange(L) - L // 2, [-0.3, 0.2, 1.3]  # the last goes round the ring
    chances = np.where((x <= 0)[:, None], left, right)
    p = chances[np.arange(L), ring.configurations].prod(axis=1)
    run = kz.simulate(wall, L, TIMES, 2 * 10**5, seed=1, rays=rays)
    assert run.profile.x.values.tolist() == x.tolist() and run.S is None
    assert_agrees(run, "profile", exact_profile(ring, p))

    expected = np.zeros(run.height_cumulants.shape)
    for k, rho in enumerate(kz.riemann(wall).rho(rays).T):
        state = model.at(rho=rho)
        for i, time in enumerate(TIMES):
            X = round(rays[k] * time)
            y = np.arange(1, X + 1) if X >= 0 else np.arange(X + 1, 1)
            passed = np.sign(X) * charges[ring.configurations[:, (y + L // 2) % L]].sum(axis=1)
            for mode, row in enumerate(state.R):
                weights = np.outer(np.arange(L) == (X + L // 2) % L, row)
                start = (X * rho - passed - time * state.J) @ row
                expected[i, k, mode] = cumulants(ring.moments(p, time, weights, start, 4))
    assert run.height_cumulants.dims == ("time", "ray", "mode", "order")
    assert_agrees(run, "height_cumulants", expected)
    width = np.diff(run.height_pdf.h)[0]
    mean = (run.height_pdf * run.height_pdf.h).sum("h") * width
    np.testing.assert_allclose(mean, expected[..., 0], atol=width)


def test_a_flat_start_agrees_with_the_exact_generator():
    ring, flat = ExactRing(ahr_rates(0.5, 0.5, 0), AHR_CHARGES, 6), kz.Flat(AHR, "+ 0 -")
    run = kz.simulate(flat, 6, TIMES, 2 * 10**5, seed=1, currents=True)
    shifted = [np.eye(3**6)[ring.index(np.roll([0, 1, 2] * 2, k))] for k in range(3)]
    assert_agrees(run, "profile", exact_profile(ring, shifted[0]))  # x = 0 is the fourth site
    # Pooling over the origins is mixing the shifted patterns.
    state, p = flat.mean.state, np.mean(shifted, axis=0)
    assert_agrees(run, "height_cumulants", [ring.currents(p, t, state)[1] for t in TIMES])


@pytest.mark.slow
def test_a_side_that_is_no_product_has_the_densities_and_pairs_of_the_line():
    model = kz.AHR("2/3", "2/5", 0.3)
    state = model.at(rho=(0.4, 0.35))
    run = kz.simulate(kz.Wall(model, state, (0, 1)), 6, [0], 10**6, seed=1)
    expected = np.where(run.profile.x <= 0, state.rho[:, None], [[0], [1]])
    assert_agrees(run, "profile", expected)


def variance_ratio():
    run = kz.simulate(STEP, 256, [40], 2 * 10**5, seed=1)
    return (run.runs * (run.profile_err**2).sum() / (run.profile * (1 - run.profile)).sum()).item()


def test_rings_do_not_share_the_place_of_their_wall(monkeypatch):
    assert variance_ratio() < 1.6
    monkeypatch.setattr(evolution, "SCATTERING_TURNS", 0)
    assert variance_ratio() > 3


@pytest.mark.slow
def test_a_harmonic_wall_follows_its_bessel_functions():
    """The means obey the linear equations. The left side moves, and the right is stretched."""
    chain = kz.Chain("x**2/2")
    wall = kz.Wall(chain, (0, 0.5, 1 + 0.125), chain.at(pressure=-0.3, beta=2))
    run = kz.simulate(wall, 60, [0, 6], 20_000, seed=1, window=12)
    x, far = run.profile.x.values, np.arange(-40, 41)
    distances = x[:, None] - far
    p = jv(2 * distances, 12) @ (0.5 * (far <= 0)) - jv(2 * distances - 1, 12) @ (0.3 * (far > 0))
    found, errors = (each.sel(field="momentum", time=6) for each in (run.profile, run.profile_err))
    assert x.tolist() == list(range(-12, 13)) and (abs(found - p) < 4.5 * errors).all()
    energies = run.profile.sel(field="energy", time=0, x=[0, 1])
    np.testing.assert_allclose(energies, [1.125, 0.5 + 0.045], atol=0.03)


@pytest.mark.slow
def test_both_masses_of_a_fast_side_move_with_it_and_keep_their_energy():
    state, request = kz.Chain("x**2/2", (1, 3)).at(pressure=1, beta=1), Request(8, np.ones(1))
    # A real side that moves is given by its densities, from which its state takes seconds to find.
    side = SimpleNamespace(required_state=lambda: state, velocity=100)
    start = ChainWallStart(SimpleNamespace(left=side, right=side), request)
    rings = start.fill(dynamics_of_sides(start.system, request), np.random.default_rng(1), bool)
    rings.advance_to(1)
    np.testing.assert_allclose(rings.mean_fields()[1], [100, 300] * 4, atol=0.6)
    assert rings.squared_energy_error() < 5e-5**2


@pytest.mark.slow
def test_a_wall_takes_the_shorter_step_of_its_sides():
    chain, request = kz.Chain("x**2/2 + 2*x**3/3 + x**4/4"), Request(8, np.ones(1))
    cold, hot = (chain.at(pressure=1, beta=beta) for beta in (2, 0.1))
    of_cold, of_hot, of_wall = (
        assemble(subject, request)[1].settings["dt"]
        for subject in (cold, hot, kz.Wall(chain, cold, hot))
    )
    assert of_wall == of_hot < of_cold


@pytest.mark.parametrize(
    "wall, L, options, warns",
    [
        (STEP, 300, {}, False),
        (STEP, 200, {}, True),
        (STEP, 300, {"window": 145}, True),
        (kz.Wall(TASEP, 0.1, 0.9), 300, {}, False),
        (kz.Wall(TASEP, 0.1, 0.9), 300, {"rays": [0.6]}, True),
        (kz.Wall(TASEP, 0.2, 0.2), 20, {}, False),
    ],
)
def test_the_second_wall_is_warned_of_just_where_it_reaches(wall, L, options, warns):
    with warnings.catch_warnings(record=True, action="always") as caught:
        kz.simulate(wall, L, [100], 20_000, seed=1, **options)
    assert any("second wall" in str(each.message) for each in caught) == warns


def test_a_ray_with_no_modes_counts_the_field():
    with pytest.warns(UserWarning, match="rays 3 some kind of site is absent"):
        run = kz.simulate(STEP, 300, [20], 20_000, seed=1, rays=[3, 0])
    assert run.height_cumulants.ray.values.tolist() == [0, 3]
    np.testing.assert_allclose(run.height_cumulants.sel(ray=3), 0, atol=1e-3)


def test_the_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    usual = "-L 40 --times 3 --runs 2e4 --seed 1"
    main(split(f"simulate tasep --left 1 --right 0 --rays -0.5 0 --window 9 {usual}"))
    main(["simulate", "--resume", "--runs", "4e4"])
    whole = kz.simulate(STEP, 40, [3], 40_000, seed=1, rays=[-0.5, 0], window=9)
    assert kz.load("run.nc").height_cumulants.equals(whole.height_cumulants)
    main(split(f"simulate tasep --currents --out flat.nc --flat '1 0' {usual}"))
    main(["simulate", "--resume", "--runs", "4e4", "--out", "flat.nc"])
    assert kz.load("flat.nc").subject.pattern == ("1", "0")


@pytest.mark.parametrize(
    "subject, options, message",
    [
        (kz.Flat(TASEP, "1 0 0"), {}, "does not fit a ring of L = 20"),
        (kz.Flat(TASEP, "1 0"), {"rays": [0]}, "takes no rays"),
        (kz.Flat(TASEP, "1"), {"currents": True}, "heights need the stationary state"),
        (TASEP.at(rho=0.5), {"rays": [0]}, "takes no rays"),
        (STEP, {"currents": True}, "give rays"),
        (STEP, {"burn_in": 1}, "takes no burn_in"),
        (STEP, {"rays": [[0, 1]]}, "flat list"),
        (STEP, {"rays": [1e6]}, "all round the ring"),
        (STEP, {"rays": [np.nan]}, "rays"),
        (kz.Wall(kz.Hydrodynamics("u", "u**2", "1"), 0, 1), {}, "no dynamics"),
    ],
)
def test_what_is_refused(subject, options, message):
    with pytest.raises(kz.InputError, match=message):
        kz.simulate(subject, 20, [1], 1000, **options)
