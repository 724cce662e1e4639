"""ν for general q. The paper's formula is its case q = 0, and fails for q > 0."""

import numpy as np
import sympy
from jets import F, a, b, model, product_line, q, q_zero, unfold, x, y
from page import differs, exact, numerical, say, show
from paper import nu_of, w_at_q_zero, w_of

import kpzsym as kz

say("""
    2. THE GROWTH RATE ν

    Holes cut a ring into clusters, so Z_L grows as ν^L where the clusters' generating function
    is 1: ⟨0|(ν − ξ₊D − ξ₋E)⁻¹|0⟩ = 1. Trade ξ₊, ξ₋ and ν for three new unknowns x, y and F,

        ξ₊ = (1−q) y F,    ξ₋ = (1−q) x F,    ν = (1+x)(1+y) F,

    as kpzsym does. With the matrices of page 1, ν − ξ₊D − ξ₋E = F M, where M has no F in it:

        M[n, n] = 1 + xy − (ax + by) qⁿ,
        M[n, n+1] = −(1 − qⁿ⁺¹),    M[n+1, n] = −xy (1 − abqⁿ).
""")
u, t = sympy.symbols("u t")
nu, (plus, minus) = unfold(model.nu), unfold(model.xi)
diagonal, above, below = 1 + x * y - (a * x + b * y) * u, q * u - 1, x * y * (a * b * u - 1)
exact("the diagonal", nu - (plus * (1 + b * u) + minus * (1 + a * u)) / (1 - q) - F * diagonal)
pair = plus * minus * (1 - q * u) * (1 - a * b * u) / (1 - q) ** 2
exact("the product of the off-diagonal entries", pair - F**2 * above * below)

say("""
    The condition is now F = w₀, where w is the decaying solution of M w = |0⟩. For the generating
    function W(t) = Σ w_n tⁿ that system reads

        (1 − ax t)(1 − by t) W(qt) = t + (1 − t)(1 − xy t) W(t).

    Both are linear in w, so it is enough to compare them on one term w_n tⁿ, with u = qⁿ.
""")
column = above.subs(u, u / q) / t + diagonal + below * t
left, right = (1 - a * x * t) * (1 - b * y * t), (1 - t) * (1 - x * y * t)
exact("column n of M is the equation's term in w_n", t * column - (left * u - right))

say("""
    Far down, w_n is a constant plus a multiple of (xy)ⁿ. With xy < 1 it decays if W has no pole
    at t = 1, and then t = 1 gives W(q) = 1/((1 − ax)(1 − by)). Go on with t = q, q², … towards
    W(0) = w₀. Each step adds a term, and multiplies the earlier ones by one more factor:

        F = Σₙ qⁿ (qⁿ⁺¹xy; q)∞ (qⁿ⁺¹; q)∞ / [(qⁿax; q)∞ (qⁿby; q)∞].

    After N steps W(q^N) is F up to order q^(N−1). Hold that against kpzsym's F.
""")


def iterated(count, values):
    W = sympy.S.Zero
    for n in range(count):
        at = values | {t: values.get(q, q) ** n}
        W = (at[t] + right.xreplace(at) * W) / left.xreplace(at)
    return W


ours, theirs = iterated(4, {}), kz.F(x, y, a, b, q)
for power in range(4):
    coefficient = theirs.subs(q, 0) / sympy.factorial(power)
    show(f"[q^{power}] F", sympy.factor(coefficient))
    exact("as the iteration gives", ours.subs(q, 0) - theirs.subs(q, 0))
    ours, theirs = ours.diff(q), theirs.diff(q)
point = {s: sympy.Float(v, 50) for s, v in {x: 0.7, y: 0.4, a: -0.6, b: 1.5, q: 0.6}.items()}
difference = iterated(200, point) - kz.F(x, y, a, b, q).subs(point).evalf(45)
numerical("the whole sum at q = 0.6", difference, 1e-40)

say("""
    At q = 0 the sum has one term. The paper's z, with the root of a perfect square in it, is then
    √(xy), and its ν is ours. Its z divides by ab, and ours is free of that at α = 1 or β = 1.
""")
w = w_at_q_zero()
exact("z² = xy", w**2 / sympy.prod(q_zero.xi) - x * y)
exact("the paper's ν is kpzsym's at q = 0", nu_of(*q_zero.xi, w) - q_zero.nu)

say("""
    The paper writes the same formula for every q, with q in a and b alone. It cannot hold. On
    α + β = 1 − q, where ab = 1, the matrices are the numbers D = 1/β, E = 1/α and A = 1. So
    ν = 1 + ξ₊/β + ξ₋/α, while the paper's formula gives 1 + (1−q)(ξ₊/β + ξ₋/α).
""")
particles = product_line.xi[0] / product_line.beta + product_line.xi[1] / product_line.alpha
exact("kpzsym's ν = 1 + ξ₊/β + ξ₋/α", product_line.nu - 1 - particles)
plus, minus = model.fugacities
printed = sympy.radsimp(sympy.together(nu_of(plus, minus, w_of(plus, minus, a, 1 / a))))
printed = sympy.expand(printed).subs(zip(model.fugacities, product_line.xi, strict=True))
exact("the paper's ν = 1 + (1−q)(ξ₊/β + ξ₋/α)", printed - 1 - (1 - q) * particles)
differs("the two differ for q > 0", printed - product_line.nu)

say("""
    Nor is it only a missing factor 1 − q in ξ: off that line F itself moves with q, as its series
    shows. Last, take numbers, and the transfer matrix ξ₊D + ξ₋E + A cut to 200 rows. ν is its
    largest eigenvalue (the paper says smallest), and (1/L) log Z_L tends to log ν (not to ν).
""")
state = kz.AHR(alpha="2/3", beta="2/5", q="3/10").at(xi=(0.1184, 0.0789))
(plus, minus), rate, powers = state.xi, 0.3, 0.3 ** np.arange(200)
a_value, b_value = (1 - rate) * 3 / 2 - 1, (1 - rate) * 5 / 2 - 1
steps = np.sqrt((1 - rate * powers) * (1 - a_value * b_value * powers))[:-1]
D = (np.diag(1 + b_value * powers) + np.diag(steps, 1)) / (1 - rate)
E = (np.diag(1 + a_value * powers) + np.diag(steps, -1)) / (1 - rate)
transfer = plus * D + minus * E + np.diag(np.arange(200) == 0)
Z = [np.linalg.matrix_power(transfer, L)[0, 0] for L in (100, 101)]
largest = np.linalg.eigvalsh(np.sqrt(transfer * transfer.T)).max()
printed = float(nu_of(plus, minus, w_of(plus, minus, a_value, b_value)))
show("α, β, q, ξ₊, ξ₋", "2/3, 2/5, 0.3, 0.1184, 0.0789")
show("kpzsym's ν", f"{state.nu:.6f}")
show("the paper's ν", f"{printed:.6f}")
numerical("ν is the largest eigenvalue", largest - state.nu, 1e-12)
numerical("and Z₁₀₁/Z₁₀₀, for rings with a hole at the origin", Z[1] / Z[0] - state.nu, 1e-12)
numerical("the paper's is 9% too low", printed / state.nu - 0.91, 1e-3)
