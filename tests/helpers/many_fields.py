"""Models whose modes and vanishing couplings are known."""

from itertools import combinations

import sympy

import kpzsym as kz

LEROUX = kz.LatticeGas(
    {"+": (1, 0), "0": (0, 1), "-": (-1, 0)}, {"+ - -> - +": 2, "+ 0 -> 0 +": 1, "0 - -> - 0": 1}
)


def species(*speeds):
    """A faster particle overtakes a slower one, or a hole, at the difference of their speeds."""
    named = dict(zip("ABCDEFG", speeds, strict=False))
    charges = {name: [int(name == each) for each in named] for name in [*named, "0"]}
    pairs = combinations([*named.items(), ("0", 0)], 2)
    return kz.LatticeGas(charges, {f"{a} {b} -> {b} {a}": f"{x} - {y}" for (a, x), (b, y) in pairs})


def lanes(speeds, couplings):
    """Lanes of TASEP. `couplings` maps a pair of lanes to how much each speeds the other up."""
    rho = sympy.symbols(f"n1:{len(speeds) + 1}")
    potential = sum(speed * density for speed, density in zip(speeds, rho, strict=True))
    potential += sum(gamma * rho[i] * rho[j] for (i, j), gamma in couplings.items())
    C = sympy.diag(*(density * (1 - density) for density in rho))
    return kz.Hydrodynamics(rho, C * sympy.Matrix([potential]).jacobian(rho).T, C)
