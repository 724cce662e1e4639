"""AHR's states, against outside values and oracles that share no code with kpzsym."""

import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from exact_ring import AHR_CHARGES, ExactRing, ahr_rates
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import kpzsym as kz

# α β q ξ₊ ξ₋: ν, ρ₊, J₋, v₁, R₁₋, G¹₁₁, G¹₂₂, G²₁₂ and D₁₂. They were computed apart from kpzsym,
# from a continued fraction and its numerical derivatives at 60 digits.
OUTSIDE = {
    "10/9 10/9 0 1/2 1/2": """
        2.1758540455042 0.34107716171929 -0.22979482517824 0.30541165185227 -0.11413375590126
        -0.51880558881341 0.0 0.036914980264465 -0.38349114889309""",
    "1 1/4 0 1/5 1/2": """
        2.3625 0.35515873015873 -0.18140589569161 0.25836280198212 0.8578069319586
        -0.13510883231636 0.0 0.0 -0.073296560695442""",
    "2/3 2/5 3/10 3/10 1/5": """
        2.1177973152773 0.38053538269805 -0.10264865711927 0.15754999138703 0.53996717052092
        -0.20653340002127 -0.0030545373374154 -0.011330075658559 -0.1780991084128""",
    "3/10 2/5 3/10 3/10 7/10": """
        4.0833333333333 0.18367346938776 -0.11545189504373 0.3948900692726 0.36358138944669
        -0.21481263083837 0.0 -0.10740631541918 -0.13363566312404""",
    "1/5 3/10 3/10 3/10 7/10": """
        5.2594006145083 0.14712151669104 -0.083994246821475 0.38534192531192 0.52186441189821
        -0.18868791414051 0.0070232088773847 -0.090771238506359 -0.073468669282158""",
    "2 2 3/10 1/5 1/5": """
        1.2489090568994 0.13356642640156 -0.1601397626954 0.78759108038259 -0.66729221234734
        -1.3790366316485 -0.44452906673113 1.1144406559573 -0.51585346291122""",
}

# α = 1, β = 1, α < 1/2, the product line, ab > 1 and ab < 0.
RATES = [
    (1, 1, 0),
    (1, 0.4, 0.3),
    (0.3, 0.4, 0.3),
    (0.2, 0.25, 0.1),
    (2, 0.3, 0.5),
    (0.7, 0.7, 0.3),
]


@pytest.mark.parametrize("point", OUTSIDE)
def test_values_computed_elsewhere(point):
    *rates, plus, minus = point.split()
    s = kz.AHR(*rates).at(xi=(plus, minus))
    ours = [s.nu, s.rho[0], s.J[1], s.v[0], s.R[0, 1], *s.G[0].diagonal(), s.G[1, 0, 1], s.D[0, 1]]
    assert_allclose(ours, [float(word) for word in OUTSIDE[point].split()], rtol=1e-12)
    assert_allclose(s.lam, 8**0.5 * abs(np.einsum("aaa->a", s.G)), rtol=1e-14)


def transfer_matrices(alpha, beta, q, xi, rows=120):
    """The matrices of +, 0 and − in the tridiagonal representation."""
    a, b, powers = (1 - q) / alpha - 1, (1 - q) / beta - 1, q ** np.arange(rows)
    link = (1 - q * powers[:-1]) * (1 - a * b * powers[:-1])
    up = np.sqrt(abs(link) * xi[1] / xi[0]) + (link == 0)
    D = (np.diag(1 + b * powers) + np.diag(up, 1)) * xi[0] / (1 - q)
    E = (np.diag(1 + a * powers) + np.diag(link / up, -1)) * xi[1] / (1 - q)
    return D, np.diag(np.arange(rows) == 0).astype(float), E


@pytest.mark.parametrize("rates", RATES)
def test_against_the_transfer_matrix(rates):
    (alpha, beta, q), xi = rates, (0.09, 0.06)
    state, (D, A, E) = kz.AHR(*rates).at(xi=xi), transfer_matrices(*rates, xi)
    values, vectors = np.linalg.eig(D + A + E)
    first, second = np.argsort(-abs(values))[:2]
    nu, right, left = values[first].real, vectors[:, first].real, np.linalg.inv(vectors)[first].real

    def mean(*sites):
        return np.linalg.multi_dot([left, *sites, right]) / nu ** len(sites)

    swaps, both = mean(D, E) - q * mean(E, D), mean(D, E) + q * mean(E, D)
    noise = [[beta * mean(D, A) + both, -both], [-both, alpha * mean(A, E) + both]]
    assert_allclose(state.nu, nu, rtol=1e-12)
    assert_allclose(state.rho, [mean(D), mean(E)], rtol=1e-10)
    assert_allclose(state.J, [beta * mean(D, A) + swaps, -alpha * mean(A, E) - swaps], rtol=1e-10)
    assert_allclose(state.D, state.R @ noise @ state.R.T / 2, rtol=1e-10)
    if alpha + beta + q == 1:
        assert state.correlation_length == 0
    else:
        assert_allclose(state.correlation_length, 1 / np.log(nu / abs(values[second])), rtol=1e-3)


@pytest.mark.parametrize(
    "rates, rows", [((0.2, 0.3, 0.2), 2), ((0.05, 0.1, 0), 120), ((1e-4, 3e-3, 0.5), 120)]
)
def test_the_correlation_length_at_slow_rates(rates, rows):
    """There the search leaves the real axis. At abq = 1 the transfer matrix has two rows."""
    state = kz.AHR(*rates).at(rho=(0.3, 0.2))
    second = np.sort(abs(np.linalg.eigvals(sum(transfer_matrices(*rates, state.xi, rows)))))[-2]
    assert_allclose(state.correlation_length, 1 / np.log(state.nu / second), rtol=1e-3)
    assert "correlation_length" in repr(state)


def test_a_small_ring_is_close_when_correlations_are_short():
    rates, xi = (0.35, 0.4, 0.3), (0.02, 0.03)
    ring = ExactRing(ahr_rates(*rates), AHR_CHARGES, 7)
    assert_allclose(kz.AHR(*rates).at(xi=xi).rho, ring.rho(ring.ahr(*rates[:2], xi)), rtol=1e-5)


def test_A_C_and_H_are_the_derivatives_that_they_stand_for():
    model, rho, h = kz.AHR(1.5, 0.4, 0.3), np.array([0.3, 0.2]), 1e-5
    state = model.at(rho=rho)
    for field, step in enumerate(h * np.eye(2)):
        up, down = model.at(rho=rho + step), model.at(rho=rho - step)
        assert_allclose(state.A[:, field], (up.J - down.J) / (2 * h), atol=1e-8)
        assert_allclose(state.H[:, :, field], (up.A - down.A) / (2 * h), atol=1e-7)
        assert_allclose(state.C @ np.log(up.xi / down.xi), 2 * step, atol=1e-12)


rate = st.floats(-1.5, 1.5).map(lambda power: round(10**power, 3))
# The densities of + and − over that of the holes.
share = st.floats(-8, 2).map(lambda power: 10**power)


@settings(derandomize=True, max_examples=12, deadline=None)
@given(rate, rate, st.sampled_from([0, 0.01, 0.3, 0.6]), share, share)
@example(1, 2, 0.9, 0.75, 0.5)  # condensed
@example(0.5, 2, 0.99, 1e-3, 1e-8)
@example(0.2, 3, 0.3, 1e8, 1e8)  # hardly any holes
@pytest.mark.slow
def test_identities_hold_on_the_whole_domain(alpha, beta, q, plus, minus):
    rho = [f"{value / (1 + plus + minus):.12e}" for value in (plus, minus)]
    model = kz.AHR(alpha, beta, q)
    mirror = kz.AHR(beta, alpha, q).at(rho=rho[::-1], digits=30)
    # Near condensation C is huge, and these products cancel as many digits.
    digits = 70 + max(0, int(mpmath.log10(mirror.C.max())))
    s = model.at(rho=rho, digits=digits)
    with mpmath.workdps(digits):
        AC = s.A @ s.C
        assert abs(AC[0, 1] - AC[1, 0]) < 1e-60
        assert abs(s.R @ s.C @ s.R.T - np.eye(2)).max() < 1e-30
        assert abs(s.R @ AC @ s.R.T - np.diag(s.v)).max() < 1e-30
        assert s.v[0] > s.v[1] and min(s.R.diagonal()) > 0
        for name, sign in {"xi": 1, "J": -1, "v": -1, "R": 1, "G": -1, "D": 1}.items():
            ours, theirs = getattr(s, name), sign * np.flip(getattr(mirror, name))
            assert abs(ours - theirs).max() <= 1e-28 * abs(ours).max()
        assert abs(model.at(xi=s.xi, digits=20).rho / s.rho - 1).max() < 1e-15


def test_all_digits_asked_for_are_right():
    """At α = β = 1 and q = 0 each species is a TASEP, with λ = √(8ρ(1 − ρ))."""
    state = kz.AHR(1, 1, 0).at(rho=("1/3", "1e-8"), digits=60)
    assert mpmath.mp.dps == 15 and isinstance(state.lam[0], mpmath.mpf)
    with mpmath.workdps(70):
        for lam, rho in zip(state.lam, (mpmath.mpf(1) / 3, mpmath.mpf("1e-8")), strict=True):
            assert abs(lam / mpmath.sqrt(8 * rho * (1 - rho)) - 1) < 1e-60


def test_condensation():
    """The outside values are ξ, J = (1 − q)/4 and the distance 1 − x from the wall."""
    state = kz.AHR(1, 1, 0.9).at(rho=(0.3, 0.3), digits=45)
    assert_allclose([float(state.xi[0]), float(state.J[0])], [0.0263523393230907, 0.025], 1e-13)
    assert_allclose(float(1 - state.coordinates[0]), 1.55323e-35, 1e-5)
    assert 1e69 < state.correlation_length < 1e71
    with pytest.raises(ValueError, match="bare D .* is singular to rounding"):
        state.equation()


def test_a_fugacity_near_its_bound_may_have_thousands_of_digits():
    # At α = β = 1, q = 0 the symmetric fugacities are bounded by 1.
    xi = 1 - Fraction(1, 10**30) + Fraction(1, 10**2000)
    assert kz.AHR(1, 1, 0).at(xi=(xi, xi)).rho == pytest.approx([0.5, 0.5])


def test_a_state_is_fixed_and_pickles():
    state = kz.AHR(0.4, "2/3", 0.3).at(xi=(0.3, 0.2))
    assert (pickle.loads(pickle.dumps(state)).G == state.G).all()
    assert "AHR(alpha=0.4, beta=2/3, q=0.3) at xi=(0.3, 0.2)" in repr(state)
    with pytest.raises(ValueError, match="read-only"):
        state.G[0, 0, 0] = 1


@pytest.mark.parametrize(
    "rates, place, message",
    [
        ((0, 1, 0), {}, "alpha = 0 must be greater than 0"),
        ((1, -0.5, 0), {}, "beta = -0.5"),
        ((1, 1, 1), {}, r"q = 1 must be in \[0, 1\)"),
        ((1, 1, float("nan")), {}, "q = nan"),
        (("__import__('os')", 1, 0), {}, "Code is never run"),
        ((1, 1, None), {"xi": (1, 1)}, "q is left free"),
        ((1, 1, 0.9999), {"xi": (1e-9, 1e-9)}, "above 0.999"),
        ((1, 1, 0.995), {"xi": (1e-9, 1e-9), "digits": 300}, "over 200 working digits"),
        (("lambda", 1, 0), {}, "reserved word, so write lam"),
        (("10/9", "10/9", 0), {"xi": (1.5, 1.5)}, "xi_plus must be below 0.826446"),
        ((1, 1, 0), {"xi": (1, 1)}, "no state with holes"),
        ((1, 1, 0), {"xi": (0, 1)}, "xi_plus = 0"),
        ((1, 1, 0), {"rho": (0.4, 0.6)}, "leaves no holes"),
        ((1, 1, 0), {"rho": (0.4, 0)}, "rho_minus = 0"),
        ((1, 1, 0), {"rho": 0.4}, "must hold 2 value"),
        ((1, 1, 0), {}, "given by xi, or else by rho"),
        ((1, 1, 0), {"rho": (0.1, 0.1), "digits": 10**6}, "from 1 to 1000"),
    ],
)
def test_bad_input(rates, place, message):
    with pytest.raises(ValueError, match=message):
        kz.AHR(*rates).at(**place)
