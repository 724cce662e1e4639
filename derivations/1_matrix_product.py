"""The matrix product is stationary, and the tridiagonal matrices satisfy its algebra."""

from itertools import product

import sympy
from jets import a, alpha, b, beta, q, series
from page import differs, exact, holds, say, show

from kpzsym.theory.models.ahr.clusters import HOLE, MINUS, PLUS, steps
from kpzsym.theory.models.ahr.model import EXCHANGES as RATES

say("""
    1. THE MATRIX PRODUCT

    The weight of a ring is Tr X₁ ⋯ X_L, with D for +, A for 0 and E for −, where

        DE − qED = D + E,    βDA = A,    αAE = A.

    Take one bond, and kpzsym's table of rates. The flow into a pair, less the flow out of it, is
    quadratic in the matrices. The algebra makes it linear, and a difference of two terms:
""")
D, A, E = sympy.symbols("D A E", commutative=False)
X = {PLUS: D, HOLE: A, MINUS: E}
c = {PLUS: -1, HOLE: 0, MINUS: 1}
algebra = {D * E: q * E * D + D + E, D * A: A / beta, A * E: A / alpha}
for i, j in product(X, repeat=2):
    flow = RATES.get((j, i), 0) * X[j] * X[i] - RATES.get((i, j), 0) * X[i] * X[j]
    linear = sympy.expand(sympy.S(flow).subs(algebra))
    holds(f"{X[i]}{X[j]}: {flow} = {linear}", linear == c[i] * X[j] - X[i] * c[j])

say("""
    That is c_i X_j − X_i c_j, with the numbers c = −1, 0, 1 for +, 0, −. Summed over the bonds of
    a ring it telescopes to zero, so the weights are stationary for every L.

    Matrices with this algebra are A = |0⟩⟨0| and, with a = (1−q)/α − 1 and b = (1−q)/β − 1,

        (1−q) D[n, n] = 1 + bqⁿ,    (1−q)² D[n, n+1] E[n+1, n] = (1 − qⁿ⁺¹)(1 − abqⁿ),
        (1−q) E[n, n] = 1 + aqⁿ.

    Only the product of the off-diagonal entries counts, so D[n, n+1] = g_n stays free. With
    u = qⁿ as a symbol, one row of the relation stands for all of them.
""")
u = sympy.Symbol("u")
abbreviations = {a: series.args[2], b: series.args[3]}


def tridiagonal(power, size):
    """The block of D and E that starts at the row with qⁿ = power."""
    D, E = sympy.zeros(size), sympy.zeros(size)
    for n in range(size):
        D[n, n], E[n, n] = (1 + b * power * q**n) / (1 - q), (1 + a * power * q**n) / (1 - q)
    for n, g in enumerate(sympy.symbols(f"g:{size - 1}")):
        D[n, n + 1] = g
        E[n + 1, n] = (1 - power * q ** (n + 1)) * (1 - a * b * power * q**n) / (1 - q) ** 2 / g
    return D, E


def relation(D, E):
    return D * E - q * E * D - D - E


exact("DE − qED = D + E in every row n ≥ 1", relation(*tridiagonal(u, 3))[1, :])
D, E = tridiagonal(1, 3)
A = sympy.diag(1, 0, 0)
exact("and in row 0", relation(D, E)[0, :])
exact("βDA = A", (beta * D * A - A).subs(abbreviations))
exact("αAE = A", (alpha * A * E - A).subs(abbreviations))

say("""
    As a check on the argument, write out the master equation of a ring of five sites. With a
    hole in the ring the walk of the index n starts and ends at 0, so three rows are enough.
""")
L = 5
X = {PLUS: D, HOLE: A, MINUS: E}


def weight(ring):
    start = ring.index(HOLE)
    return sympy.prod(X[site] for site in ring[start:] + ring[:start])[0, 0]


def rate_of_change(ring):
    total = 0
    for shift in range(L):
        i, j, *rest = ring[shift:] + ring[:shift]
        total += RATES.get((j, i), 0) * weights[j, i, *rest]
        total -= RATES.get((i, j), 0) * weights[i, j, *rest]
    return total


weights = {r: weight(r).xreplace(abbreviations) for r in product(X, repeat=L) if HOLE in r}
rings = [(HOLE, *rest) for rest in product(X, repeat=L - 1)]
exact(f"all {len(rings)} rings that start with a hole are at rest", map(rate_of_change, rings))

say("""
    The paper samples a ring as a walk of n with these matrices, at q = 0 and α = β. A step up is
    an entry above the diagonal, which only D has: it is a +, where the paper's rule 3 puts a −.
    Its entry γ = √(D[0, 1] E[1, 0]) is imaginary for α < 1/2:
""")
gamma2 = (D[0, 1] * E[1, 0]).subs(abbreviations).subs({q: 0, beta: alpha})
exact("γ² = (2α − 1)/α²", gamma2 - (2 * alpha - 1) / alpha**2)

say("""
    kpzsym's sampler walks with other matrices, which have no negative entry. They are again
    bidiagonal, and A = |0⟩⟨W|. They depend on the sign of a, and satisfy the algebra for both.
""")
minimum = sympy.Min((1 - q) / alpha, 1)


def walk(power, branch):
    """Three rows of the sampler's D and E from qⁿ = power on, and of its A."""
    rows = [steps(alpha, beta, q, (1, 1), power * q**n, 1 - power * q**n) for n in range(3)]
    D, E = sympy.diag(*(r.plus_level for r in rows)), sympy.diag(*(r.minus_level for r in rows))
    for n in range(2):
        D[n, n + 1], E[n + 1, n] = rows[n].plus_down, rows[n].minus_up
    A = sympy.Matrix(3, 3, lambda m, n: rows[0].closing ** n * int(m == 0))
    return [matrix.xreplace({minimum: branch}) for matrix in (D, E, A)]


for name, branch in {"a ≤ 0": (1 - q) / alpha, "a ≥ 0": sympy.S.One}.items():
    D, E, A = walk(1, branch)
    bulk_D, bulk_E, bulk_A = walk(u, branch)
    exact(f"{name}: DE − qED = D + E", relation(D, E)[0, :], relation(bulk_D, bulk_E)[1, :])
    # Further down, ⟨W| has the factor A[0, 1].
    first, later = (alpha * A * E - A)[0, :2], A[0, 1] * (alpha * bulk_A * bulk_E - bulk_A)[0, :2]
    exact(f"{name}: βDA = A, αAE = A", beta * D * A - A, first, later)

say("""
    The paper also pins a hole at the origin, and then rotates the ring at random. A ring with k
    holes can be reached from k places, so its weight is multiplied by k. On our five sites, at
    α = β = 2/3, q = 0 and ξ± = 1/2, the density of holes is
""")
point = {alpha: sympy.Rational(2, 3), beta: sympy.Rational(2, 3), q: 0}
numbers = [(ring.count(HOLE), sympy.cancel(w.xreplace(point))) for ring, w in weights.items()]
Z, first, second = (sum(k**power * w / 2 ** (L - k) for k, w in numbers) for power in range(3))
show("in the stationary measure, ρ₀", f"{first / Z / L} = {float(first / Z / L):.4f}")
show("with a pinned hole, ρ₀", f"{second / first / L} = {float(second / first / L):.4f}")
differs("pinning a hole changes the measure", first / Z - second / first)
