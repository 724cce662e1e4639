"""The short forms that sheets show are exactly the derived formulas."""

from functools import cache
from itertools import product

import sympy
from jets import F, d, derivatives, jacobian, model, product_line, q_zero, unfold, x, y
from page import exact, holds, say
from sympy import Matrix

from kpzsym.theory.algebra.factoring import factor, square_root

say("""
    8. THE SHORT FORMS OF THE SHEETS

    Where F is rational, unfold a sheet's lines, and write T and S for the roots of τ₂ and σ₂.
    Each root in the derived formulas is one of these two times a rational function.
""")
T, S = sympy.symbols("T S")


def check_a_rational_family(name, rational):
    inside = dict.fromkeys(rational.parameters, sympy.Rational(1, 7))
    inside |= {x: sympy.Rational(1, 9), y: sympy.Rational(1, 11)}
    sheet = rational.formulas("nu", "xi", "rho", "J", "v", "R", "G", "A", "C", "R0", "D")
    values, squares = {}, {}

    def reduced(expression):
        """Take the roots, and put τ₂ for T² and σ₂ for S²."""

        def root_of(power):
            for root, square in squares.items():
                if (ratio := square_root(factor(power.base / square))) is not None:
                    return (ratio * sympy.sign(ratio.xreplace(inside)) * root) ** power.exp.p
            raise AssertionError(f"{power} is no multiple of T or S")

        def lowered(power):
            return power.base ** (power.exp % 2) * squares[power.base] ** (power.exp // 2)

        rational = factor(expression.replace(lambda e: e.is_Pow and e.exp.q == 2, root_of))
        return factor(rational.replace(lambda e: e.is_Pow and e.base in squares, lowered))

    for line in sheet.equations:
        values[line.lhs] = reduced(line.rhs.xreplace(values))
        if root := {"tau_2": T, "sigma_2": S}.get(line.lhs.name):
            squares[root] = values[line.lhs]
    short = {symbol.name: value for symbol, value in values.items()}
    signs = {"p": "plus", "m": "minus"}
    derived = {"nu": rational.nu}
    for i, one in enumerate(signs.values()):
        derived |= {f"{key}_{one}": getattr(rational, key)[i] for key in ("xi", "rho", "J")}
        derived[f"v_{i + 1}"] = rational.v[i]
        for j, other in enumerate(signs.values()):
            derived[f"A_{one}_{other}"] = rational.A[i, j]
            derived[f"R_{i + 1}_{other}"] = rational.R[i, j]
            derived[f"R0_{i + 1}_{other}"] = rational.R0[i, j]
            if i <= j:
                derived[f"C_{one}_{other}"] = rational.C[i, j]
                derived[f"D_{i + 1}{j + 1}"] = rational.D[i, j]
                derived |= {f"G{a + 1}_{i + 1}{j + 1}": rational.G[a][i, j] for a in (0, 1)}
    differences = [short[key] - reduced(value) for key, value in derived.items()]
    exact(f"{name}: ν, ξ, ρ, J, A, C, v, R⁰, R, G and D", *differences)


check_a_rational_family("q = 0", q_zero)
check_a_rational_family("α + β = 1 − q", product_line)

say("""
    For general q, the lines M and K are C and AC in the coordinates (log x, log y).
""")
lines = {line.lhs.name: line for line in model.formulas("rho", "J", "R", "G").equations}
jets = {function.label: value for function, value in derivatives(F).items()}


def unfolded(name, **free):
    """Unfold a line down to the derivatives of log F, and to the lines that are left `free`."""

    @cache
    def value(name):
        if name in free or name in jets:
            return {**jets, **free}[name]
        right = lines[name].rhs
        return factor(
            right.xreplace({s: value(s.name) for s in right.free_symbols if s.name in lines})
        )

    return value(name)


def matrix(letter, **free):
    return Matrix(2, 2, lambda i, j: unfolded(f"{letter}_{min(i, j) + 1}{max(i, j) + 1}", **free))


nu, xi, rho, J = map(unfold, (model.nu, model.xi, model.rho, model.J))
mu1 = jacobian(xi.applyfunc(sympy.log))
exact(
    "ρ and J",
    *(
        Matrix([unfolded(f"{k}_plus"), unfolded(f"{k}_minus")]) - z
        for k, z in {"rho": rho, "J": J}.items()
    ),
)
M, K = matrix("M"), matrix("K")
exact("M = μ′ᵀ C μ′ and K = μ′ᵀ AC μ′", M - mu1.T * jacobian(rho), K - mu1.T * jacobian(J))

say("""
    So the rows of R are μ′e, for the solutions of K e = v M e with ⟨e, M e⟩ = 1. For any K and M:
""")
free = {f"{k}_{ij}": sympy.Symbol(f"{k}_{ij}") for k in "KM" for ij in ("11", "12", "22")}
any_K, any_M, r = matrix("K", **free), matrix("M", **free), sympy.Symbol("r")
r_squared = unfolded("r", **free) ** 2
for mode in (0, 1):
    v, g, n = unfolded(f"v_{mode + 1}", r=r, **free), *sympy.symbols("g n")
    label, own = mode + 1, {f"g_{mode + 1}": g, f"n_{mode + 1}": n}
    e = Matrix([unfolded(f"e_{label}{i}", **own) for i in (1, 2)])
    residual = ((any_K - v * any_M) * e).subs(g, unfolded(f"g_{label}", r=r, **free))
    tops = [sympy.expand(sympy.fraction(factor(entry))[0]) for entry in residual]
    exact(f"K e = v M e for mode {label}", *(top.subs(r**2, r_squared) for top in tops))
    norm = lines[f"n_{label}"].rhs
    at = {s: free.get(s.name, g) for s in norm.free_symbols if not s.name.startswith("k")}
    exact("⟨e, M e⟩ = 1", (n**2 * e.T * any_M * e)[0] - norm.xreplace(at) ** 2)
    row = Matrix([unfolded(f"R_{label}_{each}", **own) for each in ("plus", "minus")])
    exact(
        "R's row is μ′e, and its diagonal entry is k/n",
        row - mu1 * e,
        row[mode] - unfolded(f"k_{label}", **own) / n,
    )
    holds("k/n is positive", (norm / sympy.Symbol(f"k_{label}")).is_Pow)

say("""
    Derivation 3 has G^α_βγ = ½ (∇³Φ − v_α ∇³P)[r_α, r_β, r_γ]. Leave v and e free. The sheet's G
    differs from that by multiples of (K − vM) e, which is zero.
""")
inverse = (mu1.adjugate() / mu1.det()).applyfunc(factor)
v = sympy.symbols("v_1 v_2")
e = [Matrix(sympy.symbols(f"e_{mode}1 e_{mode}2")) for mode in (1, 2)]
free = {symbol.name: symbol for symbol in [*v, *e[0], *e[1]]}
bend = Matrix(2, 2, lambda i, j: d(mu1[0, i], j))  # f″
Z = unfolded("Z")


def third_derivatives(second):
    """From M or K, return ∇³P or ∇³Φ with each index taken to the coordinates."""
    in_mu = (inverse.T * second * inverse).applyfunc(factor)
    return [(mu1.T * d(in_mu, axis) * mu1).applyfunc(factor) for axis in (0, 1)]


P3, Phi3 = third_derivatives(M), third_derivatives(K)
for a, (b, c) in product((0, 1), [(0, 0), (0, 1), (1, 1)]):
    G = sum(e[a][i] * (e[b].T * (Phi3[i] - v[a] * P3[i]) * e[c])[0] for i in (0, 1)) / 2
    for one, two, three in ((a, b, c), (b, c, a), (c, a, b)):
        G += sum((K - v[one] * M) * e[one]) * (e[two].T * bend * e[three])[0] / (2 * Z)
    name = f"G{a + 1}_{b + 1}{c + 1}"
    exact(name, unfolded(name, **free) - G)
