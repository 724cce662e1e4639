"""Corrected peaks, comparisons and their figures, far from the chosen states and times."""

import warnings

import drawn
import matplotlib.pyplot as plt
import numpy as np
import routes
from drawn import sweep
from matplotlib.figure import Figure

import kpzsym as kz


@sweep(quick=2, slow=8)
def test_a_corrected_peak_keeps_its_weight_and_scales_with_the_rates(random):
    """On cyclic equations, in any unit of time."""
    n, unit = random.integers(1, 4), float(drawn.unit(random))
    G = random.normal(size=(n, n, n))
    G = sum(G.transpose(order) for order in [(0, 1, 2), (1, 2, 0), (2, 0, 1)])
    G, v = G + G.swapaxes(1, 2), random.normal(size=n)
    time, L = 10 ** random.uniform(2, 5), int(10 ** random.uniform(1, 4))
    x = np.arange(L)
    slow, fast = (kz.universality(kz.CoupledKPZ(k * v, k * G, [k] * n)) for k in (1, unit))
    with warnings.catch_warnings(action="ignore"):
        S = slow[0].peak(x, time, L=L, corrected=True)
        routes.assert_close(fast[0].peak(x, time / unit, L=L, corrected=True), S, 1e-6)
    assert abs(S.sum() - 1) < 1e-6


@sweep(quick=0, slow=4)
def test_the_mirror_image_of_ahr_has_the_mirrored_peak(random):
    case, time = drawn.ahr(random), 10 ** random.uniform(0, 6)
    alpha, beta, q = case.values.values()
    mirror = kz.AHR(beta, alpha, q).at(rho=case.controls["rho"][::-1])
    with warnings.catch_warnings(action="ignore"), routes.may_refuse():
        mode, image = kz.universality(case.state)[0], kz.universality(mirror)[1]
        x = mode.v * time + (mode.lam * time) ** (2 / 3) * np.linspace(-4, 4, 17)
        S = mode.peak(x, time, corrected=True)
        routes.assert_close(image.peak(-x, time, corrected=True), S, 1e-6)


@sweep(quick=1, slow=6)
def test_any_run_is_drawn(random):
    """Short and long rings, windows, t = 0, one batch, and peaks that are lost in the noise."""
    state = kz.TASEP().at(rho=10 ** random.uniform(-3, -0.1))
    L, times = int(10 ** random.uniform(0.5, 3.3)), [0, *10 ** random.uniform(-2, 2.5, size=2)]
    window = None if random.random() < 0.6 else int(random.integers(1, 30))
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        run = kz.simulate(state, L, times, random.choice([1, 5000]), seed=1, window=window)
        for options in [{}, {"collapse": True}, {"matrix": True}]:
            ax = Figure().subplots()
            kz.plot(run, ax=ax, log=random.random() < 0.5, **options)
            assert ax.containers and np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()


@sweep(quick=0, slow=6)
def test_any_wall_is_compared_and_drawn(random):
    """Sides inside the triangle of AHR's densities and on its edges, and rays anywhere."""
    shares = random.dirichlet([1, 1, 1], size=2) * (random.random((2, 3)) < 0.85) + [0, 1e-9, 0]
    left, right = np.floor(100 * shares / shares.sum(axis=1, keepdims=True))[:, :2] / 100
    wall, rays = kz.Wall(kz.AHR("1/2", "1/2", 0), left, right), random.uniform(-1, 1, 4)
    with warnings.catch_warnings(action="ignore", category=UserWarning), routes.may_refuse():
        found = kz.compare(kz.simulate(wall, 256, [0, 30], 1000, seed=1, workers=1, rays=rays))
        assert "nan" not in repr(found) and len(found.to_dataframe()) == 16
        assert (found.L1.sel(time=30) < 0.1).all()
        for heights in (False, True):
            plt.close(found.plot(heights=heights))
