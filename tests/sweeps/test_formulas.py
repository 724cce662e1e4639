"""Formulas on sheets, in SymPy and as columns of a table, against `at`."""

from itertools import combinations

import drawn
import mathematica
import numpy as np
import routes
import sympy
from drawn import sweep
from many_fields import lanes
from sheets import in_python, inputs_at, line_by_line
from sympy import Rational

import kpzsym as kz


@sweep(quick=1, slow=5)
def test_exported_modes_and_exact_zeros_agree_with_at(random, tmp_path):
    """Coupled lanes, with couplings that are strong, tiny or absent, in any order of velocities."""
    n, unit = int(random.integers(2, 5)), drawn.unit(random)
    speeds = [Rational(str(drawn.uniform(random, -2, 2))) * unit for _ in range(n)]
    sizes = [0, 0, Rational(1, 10**6), Rational(-1, 3), 1]
    couplings = {pair: drawn.one_of(random, sizes) * unit for pair in combinations(range(n), 2)}
    rho = [drawn.uniform(random, 0.05, 0.95) for _ in range(n)]
    case = drawn.Case(lanes(speeds, couplings), {}, {"rho": rho})
    routes.check_export(case, tmp_path, ("v", "G", "lam") if n > 3 else ("v", "R", "G", "lam"))
    for index in np.ndindex(n, n, n):
        assert case.model.G[index] != 0 or case.state.G[index] == 0


@sweep(quick=1, slow=1)
def test_a_formula_in_entries_is_the_same_in_every_form(random, tmp_path):
    case, text = drawn.gas(random).case(), "lam_1 - 2*v_1*G1_11"
    state, inputs = inputs_at(case.model, case.values, **case.controls)
    sheet, symbols = case.model.formulas(text), (*case.model.coordinates, *case.model.parameters)
    ranges = {name: [value] for name, value in case.values.items()}
    table = kz.table(case.model, columns=["default", text], **ranges, **case.controls)
    (tmp_path / "a.csv").write_text(kz.format_table(table, "csv"), "utf-8")
    found = [
        line_by_line(sheet, symbols, inputs)["result"],
        mathematica.evaluate(sheet.code("mathematica"), *inputs)[text],
        table[text].item(),
        kz.table(case.model, tmp_path / "a.csv", columns=[text])[text].item(),
    ]
    expected = state.lam[0] - 2 * state.v[0] * state.G[0, 0, 0]
    routes.assert_close(found, [expected] * len(found), 1e-8, floor=np.abs(state.G).max())


@sweep(quick=1, slow=1)
def test_a_derivative_is_the_slope_between_two_states(random):
    case, step = drawn.currents(random).case(), Rational(1, 10**6)
    model, (a,), value = case.model, case.model.parameters, Rational(str(case.values["a"]))
    mode = int(random.integers(len(model.fields)))
    below, above = (model.subs(a=value + h).at(**case.controls).v[mode] for h in (-step, step))
    slope, place = model.v[mode].diff(a), case.controls["rho"]
    inputs, symbols = [*map(float, place), float(value)], (*model.coordinates, a)
    found = [
        in_python(model.formulas(slope), *inputs)["result"],
        sympy.lambdify(symbols, slope)(*inputs),
        float(slope.subs(dict(zip(symbols, [*place, value], strict=True))).evalf()),
    ]
    routes.assert_close(found, [(above - below) / float(2 * step)] * 3, 1e-6, floor=1)


@sweep(quick=0, slow=1)
def test_ahrs_series_at_low_density_misses_only_the_next_power(random):
    alpha, beta, x, y = (Rational(int(k), 10) for k in random.integers(3, 30, 4))
    model, small = kz.AHR(alpha, beta, Rational(int(random.integers(8)), 10)), sympy.Symbol("e")
    entry = drawn.one_of(random, [*model.v, *model.J])
    dilute = entry.subs(dict(zip(model.coordinates, (small * x, small * y), strict=True)))
    missed = dilute - dilute.series(small, 0, 2).removeO()
    assert abs(missed.subs(small, Rational(1, 10**8)).evalf(30)) < 1e-12
