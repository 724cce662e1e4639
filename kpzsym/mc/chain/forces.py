"""A chain's force V′, from SymPy to instructions on a vector of rings."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy

from ...common.errors import InputError
from ...theory.models.chain.potential import STRETCH, pieces
from ...theory.models.chain.system import ChainSystem
from ..jit.formulas import Evaluation, Values
from .elementary import FUNCTIONS, horner
from .gibbs import sampled_forces


@dataclass(frozen=True)
class Force:
    """V′(r) = scale × f(r − centre + origin) + offset.

    f has a formula from each of the `edges` upwards. Only differences of forces move the chain, so
    a polynomial is brought to the form with the fewest terms. The rings hold r − centre, which is
    best small where the force is large.
    """

    edges: tuple[float, ...]
    formulas: tuple[sympy.Expr, ...]
    origin: float = 0
    centre: float = 0
    scale: float = 1
    offset: float = 0

    @property
    def is_polynomial(self) -> bool:
        return all(formula.is_polynomial(STRETCH) for formula in self.formulas)

    def emit(self, y: Values) -> Values:
        x = y + self.origin if self.origin else y
        evaluation = Evaluation({STRETCH: x}, FUNCTIONS)
        value, *others = (
            horner([*map(float, sympy.Poly(formula, STRETCH).all_coeffs())], x)
            if formula.is_polynomial(STRETCH)
            else evaluation(formula)
            for formula in self.formulas
        )
        for edge, other in zip(self.edges[1:], others, strict=True):
            value = x.if_above(edge, other, value)
        return value


@lru_cache(maxsize=8)
def force_of(chain: ChainSystem) -> Force:
    parts = pieces(chain.V)
    forces = [piece.V.diff(STRETCH) for piece in parts]
    for function in sympy.Tuple(*forces).atoms(sympy.Function):
        if function.func not in FUNCTIONS and function.has(STRETCH):
            raise InputError(
                f"a force with {function.func.__name__} cannot be simulated; "
                f"it may hold {', '.join(known.__name__ for known in FUNCTIONS)}"
            )
    if len(parts) > 1:
        edges, centre = tuple(float(piece.low) for piece in parts), _where_it_is_strong(chain)
        return Force(edges, tuple(map(_cheaper, forces)), centre, centre)
    if not forces[0].is_polynomial(STRETCH) or not forces[0].has(STRETCH):
        scale, formula = _cheaper(forces[0]).as_independent(STRETCH, as_Add=False)
        centre = _where_it_is_strong(chain)
        return Force((-math.inf,), (formula,), centre, centre, float(scale))
    polynomial = sympy.Poly(forces[0], STRETCH)
    leading, second, *_ = polynomial.all_coeffs()
    # This centre removes the second term, but one far from the stretches would lose digits.
    centre = -second / (leading * polynomial.degree())
    if abs(centre - chain.means[0]) > 3 * math.sqrt(chain.variances[0]):
        centre = sympy.Rational(f"{chain.means[0]:.6g}")
    shifted = sympy.expand(forces[0].subs(STRETCH, STRETCH + centre))
    offset = shifted.subs(STRETCH, 0)
    formula = sympy.expand((shifted - offset) / leading)
    return Force((-math.inf,), (formula,), 0, float(centre), float(leading), float(offset))


def _where_it_is_strong(chain: ChainSystem) -> float:
    """Return a stretch about which rounding changes the energy least, if that is far from 0.

    It is one of a few values, since each needs a kernel of its own.
    """
    r, forces = sampled_forces(chain)
    if np.count_nonzero(forces**2) < 2:  # too few to have a spread
        return 0.0
    centre = np.average(r, weights=forces**2)
    spread = math.sqrt(np.average((r - centre) ** 2, weights=forces**2))
    grid = 2.0 ** math.floor(math.log2(spread / 2))
    return float(grid * round(centre / grid)) if abs(centre) > 2 * spread else 0.0


def _cheaper(force: sympy.Expr) -> sympy.Expr:
    """Take common powers out of a sum, and turn sinh over cosh into tanh, which cannot overflow."""
    for power in force.atoms(sympy.Pow):
        if isinstance(power.base, sympy.cosh) and power.exp.is_negative:
            (angle,) = power.base.args
            force = force.xreplace({sympy.sinh(angle): sympy.tanh(angle) * power.base})
    return sympy.factor_terms(force) if force.is_rational_function(STRETCH) else force
