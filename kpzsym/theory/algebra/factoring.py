"""Factors the rational functions that a derivation produces."""

import math
from collections import Counter
from functools import lru_cache

import sympy
from sympy.polys.rings import PolyElement, PolyRing

# A polynomial with more terms is left whole: finding its factors could take minutes.
_LARGEST_TO_FACTOR = 120
FEW_TERMS = 6  # the same limit for work with thousands of sums, such as a series


def factor(expression: sympy.Expr, largest: int = _LARGEST_TO_FACTOR) -> sympy.Expr:
    """Factor, with functions and roots treated as plain symbols.

    `sympy.factor` multiplies a sum of fractions out over the product of all denominators, and may
    never return. Here every partial result stays in factors, so sums use the least one.
    No new factors are sought in a sum of more than `largest` terms.
    """
    generators = sorted(generators_of(expression), key=sympy.default_sort_key)
    if not generators:
        return expression
    ring = sympy.ring([sympy.Symbol(f"_{i}") for i in range(len(generators))], sympy.ZZ)[0]
    known = dict(zip(generators, ring.gens, strict=True))
    constant, powers = _factors(expression, known, ring, largest)
    product = sympy.Mul(*(base.as_expr(*generators) ** power for base, power in powers.items()))
    # SymPy would multiply a number into a lone sum.
    return sympy.Mul(constant, product, evaluate=not product.is_Add or abs(constant) == 1)


def _is_algebra(expression: sympy.Expr) -> bool:
    return expression.is_Add or expression.is_Mul or expression.is_Pow and expression.exp.is_Integer


def generators_of(expression: sympy.Expr) -> set[sympy.Expr]:
    """Return the symbols, functions and roots of which an expression is a rational function."""
    if _is_algebra(expression):
        return set().union(*map(generators_of, expression.args))
    if _is_odd_root(expression):
        return {expression.base, sympy.sqrt(expression.base)}
    return set() if expression.is_Rational else {expression}


def _is_odd_root(part: sympy.Expr) -> bool:
    """Tell x^(3/2) or 1/√x, which are √x times a whole power of x."""
    return part.is_Pow and part.base.is_Symbol and part.exp.is_Rational and part.exp.q == 2


def _factors(
    expression: sympy.Expr, known: dict, ring: PolyRing, largest: int
) -> tuple[sympy.Rational, Counter]:
    """Return a constant, and the powers of irreducible polynomials."""
    if expression.is_Rational:
        return expression, Counter()
    if _is_odd_root(expression):
        whole, root = known[expression.base], known[sympy.sqrt(expression.base)]
        return sympy.S.One, Counter({whole: expression.exp.p // 2, root: 1})
    if not _is_algebra(expression):
        return sympy.S.One, Counter({known[expression]: 1})
    if expression.is_Pow:
        constant, powers = _factors(expression.base, known, ring, largest)
        exponent = int(expression.exp)
        return constant**exponent, Counter({base: k * exponent for base, k in powers.items()})
    if expression not in known:
        parts = [_factors(argument, known, ring, largest) for argument in expression.args]
        known[expression] = _sum(parts, ring, largest) if expression.is_Add else _product(parts)
    return known[expression]


def _product(parts: list[tuple[sympy.Rational, Counter]]) -> tuple[sympy.Rational, Counter]:
    total: Counter = Counter()
    for _, powers in parts:
        total.update(powers)
    return sympy.Mul(*(constant for constant, _ in parts)), total


def _sum(
    parts: list[tuple[sympy.Rational, Counter]], ring: PolyRing, largest: int
) -> tuple[sympy.Rational, Counter]:
    parts = [(constant, powers) for constant, powers in parts if constant != 0]
    bases = {base for _, powers in parts for base in powers}
    common = Counter({base: min(powers[base] for _, powers in parts) for base in bases})
    scale = math.lcm(*(constant.q for constant, _ in parts))
    total = ring.zero
    for constant, powers in parts:
        rest = (base ** (powers[base] - common[base]) for base in bases)
        total += math.prod(rest, start=ring(int(constant * scale)))
    if not total:
        return sympy.S.Zero, Counter()
    # Dividing by the factors at hand is far cheaper than finding them again.
    for base in bases:
        while _may_divide(base, total) and not (division := total.div(base))[1]:
            total = division[0]
            common[base] += 1
    content, found = _split(total, largest)
    common.update(dict(found))
    return sympy.Rational(int(content), scale), common


@lru_cache(maxsize=1024)
def _split(polynomial: PolyElement, largest: int) -> tuple[int, list[tuple[PolyElement, int]]]:
    content, primitive = polynomial.primitive()
    if primitive.LC < 0:
        content, primitive = -content, -primitive
    if primitive == 1:
        return content, []
    ring, lowest = primitive.ring, tuple(map(min, zip(*primitive, strict=True)))
    if any(lowest):
        rest = _split(primitive.quo_term((lowest, ring.domain.one)), largest)[1]
        return content, [*rest, *((x, k) for x, k in zip(ring.gens, lowest, strict=True) if k)]
    if (root := _polynomial_root(primitive)) is not None:
        return content, [(base, 2 * power) for base, power in _split(root, largest)[1]]
    if len(primitive) > largest:
        return content, [(primitive, 1)]
    return content, primitive.factor_list()[1]


def _polynomial_root(polynomial: PolyElement) -> PolyElement | None:
    """Return the square root, found term by term, or None. Discriminants are long squares."""
    ring = polynomial.ring
    leading = tuple(power // 2 for power in polynomial.LM), math.isqrt(polynomial.LC)
    root = ring({leading[0]: leading[1]})
    rest = polynomial - root**2
    for _ in range(len(polynomial)):
        if not rest:
            return root
        powers = ring.monomial_div(rest.LM, leading[0])
        if powers is None or powers >= leading[0] or rest.LC % (2 * leading[1]):
            break
        term = ring({powers: rest.LC // (2 * leading[1])})
        root, rest = root + term, rest - term * (2 * root + term)
    return None


def _may_divide(divisor: PolyElement, polynomial: PolyElement) -> bool:
    """A factor's value divides the polynomial's at any integer point, which is quick to test."""
    point = [10007 + 1009 * index**2 for index in range(divisor.ring.ngens)]
    small, large = (
        sum(c * math.prod(map(pow, point, powers)) for powers, c in terms.items())
        for terms in (divisor, polynomial)
    )
    return bool(small == 0 or large % small == 0)


@lru_cache(maxsize=4096)
def refactored(expression: sympy.Expr) -> sympy.Expr:
    """Factor each factor again, as is worth doing after a substitution."""
    # A sum of fractions would only grow over a common denominator.
    fractions = any(p.base.is_Add and p.exp.is_negative for p in expression.atoms(sympy.Pow))
    if expression.is_Add and not fractions:
        return factor(expression)
    if expression.is_Add or expression.is_Mul or expression.is_Pow:
        return expression.func(*map(refactored, expression.args))
    return expression


def square_root(expression: sympy.Expr) -> sympy.Expr | None:
    """Return a root of a factored expression if it is a perfect square, and otherwise None."""
    constant, factors = expression.as_coeff_mul()
    powers = [part.as_base_exp() for part in factors]
    if constant < 0 or not all(exponent.is_even for _, exponent in powers):
        return None
    return sympy.sqrt(constant) * sympy.Mul(*(base ** (exponent / 2) for base, exponent in powers))
