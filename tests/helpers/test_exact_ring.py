import numpy as np
from exact_ring import AHR_CHARGES, ExactRing, ahr_rates


def test_the_oracle_matches_a_separate_computation():
    # From the dense exponential of the full generator, in a program written apart from this one.
    ring = ExactRing(ahr_rates(2 / 3, 2 / 5, 0.3), AHR_CHARGES, 6)
    p = ring.ahr(2 / 3, 2 / 5, (0.3, 0.2))
    np.testing.assert_allclose(ring.rho(p), [0.3671666548791082, 0.16379708039578633], rtol=1e-13)
    plus_after_minus = [  # x = 0 … 5, at t = 1/2
        -0.0298542470594,
        -0.0130518546434,
        -0.0030118159394,
        -0.0004493241869,
        0.0010133811014,
        -0.004208572198,
    ]
    found = np.fft.ifftshift(ring.S(p, [0.5])[0, 0, 1])
    np.testing.assert_allclose(found, plus_after_minus, rtol=0, atol=1e-12)
