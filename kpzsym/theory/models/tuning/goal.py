"""`tune`: the states at which entries of G vanish or velocities meet, where other classes lie."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

import numpy as np
import sympy

from ....common.checks import Array, Number, Numbers, is_sequence, shown, whole
from ....common.errors import ConvergenceError, InputError, prefixed
from ....common.progress import report, working
from ....common.settings import with_numpy_defaults
from ...hydro.quantities import entries_of
from ..base import BASIS_IS_A_CONVENTION, Model
from ..state import State
from .search import rises_around, searched
from .variation import Coefficients, Variation

Tuned = TypeVar("Tuned", bound=Model)

_ZERO = 1e-10  # of the largest entry of G, or of the largest velocity
_DIGITS = 13  # are kept, so that another processor's last bits give the same state
_FAINT = 1e-8  # of the largest entry of G; a table has no digits to spare for a smaller one


@with_numpy_defaults
def tune(
    model: Tuned,
    zero: str | Sequence[str] = (),
    vary: Mapping[str, Number] | None = None,
    *,
    equal: Numbers = (),
    **fixed: Numbers,
) -> State[Tuned]:
    """Vary some parameters or densities until entries of G vanish, or velocities meet.

    Parameters
    ----------
    model
        A model in which the parameters that vary are left free.
    zero
        Entries of G, named as in a table: "G2_11" is G²₁₁.
    vary
        A starting guess for each input that may change: a parameter, one density or fugacity such
        as "rho_1", or a chain's "pressure" or "beta". With more inputs than conditions, the result
        is one of many solutions, near the guess.
    equal
        Modes, counted from 1, whose velocities are to meet, such as [1, 2]. Two modes that are
        coupled in A repel each other, so that in general two inputs must vary.
    **fixed
        The other inputs: the arguments of ``model.at``, single densities, or parameters.

    Returns
    -------
    State
        Those entries are exact zeros in it, and those velocities exactly equal, also once it is
        saved in a run. Its `model` and its densities hold the values that were found, to 13 digits.

    Raises
    ------
    ConvergenceError
        If there is no solution near the guess. The message says how near the search came. An
        entry that only fades, as towards an empty lattice or an infinite density, is no solution.

    Examples
    --------
    >>> import kpzsym as kz
    >>> state = kz.tune(kz.TwoLane(b=0.06), zero="G2_22", vary={"gamma": 1.3}, rho=(0.4, 0.4))
    >>> [mode.kind for mode in kz.universality(state)]
    ['kpz', 'levy']
    """
    if not isinstance(model, Model):
        raise InputError(f"tune needs a model, such as kz.TwoLane(), and not {shown(model)}")
    if "equal" in model.settable() and not is_sequence(equal):  # a parameter of that name
        fixed["equal"], equal = equal, ()
    return tuned(model, zero, equal, vary, fixed)[0]


def tuned(
    model: Tuned,
    zero: str | Sequence[str],
    equal: Numbers,
    vary: Mapping[str, Number] | None,
    fixed: Mapping[str, Numbers],
) -> tuple[State[Tuned], dict[str, float]]:
    """Do as `tune`, and also return the value that was found for each input that varies."""
    goal, variation = _read_goal(model, zero, equal), Variation(model, vary, fixed)
    if goal.modes and not model.velocities_can_tie:
        raise ConvergenceError(f"there is no solution: the velocities of {model} never meet")
    with working("tuning"):
        with prefixed("at the starting guess, "):
            start = Coefficients.of(variation.state(variation.guess))
        search = _Search(goal, variation, start)
        values = searched(search.misses, search.watched, variation.guess)
        state, found = search.solution_near(values)
    if goal.modes:
        *others, last = (str(mode + 1) for mode in goal.modes)
        warnings.warn(
            f"modes {', '.join(others)} and {last} have equal velocities; {BASIS_IS_A_CONVENTION}",
            stacklevel=4,
        )
    return state, dict(zip(variation.varied, map(float, found), strict=True))


@dataclass(frozen=True)
class _Goal:
    """The entries of G that are to vanish, by name, and the modes whose velocities are to meet."""

    entries: dict[str, tuple[int, ...]]
    modes: tuple[int, ...]

    def couplings(self, found: Coefficients) -> Array:
        return np.array([found.G[index] for index in self.entries.values()])

    def gap(self, found: Coefficients) -> float:
        return float(np.ptp(found.v[list(self.modes)])) if self.modes else 0.0

    def is_met_exactly(self, state: State) -> bool:
        found = Coefficients.of(state)
        return not self.couplings(found).any() and not self.gap(found)


class _Search:
    """What is searched for among the varied states, and the test of whether it has been found."""

    def __init__(self, goal: _Goal, variation: Variation, start: Coefficients) -> None:
        self.goal, self.variation = goal, variation
        self._G_scale, self._v_scale = np.abs(start.G).max() or 1, np.abs(start.v).max() or 1
        sizes = np.abs(goal.couplings(start)) / self._G_scale
        is_faint = (sizes > 0) & (sizes < _FAINT)
        self._is_faint = bool(is_faint.any())
        self._entry_scales = self._G_scale * np.where(is_faint, sizes, 1)
        # A search comes back to the point that it has just tried, for the derivatives there.
        self._coefficients = lru_cache(maxsize=16)(
            lambda *values: variation.coefficients(np.array(values), precisely=self._is_faint)
        )

    def _at(self, values: Array) -> Coefficients:
        return self._coefficients(*values)

    def misses(self, values: Array) -> Array:
        """Return smooth functions that vanish at a solution; NaN where there is no state."""
        misses = self._misses(self._at(values))
        if np.isfinite(misses).all():
            report(f"off by {np.abs(misses).max():.1g}")
        return misses

    def _misses(self, found: Coefficients) -> Array:
        couplings = self.goal.couplings(found) / self._entry_scales
        if not self.goal.modes:
            return couplings
        return np.append(couplings, found.splitting(self.goal.modes) / self._v_scale)

    def watched(self, values: Array) -> Array:
        """Return the numbers by whose change an input is seen to matter."""
        found = self._at(values)
        if self._is_faint:
            return self._misses(found)
        G, v = found.G.ravel() / self._G_scale, found.v / self._v_scale
        return np.concatenate([G if self.goal.entries else [], v if self.goal.modes else []])

    def solution_near(self, values: Array) -> tuple[State, list[sympy.Expr]]:
        """Round these inputs, and return them with their state, or raise if it is no solution."""
        found = [*map(_simplest, values, self.variation.guess)]
        state = self.variation.state_or_none(found)
        is_exact = state is not None and self.goal.is_met_exactly(state)
        if not is_exact and found != [*map(_rounded, values)]:
            found = [*map(_rounded, values)]
            state = self.variation.state_or_none(found)
        if state is None:  # the search has ended on the edge of the states
            raise self._failure(values)
        vanishes, has_met = self._dips(state, values)
        if not has_met or not all(vanishes[index] for index in self.goal.entries.values()):
            raise self._failure(values)
        if self.goal.gap(Coefficients.of(state)):
            state = state.model.state_at(state.controls, equal=self.goal.modes)
        # Other entries may vanish with these, by a symmetry.
        along = np.argwhere(vanishes & (state.G != 0)).tolist() if self.goal.entries else []
        zeros = {*self.goal.entries.values(), *((a, *sorted(pair)) for a, *pair in along)}
        return state.with_zeros(sorted(zeros)), found

    def _dips(self, state: State, values: Array) -> tuple[np.ndarray, bool]:
        """Tell which entries of G are zero, and whether the gap is, up to the inputs' rounding.

        To be small is not enough, since an entry may fade towards the edge of the states, or
        towards infinity. At a zero it is far smaller than on both sides of it.
        """

        def sizes_of(found: Coefficients) -> Array:
            return np.append(np.abs(found.G), self.goal.gap(found))

        sizes = sizes_of(Coefficients.of(state))
        rises = rises_around(lambda moved: sizes_of(self._at(moved)), values, self.variation.guess)
        largest = np.append(np.full(state.G.size, np.abs(state.G).max()), np.abs(state.v).max())
        # The rise also serves as a scale, since a lone entry has no other to be held against.
        is_zero = (sizes <= 1e-3 * rises) & (sizes <= _ZERO * np.maximum(largest, 1e4 * rises))
        return is_zero[:-1].reshape(state.G.shape), bool(is_zero[-1])

    def _failure(self, values: Array) -> ConvergenceError:
        found, goal, names = self._at(values), self.goal, self.variation.varied
        reached = [f"{name} = {found.G[index]:.3g}" for name, index in goal.entries.items()]
        beside = f"the largest entry of G is {np.abs(found.G).max():.3g}"
        if goal.modes:
            reached.append(f"a gap of {goal.gap(found):.3g} between the velocities")
            beside = f"v = ({', '.join(f'{v:.3g}' for v in found.v)})"
        where = ", ".join(f"{k} = {value:.6g}" for k, value in zip(names, values, strict=True))
        # A symmetric block of A with one eigenvalue: all but one of its entries are fixed.
        conditions = len(goal.entries) + max(len(goal.modes) * (len(goal.modes) + 1) // 2 - 1, 0)
        advice = "vary more inputs" if len(names) < conditions else "try another guess"
        if np.abs(self._misses(found)).max() < 1e-6:
            advice = f"that only fades as the inputs run to an extreme, and is no zero; {advice}"
        return ConvergenceError(
            f"there is no solution near this guess: the nearest was {', '.join(reached)} at "
            f"{where}, where {beside}; {advice}"
        )


def _read_goal(model: Model, zero: str | Sequence[str], equal: Numbers) -> _Goal:
    known, entries = entries_of("G", model.fields), {}
    if not (isinstance(zero, str) or is_sequence(zero)):
        raise InputError(f"zero = {shown(zero)} must name entries of G: {', '.join(known)}")
    for name in zero.replace(",", " ").split() if isinstance(zero, str) else map(str, zero):
        mirrored = re.sub(r"_(\d)(\d)$", r"_\2\1", name)
        if not (entry := known.get(name) or known.get(mirrored)):
            raise InputError(f"zero has {shown(name)}; the entries of G are {', '.join(known)}")
        entries[name] = entry.index
    modes = _read_modes(equal, len(model.fields))
    if not entries and not modes:
        raise InputError(
            f"zero must name an entry of G, such as {next(iter(known))}, or else equal two modes"
        )
    return _Goal(entries, modes)


def _read_modes(equal: Numbers, count: int) -> tuple[int, ...]:
    """Return the modes counted from 0, with any between them, as they are in order of velocity."""
    given = equal.replace(",", " ").split() if isinstance(equal, str) else equal
    listed = np.ravel(np.array(given, object))
    modes = {whole(mode, "a mode in equal", 1, count) for mode in listed}
    if len(modes) == 1:
        raise InputError(f"equal = {shown(equal)} must name two or more modes, as in [1, 2]")
    return tuple(range(min(modes) - 1, max(modes))) if modes else ()


def _rounded(value: float) -> sympy.Expr:
    """Keep `_DIGITS` digits, or return a simple fraction that is as near, as at half filling."""
    simple = Fraction(value).limit_denominator(1000)
    is_simple = abs(value - simple) <= 10.0 ** (1 - _DIGITS) * abs(value)
    return sympy.Rational(str(simple) if is_simple else f"{value:.{_DIGITS}g}")


def _simplest(value: float, guess: float) -> sympy.Expr:
    """Return the zero or simple fraction that a search may have been creeping towards."""
    simple = Fraction(value).limit_denominator(1000)
    is_near = abs(value - simple) <= 1e-7 * (max(abs(value), abs(guess)) or 1)
    return sympy.Rational(str(simple)) if is_near else _rounded(value)
