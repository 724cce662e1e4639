"""One quadrature rule for the Gibbs weights of many states of a chain.

A wall needs thousands of states, and the model's own quadrature takes milliseconds for each. Here
V is evaluated once, and the moments of all states are one product of matrices.
"""

from itertools import pairwise

import numpy as np
import sympy

from ....common.checks import Array
from ...algebra.callables import Point
from ...models.chain.landscape import landmarks
from ...models.chain.potential import STRETCH, pieces

Span = tuple[sympy.Expr, float, float]  # V, and two ends, of which one may be infinite

# The double-exponential rule has its nodes at u = exp(π sinh t), here out to 10^±22.
_T = np.arange(-28, 29) / 8
_U, _LOG_STEPS = np.exp(np.pi * np.sinh(_T)), np.pi * np.cosh(_T) / 8
_MOST_SPANS = 200


class SharedNodes:
    """Starts from the landmarks of some states (P, β), and halves its spans as others need.

    A state is given by its coordinates (βP, β). x and V are counted from an `origin`, so that a
    narrow well there loses no digits.
    """

    def __init__(self, V: sympy.Expr, states: Array, origin: Array) -> None:
        self._origin, self._spans = origin, []
        for piece in pieces(V):
            marks = [x for P, beta in states.tolist() for x in landmarks(piece, P, beta).points]
            cuts = np.unique([float(piece.low), *marks, float(piece.high)])
            self._spans += [(piece.V, *ends) for ends in pairwise(cuts)]
        ends = np.array([ends for _, *ends in self._spans])
        self._length = np.ptp(ends[np.isfinite(ends)]) or 1.0
        self._place()

    def moments(self, coordinates: Array) -> tuple[Array, Array, Array]:
        """Return the means and the covariance of x and V, and the error with half of the nodes."""
        sums = self._weights(coordinates) @ self._terms
        x, V, xx, xV, VV, miss, miss_xx = (sums[:, 1:] / sums[:, :1]).T
        C = np.transpose([[xx - x * x, xV - x * V], [xV - x * V, VV - V * V]], (2, 0, 1))
        return np.column_stack([x, V]) + self._origin, C, np.abs(miss) + np.abs(miss_xx / xx)

    def refine(self, coordinates: Array) -> bool:
        """Halve the span that is worst for each of these states, unless there are too many."""
        if len(self._spans) >= _MOST_SPANS:
            return False
        weights, errors = self._weights(coordinates), 0
        for term, miss in ((0, -2), (3, -1)):
            shares = weights * self._terms[:, miss] / (weights @ self._terms[:, term])[:, None]
            errors += np.abs(shares @ np.eye(len(self._spans))[self._span_of_node])
        for index in np.unique(np.argmax(errors, axis=1))[::-1]:
            V, start, stop = self._spans[index]
            middle = self._nodes(start, stop)[0][_T.size // 2]
            self._spans[index : index + 1] = [(V, start, middle), (V, middle, stop)]
        self._place()
        return True

    def _weights(self, coordinates: Array) -> Array:
        exponents = self._log_widths - coordinates @ self._x_and_V
        exponents -= exponents.max(axis=1, keepdims=True)
        return np.exp(exponents, where=exponents > -200, out=np.zeros_like(exponents))

    def _nodes(self, start: float, stop: float) -> tuple[Array, Array]:
        """Return a span's nodes and their widths."""
        if np.isfinite([start, stop]).all():
            nearer = (stop - start) * np.minimum(_U, 1) / (1 + _U)
            widths = (stop - start) * _LOG_STEPS * _U / (1 + _U) ** 2
            return np.where(_T < 0, start + nearer, stop - nearer), widths
        end, side = (start, 1) if np.isfinite(start) else (stop, -1)
        scale = max(self._length, abs(end - self._origin[0]))
        return end + side * scale * _U, scale * _LOG_STEPS * _U

    def _place(self) -> None:
        rows = []
        for index, (potential, start, stop) in enumerate(self._spans):
            x, widths = self._nodes(start, stop)
            V = Point([STRETCH], [x])(potential) + 0 * x
            # Half of the nodes with twice the width, less all of them, have these signs.
            signs = (-1) ** np.arange(x.size)
            rows.append(
                np.array([x, V, widths, signs, np.full(x.size, index)])[:, np.abs(V) < 1e100]
            )
        x, V, widths, signs, spans = np.hstack(rows)
        x, V = x - self._origin[0], V - self._origin[1]
        self._x_and_V, self._log_widths = np.array([x, V]), np.log(widths)
        self._terms = np.column_stack([x**0, x, V, x * x, x * V, V * V, signs, signs * x * x])
        self._span_of_node = spans.astype(int)
