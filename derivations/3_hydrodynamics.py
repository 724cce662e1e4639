"""The currents are a gradient, so AC = CAᵀ; and short forms of ρ, v and G for every q."""

from functools import cache
from itertools import product

import sympy
from jets import f, jacobian, model, q, q_zero, unfold, unfolding, x, y
from page import differs, exact, numerical, say, show
from sympy import Matrix

import kpzsym as kz

say("""
    3. HYDRODYNAMICS FROM TWO POTENTIALS

    Write μ± = log ξ±, P = log ν, Φ = (ξ₊ − ξ₋)/ν and f = log F. A prime is the derivative in
    (log x, log y), and f′ = (f₁, f₂). Below, kpzsym's named stages are unfolded until only x, y,
    q and the derivatives of f are left. These stay free symbols, so the results hold for every q.
""")
nu, xi, rho, J, C = map(unfold, (model.nu, model.xi, model.rho, model.J, model.C))
mu1, rho1, J1 = jacobian(xi.applyfunc(sympy.log)), jacobian(rho), jacobian(J)
Phi = (xi[0] - xi[1]) / nu
exact("Φ = (1−q)(1/(1+x) − 1/(1+y))", Phi - (1 - q) * (1 / (1 + x) - 1 / (1 + y)))
exact("ρ = ∇P, with ∇ in μ", rho.T * mu1 - jacobian([sympy.log(nu)]))
exact("C = ∇ρ", C * mu1 - rho1)

say("""
    On a ring, the algebra shortens the pair that carries a current by one site. That leaves
    J± = ±(ξ± − (ξ± − ξ∓) ρ±)/ν, which is a gradient too:
""")
from_algebra = Matrix([xi[0] - (xi[0] - xi[1]) * rho[0], -xi[1] + (xi[1] - xi[0]) * rho[1]]) / nu
exact("kpzsym's J is the algebra's", J - from_algebra)
exact("J = ∇Φ", J.T * mu1 - jacobian([Phi]))

say("""
    kpzsym's A and H obey the chain rule, whatever functions of the coordinates ρ and J are. So
    they are the first and second derivatives of J in ρ, and AC = ∇J = ∇²Φ is symmetric.
""")
given = [*model.rho, *model.J]
free = [s.diff(x, i, y, j, simplify=False) for s in given for i in range(3) for j in range(3 - i)]
in_rho_and_J = unfolding({stage: stage for stage in free})
A, H = in_rho_and_J(model.A), [in_rho_and_J(matrix) for matrix in model.H]
slope = model.rho.jacobian([x, y])
exact("∂J = A ∂ρ", model.J.jacobian([x, y]) - A * slope)
for field, name in enumerate("₊₋"):
    bend = sympy.hessian(model.J[field], (x, y))
    bend -= sum((A[field, k] * sympy.hessian(model.rho[k], (x, y)) for k in (0, 1)), sympy.zeros(2))
    exact(f"∂²J{name} = H{name}[∂ρ, ∂ρ] + (A ∂²ρ){name}", bend - slope.T * H[field] * slope)
AC = J1 * mu1.adjugate() / mu1.det()
exact("AC = CAᵀ, that is ξ₋ ∂J₊/∂ξ₋ = ξ₊ ∂J₋/∂ξ₊", AC[0, 1] - AC[1, 0])
AC = q_zero.A * q_zero.C
exact("the same for the factored A and C at q = 0", AC - AC.T)
differs("the paper's ξ₋ ∂J₋/∂ξ₋ = ξ₊ ∂J₊/∂ξ₊ is false", AC[0, 0] - AC[1, 1])

say("""
    The densities have a short form. With ρ₀ = 1 − ρ₊ − ρ₋,

        ρ₀ = (1 − xy) / [(1+x)(1+y)(1 + f₁ + f₂)],   ρ₊ = y/(1+y) + ρ₀f₂,   ρ₋ = x/(1+x) + ρ₀f₁.
""")
holes = (1 - x * y) / ((1 + x) * (1 + y) * (1 + f(1, 0) + f(0, 1)))
exact("ρ₀", 1 - sum(rho) - holes)
exact("ρ₊ and ρ₋", rho - Matrix([y / (1 + y) + holes * f(0, 1), x / (1 + x) + holes * f(1, 0)]))

say("""
    So have the velocities. With J₀ = −J₊ − J₋ they are the two roots of det N(v) = 0, for

        N(v) = diag(n(x, v), n(1/y, v)) + (J₀ − vρ₀) f″,
        n(x, v) = [(1−q)(x−1)/(x+1) − v] x/(1+x)²,

    because N is A − v between two invertible matrices.
""")
v = sympy.Symbol("v")
n = ((1 - q) * (x - 1) / (x + 1) - v) * x / (1 + x) ** 2
N = sympy.diag(n, n.subs(x, 1 / y)) + (-sum(J) - v * holes) * jacobian([f(1, 0), f(0, 1)])
exact("N(v) = μ′ᵀ (J′ − vρ′) = μ′ᵀ (A − v) ρ′", N - mu1.T * (J1 - v * rho1))

say("""
    Any A with distinct eigenvalues, and C > 0 with AC = CAᵀ, are R⁻¹ diag(v) R and R⁻¹R⁻ᵀ for
    some R. Put those into kpzsym's stages, with v₁ > v₂ and a positive diagonal of R.
""")
R, v = Matrix(2, 2, sympy.symbols("R1:3(1:3)")), Matrix(sympy.symbols("v1 v2"))
A, C = R.inv() * sympy.diag(*v) * R, R.inv() * R.inv().T
known = dict(zip([*model.A, *model.C], [*A, *C], strict=True))
known |= {entry: entry for matrix in model.H for entry in matrix}
in_modes = unfolding(known, inside=dict(zip([*R, *v], [2, 1, 1, 3, 1, 0], strict=True)))
exact("kpzsym returns that v and that R", in_modes(model.v) - v, in_modes(model.R) - R)

say("""
    With μ as the coordinates, the chain rule above reads ∇³Φ = H[C ·, C ·] + A ∇³P. Contract it
    with the rows r_α of R, and G needs no inverse matrix:

        G^α_βγ = ½ (∇³Φ − v_α ∇³P)[r_α, r_β, r_γ].
""")
triples = list(product((0, 1), repeat=3))
P3 = {ijk: sympy.Symbol(f"P{sum(ijk)}") for ijk in triples}
Phi3 = {
    (i, j, k): (C * model.H[i] * C)[j, k] + A[i, 0] * P3[0, j, k] + A[i, 1] * P3[1, j, k]
    for i, j, k in triples
}


def short_form(modes, Phi3, P3, R, v):
    rows = {ijk: sympy.prod(R[index] for index in zip(modes, ijk, strict=True)) for ijk in triples}
    return sum((Phi3[ijk] - v[modes[0]] * P3[ijk]) * rows[ijk] for ijk in triples) / 2


exact("all of G", [in_modes(model.G[m]) - short_form(m, Phi3, P3, R, v) for m in triples])

say("""
    As a check from end to end, take ∇³P and ∇³Φ as finite differences of ν and Φ alone, between
    states at nearby fugacities, for α = 2/3, β = 2/5, q = 3/10 and ξ = (3/10, 1/5).
""")
numbers, step = kz.AHR(alpha="2/3", beta="2/5", q="3/10"), sympy.Rational(1, 10**8)
centre = [sympy.Rational(3, 10), sympy.Rational(1, 5)]
state = numbers.at(xi=centre, digits=50)


@cache
def potentials(*shifts):
    xi = [value * (1 + step) ** shift for value, shift in zip(centre, shifts, strict=True)]
    nu = sympy.Float(numbers.at(xi=xi, digits=50).nu, 50)
    return Matrix([sympy.log(nu), (xi[0] - xi[1]) / nu])


def difference(axes, plus=0, minus=0):
    if not axes:
        return potentials(plus, minus)
    up, down = (
        difference(axes[1:], plus + s * (1 - axes[0]), minus + s * axes[0]) for s in (1, -1)
    )
    return (up - down) / (2 * sympy.log(1 + step).evalf(50))


P3, Phi3 = ({ijk: difference(ijk)[which] for ijk in triples} for which in (0, 1))
show("G¹", Matrix(state.G[0]).evalf(6).tolist())
errors = [state.G[m] - short_form(m, Phi3, P3, state.R, state.v) for m in triples]
numerical("the state's G is the short form", errors, 1e-14)
