"""At q = 0, the currents as functions of the densities alone."""

import sympy
from jets import x, y
from page import exact, numerical, say, show
from sympy import Matrix, Rational

import kpzsym as kz

say("""
    6. CURRENTS FROM DENSITIES, AT q = 0

    The paper credits Cantini with a relation between currents and densities that needs no
    fugacities, and says that it agrees with its own numerically. Here is such a relation, and a
    proof. (We have not compared its form with Cantini's printed equations.) Let s and t solve

        ρ₋/s + ρ₊/(s − 1) + ρ₀/(s − α) = 0,    0 < s < min(α, 1),
        ρ₊/t + ρ₋/(t − 1) + ρ₀/(t − β) = 0,    0 < t < min(β, 1).

    Then J₊ = t(1 − s) + ρ₊(s − t) and J₋ = s(t − 1) + ρ₋(s − t).

    Each left side falls from +∞ to −∞ on its interval, so it has one root there. The roots are
    s = x/(1+x) and t = y/(1+y), in kpzsym's coordinates:
""")
model = kz.AHR(q=0)
alpha, beta = model.parameters


def equation(root, own, other, rate):
    return own / root + other / (root - 1) + (1 - own - other) / (root - rate)


def currents(s, t, plus, minus):
    return Matrix([t * (1 - s) + plus * (s - t), s * (t - 1) + minus * (s - t)])


s, t, (plus, minus) = x / (1 + x), y / (1 + y), model.rho
a, b = 1 / alpha - 1, 1 / beta - 1
exact("s solves the first equation", equation(s, minus, plus, alpha))
exact("t solves the second", equation(t, plus, minus, beta))
exact("s < α is the bound ax < 1 of the domain", alpha - s - alpha * (1 - a * x) / (1 + x))
exact("t < β is the bound by < 1", beta - t - beta * (1 - b * y) / (1 + y))
exact("the currents are kpzsym's, for all α and β", currents(s, t, plus, minus) - model.J)

say("""
    Each equation is a quadratic, and the root is its smaller one. That gives J(ρ) in radicals,
    and with it A and H by plain differentiation, with no coordinates and no chain rule.
""")
rho = plus, minus = sympy.symbols("rho_plus rho_minus")


def smaller_root(own, other, rate):
    middle = 1 - other + rate * (own + other)
    return (middle - sympy.sqrt(middle**2 - 4 * rate * own)) / 2


s, t = smaller_root(minus, plus, alpha), smaller_root(plus, minus, beta)
show("s", s)
exact(
    "it solves its equation",
    sympy.expand(sympy.numer(sympy.together(equation(s, minus, plus, alpha)))),
)
J = currents(s, t, plus, minus)
formulas = {"J": J, "A": J.jacobian(rho), "H": [sympy.hessian(current, rho) for current in J]}
for text in ["2/3 2/5 3/10 1/5", "3 1/7 1/100 9/10", "10/9 5 1/2 2/5"]:
    values = [Rational(word) for word in text.split()]
    point = dict(zip((alpha, beta, *rho), values, strict=True))
    state = kz.AHR(*values[:2], q=0).at(rho=values[2:], digits=40)
    errors = [
        ours.xreplace(point).evalf(40) - sympy.Float(theirs, 40)
        for name, formula in formulas.items()
        for ours, theirs in zip(sympy.flatten(formula), getattr(state, name).flat, strict=True)
    ]
    numerical(f"J, A and H of the state at α, β, ρ₊, ρ₋ = {text}", errors, 1e-35)

say("At α = β = 1 the roots are s = ρ₋ and t = ρ₊, and each species alone is a TASEP.")
tasep = model.subs(alpha=1, beta=1)
plus, minus = tasep.rho
exact("J± = ±ρ±(1 − ρ±)", tasep.J - Matrix([plus * (1 - plus), -minus * (1 - minus)]))
