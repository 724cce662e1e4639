"""Potentials with wells, cores and slow tails, in any units."""

from contextlib import nullcontext
from dataclasses import dataclass

import drawn
import numpy as np
import routes
import sympy
from drawn import log_uniform, one_of, sweep, uniform

import kpzsym as kz


@dataclass(frozen=True)
class Potential:
    """V in {x} and a parameter {a}, between walls that are not in the formula, and a state."""

    formula: str
    value: float
    pressure: float
    beta: float
    low: float | None = None
    high: float | None = None

    def case(self, name="a", length=1, energy=1, mass=1):
        V = f"({energy})*({self.formula.format(x=f'(x/({length}))', a=name)})"
        for wall, side in ((self.low, "<"), (self.high, ">")):
            if wall is not None:
                V = f"oo if x {side} ({wall})*({length}) else ({V})"
        P, beta = sympy.Rational(str(self.pressure)), sympy.Rational(str(self.beta))
        controls = {"pressure": P * energy / length, "beta": beta / energy}
        return drawn.Case(kz.Chain(V, mass), {name: self.value}, controls)


def wells(random):
    formula = one_of(
        random,
        [
            "{x}**2/2 + {a}*{x}**3/3 + {x}**4/4",
            "{x}**2*({x} - 3*{a})**2",
            "{x}**2/2 + {a}*cos(2*{x})",
            "{x}**2/2 + {a}/(1 + exp(30*({x} - 1)))",
            "{x}**4/4 - {a}*exp(-40*({x} - 1/2)**2)",
        ],
    )
    value, pressure = uniform(random, 0.2, 3), uniform(random, -2, 2)
    return Potential(formula, value, pressure, log_uniform(random, 0.1, 10))


def cores(random):
    formula, low, high = one_of(
        random,
        [
            ("4*{a}*({x}**-12 - {x}**-6)", 0, None),
            ("{a}/{x}", 0, None),
            ("{a}*{x}**2", 0.5, None),
            ("({a} if {x} < 1 else 0)", 0, None),
            ("-{a}*log(1 - {x}**2)", -1, 1),
            ("(1 - exp(-2*{a}*({x} - 1)))**2", None, None),
        ],
    )
    value, pressure = uniform(random, 0.2, 3), log_uniform(random, 1e-3, 5)
    return Potential(formula, value, pressure, log_uniform(random, 0.1, 10), low, high)


def slow_tails(random):
    value, beta = uniform(random, 1, 10), log_uniform(random, 0.02, 5)
    return one_of(
        random,
        [
            Potential("log(cosh({a}*{x}))/{a}", value, uniform(random, -0.95, 0.95), beta),
            Potential("log(1 + exp({a}*{x}))/{a}", value, uniform(random, -0.95, -0.05), beta),
            Potential("sqrt({a} + {x}**2)", value, uniform(random, -0.95, 0.95), beta),
            Potential("log({a} + {x} + {x}**2)", value, 0, uniform(random, 2.4, 5)),
        ],
    )


def potential(random):
    return one_of(random, [wells, cores, slow_tails])(random)


def units(random):
    return {"length": drawn.unit(random), "energy": drawn.unit(random), "mass": drawn.unit(random)}


@sweep(quick=1, slow=2)
def test_a_state_prints_and_is_its_row_of_a_table_and_its_exported_code(random, tmp_path):
    (name,) = drawn.awkward_names(random, 1)
    case = potential(random).case("a" if name in ("x", "β") else name)
    routes.check_printing(case)
    routes.check_table(case)
    routes.check_export(case, tmp_path, ("rho", "C", "v", "G"))


@sweep(quick=0, slow=2)
def test_units_change_nothing_physical(random, tmp_path):
    drawn_potential, chosen = potential(random), units(random)
    case = drawn_potential.case(**chosen)
    speed = sympy.sqrt(chosen["energy"] / chosen["mass"]) / chosen["length"]
    routes.assert_same_physics(case.state, drawn_potential.case().state, speed)
    routes.check_table(case, ("v", "G"))
    routes.check_export(case, tmp_path, ("v", "G"))


@sweep(quick=1, slow=1)
def test_samples_have_the_means_of_the_state_in_any_units(random):
    state = potential(random).case(**units(random)).state
    sites = kz.sample(state, 200, 100, seed=1).reshape(-1, 3)
    errors = np.sqrt(state.C.diagonal() / len(sites))
    assert (np.abs(sites.mean(axis=0) - state.rho) < 4.5 * errors).all()


@sweep(quick=0, slow=1)
def test_a_state_is_simulated_saved_and_compared(random, tmp_path):
    drawn_potential = potential(random)
    state = drawn_potential.case().state
    is_refused = drawn_potential.low == 0.5 or state.C.max() > 1e6  # a wall with forces; too wide
    with routes.may_refuse() if is_refused else nullcontext():
        routes.check_simulation(state, tmp_path)
