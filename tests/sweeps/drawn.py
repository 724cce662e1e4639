"""Draws whole models and states at random, for the sweeps in this folder.

A sweep is a test under `@sweep` that takes `random`, a NumPy generator. Each draw is a test of its
own, so ``pytest tests/sweeps -k "name and seed17"`` repeats one. KPZSYM_SWEEP=20 makes twenty times
as many slow draws.
"""

import os
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pytest
import sympy

import kpzsym as kz

# Names that mean something else to a table, a sheet, SymPy, C or Mathematica.
AWKWARD_NAMES = """v_1 v_2 lam_1 J_1 G1_11 A_11 C_11 c v nu D G R z kind reason r t x k1 k_1 c1 v1
    Δ Γ ΔE λ1 µ ϵ β gamma E I N S NAN M_PI linux If Module double result""".split()  # noqa: SIM905


def sweep(quick, slow):
    """Run a test for so many seeds in `make test`, and for so many more in `make test-slow`."""
    count = quick + round(slow * float(os.environ.get("KPZSYM_SWEEP", 1)))
    seeds = [
        pytest.param(seed, id=f"seed{seed}", marks=[] if seed < quick else pytest.mark.slow)
        for seed in range(count)
    ]
    return pytest.mark.parametrize("random", seeds, indirect=True)


@dataclass(frozen=True)
class Case:
    """A model with its parameters left free, values for them, and the arguments of `at`."""

    model: object
    values: dict
    controls: dict

    @cached_property
    def state(self):
        return self.model.subs(self.values).at(**self.controls)


def uniform(random, low, high):
    """Return a number of three digits, as a user would type it."""
    return float(f"{random.uniform(low, high):.3g}")


def log_uniform(random, low, high):
    return float(f"{np.exp(random.uniform(np.log(low), np.log(high))):.3g}")


def one_of(random, choices):
    return choices[random.integers(len(choices))]


def unit(random):
    """Return a power of ten from 1e-20 to 1e20, exactly."""
    return sympy.Integer(10) ** int(random.integers(-20, 21))


def awkward_names(random, count):
    return random.choice(AWKWARD_NAMES, count, replace=False).tolist()


def shares(random, count, smallest=0.05):
    """Return the probabilities of all but one of `count` + 1 site states."""
    odds = [log_uniform(random, smallest, 1) for _ in range(count + 1)]
    return tuple(float(f"{each / sum(odds):.9g}") for each in odds[1:])


def ahr(random):
    """Draw from all of AHR's domain: slow and fast rates, few particles and few holes."""
    alpha, beta = (log_uniform(random, 1e-3, 30) for _ in range(2))
    q = one_of(random, [0, uniform(random, 0, 0.8), log_uniform(random, 1e-6, 0.1)])
    rho = shares(random, 2, one_of(random, [0.1, 1e-5]))
    return Case(kz.AHR(), {"alpha": alpha, "beta": beta, "q": q}, {"rho": rho})


@dataclass(frozen=True)
class Gas:
    """A gas with a product measure, and two parameters that stand as {0} and {1} in its rates."""

    charges: dict
    rates: dict
    values: tuple
    rho: tuple

    def case(self, names=("p", "k"), speed=1, reverse=False):
        """Name the parameters, multiply all rates, and list everything backwards."""
        step = -1 if reverse else 1
        charges = {state: values[::step] for state, values in list(self.charges.items())[::step]}
        rates = {
            move: f"({speed})*({rate.format(*names)})"
            for move, rate in list(self.rates.items())[::step]
        }
        values = dict(zip(names, self.values, strict=True))
        return Case(kz.LatticeGas(charges, rates), values, {"rho": self.rho[::step]})


def gas(random):
    return one_of(random, [_species, _species, _lanes, _stacks])(random)


def _values(random):
    return log_uniform(random, 0.05, 20), log_uniform(random, 0.05, 20)


def _species(random):
    """One to three species and holes. Exchanges whose biases are differences keep a product."""
    count = int(random.integers(1, 4))
    states = "0ABC"[: count + 1]
    heights = random.permutation(6)[: count + 1]
    rates = {}
    for (a, first), (b, second) in combinations(zip(states, heights, strict=True), 2):
        back = "{1}" if (a, b) == ("0", "A") else str(random.integers(2))
        rates[f"{a} {b} -> {b} {a}"] = f"{back} + {max(first - second, 0)}*{{0}}"
        rates[f"{b} {a} -> {a} {b}"] = f"{back} + {max(second - first, 0)}*{{0}}"
    # Any independent mixtures of the species' numbers are conserved too.
    mixing = np.eye(count, dtype=int) + np.triu(random.integers(-1, 2, (count, count)), 1)
    charges = dict(zip(states, [(0,) * count, *map(tuple, mixing.tolist())], strict=True))
    rho = tuple(np.round(np.array(shares(random, count)) @ mixing, 9).tolist())
    return Gas(charges, rates, _values(random), rho)


def _lanes(random):
    """Two lanes, in which a hop is faster by {1}/2 for each particle beside it."""
    charges = {f"{a}{b}": (a, b) for a in (0, 1) for b in (0, 1)}
    rates = {}
    for left, right in np.ndindex(2, 2):
        push = f"{{1}}*{left + right}/2"
        rates[f"1{left} 0{right} -> 0{left} 1{right}"] = f"1 + {push}"
        rates[f"{left}1 {right}0 -> {left}0 {right}1"] = f"{{0}} + {push}"
    rho = uniform(random, 0.02, 0.98), uniform(random, 0.02, 0.98)
    return Gas(charges, rates, _values(random), rho)


def _stacks(random):
    """Up to two particles on a site: a misanthrope process, whose coordinate is the fugacity."""
    rates = {
        "1 0 -> 0 1": "{0}",
        "2 1 -> 1 2": "{1}",
        "2 0 -> 1 1": "{0} + {1}",
        "1 1 -> 0 2": str(random.integers(1, 5)),
    }
    charges = {str(count): (count,) for count in range(3)}
    return Gas(charges, rates, _values(random), (uniform(random, 0.02, 1.98),))


@dataclass(frozen=True)
class Currents:
    """Typed hydrodynamics in the symbols `DENSITIES` and `PARAMETER`."""

    J: tuple
    variances: tuple
    value: float
    rho: tuple

    def case(self, names=("u", "w", "y", "a"), speed=1, units=(1, 1, 1), reverse=False):
        """Name the densities and the parameter, and choose the units of time and of each field."""
        count, step = len(self.J), -1 if reverse else 1
        *densities, parameter = (sympy.Symbol(f"name{index}") for index in range(4))
        renamed = {old: new / u for old, new, u in zip(DENSITIES, densities, units, strict=True)}
        renamed[PARAMETER] = parameter

        def typed(formula):
            text = str(sympy.sympify(formula).xreplace(renamed))
            for index, name in enumerate(names):
                text = text.replace(f"name{index}", name)
            return text

        order = range(count)[::step]
        J = [typed(speed * units[i] * self.J[i]) for i in order]
        C = [
            [typed(units[i] ** 2 * self.variances[i]) if i == j else 0 for j in order]
            for i in order
        ]
        rho = tuple(sympy.Rational(str(self.rho[i])) * units[i] for i in order)
        model = kz.Hydrodynamics([names[i] for i in order], J, C)
        return Case(model, {names[-1]: self.value}, {"rho": rho})


*DENSITIES, PARAMETER = sympy.symbols("u w y a")


def currents(random):
    """Draw J = C ∇Φ for one to three fields, which makes AC symmetric whatever Φ is."""
    densities = DENSITIES[: one_of(random, [1, 1, 2, 2, 3])]
    variances = [one_of(random, [sympy.S.One, u, u * (1 - u), u * (1 + u)]) for u in densities]
    Phi = PARAMETER * sympy.prod(densities) * densities[0] ** 2
    for u in densities:
        corner = sympy.Piecewise(((u - sympy.S.Half) ** 5, 2 * u > 1), (0, True))
        shapes = [u**3, u**4, sympy.exp(-u), u * sympy.log(u), sympy.sqrt(1 + u), 1 / (1 + u)]
        Phi += int(random.integers(1, 6)) * one_of(random, [*shapes, u**2 + corner])
    J = [variance * Phi.diff(u) for u, variance in zip(densities, variances, strict=True)]
    rho = tuple(uniform(random, 0.03, 0.97) for _ in densities)
    return Currents(tuple(J), tuple(variances), uniform(random, -3, 3), rho)
