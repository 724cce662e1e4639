"""The first corrections to f_KPZ: a skew, advection and a tail, with nothing fitted."""

import numpy as np
import sympy
from page import exact, numerical, say, show
from sympy import Function, I, Matrix, Rational, gamma, oo, symbols

import kpzsym as kz
from kpzsym.theory.scaling.corrected import CorrectedPeak, Tail
from kpzsym.theory.scaling.kpz_scaling import baik_rains_moment
from kpzsym.theory.scaling.levy import kernel_amplitude


def up_to(expression, variable, order):
    return sympy.series(expression, variable, 0, order + 1).removeO()


say("""
    9. THE FIRST CORRECTIONS TO f_KPZ

    This page is an argument, and no theorem. Its assumptions are numbered, and what follows from
    them is checked. Take a KPZ mode α with a velocity of its own. Write φ for its field, G for
    G^α_αα, and ξ = x − vt.

    Assumption 1: inside this mode's peak, each other mode ψ follows φ along the wave curve. Then φ
    has a current of its own, vφ + Gφ² + cubic φ³. For two modes with any currents, find the curve
    and the velocity on it. Further modes add alike, since to this order they do not meet.
""")
phi, psi, G, gap, bend, direct = symbols("phi psi G Delta bend c")
G112, G122, G211, G212, G222 = symbols("G112 G122 G211 G212 G222")
first = G * phi**2 + 2 * G112 * phi * psi + G122 * psi**2 + direct * phi**3
second = -gap * psi + G211 * phi**2 + 2 * G212 * phi * psi + G222 * psi**2
A = Matrix([first, second]).jacobian([phi, psi]).subs(psi, bend * phi**2)
velocity, turned = A * Matrix([1, 2 * bend * phi])
(bent,) = sympy.solve(sympy.expand(turned - 2 * bend * phi * velocity).coeff(phi), bend)
exact(
    "the velocity is v + 2Gφ + 3 cubic φ², with cubic = c + 2 G^α_αβ G^β_αα / (v_α − v_β)",
    up_to(velocity.subs(bend, bent), phi, 2)
    - (2 * G * phi + 3 * (direct + 2 * G112 * G211 / gap) * phi**2),
)

say("""
    The height h has ∂h/∂ξ = −φ, and ∂h/∂t is the current. In the limit it is a field H with the
    current Gφ² and the susceptibility 1, at every slope.

    Assumption 2: to the next order, h is H in slightly bent coordinates,

        h(ξ, t) = H(ξ + ah, t + bξ).

    A plane wave H = −pξ + Gp²t fixes a and b. Its fluctuations are Brownian in ξ − 2Gpt, so their
    variance along a line is that coordinate's change.
""")
a, b, p, xi, h = symbols("a b p xi h")
t = symbols("t", positive=True)
(plane,) = sympy.solve(h + p * (xi + a * h) - G * p**2 * (t + b * xi), h)
slope, current = -plane.diff(xi), plane.diff(t)
cubic, kappa3 = G * (a + 2 * G * b), -(3 * a + 2 * G * b)
exact("cubic = G(a + 2Gb)", up_to(current - G * slope**2 - cubic * slope**3, p, 3))
susceptibility = (xi + a * plane - 2 * G * p * (t + b * xi)).diff(xi) / (1 + a * p) ** 2
exact("kappa3 = dC/dφ = −(3a + 2Gb)", up_to(susceptibility - 1 - kappa3 * slope, p, 1))

say("""
    To first order, h = H + aH ∂H/∂ξ + bξ ∂H/∂t. The origin is uniform in the true ξ, so in the
    limit's coordinates it has the weight 1 + aφ(0, 0). H is a difference of heights between two
    points, and moving both changes no average. So ⟨φ(0, 0) Hⁿ⟩ = −∂⟨Hⁿ⁺¹⟩/∂ξ / (n + 1).
""")
moment = {n: Function(f"M{n}")(xi, t) for n in (2, 3)} | {1: sympy.S.Zero}


def change_of(n):
    """Return the change of ⟨hⁿ⟩: from the two bends, and from the origin's weight."""
    higher = moment[n + 1].diff(xi) / (n + 1)
    return n * a * higher + b * xi * moment[n].diff(t) - a * higher


exact("⟨h⟩ stays 0", change_of(1))
exact(
    "Var h changes by (a/3) ∂⟨H³⟩/∂ξ + bξ ∂⟨H²⟩/∂t",
    change_of(2) - a * moment[3].diff(xi) / 3 - b * xi * moment[2].diff(t),
)

say("""
    Now H = (Gt)^(1/3) χ_y, with y = ξ/w and w = (λt)^(2/3) = 2|Gt|^(2/3). Here χ_y has the
    Baik–Rains law, with the moments g(y) and m(y). The peak is S = ½ ∂² Var h / ∂ξ², and f = g″/4.
    The result is linear in g and m, so it is enough to check it for any power of y.
""")
y, n, k, size = symbols("y n k size", positive=True)
g, m = y**n, y**k
f = g.diff(y, 2) / 4
width = 2 * (size * t) ** Rational(2, 3)
skew = (kappa3 + cubic / G) * m.diff(y, 3) / 96
skew += (kappa3 + 3 * cubic / G) * (3 * y * f + y**2 * f.diff(y)) / 6
for sign in (1, -1):
    limits = {
        moment[2]: width / 2 * g.subs(y, xi / width),
        moment[3]: G * t * m.subs(y, xi / width),
    }
    S = (moment[2] + change_of(2)).subs(limits).doit().diff(xi, 2) / 2
    difference = (S.subs(xi, width * y) - (f / width - skew / (G * t))).subs(G, sign * size)
    exact(f"the skew, for G {'>' if sign > 0 else '<'} 0", sympy.expand(difference))
show("S", "f/w − [(kappa3 + cubic/G) m‴/96 + (kappa3 + 3 cubic/G)(3yf + y²f′)/6] / (Gt)")
f = Function("f")(y)
exact(
    "it keeps the mean, as y(3yf + y²f′) = (y³f)′; and the weight, as it is odd",
    y * (3 * y * f + y**2 * f.diff(y)) - (y**3 * f).diff(y),
)

say("""
    kpzsym finds g and m from Painlevé II, and builds the peak in Fourier space. Hold that against
    plain differences, at a state where kappa3 = −3 cubic/G leaves m‴ alone.
""")
points, step = np.array([0.5, 1, 2]), 2e-3
g, m = (
    [baik_rains_moment(points + j * step, order) for j in (-2, -1, 0, 1, 2)] for order in (2, 3)
)
numerical("g″/4 = f_KPZ", (g[1] - 2 * g[2] + g[3]) / (4 * step**2) - kz.f_kpz(points), 1e-6)
third = (m[4] - 2 * m[3] + 2 * m[1] - m[0]) / (2 * step**3)
change = CorrectedPeak(G=1, kappa3=3, cubic=-1, sigma2=0).at(2 * points, 1, None)
numerical("m‴", -48 * (change - kz.f_kpz(points) / 2) - third, 1e-4)
show("m‴ at y = 0.5, 1 and 2", third.round(3))

say("""
    Assumption 3: each other mode β crosses the peak in a time of order w ≪ t. It adds 2 G^α_αβ φ_β
    to the velocity, alike for the whole peak. Let φ_β pass at the speed Δ = |v_α − v_β|, with a
    correlation of weight 1 and of any range ℓ.
""")
s, speed, length = symbols("s Delta ell", positive=True)
correlation = (2 * G112) ** 2 * sympy.exp(-speed * s / length) / (2 * length)
variance = 2 * sympy.integrate((t - s) * correlation, (s, 0, t))
exact(
    "the variance of the peak's shift grows at the rate sigma2 = 4 (G^α_αβ)² / Δ",
    sympy.limit(sympy.expand(variance / t), t, oo) - 4 * G112**2 / speed,
)

say("""
    Assumption 4: the current G^α_ββ φ_β² of another KPZ mode spreads the peak as it would spread a
    mode with no dynamics of its own. Its correlation, summed over x, is 2 (G^α_ββ)² K (λs)^(−2/3),
    with β's λ, and moves at v_β − v_α. The decay rate of Ŝ(k) is k² times its integral over s.
""")
rate = symbols("r", positive=True)
integral = sympy.integrate(s ** Rational(-2, 3) * sympy.exp(-rate * s), (s, 0, oo))
exact(
    "∫ds s^(−2/3) exp(−rs) = Γ(1/3) r^(−1/3)", integral - gamma(Rational(1, 3)) / sympy.cbrt(rate)
)
coupling, K, lam, wave, time = 0.7, 0.4538, 1.3, 0.9, 2
for relative in (0.6, -0.6):
    decay = (
        2 * coupling**2 * K * lam ** (-2 / 3) * wave**2 * integral.subs(rate, I * wave * relative)
    )
    amplitude = kernel_amplitude(coupling, relative, 3 / 2, lam, K)
    factor = Tail(5 / 3, amplitude, np.sign(relative)).transform(np.array(wave), time)
    numerical(
        f"at v_β − v_α = {relative} it is a stable law", factor - sympy.exp(-decay * time), 1e-12
    )

say("""
    With k of order t^(−2/3), the skew and the advection are of relative order t^(−1/3), and the
    tail of order t^(−1/9). Assumption 4 is the weakest: the KPZ mode reacts to the tail at the
    tail's own order. So what is left is of order t^(−2/3) only if G^α_ββ = 0 for every β ≠ α.
""")
