"""The paper's R⁰, and its closed forms for R, v₁ and λ₁ at symmetric points."""

import numpy as np
import sympy
from jets import a, b, q_zero, x, y
from page import differs, exact, holds, numerical, say, show
from paper import INSIDE, inverse_R0_of, w_at_q_zero, w_of
from sympy import Matrix

import kpzsym as kz
from kpzsym.theory.algebra.factoring import factor

say("""
    4. THE PAPER'S CLOSED FORMS

    Let q = 0. The columns of the paper's (R⁰)⁻¹ are eigenvectors of A, but the first belongs to
    the slower mode. kpzsym's R⁰ is the paper's with its rows exchanged.
""")
inverse = inverse_R0_of(*q_zero.xi, a, b, w_at_q_zero()).applyfunc(factor)
swap, (v1, v2) = Matrix([[0, 1], [1, 0]]), q_zero.v
show("(R⁰)⁻¹", inverse.tolist())
exact("A (R⁰)⁻¹ = (R⁰)⁻¹ diag(v₂, v₁)", q_zero.A * inverse - inverse * sympy.diag(v2, v1))
holds("v₁ > v₂ at a = b = x = y = 1/2", (v1 - v2).subs(INSIDE) > 0)
exact("kpzsym's R⁰", q_zero.R0 * inverse - swap)

say("""
    R⁰ C R⁰ᵀ = diag(c₁, c₂), so row α must be divided by √c_α. The paper multiplies column β by
    √c_β.
""")
c = (q_zero.R0 * q_zero.C * q_zero.R0.T).applyfunc(factor)
exact("R⁰ C R⁰ᵀ is diagonal", c[0, 1], c[1, 0])
exact(
    "R_αβ² = R⁰_αβ² / c_α",
    Matrix(2, 2, lambda i, j: q_zero.R[i, j] ** 2 - q_zero.R0[i, j] ** 2 / c[i, i]),
)
printed = (q_zero.R0 * c.applyfunc(sympy.sqrt)).subs(INSIDE)
unit = (printed * q_zero.C.subs(INSIDE) * printed.T).applyfunc(sympy.simplify)
differs("the printed rule misses R C Rᵀ = 1", unit - sympy.eye(2))

say("""
    For q > 0 the paper's R⁰ does not diagonalise A. At α = 2/3, β = 2/5, q = 0.3, ξ = (0.3, 0.2):
""")
state = kz.AHR(alpha="2/3", beta="2/5", q=0.3).at(xi=(0.3, 0.2))
arguments = (*state.xi, 0.7 * 3 / 2 - 1, 0.7 * 5 / 2 - 1)
columns = np.array(inverse_R0_of(*arguments, w_of(*arguments)), float)
rotated = np.linalg.solve(columns, state.A @ columns)
show("R⁰ A (R⁰)⁻¹", rotated.round(4).tolist())
numerical("kpzsym's R does", state.R @ state.A - np.diag(state.v) @ state.R, 1e-14)
assert abs(rotated[0, 1]) + abs(rotated[1, 0]) > 0.01

say("""
    Now let q = 0, α = β and ξ₊ = ξ₋, so that a = b and x = y. The paper's η = √(1 + 4ξa) − 1 is
    2ax/(1 − ax), and its Q, R, v₁ and λ₁ are rational in η but for √Q.
""")


def symmetric(quantity):
    return quantity.xreplace({b: a, y: x})


eta = 2 * a * x / (1 - a * x)
exact("(η + 1)² = 1 + 4ξa", (eta + 1) ** 2 - 1 - 4 * symmetric(q_zero.xi[0]) * a)
Q = eta * (eta + 2) * (a + 1) * ((eta + 2) ** 2 * a - eta**2)
Q /= 4 * (eta + 1) ** 3 * ((eta + 2) * a + eta) ** 2
R_root_Q = -Matrix([[eta, eta + 2], [eta + 2, eta]]) / (2 * (eta + 1))
v = 4 * (eta + 1) * a * (eta * (a - 1) + 2 * a)
v /= (a + 1) * ((eta + 2) * a + eta) * ((eta + 2) ** 2 * a - eta**2)
cubic = eta**3 - (eta + 4) * eta**2 * a + (eta + 2) ** 3 * a**3 - (eta - 2) * (eta + 2) ** 2 * a**2
lam_root = 4 * eta * (eta + 2) * a * cubic
lam_root /= (a + 1) * (eta**3 - (eta + 2) ** 3 * a**2 - 2 * (eta + 2) * eta * a) ** 2
R = symmetric(q_zero.R)
exact("v₁ = −v₂ as printed", symmetric(q_zero.v) - Matrix([v, -v]))
exact("λ₁² = λ₂² as printed", [lam**2 - lam_root**2 / (Q / 2) for lam in symmetric(q_zero.lam)])
scale = factor(R_root_Q[1, 0])
exact("the printed R is a multiple of ours, rows exchanged", swap * R_root_Q - scale * R / R[0, 0])
exact("the multiple's square is 1", scale**2 / Q - R[0, 0] ** 2)
exact("and it is negative, as 1 + ax > 0", scale + 1 / (1 + a * x))

say("""
    So the printed R is −R with the rows exchanged. The mirror + ↔ − exchanges the modes and
    reverses the currents, so G² is −G¹ with both indices exchanged; the paper has −(G¹)ᵀ. The
    two changes to R then cancel in G, and the paper's numbers for G¹ are ours.
""")
G1, G2 = (symmetric(matrix) * R[0, 0] for matrix in q_zero.G)
exact("G²₂₂ = −G¹₁₁, G²₁₂ = −G¹₁₂ and G²₁₁ = −G¹₂₂", G2 + swap * G1 * swap)
differs("G² = −(G¹)ᵀ is false", G2 + G1.T)
for rate, numbers in {
    "10/9": (-0.519, -0.0369, 0.305, 1.47),
    "2/3": (-0.341, 0.113, 0.336, 0.965),
}.items():
    state = kz.AHR(alpha=rate, beta=rate, q=0).at(xi=(0.5, 0.5))
    ours = [float(f"{value:.3g}") for value in (*state.G[0][0], state.v[0], state.lam[0])]
    numerical(f"α = {rate}: G¹₁₁, G¹₁₂, v₁, λ₁ round to {numbers}", np.subtract(ours, numbers), 0)

say("""
    The paper's recipe for H is another matter. With A₂ = ∂ρ/∂ξ the chain rule gives
    ∂J/∂ρ = (A₂ᵀ)⁻¹ ∂J/∂ξ, where the paper has A₂⁻¹; its second step is transposed too. At ξ₊ = ξ₋
    A₂ is symmetric, and the first derivatives agree. H differentiates across that line, so the
    recipe as printed fails even there. Take α = β = 2/3 and x = y = 1/2.
""")
example = kz.AHR(alpha="2/3", beta="2/3", q=0)
centre = {x: sympy.S.Half, y: sympy.S.Half}


def in_xi(column):
    slopes = example.xi.jacobian([x, y])
    return (column.jacobian([x, y]) * slopes.adjugate() / slopes.det("berkowitz")).applyfunc(factor)


def recipe(matrix):
    """The paper's J⁽¹⁾ and H for the + particles, with `matrix` in the place of A₂."""
    inverse = matrix.adjugate() / matrix.det("berkowitz")
    first = (inverse * in_xi(example.J)[0, :].T).applyfunc(factor)
    return first.subs(centre), in_xi(first).subs(centre) * inverse.T.subs(centre)


A2, A, H = in_xi(example.rho), example.A[0, :].T.subs(centre), example.H[0].subs(centre)
(first, printed), (_, transposed) = recipe(A2), recipe(A2.T)
show("H⁺", H.evalf(5).tolist())
show("as printed", printed.evalf(5).tolist())
exact("with A₂ᵀ the recipe gives kpzsym's H", transposed - H)
exact("as printed, it gives the right J⁽¹⁾ at this point", first - A)
differs("but a wrong H", printed - H)

say("""
    Last, two captions give ξ = 1.5 where the text has 0.5. At a symmetric point ξ = x/(1 − ax)²
    rises with x, and the holes die out at x = 1. For α = 10/9 that is well below 1.5.
""")
xi = symmetric(q_zero.xi[0])
exact("dξ/dx = (1 + ax)/(1 − ax)³", xi.diff(x) - (1 + a * x) / (1 - a * x) ** 3)
exact("ρ₀ = 0 at x = 1", 1 - sum(symmetric(q_zero.rho).subs(x, 1)))
exact("ξ = 100/121 there", xi.subs({x: 1, a: sympy.Rational(9, 10) - 1}) - sympy.Rational(100, 121))
