"""G¹₂₂ and G²₁₁ vanish at q = 0 and on α + β = 1 − q, and not in general."""

import sympy
from jets import (
    ORDERS,
    a,
    alpha,
    b,
    beta,
    d,
    derivatives,
    f,
    model,
    product_line,
    q,
    q_zero,
    series,
    unfold,
    unfolding,
    x,
    y,
)
from page import exact, holds, numerical, say, show
from sympy import Rational

import kpzsym as kz
from kpzsym.theory.algebra.factoring import factor

say("""
    5. THE COUPLINGS G¹₂₂ AND G²₁₁

    The paper finds that they "seem to vanish always". Follow a characteristic of mode 2: a curve
    ρ(s) with ρ̇ an eigenvector of A, so that J̇ = v₂ ρ̇. Differentiate once more, and multiply by
    the first row r₁ of R. As J̈ = H[ρ̇, ρ̇] + A ρ̈ and r₁·ρ̇ = 0, with s the amplitude of the mode,

        G¹₂₂ = ½ (v₂ − v₁) r₁·ρ̈.

    So G¹₂₂ = 0 where the characteristics of mode 2 are straight lines in the plane of densities.
    Suppose that f = log F is a function of x plus a function of y. In kpzsym's ρ and J for general
    q, drop the mixed derivatives of f, and move along x or along y.
""")
separable = {f(i, j): 0 for i in range(5) for j in range(5) if i and j}
rho, J = unfold(model.rho), unfold(model.J)


def along(expression, axis=0):
    return d(expression, axis).xreplace(separable)


def cross(first, second):
    return first[0] * second[1] - first[1] * second[0]


for axis, name in enumerate("yx"):
    tangent = along(rho, axis)
    exact(f"{name} = constant is a characteristic: J̇ ∥ ρ̇", cross(along(J, axis), tangent))
    exact("and it is straight: ρ̈ ∥ ρ̇", cross(along(tangent, axis), tangent))

say("""
    Both couplings therefore vanish, and x and y are Riemann invariants. It remains to see where
    log F separates. F = 1/((1 − ax)(1 − by)) at q = 0, where the sum has one term, and at ab = 1,
    where that constant solves the recursion of page 2. The latter is α + β = 1 − q.
""")
t, simple = sympy.Symbol("t"), 1 / ((1 - a * x) * (1 - b * y))
recursion = ((1 - a * x * t) * (1 - b * y * t) - (1 - t) * (1 - x * y * t)) * simple - t
exact("at ab = 1 it solves the recursion", recursion.subs(b, 1 / a))
exact(
    "1 − ab ∝ α + β − 1 + q",
    1 - sympy.prod(series.args[2:4]) - (1 - q) * (alpha + beta - 1 + q) / (alpha * beta),
)
for name, family in {"q = 0": q_zero, "α + β = 1 − q": product_line}.items():
    moved = [
        family.J.diff(s) - v * family.rho.diff(s) for s, v in zip((y, x), family.v, strict=True)
    ]
    exact(f"{name}: mode 1 moves y, and mode 2 moves x", moved)
    exact(f"{name}: kpzsym's G¹₂₂ = G²₁₁ = 0", family.G[0][1, 1], family.G[1][0, 0])

say("""
    Elsewhere they do not vanish. For a counterexample in exact arithmetic take abq = 1. Then the
    matrix M of page 2 ends after two rows, and F = M⁻¹[0, 0] is rational. Unfold kpzsym's G¹₂₂ at
    α = β = 1/4, q = 1/4, where a = b = 2, and at x = y = 1/4.
""")
quarter = Rational(1, 4)
point = dict.fromkeys((x, y, alpha, beta, q), quarter)
top, bottom = (1 + x * y - 2 * (x + y) * quarter**n for n in (0, 1))
two_rows = bottom / (top * bottom - x * y * (1 - quarter) * (1 - 2 * 2))
values = {stage: value.xreplace(point) for stage, value in derivatives(two_rows).items()}
G122 = sympy.radsimp(unfolding(values | point)(model.G[0][1, 1]))
show("G¹₂₂", f"{G122} = {G122.evalf(8)}")
holds("G¹₂₂ ≠ 0", G122.is_zero is False)
numerical(
    "the q-series gives the same", (G122 - model.G[0][1, 1].subs(point).evalf(40)).n(40), 1e-35
)
state = kz.AHR(alpha=2, beta=2, q=0.3).at(xi=(0.2, 0.2))
show("at α = β = 2, q = 0.3, ξ± = 0.2, G¹", state.G[0].round(4).tolist())
numerical("there G¹₂₂ = −0.4445", state.G[0][1, 1] + 0.4445, 5e-5)

say("""
    To first order in q, log F gains the term ε xy with ε = q (ab − 1), which bends the
    characteristics. Let a dot be d/dρ₀ at fixed y, and take all else at ε = 0. Then

        d log y/dρ₀ = ε k/n,   k = −xy (J₀ − v₂ρ₀) (d log x/dρ₀)/(v₁ − v₂),   n = y/(1+y)² + ρ₀f₂₂,

        d²ρ₊/dρ₀² = ε κ,       κ = f₂₂ k/n + k̇ + (xy ρ₀)¨.
""")
first_order = kz.F(x, y, a, b, q).diff(q).subs(q, 0)
exact("∂ log F/∂q = (ab − 1) xy at q = 0", first_order / simple - (a * b - 1) * x * y)

holes = factor(1 - sum(rho))
v1, v2 = (factor(along(J[0], axis) / along(rho[0], axis)) for axis in (1, 0))


def dot(expression):
    return factor(along(expression) / along(holes))


k = factor(-x * y * (-sum(J) - v2 * holes) / along(holes) / (v1 - v2))
n = y / (1 + y) ** 2 + holes * f(0, 2)
kappa = f(0, 2) * k / n + dot(k) + dot(dot(x * y * holes))


def change(expression):
    """The term in ε: every derivative of xy in log x and log y is xy."""
    return (x * y * sum((expression.diff(f(*o)) for o in ORDERS), 0 * expression)).xreplace(
        separable
    )


slope = factor(k / n * along(holes))  # d log y/d log x, over ε
rho_dot, J_dot = along(rho), along(J)
rho_turn, J_turn = (change(d(column, 0)) + slope * along(column, 1) for column in (rho, J))
exact("on that curve J̇ ∥ ρ̇, to first order", cross(J_turn, rho_dot) + cross(J_dot, rho_turn))
rho_bend = change(d(d(rho, 0), 0)) + 2 * slope * along(along(rho, 1)) + along(slope) * along(rho, 1)
bend = cross(rho_turn, along(rho_dot)) + cross(rho_dot, rho_bend)
exact("its curvature is ε κ", bend - kappa * along(holes) ** 3)

say("""
    At fixed ρ₀ a step in ρ₊ is the opposite step in ρ₋, and dρ₀/ds = −Σ (C r₂). Hence

        G¹₂₂ = ½ q (ab − 1)(v₂ − v₁)(R₁₊ − R₁₋)(Σ C r₂)² κ + O(q²),

    with the right side at q = 0. It vanishes on ab = 1, as it must. Compare it with the derivative
    in q of kpzsym's G¹₂₂ for general q, at three points (x, y, a, b).
""")
logs = {(0, 0): sympy.log(simple)}
for i, j in ORDERS:
    logs[i, j] = d(logs[i, j - 1], 1) if j else d(logs[i - 1, j], 0)
kappa = kappa.xreplace({f(*order): logs[order] for order in ORDERS} | {q: 0})
R, gap = q_zero.R, q_zero.v[1] - q_zero.v[0]
rate = (a * b - 1) * gap * (R[0, 0] - R[0, 1]) * sum(q_zero.C * R[1, :].T) ** 2 * kappa / 2
derivative = model.G[0][1, 1].diff(q)
for text in ["1/2 1/3 1/2 3/2", "1/5 2 -1/2 1/4", "1/10 1/4 5 -3/4"]:
    point = dict(zip((x, y, a, b), map(Rational, text.split()), strict=True))
    point |= {alpha: 1 / (1 + point[a]), beta: 1 / (1 + point[b]), q: sympy.S.Zero}
    ours, theirs = (expression.xreplace(point).evalf(35) for expression in (rate, derivative))
    numerical(f"∂G¹₂₂/∂q = {ours:.6f} at {text}", ours - theirs, 1e-30)

say("At a symmetric point, a = b and x = y, this is")
diagonal = {b: a, y: x}
show("∂G¹₂₂/∂q", f"R₁₊ × {factor((rate / R[0, 0]).xreplace(diagonal))}")
