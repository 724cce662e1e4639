"""Coupled lanes, with couplings that are strong, tiny or absent, in any order of velocities."""

from itertools import combinations

import drawn
import numpy as np
import routes
from drawn import sweep
from many_fields import lanes
from sympy import Rational


@sweep(quick=1, slow=5)
def test_exported_modes_and_exact_zeros_agree_with_at(random, tmp_path):
    n, unit = int(random.integers(2, 5)), drawn.unit(random)
    speeds = [Rational(str(drawn.uniform(random, -2, 2))) * unit for _ in range(n)]
    sizes = [0, 0, Rational(1, 10**6), Rational(-1, 3), 1]
    couplings = {pair: drawn.one_of(random, sizes) * unit for pair in combinations(range(n), 2)}
    rho = [drawn.uniform(random, 0.05, 0.95) for _ in range(n)]
    case = drawn.Case(lanes(speeds, couplings), {}, {"rho": rho})
    routes.check_export(case, tmp_path, ("v", "G", "lam") if n > 3 else ("v", "R", "G", "lam"))
    for index in np.ndindex(n, n, n):
        assert case.model.G[index] != 0 or case.state.G[index] == 0
