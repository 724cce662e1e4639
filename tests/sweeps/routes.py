"""Takes a drawn case down each public route, and holds the routes against one another."""

import re
import shutil
from contextlib import suppress

import numpy as np
import sympy
from numpy.testing import assert_allclose
from sheets import in_c, in_python

import kpzsym as kz
from kpzsym.theory.hydro.quantities import entries_of

OUR_ERRORS = (kz.InputError, kz.LimitError, kz.ConvergenceError)
QUANTITIES = ("J", "A", "C", "H", "v", "R", "G", "lam")


def may_refuse():
    """Let a route end in one of our three errors. Any other exception is a bug."""
    return suppress(*OUR_ERRORS)


def assert_close(found, expected, tolerance, name="", floor=0):
    """Compare to a part of the largest entry, or of `floor`. NaN is equal to nothing."""
    expected = np.asarray(expected, float)
    size = max(np.abs(expected).max(), floor)
    assert_allclose(found, expected, 0, tolerance * size, equal_nan=False, err_msg=name)


def check_printing(case):
    """Print the model, the state and the classes."""
    text = "\n".join(map(repr, [case.model, case.state, kz.universality(case.state)]))
    assert not re.search(r"\bnan\b", text), text


def check_table(case, quantities=QUANTITIES):
    """Hold a row of a table against `at`, and its classes against `universality`."""
    state = case.state
    ranges = {name: [value] for name, value in case.values.items()}
    entries = {name: entries_of(name, case.model.fields) for name in quantities}
    columns = [*quantities, "kind", "z"]
    table = kz.table(case.model, columns=[*ranges, *columns], **ranges, **case.controls)

    def result(column):
        return table[f"{column} (result)" if f"{column} (result)" in table else column].item()

    for symbol, value in _parameters(case).items():
        assert table[symbol.name].item() == value
    for name in quantities:
        expected = [getattr(state, name)[entry.index] for entry in entries[name].values()]
        assert_close([*map(result, entries[name])], expected, 1e-10, name)
    for mode in kz.universality(state):
        assert result(f"kind_{mode.mode}") == mode.kind
    for format in ("text", "csv", "json", "markdown", "latex"):
        assert kz.format_table(table, format)


def check_export(case, folder, quantities=QUANTITIES, tolerance=1e-9, floor=0):
    """Run the exported Python and, if there is a compiler, the C, and hold both against `at`."""
    state, sheet = case.state, case.model.formulas(*quantities)
    assert str(sheet) and sheet.code("latex") and sheet.code("mathematica")
    arguments = [*state.coordinates.tolist(), *_parameters(case).values()]
    results = [in_python(sheet, *arguments)]
    if shutil.which("cc"):
        results.append(in_c(sheet, folder, *arguments))
    for found in results:
        assert found.keys() == {*quantities}
        for name, values in found.items():
            assert_close(values, getattr(state, name), tolerance, name, floor)


def _parameters(case):
    """Return the values in the model's order, under whatever spelling it gave their names."""
    values = {}
    for name, value in case.values.items():
        left = case.model.subs({name: value}).parameters
        (symbol,) = {*case.model.parameters} - {*left}
        values[symbol] = float(sympy.sympify(value))
    return {symbol: values[symbol] for symbol in case.model.parameters}


def check_simulation(state, folder, time=1.0, L=24, **options):
    """Simulate, save, load and compare. A new set of moves, or a new force, is compiled first."""
    out = folder / "run.nc"
    options |= {"seed": 1, "workers": 1, "progress": False, "out": out}
    run = kz.simulate(state, L, [time / 2, time], 1, **options)
    loaded = kz.load(out)
    assert np.isfinite(run.S_modes).all() and (loaded.S == run.S).all()
    assert_close(loaded.subject.G, state.G, 1e-13)
    assert repr(loaded)
    with may_refuse():
        assert kz.compare(loaded).lam_fit.shape == (2, state.v.size)


def assert_same_physics(found, expected, speed=1):
    """Time may run `speed` times as fast, and the fields have other names, units or order.

    A mode's sign is a convention that follows the order of the fields, so G is compared in size.
    """
    speed = float(speed)
    assert_close(found.v, speed * expected.v, 1e-12, "v")
    assert_close(np.abs(found.G), speed * np.abs(expected.G), 1e-12, "G")
    assert ((found.G == 0) == (expected.G == 0)).all()
    kinds = ([mode.kind for mode in kz.universality(state)] for state in (found, expected))
    assert next(kinds) == next(kinds)
