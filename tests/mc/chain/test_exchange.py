import numpy as np
import pytest
from scipy.linalg import expm

import kpzsym as kz
from kpzsym.mc.chain.forces import force_of
from kpzsym.mc.chain.gibbs import draw, energies, potential
from kpzsym.mc.chain.splitting import Splitting

pytestmark = pytest.mark.filterwarnings("ignore:.*wraps round")
FPU = "x**2/2 + 2*x**3/3 + x**4/4"


def closed_equation(L, time, mass, rate):
    """Return S[field, field0, x] of the stretch and the momentum for V = x²/2, at β = 1."""
    shift = np.exp(2j * np.pi * np.arange(L) / L)
    rates = [[0 * shift, (shift - 1) / mass], [1 - 1 / shift, rate * (shift + 1 / shift - 2)]]
    spectra = expm(time * np.transpose(rates, (2, 0, 1))) * [1, mass]
    return np.fft.ifft(spectra, axis=0).real.transpose(1, 2, 0)


def test_the_harmonic_chain_obeys_its_closed_equation():
    state = kz.Chain("x**2/2", mass=2, exchange=0.5).at(pressure=0.3, beta=1)
    run = kz.simulate(state, 48, [0.5, 3, 40], 6400, seed=1)
    S, errors = run.S.values[:, :2, :2], run.S_err.values[:, :2, :2]

    def score(rate):
        exact = [closed_equation(48, time, 2, rate)[..., run.S.x] for time in run.times]
        return np.sqrt(np.mean(((S - exact) / errors) ** 2))

    assert 0.8 < score(0.5) < 1.2 and min(score(0.43), score(0.57)) > 1.5


@pytest.mark.parametrize("L", [2, 3])
def test_swaps_conserve_and_are_counted(L):
    """Of the same flows through all bonds, the mean over rings cannot tell one bond from another.

    So what has crossed into site 0 is as closely tied to its gain as what has left it.
    """
    chain = kz.Chain(FPU, mass=2).at(pressure=1, beta=2).system()
    masses, random = np.full(L, 2.0), np.random.default_rng(1)
    r, p = draw(chain, L, 8000, random)
    rings = Splitting(force_of(chain), masses, r, p, 0.05, np.float64, 3, random)
    rings.counted = True
    rings.advance(0.5, bool)

    def fields(r, p):
        return np.array([r, p, energies(masses, p, potential(chain, r))])

    gains = fields(rings.r, rings.p) - fields(r, p)
    np.testing.assert_allclose(gains.sum(axis=1), 0, atol=1e-8)
    entered, left = rings.crossed, rings.crossed - gains[:, 0]
    np.testing.assert_allclose(entered.var(axis=1), left.var(axis=1), rtol=0.1)


@pytest.mark.slow
def test_currents_and_heights_count_the_exchanges():
    """A height's variance is a moment of S, whatever carries the fields."""
    state = kz.Chain(FPU, exchange=2).at(pressure=1, beta=2)
    run = kz.simulate(state, 24, [1], 60_000, seed=1, currents=True)
    for a, v in enumerate(state.v.tolist()):
        x, near = run.S.x, run.S_modes[0, a, a].where(abs(run.S.x) < 8)
        assert run.current[0, a, a] == pytest.approx(((x - v) ** 2 * near).sum().item(), abs=0.3)
        variance = (abs(x - np.rint(v)) * near).sum().item()
        assert run.height_cumulants[0, a, 1] == pytest.approx(variance, abs=0.06)


def test_the_hydrodynamics_stay_and_the_note_on_integrability_goes():
    plain, noisy = (kz.Chain("x**2/2", exchange=rate) for rate in (0, "1/2"))
    assert plain.G == noisy.G and plain != noisy and "exchange=0.5" in repr(noisy)
    assert "integrable" in plain.caveat() and not noisy.caveat()
    assert not kz.Chain("exp(-x)", exchange=1).caveat()


def test_a_file_holds_the_rate(tmp_path):
    (tmp_path / "chain.toml").write_text('V = "x^2/2"\nexchange = "g"\n[parameters]\ng = 0.5')
    state = kz.load(tmp_path / "chain.toml").at(pressure=0, beta=1)
    run = kz.simulate(state, 16, [1], 1024, seed=1, dt=0.1, out=tmp_path / "run.nc")
    assert kz.load(tmp_path / "run.nc").state.model == kz.Chain("x**2/2", exchange=0.5)
    other = kz.simulate(kz.Chain("x**2/2").at(pressure=0, beta=1), 16, [1], 1024, seed=2, dt=0.1)
    with pytest.raises(kz.InputError, match="exchange differs"):
        kz.merge([run, other])


@pytest.mark.parametrize(
    "V, mass, rate, message",
    [
        ("x**2", (1, 3), 0.5, "exchange needs one mass"),
        ("oo if x < 0 else 0", 1, 0.5, "exchange needs a smooth potential"),
        ("x**2", 1, -1, "exchange = -1 is a rate"),
        ("x**2", 1, "x", "exchange cannot hold x"),
        ("x**2", 1, float("nan"), "exchange = nan"),
    ],
)
def test_what_is_refused(V, mass, rate, message):
    with pytest.raises(kz.InputError, match=message):
        kz.Chain(V, mass, exchange=rate)


def test_a_refusal_waits_for_the_numbers():
    chain = kz.Chain("x**2", (1, "m"), exchange="g")
    assert chain.subs(m=1, g=2).exchange == 2 and chain.subs(m=2, g=0) == kz.Chain("x**2", (1, 2))
    with pytest.raises(kz.InputError, match="one mass"):
        chain.subs(m=2).subs(g=1)
