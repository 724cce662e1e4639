"""Exact arithmetic for the proofs that couplings vanish, with a limit on the work."""

import math
from collections.abc import Sequence

import sympy
from sympy.polys.rings import PolyElement

from ..algebra import size
from ..algebra.exact import is_zero
from ..algebra.factoring import generators_of
from ..algebra.generic import generic_value
from ..algebra.precision import Precise
from ..algebra.rewriting import in_factors

MAX_PRODUCTS = 1_000_000  # of one term with another, in all proofs for a model; about a second
MAX_OPERATIONS = 1000  # in an entry of A or H, once its stages are written out
_LARGEST_TO_FACTOR = 600  # terms
_ROOTS = 3  # a coupling has at most so many different modes


class TooLarge(Exception):
    """The proof is given up."""


class Polynomials:
    """Polynomials in three roots, and in the symbols, functions and radicals of some formulas."""

    def __init__(self, expressions: Sequence[sympy.Expr]) -> None:
        found = set().union(*(generators_of(_written_out(each)) for each in expressions))
        self._generators = sorted(found, key=sympy.default_sort_key)
        symbols = sympy.symbols(f"_0:{_ROOTS + len(found)}")
        self.ring, *variables = sympy.ring(symbols, sympy.ZZ)
        self.roots = variables[:_ROOTS]
        self._symbols = dict(zip(self._generators, symbols[_ROOTS:], strict=True))
        self._products = 0

    def over_one_denominator(
        self, expressions: Sequence[sympy.Expr]
    ) -> tuple[list[PolyElement], sympy.Expr]:
        """Return the numerators, and the least common denominator."""
        written = [_with_symbols(_written_out(each), self._symbols) for each in expressions]
        powers: dict[sympy.Expr, int] = {}
        for part in (part for each in written for part in sympy.Mul.make_args(each)):
            if part.is_Pow and part.exp < 0:
                powers[part.base] = max(powers.get(part.base, 0), -part.exp)
        whole = math.lcm(*(number.q for each in written for number in each.atoms(sympy.Rational)))
        common = sympy.Mul(*(base**power for base, power in powers.items()))
        numerators = [self._polynomial(each * common * whole) for each in written]
        back = {symbol: generator for generator, symbol in self._symbols.items()}
        return numerators, (common * whole).xreplace(back)

    def _polynomial(self, product: sympy.Expr) -> PolyElement:
        result = self.ring.one
        for part in sympy.Mul.make_args(product):
            base, power = part.as_base_exp()
            for _ in range(power):
                result = self.dot([result], [self.ring.from_expr(base)])
        return result

    def expression(self, polynomial: PolyElement) -> sympy.Expr:
        return polynomial.as_expr(*self.ring.symbols[:_ROOTS], *self._generators)

    def dot(self, these: Sequence, those: Sequence[PolyElement]) -> PolyElement:
        pairs = [(self.ring(this), that) for this, that in zip(these, those, strict=True)]
        self._products += sum(len(this) * len(that) for this, that in pairs)
        if self._products > MAX_PRODUCTS:
            raise TooLarge
        return sum((this * that for this, that in pairs), self.ring.zero)

    def characteristic_and_adjugate(self, A: list[list]) -> tuple[PolyElement, list[list]]:
        """Return det(v − A) and the adjugate of v − A, by the method of Faddeev and LeVerrier."""
        n, v = len(A), self.roots[0]
        term = [[self.ring(int(i == j)) for j in range(n)] for i in range(n)]
        characteristic, adjugate = self.ring.one, [[self.ring.zero] * n] * n
        for k in range(1, n + 1):
            adjugate = [[v * adjugate[i][j] + term[i][j] for j in range(n)] for i in range(n)]
            term = [[self.dot(row, column) for column in zip(*A, strict=True)] for row in term]
            coefficient = -sum((term[i][i] for i in range(n)), self.ring.zero).quo_ground(k)
            characteristic = characteristic * v + coefficient
            for i in range(n):
                term[i][i] = term[i][i] + coefficient
        return characteristic, adjugate

    def factors(self, polynomial: PolyElement) -> list[PolyElement]:
        """Return the factors of a polynomial that begins with vⁿ. They begin likewise."""
        if len(polynomial) > _LARGEST_TO_FACTOR:
            return [polynomial]
        return [each * each.LC for each, _ in polynomial.factor_list()[1]]

    def distance_to_root(self, polynomial: PolyElement, v: Precise) -> Precise:
        """Return the polynomial at v and the generic point, relative to its largest term."""
        point = [v, 1, 1, *map(generic_value, self._generators)]
        terms = [int(c) * math.prod(map(pow, point, powers)) for powers, c in polynomial.items()]
        # The root 0 of the factor v leaves no other term to compare with.
        return abs(sum(terms)) / max(map(abs, terms)) if len(terms) > 1 else abs(v)

    def renamed(self, polynomial: PolyElement, old: int, new: int) -> PolyElement:
        """Put the root `new`, which the polynomial does not hold, in the place of `old`."""
        order = list(range(self.ring.ngens))
        order[old], order[new] = new, old
        return self.ring({tuple(powers[i] for i in order): c for powers, c in polynomial.items()})

    def relations(self, factors: Sequence[PolyElement]) -> list[PolyElement]:
        """Return what each root satisfies, given its factor and that it is none of those before.

        A second root y of f(x) = 0 satisfies (f(y) − f(x))/(y − x) = 0, and so on.
        """
        found: list[PolyElement] = []
        for root, own in enumerate(factors):
            before = [earlier for earlier in range(root) if factors[earlier] == own]
            if before:
                last = before[-1]
                difference = self.renamed(found[last], last, root) - found[last]
                found.append(difference.quo(self.roots[root] - self.roots[last]))
            else:
                found.append(self.renamed(own, 0, root))
        return found

    def reduced(self, polynomial: PolyElement, relations: Sequence[PolyElement]) -> PolyElement:
        """Return the remainder after division by the relations."""
        for root, relation in reversed(list(zip(self.roots, relations, strict=False))):
            while (excess := polynomial.degree(root) - relation.degree(root)) >= 0:
                leading = polynomial.coeff_wrt(root, polynomial.degree(root))
                polynomial = polynomial - self.dot([leading * root**excess], [relation])
        return polynomial

    def is_zero(self, polynomial: PolyElement) -> bool:
        """Tell also a zero that shows only once the radicals are squared."""
        if not polynomial or not any(each.is_Pow for each in self._generators):
            return not polynomial
        if len(polynomial) > size.MAX_TERMS:
            raise TooLarge
        return is_zero(self.expression(polynomial))


def _written_out(expression: sympy.Expr) -> sympy.Expr:
    if (written := in_factors(expression, MAX_OPERATIONS)) is None:
        raise TooLarge
    return written


def _with_symbols(expression: sympy.Expr, symbols: dict[sympy.Expr, sympy.Symbol]) -> sympy.Expr:
    """Put a symbol for each generator. A power such as x^(3/2) holds two of them."""
    halves = {
        power: symbols[power.base] ** (power.exp.p // 2) * symbols[sympy.sqrt(power.base)]
        for power in expression.atoms(sympy.Pow)
        if power.base in symbols and sympy.sqrt(power.base) in symbols and (2 * power.exp).is_odd
    }
    return expression.xreplace(halves | symbols)
