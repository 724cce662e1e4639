import numpy as np
import pytest
from equations import equation
from one_loop_cases import random_equation

from kpzsym.mct.memory import entries, kernel_coefficients, pairs


def test_the_papers_M0_and_M1():
    G = equation([1, -1], G111=3, G112=7, G122=5).G
    # The coefficients of S₁₁², S₁₁S₂₂ and S₂₂² in M₁₁.
    M0, M1, diagonal = (kernel_coefficients(G, name)[0] for name in ("M0", "M0+M1", "diagonal"))
    assert list(M0) == [2 * 3**2, 0, 0]
    assert list(M1 - M0) == [0, 0, 2 * 5**2]
    assert list(diagonal - M1) == [0, 4 * 7**2, 0]


def test_the_full_kernel_is_a_trace():
    random = random_equation(0, 3)
    G, S, kept = random.G, random.D, entries(3, "full")
    products = [S[kept[i]] * S[kept[j]] for i, j in pairs(len(kept))]
    expected = [2 * np.trace(G[a] @ S @ G[b] @ S) for a, b in kept]
    assert kernel_coefficients(G, "full") @ products == pytest.approx(expected, abs=1e-14)
