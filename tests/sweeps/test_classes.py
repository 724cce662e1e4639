"""The classes of any pattern of couplings, and the laws that their peaks and heights follow."""

from functools import partial
from itertools import product

import drawn
import numpy as np
import routes
import sympy
from drawn import sweep

import kpzsym as kz

AMPLITUDES = {"class_lam": "one loop", "class_lam_sum_rule": "sum rule"}


@sweep(quick=3, slow=6)
def test_classes_follow_the_order_of_the_modes_a_mirror_and_the_unit_of_time(random):
    n, unit = int(random.integers(1, 5)), float(drawn.unit(random))
    G = np.triu(random.normal(size=(n, n, n)) * (random.random((n, n, n)) < 0.35))
    G, v, D = G + G.swapaxes(1, 2), random.normal(size=n), random.uniform(0.5, 2, n)
    order, L, time = random.permutation(n), int(random.integers(5, 200)), random.uniform(50, 500)
    other = kz.CoupledKPZ(-unit * v[order], -unit * G[np.ix_(order, order, order)], unit * D[order])
    classes, x = kz.universality(kz.CoupledKPZ(v, G, D)), np.arange(0, L, 1 / 4)
    for a, image in zip(order, kz.universality(other), strict=True):
        mode = classes[a]
        assert (image.kind, image.z, image.lam is None) == (mode.kind, mode.z, mode.lam is None)
        if mode.lam is not None and mode.skewness is not None:
            S = mode.peak(x, time, L=L)
            routes.assert_close(image.peak(-x, time / unit, L=L), S, 1e-9)
            assert abs(S.sum() / 4 - 1) < 1e-4 or mode.lam * time < 1  # narrower than the grid


@sweep(quick=1, slow=2)
def test_a_table_has_the_classes_of_its_states(random):
    """Two fields in a turned basis, whose velocities are equal in the first row."""
    u, w = sympy.symbols("u w")
    first, second = (3 * u + 4 * w) / 5, (3 * w - 4 * u) / 5
    own, mixed = (drawn.one_of(random, [0, 1, 1, 2]) for _ in range(2))
    Phi = first**3 + own * second**3 + mixed * drawn.one_of(random, [0, first * second**2])
    model = kz.Hydrodynamics((u, w), [Phi.diff(u), Phi.diff(w)], np.eye(2))
    table = kz.table(model, u=[0, drawn.uniform(random, -1, 1)], w=0, columns=["kind", *AMPLITUDES])
    for (_, row), (column, amplitude) in product(table.iterrows(), AMPLITUDES.items()):
        for mode in kz.universality(model.at(rho=(row.u, 0)), amplitude=amplitude):
            assert row[f"kind_{mode.mode}"] == mode.kind
            np.testing.assert_allclose(row[f"{column}_{mode.mode}"], np.array(mode.lam, float))


@sweep(quick=1, slow=3)
def test_each_law_is_log_concave_on_any_grid(random):
    """So it has no step, where one method of working it out gives way to the next."""
    tracy_widom = [partial(kz.f_tracy_widom, beta=beta) for beta in (1, 2)]
    x = np.arange(-13, 60, drawn.log_uniform(random, 0.003, 0.1))
    for law in (kz.f_kpz, kz.f_baik_rains, *tracy_widom):
        f = law(x)
        assert (np.diff(np.log(f[f > 1e-300]), 2) < 0).all()
        assert abs(np.trapezoid(f, x) - 1) < 1e-10
