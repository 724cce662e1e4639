"""Runs a sheet in each of its forms."""

import ctypes
import re
import subprocess
from functools import lru_cache

import numpy as np
import sympy


def inputs_at(model, values, **controls):
    """Return the state, and the arguments of exported code there."""
    state = model.subs(values).at(**controls)
    return state, [*state.coordinates.tolist(), *(values[s.name] for s in model.parameters)]


def in_python(sheet, *arguments):
    return _loaded(sheet)(*arguments)


@lru_cache(maxsize=4)
def _loaded(sheet):
    module = {}
    exec(sheet.code("python"), module)
    return module["evaluate"]


def in_c(sheet, folder, *arguments, flags=()):
    """Return the results, or None if the code says that there are none."""
    # A library is loaded once for each name, so each has a new one.
    source = folder / f"sheet{len([*folder.glob('*.c')])}.c"
    source.write_text(code := sheet.code("c"), "utf-8")
    library = source.with_suffix(".so")
    flags = [*flags, "-Wall", "-Werror", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, source, "-o", library, "-lm"], check=True)
    found = {
        name: np.zeros([int(size) for size in re.findall(r"\d+", sizes)])
        for name, sizes in re.findall(r"double \*?(\w+)_out([][\d]*)", code)
    }
    pointers = [array.ctypes for array in found.values()]
    failed = ctypes.CDLL(library).evaluate(*map(ctypes.c_double, arguments), *pointers)
    return None if failed else found


def line_by_line(sheet, symbols, arguments):
    """Evaluate the equations in SymPy, and return each left side's value by its name."""
    values = dict(zip(symbols, map(sympy.Float, arguments), strict=True))
    for line in sheet.equations:
        values[line.lhs] = line.rhs.xreplace(values).evalf(15)
    return {symbol.name: float(value) for symbol, value in values.items()}


def operations(sheet):
    return sum(sympy.count_ops(line.rhs) for line in sheet.equations)


def assert_as_at(found, state, tolerance=1e-10):
    for name, values in found.items():
        expected = np.asarray(getattr(state, name))
        bound = tolerance * np.abs(expected).max()
        np.testing.assert_allclose(values, expected, 0, bound, equal_nan=False, err_msg=name)
