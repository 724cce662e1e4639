"""AHR's G is not cyclic, except at α = β = 1, q = 0."""

from itertools import product

import numpy as np
import sympy
from jets import a, b, q_zero, x, y
from page import differs, exact, holds, numerical, say, show
from sympy import Matrix, Rational

import kpzsym as kz
from kpzsym.theory.algebra.factoring import factor

say("""
    7. CYCLICITY

    White noise is stationary under the coupled KPZ equations if G^α_βγ = G^β_αγ. By page 3,
    G^α_βγ = ½ (∇³Φ − v_α ∇³P)[r_α, r_β, r_γ], and both third derivatives are symmetric. Hence

        G^α_βγ − G^β_αγ = ½ (v_β − v_α) ∇³P[r_α, r_β, r_γ].

    ∇³P is the third cumulant of the particle numbers for each site. So G misses cyclicity by the
    gap between the velocities, times the skewness that mixes the two modes. Check this at q = 0,
    for all α and β, with ∇³P = ∇C. Both sides are divided by the norms of R's rows.
""")
R, v, G = q_zero.R, q_zero.v, q_zero.G
slopes = q_zero.xi.applyfunc(sympy.log).jacobian([x, y]).applyfunc(factor).inv().applyfunc(factor)
rows = Matrix([(R[mode, :] / R[mode, mode]).applyfunc(factor) for mode in (0, 1)])
steps = (slopes * rows.T).applyfunc(factor)


def skewness(first, second, third):
    along = sum((q_zero.C.diff(s) * steps[i, third] for i, s in enumerate((x, y))), sympy.zeros(2))
    return factor((rows[first, :] * along.applyfunc(factor) * rows[second, :].T)[0])


for mode in (0, 1):
    other, norms = 1 - mode, R[mode, mode] ** 2 * R[1 - mode, 1 - mode]
    gap = factor((G[mode][other, mode] - G[other][mode, mode]) / norms)
    claim = ("G¹₁₂ − G²₁₁", "G²₁₂ − G¹₂₂")[mode]
    exact(claim, gap - (v[other] - v[mode]) * skewness(mode, other, mode) / 2)

say("""
    At q = 0 we have G¹₂₂ = G²₁₁ = 0, so G is cyclic only where G¹₁₂ = G²₁₂ = 0. These vanish
    where v₁ does not depend on x, and v₂ not on y. That is so at α = β = 1, and not in general.
""")
differs("G¹₁₂ is not identically 0", v[0].diff(x))
differs("nor is G²₁₂", v[1].diff(y))
tasep = kz.AHR(alpha=1, beta=1, q=0).G
triples = list(product((0, 1), repeat=3))
exact("at α = β = 1, G is cyclic", [tasep[i][j, k] - tasep[j][i, k] for i, j, k in triples])
holds("and has only G¹₁₁ and G²₂₂", [t for t in triples if tasep[t] != 0] == [(0,) * 3, (1,) * 3])
for name, slope in {"∂v₁/∂x": v[0].diff(x), "∂v₂/∂y": v[1].diff(y)}.items():
    parts = sympy.Mul.make_args(sympy.numer(factor(slope)))
    show(f"in {name}, the factors free of x and y", [p for p in parts if not p.has(x, y)])
point = {a: Rational(1, 2), b: Rational(1, 2), x: Rational(1, 3), y: Rational(1, 3)}
holds("G¹₁₂ ≠ 0 at α = β = 2/3, x = y = 1/3", G[0][0, 1].xreplace(point).is_zero is False)

say("""
    By how much? Here is the largest |G^α_βγ − G^β_αγ| over the largest |G^α_βγ|. The identity at
    the top is checked at each point numerically, with ∇³P from differences of C.
""")
STEP = Rational(1, 10**6)


def susceptibility(model, xi, field, sign):
    return model.at(xi=[xi * (1 + sign * STEP) ** int(k == field) for k in (0, 1)]).C


for text in ["10/9 10/9 0 1/2", "2/3 2/3 0 1/2", "3/10 2/5 3/10 1/5", "2 2 3/10 1/5"]:
    *rates, xi = map(Rational, text.split())
    model = kz.AHR(*rates)
    state = model.at(xi=(xi, xi))
    P3 = [susceptibility(model, xi, k, 1) - susceptibility(model, xi, k, -1) for k in (0, 1)]
    mixed = np.einsum("ijk,ai,bj,ck->abc", P3, state.R, state.R, state.R) / float(2 * STEP)
    gap = state.G - state.G.transpose(1, 0, 2)
    size = abs(gap).max() / abs(state.G).max()
    expected = (state.v[None, :, None] - state.v[:, None, None]) * mixed / 2
    numerical(f"{size:.0%} at α, β, q, ξ± = {text}", (gap - expected).ravel(), 1e-7)
