"""How the variance of the summed currents grows at long times."""

import math
from collections.abc import Sequence

import numpy as np

from ...common.checks import Array
from .kpz_scaling import f_kpz
from .levy import drive_of, stable_square
from .peaks import ModeClass, Shape


def current_terms(
    G: Array, classes: Sequence[ModeClass], kpz_shape: Shape = f_kpz
) -> list[tuple[float, Array]]:
    """Return ⟨Q_α Q_α′⟩/L at long times, as powers of t with their matrices.

    Each mode β adds a term whose second derivative is 4 G^α_ββ G^α′_ββ K (λ_β t)^(−1/z_β), with
    K = ∫f² unless β is KPZ. A mode that nothing drives diffuses. An entry is NaN where a scale
    factor is not known, and where modes of one velocity act together.
    """
    v = np.array([mode.v for mode in classes])
    is_unknown = G[:, (v[:, None] == v) & ~np.eye(v.size, dtype=bool)].any(axis=1)
    is_unknown |= np.array([mode.z is None or bool(mode.parts) for mode in classes])
    diffusion = [_known(mode.lam) if mode.kind == "diffusive" else 0 for mode in classes]
    terms = [(1.0, 2 * np.diag(np.where(is_unknown, np.nan, diffusion)))]
    for b, driver in enumerate(classes):
        couplings = np.outer(G[:, b, b], G[:, b, b])
        if couplings.any():
            z, lam = driver.z or 2.0, math.nan if driver.parts else _known(driver.lam)
            is_kpz = driver.kind.endswith("kpz")
            K = drive_of(kpz_shape, "sum rule") if is_kpz else stable_square(z)
            amplitude = 4 * K * lam ** (-1 / z) / ((1 - 1 / z) * (2 - 1 / z))
            terms.append((2 - 1 / z, np.where(couplings == 0, 0, amplitude * couplings)))
    return terms


def current_law(G: Array, classes: Sequence[ModeClass], times: Array) -> Array:
    """Return the diagonal of the sum of `current_terms`, as [time, mode]."""
    terms = current_terms(G, classes)
    return np.sum([np.outer(times**power, matrix.diagonal()) for power, matrix in terms], axis=0)


def _known(value: float | None) -> float:
    return math.nan if value is None else value
