"""The built-in lattice gases."""

from __future__ import annotations

from abc import abstractmethod
from itertools import product

from ....common.checks import Number
from ...algebra import parameters
from ...algebra.parameters import Bound
from ..base import Model
from .model import LatticeGas


class _BuiltIn(LatticeGas):
    """Keeps its own name and parameters when it is printed or substituted in."""

    def __init__(self, **given: Number | None) -> None:
        self.bind(parameters.bind(**given))

    def bind(self, bound: Bound) -> None:
        self.bound = bound
        self._define(*self._charges_and_rates())

    def rebind(self, values: Bound) -> None:
        Model.rebind(self, values)  # by way of the parameters, and not straight into the rates

    @abstractmethod
    def _charges_and_rates(self) -> tuple[dict, dict]:
        """Return the arguments of `LatticeGas` for the parameters in `bound`."""

    def __str__(self) -> str:
        return f"{type(self).__name__}({parameters.as_arguments(self.bound)})"


class TASEP(_BuiltIn):
    """Particles hop to an empty site on the right at rate 1, so that J = ρ(1 − ρ).

    Examples
    --------
    >>> import kpzsym as kz
    >>> kz.TASEP().at(rho=0.25).v
    array([0.5])
    """

    in_words = "TASEP"

    def __init__(self) -> None:
        super().__init__()

    def _charges_and_rates(self) -> tuple[dict, dict]:
        return {"0": 0, "1": 1}, {"1 0 -> 0 1": 1}


class PASEP(_BuiltIn):
    """Particles hop to an empty site on the right at rate p, and on the left at rate q.

    J = (p − q) ρ(1 − ρ). A rate that is left out stays a symbol.

    Parameters
    ----------
    p, q
        Numbers, text such as "2/3", or SymPy expressions, at least 0.

    Examples
    --------
    >>> import kpzsym as kz
    >>> kz.PASEP(p=1).subs(q=0.5).at(rho=0.5).J
    array([0.125])
    """

    in_words = "PASEP"

    def __init__(self, p: Number | None = None, q: Number | None = None) -> None:
        super().__init__(p=p, q=q)

    def _charges_and_rates(self) -> tuple[dict, dict]:
        return {"0": 0, "1": 1}, {"1 0 -> 0 1": self.bound["p"], "0 1 -> 1 0": self.bound["q"]}


class TwoLane(_BuiltIn):
    """Two lanes of totally asymmetric exclusion, each one's rate set by the other's two sites.

    With m the number of particles on the other lane's two sites, a particle hops to the right at
    rate 1 + γm/2 on lane 1, and at rate b + γm/2 on lane 2. Then

        J₁ = ρ₁(1 − ρ₁)(1 + γρ₂),    J₂ = ρ₂(1 − ρ₂)(b + γρ₁).

    It follows the two-lane models of Popkov, Schmidt and Schütz (arXiv:1312.5920, 1410.8026). A
    site state such as "10" gives the occupation of lane 1, then of lane 2.

    Parameters
    ----------
    b, gamma
        With b > 0 and γ > −min(1, b). One that is left out stays a symbol.

    Examples
    --------
    >>> import kpzsym as kz
    >>> kz.TwoLane(b=0.5, gamma=1).at(rho=(0.5, 0.5)).J
    array([0.375, 0.25 ])
    """

    in_words = "the two-lane model"

    def __init__(self, b: Number | None = None, gamma: Number | None = None) -> None:
        super().__init__(b=b, gamma=gamma)

    def _charges_and_rates(self) -> tuple[dict, dict]:
        base, coupling = self.bound["b"], self.bound["gamma"]
        rates = {}
        for left, right in product((0, 1), repeat=2):
            extra = coupling * (left + right) / 2
            rates[f"1{left} 0{right} -> 0{left} 1{right}"] = 1 + extra
            rates[f"{left}1 {right}0 -> {left}0 {right}1"] = base + extra
        return {f"{i}{j}": (i, j) for j, i in product((0, 1), repeat=2)}, rates
