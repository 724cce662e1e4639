"""Arrays of 32-digit numbers, each the sum of two doubles (Dekker's arithmetic).

They do + − × ÷, powers and roots. They are written by hand because mpmath is some hundred times
slower on arrays, and NumPy's long double has 19 digits at most.
"""

import numpy as np

from ...common.checks import Array

DIGITS = 32


class Wide:
    """The numbers `high` + `low`, where `low` is below the last bit of `high`."""

    def __init__(self, high: Array, low: Array | float = 0.0) -> None:
        self.high, self.low = high, low

    def __neg__(self) -> "Wide":
        return Wide(-self.high, -self.low)

    def __add__(self, other: "Operand") -> "Wide":
        other = _wide(other)
        high = self.high + other.high
        part = high - self.high
        error = (self.high - (high - part)) + (other.high - part)
        return _normalised(high, error + (self.low + other.low))

    def __sub__(self, other: "Operand") -> "Wide":
        return self + -other

    def __rsub__(self, other: "Operand") -> "Wide":
        return -self + other

    def __mul__(self, other: "Operand") -> "Wide":
        other = _wide(other)
        high = self.high * other.high
        (a, b), (c, d) = _halves(self.high), _halves(other.high)
        error = ((a * c - high) + a * d + b * c) + b * d
        return _normalised(high, error + (self.high * other.low + self.low * other.high))

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: "Operand") -> "Wide":
        other = _wide(other)
        high = self.high / other.high
        return _normalised(high, (self - other * high).high / other.high)

    def __rtruediv__(self, other: "Operand") -> "Wide":
        return _wide(other) / self

    def __pow__(self, power: float) -> "Wide":
        if power < 0:
            return 1 / self**-power
        if power == 0.5:
            root = np.sqrt(self.high)
            return _normalised(root, (self - Wide(root) * root).high / (2 * root + 1e-300))
        if power % 0.5:
            raise TypeError(f"no power {power} of a wide number")
        return self ** (power - 1) * self if power else Wide(np.ones_like(self.high))

    def __array_ufunc__(self, function: np.ufunc, method: str, *inputs: "Operand") -> "Wide":
        if function is np.sqrt:
            return self**0.5
        name = {"subtract": "sub", "multiply": "mul", "divide": "truediv"}.get(function.__name__)
        return getattr(_wide(inputs[0]), f"__{name or function.__name__}__")(*inputs[1:])


Operand = Wide | Array | float


def rounded(value: Operand) -> Array:
    """Return the nearest doubles."""
    return _wide(value).high


def _wide(value: Operand) -> Wide:
    return value if isinstance(value, Wide) else Wide(np.asarray(value, float))


def _normalised(high: Array, low: Array) -> Wide:
    total = high + low
    return Wide(total, low - (total - high))


def _halves(value: Array) -> tuple[Array, Array]:
    """Split into two numbers of 26 bits, whose products are exact."""
    scaled = value * (2.0**27 + 1)
    upper = scaled - (scaled - value)
    return upper, value - upper
