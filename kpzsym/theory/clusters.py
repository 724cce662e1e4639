"""The AHR model's stationary ring, as clusters with non-negative weights."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ClusterMeasure:
    """The grand-canonical AHR measure. Its site states are +, 0, − in this order."""

    alpha: float
    beta: float
    q: float
    xi: tuple[float, float]
    nu: float
