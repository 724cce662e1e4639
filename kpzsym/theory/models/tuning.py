"""Finds the states at which entries of G vanish, where the classes other than KPZ lie."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

import numpy as np
import sympy

from ...common.checks import Array, Number, Numbers, real, shown
from ...common.errors import ConvergenceError, InputError, Refusal, prefixed
from ...common.names import plain_name
from ...common.progress import report, working
from ...common.settings import with_numpy_defaults
from ..algebra import exact
from ..hydro.quantities import QUANTITIES, entries_of
from .base import Model
from .state import State
from .sweep import sweep

Tuned = TypeVar("Tuned", bound=Model)

_ZERO = 1e-10  # of the largest entry of G
_DIGITS = 13  # are kept, so that another processor's last bits give the same state
_MOST_STEPS = 60


@with_numpy_defaults
def tune(
    model: Tuned, zero: str | Sequence[str], vary: Mapping[str, Number], **fixed: Numbers
) -> State[Tuned]:
    """Vary some parameters or densities until G^α_βγ = 0 for the named entries.

    Parameters
    ----------
    model
        A model in which the parameters that vary are left free.
    zero
        Entries of G, named as in a table: "G2_11" is G²₁₁.
    vary
        A starting guess for each input that may change: a parameter, one density or fugacity such
        as "rho_1", or a chain's "pressure" or "beta". With more inputs than entries, the result is
        one of many solutions, near the guess.
    **fixed
        The other inputs: the arguments of ``model.at``, single densities, or parameters.

    Returns
    -------
    State
        Those entries are exact zeros in it, also once it is saved in a run. Its `model` and its
        densities hold the values that were found, to 13 digits.

    Raises
    ------
    ConvergenceError
        If there is no solution near the guess. The message says how near the search came.

    Examples
    --------
    >>> import kpzsym as kz
    >>> state = kz.tune(kz.TwoLane(b=0.06), zero="G2_22", vary={"gamma": 1.3}, rho=(0.4, 0.4))
    >>> [mode.kind for mode in kz.universality(state)]
    ['kpz', 'levy']
    """
    from scipy.optimize import least_squares

    if not isinstance(model, Model):
        raise InputError(f"tune needs a model, such as kz.TwoLane(), and not {shown(model)}")
    entries, inputs = _read_zeros(model, zero), _Inputs(model, vary, fixed)
    rows = tuple(np.transpose(list(entries.values())))
    with working("tuning"):
        with prefixed("at the starting guess, "):
            start = inputs.state(inputs.guess).G
        scale = np.abs(start).max() or 1

        def misses(values: Array) -> Array:
            found = inputs.couplings(values)[rows] / scale
            report(f"off by {np.abs(found).max():.1g}")
            return found

        def slopes(values: Array) -> Array:
            """Take differences on whichever side has a state."""
            columns, centre = [], misses(values)
            for step in np.diag(1e-7 * np.maximum(np.abs(values), 1e-3)):
                column = (misses(values + step) - centre) / step.sum()
                if not np.isfinite(column).all():
                    column = np.nan_to_num((centre - misses(values - step)) / step.sum())
                columns.append(column)
            return np.transpose(columns)

        values = inputs.guess
        if start[rows].any():
            limits = {"xtol": 1e-15, "ftol": 1e-10, "gtol": None, "max_nfev": _MOST_STEPS}
            with np.errstate(all="ignore"):
                values = least_squares(misses, values, slopes, **limits).x
        try:
            state = inputs.state([*map(_rounded, values)])
        except Refusal:  # it has ended on the edge of the states
            state = None
    G = inputs.couplings(values) if state is None else state.G
    # G may also shrink as a whole, as it does towards an empty lattice; that is no solution.
    largest = np.abs(G).max() if np.abs(G).max() > _ZERO * scale else scale
    vanishes = np.abs(G) <= _ZERO * largest
    if state is None or not vanishes[rows].all():
        reached = ", ".join(f"{name} = {G[index]:.3g}" for name, index in entries.items())
        where = ", ".join(f"{k} = {value:.6g}" for k, value in zip(vary, values, strict=True))
        advice = "vary more inputs" if len(vary) < len(entries) else "try another guess"
        raise ConvergenceError(
            f"there is no solution near this guess: the nearest was {reached} at {where}, where "
            f"the largest entry of G is {np.abs(G).max():.3g}; {advice}"
        )
    # Other entries may vanish with these, by a symmetry.
    along = np.argwhere(vanishes & (np.abs(start) > 1e4 * _ZERO * scale)).tolist()
    return state.with_zeros(sorted({*entries.values(), *((a, *sorted(bc)) for a, *bc in along)}))


def _read_zeros(model: Model, zero: str | Sequence[str]) -> dict[str, tuple[int, ...]]:
    known, found = entries_of("G", model.fields), {}
    for name in zero.replace(",", " ").split() if isinstance(zero, str) else zero:
        mirrored = re.sub(r"_(\d)(\d)$", r"_\2\1", str(name))
        if not (entry := known.get(name) or known.get(mirrored)):
            raise InputError(f"zero has {shown(name)}; the entries of G are {', '.join(known)}")
        found[name] = entry.index
    if not found:
        raise InputError(f"zero must name an entry of G, such as {next(iter(known))}")
    return found


def _rounded(value: float) -> sympy.Expr:
    """Return a simple fraction if there is one so near, as at half filling."""
    simple = Fraction(value).limit_denominator(1000)
    is_simple = abs(value - simple) <= 10.0 ** (1 - _DIGITS) * max(abs(value), 1e-2)
    return sympy.Rational(str(simple) if is_simple else f"{value:.{_DIGITS}g}")


class _Inputs:
    """A model's parameters and the arguments of its `at`, of which some vary."""

    def __init__(self, model: Model, vary: Mapping[str, Number], fixed: Mapping) -> None:
        if not isinstance(vary, Mapping) or not vary:
            raise InputError('vary must give a starting guess, as in vary={"gamma": 1.3}')
        self._sets = [{key: _names(model, key) for key in each} for each in model.control_sets]
        groups = {key: names for each in self._sets for key, names in each.items()}
        single = {key: names[0] for key, names in groups.items() if len(names) == 1}
        known = [*model.settable(), *(name for names in groups.values() for name in names)]

        aliases = model.aliases([plain_name(str(key)) for key in (*vary, *fixed)])

        def proper(key: object) -> str:
            name = (single | aliases).get(plain_name(str(key)), plain_name(str(key)))
            if name not in known:
                raise InputError(
                    f"{model} has no free {shown(str(key))}; it has {', '.join(known)}"
                )
            return name

        self._varied = [proper(key) for key in vary]
        self.guess = np.array([real(value, f"vary[{key!r}]") for key, value in vary.items()])
        self._given: dict[str, Number] = {}
        for key, value in fixed.items():
            names = groups[key] if key in groups and key not in aliases else [proper(key)]
            self._given |= zip(names, exact.entries(value, key, len(names)), strict=True)
        settings = self._given | {name: sympy.Symbol(name) for name in self._varied}
        self._model = model.subs({k: v for k, v in settings.items() if k in model.settable()})
        used = [each for each in self._sets if settings.keys() & sum(each.values(), [])]
        if len(used) != 1 or not settings.keys() >= {*sum(used[0].values(), [])}:
            choices = (" and ".join(sum(each.values(), [])) for each in self._sets)
            raise InputError(f"tune needs {' or else '.join(choices)}, each either given or varied")
        (self._controls,) = used

    def state(self, values: Sequence[Number] | Array) -> State:
        settings = self._given | dict(zip(self._varied, values, strict=True))
        model = self._model.subs(
            {k: settings[k] for k in self._model.settable() if k in self._varied}
        )
        given = {key: [settings[name] for name in names] for key, names in self._controls.items()}
        return model.state_at(model.read_controls(given))

    def couplings(self, values: Array) -> Array:
        """Return G in doubles, or NaN where there is no state."""
        settings = {
            k: float(exact.number(value, k))
            for k, value in self._given.items()
            if k not in self._varied and k not in self._model.bound
        }
        settings |= zip(self._varied, values, strict=True)
        parameters = {s.name: np.array([settings[s.name]]) for s in self._model.parameters}
        controls = {
            k: [np.array([settings[name]]) for name in names] for k, names in self._controls.items()
        }
        shape = (len(self._model.fields),) * 3
        for found in sweep(
            self._model, parameters, controls, [("G", i) for i in np.ndindex(shape)]
        ):
            if found.rows.size:
                return np.reshape(found.values, shape)
        return np.full(shape, np.nan)


def _names(model: Model, argument: str) -> list[str]:
    return list(entries_of(argument, model.fields)) if argument in QUANTITIES else [argument]
