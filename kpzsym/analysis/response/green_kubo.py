"""`transport`: the running diffusion matrix, and the total-current correlation."""

from __future__ import annotations

import warnings

import numpy as np
from numpy.typing import NDArray
from xarray import Dataset

from ...common.checks import Array, Numbers, reals
from ...common.errors import InputError
from ...common.labelled import labelled, places_of_times
from ...common.settings import with_numpy_defaults
from ...mc.runs.estimates import block_error, shifts_of
from ...mc.runs.run import Run
from ...mct.green_kubo import one_loop_transport
from ...mct.memory import kept_equation
from ...mct.scaling_forms import block_current
from ...mct.scaling_function import f_mc
from ...mct.solution import Solution
from ...theory.hydro.equation import Couplings
from ...theory.scaling.classes import classify
from ...theory.scaling.currents import current_terms
from ...theory.scaling.kpz_scaling import f_kpz
from ...theory.scaling.pattern import pattern_of
from ...theory.scaling.peaks import Shape
from ..exponents import distinct_times
from .basis import Basis, basis_of

_ORDERS = {"D": 1, "correlation": 2}  # each is half of this derivative of the current in time
# A run's current is differentiated through three neighbouring times, as a sum of these powers of t.
_SCALING = (1, 4 / 3, 5 / 3)  # exact for diffusion and for KPZ, and near for a Lévy peak
_PARABOLA = (1, 2, 0)  # exact at early times; its difference from the other measures their error


@with_numpy_defaults
def transport(
    result: Run | Solution, *, fields: bool = False, times: Numbers | None = None
) -> Dataset:
    """Return D(t) = ½ d`current`/dt, and the total-current correlation dD/dt.

    Parameters
    ----------
    result
        A solution, which gives both to its `tol`; or a run with ``currents=True`` and two or more
        times above 0. A run's current is differentiated between neighbouring times.
    fields : bool
        Give them for the physical fields. β² times the energy's D is a chain's heat conductivity.
        A solution then needs the full closure.
    times : array_like, optional
        Use only these of the result's times. Close times, as a spectrum needs, make a run's
        derivatives noisy; a factor of 1.5 or 2 between neighbours serves well.

    Returns
    -------
    xarray.Dataset
        ``D`` and ``correlation``, (time, mode, mode0) or (time, field, field0), at the times above
        0. ``D_law`` and ``correlation_law`` are what they tend to on the line, or NaN if that is
        not known. A run adds ``D_err`` and ``correlation_err``, which hold both its noise and the
        error of differentiating. `plot` draws it.

    Examples
    --------
    >>> import kpzsym as kz
    >>> found = kz.transport(kz.mct.solve(kz.TASEP().at(rho=0.5), [1e6], tol=1e-2))
    >>> (found.D / found.D_law).round(1).item()
    1.0
    """
    if not isinstance(result, Run | Solution):
        raise InputError(
            "result must be a run or a solution, as simulate, mct.solve and load return, and not "
            f"of the type {type(result).__name__}"
        )
    basis = basis_of(result if isinstance(result, Run) else result.equation, fields)
    is_used = _used(result.times, times)
    if isinstance(result, Run):
        arrays = _of_run(result, is_used, basis)
    else:
        arrays = _of_solution(result, result.times[is_used], basis)
    coordinates = {"time": result.times[is_used], **basis.coordinates}
    return Dataset({name: labelled(each, name, **coordinates) for name, each in arrays.items()})


def _used(known: Array, wanted: Numbers | None) -> NDArray:
    """Mark those of the known times that are above 0, and wanted."""
    if wanted is None:
        return known > 0
    chosen = places_of_times(known, np.ravel(reals(wanted, "times")))
    return np.isin(np.arange(known.size), chosen) & (known > 0)


def _of_solution(solution: Solution, times: Array, basis: Basis) -> dict[str, NDArray]:
    equation, closure = solution.equation, solution.closure
    if not times.size:
        raise InputError("transport needs one of the solution's times above 0, and has none")
    if closure != "full" and np.count_nonzero(basis.from_modes) > equation.v.size:
        warnings.warn(
            f"the closure {closure!r} drops the correlations between the modes' currents, which "
            'count as much as the others in a field\'s transport; solve with closure="full"',
            stacklevel=4,
        )
    found = one_loop_transport(equation, times, closure, solution.tol, solution.L)
    if closure == "full":
        terms = _terms(equation, f_mc)
    else:  # a block's fixed point is that of the full closure alone
        terms = _terms_of_modes(kept_equation(equation, closure), f_mc)
        terms = [(power, np.diag(matrix.diagonal())) for power, matrix in terms]
    arrays = {"D": basis.of(found.D), "correlation": basis.of(found.correlation)}
    return arrays | _laws(terms, times, basis)


def _require_currents(run: Run, times: Array) -> None:
    if run.current is None:
        raise InputError("this run has no currents; simulate with currents=True (--currents)")
    if distinct_times(np.log(times))[0].size < 2:
        raise InputError(
            "transport differentiates the current in time, so the run needs two or more times "
            "above 0; a factor of 1.5 or 2 between neighbours serves well"
        )


def _of_run(run: Run, is_used: NDArray, basis: Basis) -> dict[str, NDArray]:
    times = run.times[is_used]
    _require_currents(run, times)
    current = run.current.values[is_used]
    shifts, counts = shifts_of("current", run.setup, run.sums)
    arrays = {}
    for name, order in _ORDERS.items():
        rule, other = (_derivative(times, order, powers) / 2 for powers in (_SCALING, _PARABOLA))
        arrays[name] = basis.of(np.tensordot(rule, current, 1))
        # Neighbouring times are correlated, so each block is differentiated by itself.
        moved = np.einsum("ts,bs...->bt...", rule, shifts[:, is_used])
        noise = block_error(basis.of(moved), counts)
        arrays[f"{name}_err"] = np.hypot(noise, basis.of(np.tensordot(rule - other, current, 1)))
    return arrays | _laws(_terms(run.subject, f_kpz), times, basis)


def _derivative(times: Array, order: int, powers: tuple[float, ...]) -> Array:
    """Return the matrix of a derivative in time that is exact for these powers of t."""
    distinct, nearest = distinct_times(np.log(times))
    count = min(len(powers), distinct.size)
    exponents = np.array(powers[:count])
    matrix = np.zeros((times.size, times.size))
    for index, time in enumerate(times):
        start = np.clip(nearest[index] - 1, 0, distinct.size - count)
        used = distinct[start : start + count]
        values = (times[used] / time) ** exponents[:, None]
        matrix[index, used] = np.linalg.solve(values, _falling(exponents, order)) / time**order
    return matrix


def _terms(subject: Couplings, shape: Shape) -> list[tuple[float, Array]]:
    matrix = block_current(subject, shape)
    return _terms_of_modes(subject, shape) if matrix is None else [(4 / 3, matrix)]


def _terms_of_modes(subject: Couplings, shape: Shape) -> list[tuple[float, Array]]:
    G = np.where(pattern_of(subject, None).coupled, np.asarray(subject.G, float), 0)
    return current_terms(G, classify(subject, None, shape, "sum rule"), shape)


def _laws(terms: list[tuple[float, Array]], times: Array, basis: Basis) -> dict[str, NDArray]:
    t = times[:, None, None]
    laws = {}
    for name, order in _ORDERS.items():
        parts = [
            matrix * _falling(power, order) * t ** (power - order) / 2 for power, matrix in terms
        ]
        laws[f"{name}_law"] = basis.of(np.sum(parts, axis=0))
    return laws


def _falling(power: Array | float, order: int) -> Array:
    """Return the factor that the first or the second derivative of t^power has."""
    return np.asarray(power if order == 1 else power * (power - 1))
