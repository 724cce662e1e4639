import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from kpzsym.theory.models.ahr.clusters import ClusterMeasure, step_weights, steps


@pytest.mark.parametrize("alpha", ["1/5", "7/10", "3"])  # a > 0, a = 0 and a < 0
def test_the_steps_satisfy_the_matrix_algebra(alpha):
    alpha, q, beta, size = sympy.S(alpha), sympy.S("3/10"), sympy.Symbol("beta"), 6
    D, E = sympy.zeros(size + 1), sympy.zeros(size + 1)
    for n in range(size):
        at = steps(alpha, beta, q, (1, 1), q**n, 1 - q**n)
        D[n, n + 1], D[n, n], E[n, n], E[n + 1, n], closing = at
    W = sympy.Matrix([[closing**n for n in range(size + 1)]])
    V = sympy.eye(size + 1)[:, 0]
    assert (D * E - q * E * D - D - E)[: size - 1, : size - 1].expand().is_zero_matrix
    assert (beta * D * V - V).expand().is_zero_matrix
    assert (alpha * W * E - W)[:, :size].expand().is_zero_matrix


rates = st.floats(-20, 20).map(lambda power: 10.0**power)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(rates, rates, st.floats(0, 0.999), rates, rates)
@pytest.mark.slow
def test_no_weight_is_negative_and_the_first_are_right_to_rounding(alpha, beta, q, plus, minus):
    weights = step_weights(ClusterMeasure(alpha, beta, q, (plus, minus), 1.0), 20)
    assert (weights >= 0).all()
    _, plus_level, minus_level, minus_up, closing = weights[0]
    alone = plus_level, minus_level + minus_up * closing
    np.testing.assert_allclose(alone, [plus / beta, minus / alpha], rtol=1e-13)
