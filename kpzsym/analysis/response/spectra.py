"""`spectrum`: the dynamic structure factor, at one loop or from a run."""

from __future__ import annotations

import numpy as np
from xarray import DataArray

from ...common.checks import Array, Number, Numbers, flat_reals
from ...common.errors import InputError
from ...common.labelled import labelled
from ...common.settings import with_numpy_defaults
from ...mc.runs.run import Run
from ...mct.memory import kept_equation
from ...mct.request import read_request, require_room
from ...mct.scaling_forms import scaling_forms, scaling_spectrum
from ...mct.scaling_function import f_mc
from ...mct.solution import Solution
from ...mct.spectra import one_loop_spectrum
from ...theory.hydro.equation import Couplings
from ...theory.hydro.quantities import kpz_scale
from ...theory.scaling.classes import Classes, classify
from ...theory.scaling.kpz_scaling import f_kpz
from .basis import Basis, basis_of
from .windowed import measured_spectrum, ring_k, window_of

_FREQUENCIES = 401  # by default
_MARGIN = 4  # by default, in estimated widths beyond the fastest peak


@with_numpy_defaults
def spectrum(
    source: Couplings | Solution | Run,
    k: Numbers,
    omega: Numbers | None = None,
    *,
    closure: str | None = None,
    tol: Number | None = None,
    fields: bool = False,
) -> DataArray:
    """Return S(k, ω) = ∫dt exp(iωt) Σₓ exp(−ikx) S♯(x, t), over all times.

    A mode has its peak at ω = kv, and ∫dω/2π S is the unit matrix.

    Parameters
    ----------
    source
        A state, equations or a solution give the one-loop spectrum on the line, which is real.
        A run gives the measured one, which is Hermitian; its times must be 0, Δt, 2Δt, ….
    k : array_like
        Wavenumbers other than 0. For a run, each is moved to the nearest multiple of 2π/L, and
        those that then coincide are given once.
    omega : array_like, optional
        Frequencies, for a run within ±π/Δt. By default, 401 that cover the peaks.
    closure : {"full", "diagonal", "M0+M1", "M0"}, optional
        As for `mct.solve`. By default it is a solution's own, or else the full one.
    tol : float, optional
        A bound on the error of S_αβ over the lower of the peaks S_αα and S_ββ, at each k. From 1e-7
        to 1e-2; by default a solution's own, or else 1e-4.
    fields : bool
        Give it for the physical fields.

    Returns
    -------
    xarray.DataArray
        With dimensions (k, omega, mode, mode0), or (k, omega, field, field0). Its coordinate
        ``law`` is the diagonal's limit at small k, or NaN if that is not known. At one loop,
        ``attrs`` has the estimated ``error``. For a run, the coordinate ``spectrum_err`` holds the
        standard errors, and ``attrs`` has the ``window`` and the ``resolution``. `plot` draws it.

    Examples
    --------
    >>> import kpzsym as kz
    >>> S = kz.spectrum(kz.CoupledKPZ(v=1, G=0, D=0.5), k=[0.1], omega=[0.1, 0.105])
    >>> S.values.ravel().round()  # 2Dk² / ((ω − vk)² + D²k⁴)
    array([400., 200.])
    """
    if not isinstance(source, Couplings | Solution | Run):
        raise InputError(
            "source must be a state, a CoupledKPZ, a solution or a run, and not of the type "
            f"{type(source).__name__}"
        )
    wavenumbers = flat_reals(k, "k")
    if not wavenumbers.all():
        raise InputError("k holds 0, where the spectrum is 2π δ(ω); each k must differ from 0")
    frequencies = None if omega is None else flat_reals(omega, "omega")
    if isinstance(source, Run):
        if closure is not None or tol is not None:
            raise InputError("closure and tol apply at one loop, as in spectrum(run.equation, …)")
        return _of_run(source, wavenumbers, frequencies, fields)
    if isinstance(source, Solution):
        if source.L is not None:
            raise InputError(
                "the one-loop spectrum is that of the line, and this solution is on a ring; give "
                "solution.equation"
            )
        closure = source.closure if closure is None else closure
        tol = source.tol if tol is None else tol
        source = source.equation
    return _at_one_loop(source, wavenumbers, frequencies, closure, tol, fields)


def _at_one_loop(
    source: Couplings,
    k: Array,
    omega: Array | None,
    closure: str | None,
    tol: Number | None,
    fields: bool,
) -> DataArray:
    closure = "full" if closure is None else closure
    equation, tol = read_request(source, closure, 1e-4 if tol is None else tol)
    basis = basis_of(equation, fields)
    if omega is None:
        omega = _reach(equation, k) * np.linspace(-1, 1, _FREQUENCIES)
    S, error = one_loop_spectrum(equation, k, omega, closure, tol)
    if closure == "full":
        classes = scaling_forms(equation, None, f_mc)
    else:  # a block's fixed point is that of the full closure alone
        classes = classify(kept_equation(equation, closure), None, f_mc, "one loop")
    found = _with_law(basis.of(S), k, omega, classes, basis)
    return found.assign_attrs(closure=closure, tol=tol, error=error)


def _of_run(run: Run, k: Array, omega: Array | None, fields: bool) -> DataArray:
    window, k, basis = window_of(run), ring_k(run, k), basis_of(run, fields)
    if omega is None:
        reach = min(_reach(run.subject, k) + _MARGIN * window.resolution, window.highest)
        omega = reach * np.linspace(-1, 1, _FREQUENCIES)
    require_room(k.size * omega.size * basis.labels.size**2, "the spectrum", "fewer k or omega")
    S, errors = measured_spectrum(run, window, k, omega, basis)
    found = _with_law(S, k, omega, scaling_forms(run.subject, None, f_kpz), basis)
    found = found.assign_coords(spectrum_err=(found.dims, errors))
    return found.assign_attrs(window=str(window), resolution=window.resolution)


def _with_law(S: np.ndarray, k: Array, omega: Array, classes: Classes, basis: Basis) -> DataArray:
    law = np.stack([scaling_spectrum(mode, k, omega) for mode in classes], axis=-1)
    if basis.dim == "field":
        # Modes of one velocity have peaks off the diagonal too, which this sum would miss.
        is_diagonal = len({mode.v for mode in classes}) == len(classes)
        law = law @ basis.from_modes.T**2 if is_diagonal else np.nan * law
    found = labelled(S, "spectrum", k=k, omega=omega, **basis.coordinates)
    return found.assign_coords(law=(found.dims[:3], law))


def _reach(subject: Couplings, k: Array) -> float:
    """Return a frequency that is beyond the peaks at every k."""
    largest = np.abs(k).max()
    G, v = (np.abs(np.asarray(each, float)).max() for each in (subject.G, subject.v))
    D = float(subject.D.max()) if subject.has_bare_D else 0
    with np.errstate(over="ignore", invalid="ignore"):  # such a k is refused later
        reach = v * largest + _MARGIN * (D * largest**2 + kpz_scale(G) * largest**1.5)
    return float(np.nan_to_num(reach))
