"""The Tracy–Widom laws, of a KPZ height that starts from a wall (GUE) or flat (GOE).

In the notation of `painleve.py`, the GUE law is F, and the GOE law is √(F √w).
"""

from __future__ import annotations

import numpy as np

from ...common.checks import Array, Number, Numbers, real, shown
from ...common.errors import InputError
from ...common.settings import with_numpy_defaults
from .painleve import Painleve, density_at


@with_numpy_defaults
def f_tracy_widom(x: Numbers, beta: Number = 2) -> Array:
    """The density of the Tracy–Widom law χ_β.

    Inside a rarefaction the height of a KPZ mode is h ≃ (G^α_αα t)^(1/3) χ₂, and from a flat start
    it is h ≃ (G^α_αα t / 4)^(1/3) χ₁. The relative error is below 1e-10 until the value underflows.

    Parameters
    ----------
    x : float or array_like
    beta : 1 or 2
        1 is the GOE law, with the mean −1.206534 and the variance 1.607781. 2 is the GUE law, with
        −1.771087 and 0.813195.

    Returns
    -------
    float or ndarray
        Of the shape of `x`.

    Examples
    --------
    >>> import kpzsym as kz
    >>> kz.f_tracy_widom([-2, 0]).round(4)
    array([0.4414, 0.067 ])
    """
    ensemble = real(beta, "beta")
    if ensemble not in (1, 2):
        raise InputError(f"beta = {shown(beta)} must be 1, for the GOE law, or 2, for the GUE law")
    return density_at(x, _goe if ensemble == 1 else _gue)


def _gue(p: Painleve) -> Array:
    return p.V * np.exp(p.log_F)


def _goe(p: Painleve) -> Array:
    return (p.V + p.u) / 2 * np.exp(p.log_F / 2 + p.log_w / 4)
