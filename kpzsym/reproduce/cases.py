"""The paper's two cases, and one with G¹₂₂ ≠ 0."""

from dataclasses import dataclass

from ..theory.models.ahr.model import AHR
from ..theory.models.state import State

TIMES = (10, 30, 60, 100, 150, 300, 450)
PEAK_TIMES = (30, 150, 300, 450)
MATRIX_TIME = 30


@dataclass(frozen=True)
class Case:
    """The AHR model at α = β and ξ₊ = ξ₋."""

    name: str
    alpha: str
    q: str
    xi: str
    L: int
    seed: int

    @property
    def title(self) -> str:
        return f"α = β = {self.alpha}, q = {self.q}, ξ± = {self.xi}"

    def state(self) -> State[AHR]:
        return AHR(alpha=self.alpha, beta=self.alpha, q=self.q).at(xi=(self.xi, self.xi))


CASES = (
    Case("alpha-10-9", "10/9", "0", "0.5", L=400, seed=1),
    Case("alpha-2-3", "2/3", "0", "0.5", L=400, seed=2),
    # These peaks are over twice as fast and wide, so they need a longer ring to stay apart.
    Case("alpha-2-q-0.3", "2", "0.3", "0.2", L=1200, seed=3),
)
