"""Two checks of a wall's waves that share no code with the solver."""

import numpy as np
from numpy.polynomial.legendre import leggauss


def assert_solves(waves, currents, tolerance=1e-8):
    """Check the equations in every wave. `currents(rho)` gives J, and v from the fastest on."""
    speeds = np.ravel([wave.speeds for wave in waves])
    assert not waves.finite_volumes and (np.diff(speeds) >= 0).all()
    scale = np.abs(speeds).max(initial=0) or 1
    for wave in waves:
        (J_left, v_left), (J_right, v_right) = currents(wave.left), currents(wave.right)
        (first, last), mode = wave.speeds, wave.mode - 1
        # What flows in between the two rays stays there.
        gained = last * wave.right - first * wave.left
        if wave.kind == "rarefaction":
            # The densities may go as a root at either end, which this substitution smooths.
            nodes, weights = leggauss(200)
            rays = first + (last - first) * (1 + np.sin(np.pi * nodes / 2)) / 2
            gained -= (
                waves.rho(rays)
                @ (weights * np.cos(np.pi * nodes / 2))
                * np.ptp(wave.speeds)
                * np.pi
                / 4
            )
            assert abs(currents(waves.rho(rays[80]))[1][mode] - rays[80]) < tolerance * scale
        else:
            assert v_left[mode] + tolerance * scale > first > v_right[mode] - tolerance * scale
        size = np.abs(waves.plateaus).max()
        np.testing.assert_allclose(gained, J_right - J_left, rtol=0, atol=tolerance * scale * size)


def currents_of(model):
    """Take J and v from `at`, which works in mpmath."""

    def currents(rho):
        state = model.at(rho=rho)
        return state.J, state.v

    return currents


def central_scheme(J, left, right, fastest, cells=1000):
    """Return rays and rho[field, ray], by the staggered scheme of Nessyahu and Tadmor.

    `J` takes and returns [field, cell], and `fastest` bounds the size of the velocities.
    """

    def limited(values):
        jumps = np.diff(values, prepend=values[:, :1], append=values[:, -1:])
        before, after = jumps[:, :-1], jumps[:, 1:]
        return np.where(before * after > 0, np.where(abs(before) < abs(after), before, after), 0)

    x, dt, steps = np.arange(cells) - (cells - 1) / 2, 0.45 / fastest, cells // 2 * 2
    rho = np.where(x < 0, np.reshape(left, (-1, 1)), np.reshape(right, (-1, 1))).astype(float)
    for step in range(steps):
        if step % 2 == 0:
            rho = np.column_stack([rho[:, 0], rho, rho[:, -1]])
        ahead = np.array(J(rho - dt / 2 * limited(np.array(J(rho)))))
        rho = (rho[:, :-1] + rho[:, 1:]) / 2 - np.diff(limited(rho)) / 8 - dt * np.diff(ahead)
    return x / (steps * dt), rho
