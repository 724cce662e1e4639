"""`Model`: what a user can ask of every model."""

from __future__ import annotations

import warnings
from abc import abstractmethod
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy

from ...common.checks import Array, Number, Numbers
from ...common.errors import InputError, LimitError
from ...common.progress import working
from ...common.settings import with_numpy_defaults
from ..hydro.derivation import flat_entries
from ..hydro.quantities import CORRECTIONS, QUANTITIES
from ..scaling.pattern import tied_modes
from ..sheets.request import sheet_of
from ..sheets.sheet import Sheet
from ..symbolic.staged import Staged
from .evaluation import corrections_at, evaluated
from .parts import ModelParts
from .state import Controls, State

BASIS_IS_A_CONVENTION = (
    "any rotation of such modes is as good, so their R, G, lam and D depend on how the fields are "
    "labelled"
)


class Symbolic:
    """An attribute of a model that holds the quantity of its name, derived on first use."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name, self.__doc__ = name, QUANTITIES[name].meaning

    def __get__(self, model: Model | None, owner: type) -> sympy.Basic:
        if model is None:
            return self
        if self.name not in (*model.quantities, *CORRECTIONS):
            raise AttributeError(f"a {type(model).__name__} has no {self.name}")
        if self.name not in model._derived:
            with working(f"deriving {self.name}"):
                model._derived[self.name] = model._shown(self.name)
        return model._derived[self.name]

    def __set__(self, model: Model, value: object) -> None:
        raise AttributeError(f"{self.name} is derived from the model, and cannot be set")


class Model(ModelParts):
    """The base of all models. A model has its quantities as formulas, and `at` gives numbers.

    Attributes
    ----------
    nu, xi, rho, J, A, C, H, v, R0, R, G, lam, D, kappa3, cubic, sigma2
        SymPy objects. A `State` has the same as numbers.
    fields
        The names of the conserved fields.
    coordinates
        The symbols in which all quantities are written.
    parameters
        The symbols that are left free.

    Notes
    -----
    `theory/models/parts.py` lists what a new family of models supplies. Unlike the attributes
    above, `at` and `subs`, those members are meant for kpzsym's own use.

    Examples
    --------
    >>> import kpzsym as kz
    >>> model = kz.PASEP()
    >>> model.parameters, model.coordinates
    ((p, q), (rho,))
    >>> model.subs(p=1, q=0).v
    Matrix([[1 - 2*rho]])
    """

    nu, xi, rho, J = Symbolic(), Symbolic(), Symbolic(), Symbolic()
    A, C, H = Symbolic(), Symbolic(), Symbolic()
    v, R0, R, G, lam, D = Symbolic(), Symbolic(), Symbolic(), Symbolic(), Symbolic(), Symbolic()
    kappa3, cubic, sigma2 = Symbolic(), Symbolic(), Symbolic()

    @abstractmethod
    def at(self, *arguments: Any, **controls: Any) -> State[Self]:
        """Return the state with these fugacities, densities or other control parameters."""

    def formulas(self, *wanted: str | sympy.Basic) -> Sheet:
        """Return the whole derivation of some quantities, as an ordered list of short equations.

        Parameters
        ----------
        *wanted
            Quantities such as "G", entries such as "G1_22", formulas in those such as
            "lam_1/lam_2", or SymPy expressions and matrices. By default, every quantity but
            "kappa3", "cubic" and "sigma2".

        Returns
        -------
        Sheet
            It prints, and is typeset in Jupyter. ``equations`` lists it in SymPy, and
            ``code(language)`` gives "python", "c", "mathematica" or "latex".

        Examples
        --------
        >>> import kpzsym as kz
        >>> kz.TASEP().formulas("J", "v").equations
        [Eq(J_1, -rho*(rho - 1)), Eq(v_1, 1 - 2*rho)]
        """
        with working("writing the formulas"):
            return sheet_of(self, wanted, self._derived)

    def in_densities(self, expression: sympy.Basic) -> sympy.Basic:
        """Rewrite an expression in the coordinates, or a matrix of them, in the densities.

        For a lattice gas that is possible if a site's probabilities are rational in the densities.

        Examples
        --------
        >>> import kpzsym as kz
        >>> spins = kz.LatticeGas({"+": 1, "-": -1}, {"+ - -> - +": 1})
        >>> spins.in_densities(spins.J[0]).expand()
        1/2 - rho**2/2
        """
        raise InputError(f"the quantities of {self} have no formula in the densities")

    def in_stages(self, name: str) -> tuple[sympy.Expr, ...]:
        """Return a quantity's entries, row by row, in the short stages that a sheet lists."""
        return self._stages.entries(name)

    def symbolic(self, name: str) -> sympy.Basic:
        """Return a quantity written out, as far as that is short enough to show."""
        return self.derivation[name]

    def _shown(self, name: str) -> sympy.Basic:
        try:
            quantity = self.symbolic(name)
        except LimitError:  # as for the modes of three fields, which exist only in stages
            return self._stages[name]
        if name not in ("G", "lam"):
            return quantity
        pairs = zip(flat_entries(quantity), self.in_stages(name), strict=True)
        zeros = {written for written, staged in pairs if staged == 0}
        return quantity.applyfunc(lambda entry: sympy.S.Zero if entry in zeros else entry)

    def state_for(self, digits: Number | None, **arguments: Numbers | None) -> State[Self]:
        """Do the work of `at`, and warn if the state's couplings rest on a choice of basis."""
        given = {name: value for name, value in arguments.items() if value is not None}
        if not any(set(names) == set(given) for names in self.control_sets):
            choices = ", or else by ".join(" and ".join(names) for names in self.control_sets)
            advice = "; put in a parameter with subs" if given.keys() & self.settable() else ""
            raise InputError(
                f"a state of this {type(self).__name__} is given by {choices}, and not by "
                f"{' and '.join(given) or 'nothing'}{advice}"
            )
        state = self.state_at(self.read_controls(given), digits)
        v, is_coupled = state.v, (state.G != 0).any(axis=(1, 2))
        tied = (v[:, None] == v) & ~np.eye(v.size, dtype=bool)
        if (tied & is_coupled).any():
            warnings.warn(
                f"{tied_modes(tied)} have equal velocities; {BASIS_IS_A_CONVENTION}", stacklevel=3
            )
        return state

    @with_numpy_defaults
    def state_at(
        self, controls: Controls, digits: Number | None = None, equal: tuple[int, ...] = ()
    ) -> State[Self]:
        """Evaluate every quantity. `equal` are the modes whose velocities `tune` has made meet."""
        return evaluated(self, controls, digits, equal)

    def _corrections_at(self, state: State) -> dict[str, Array]:
        return corrections_at(self, state)

    @cached_property
    def _stages(self) -> Staged:
        return Staged(self.derivation, self.domain(), self.short_forms())

    @cached_property
    def _derived(self) -> dict[str, sympy.Basic]:
        return {}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.arguments() == other.arguments()

    def __hash__(self) -> int:
        return hash(self.fields)

    def __getstate__(self) -> dict[str, object]:
        """Leave out of a copy or a pickle whatever was derived."""
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }
