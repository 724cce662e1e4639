"""The Baik–Rains law of a stationary KPZ height, from Painlevé II.

In the notation of `painleve.py`, Baik and Rains (J. Stat. Phys. 100, 523, 2000) give the
distribution function (y w F)′. As y′ = 1 − 2uy, the density is

    f = w F [2u + 2V + y (V² − u²)],

in which nothing cancels in either tail.
"""

from __future__ import annotations

import numpy as np

from ...common.checks import Array, Numbers
from ...common.settings import with_numpy_defaults
from .painleve import Painleve, density_at


@with_numpy_defaults
def f_baik_rains(x: Numbers) -> Array:
    """The density of ξ, where the height of a KPZ mode is h ≃ (G^α_αα t)^(1/3) ξ.

    Its mean is 0, its variance 1.150394 and its skewness 0.359412. It falls as exp(−|x|³/12) to
    the left and as exp(−2x^(3/2)/3) to the right. Its relative error is below 1e-10 throughout.

    Parameters
    ----------
    x : float or array_like

    Returns
    -------
    float or ndarray
        Of the shape of `x`.

    Examples
    --------
    >>> import kpzsym as kz
    >>> round(float(kz.f_baik_rains(0)), 10)
    0.3757652867
    """
    return density_at(x, _density)


def _density(p: Painleve) -> Array:
    return np.exp(p.log_w + p.log_F) * (2 * p.u + 2 * p.V + p.y * (p.V**2 - p.u**2))
