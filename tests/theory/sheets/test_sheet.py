import ctypes
import re
import shutil
import subprocess

import mathematica
import numpy as np
import pytest
import sympy

import kpzsym as kz
from kpzsym.cli import main
from kpzsym.theory.algebra.functions.named import Named

SPINS = {"+": (1, 0), "0": (0, 1), "-": (-1, 0)}
LEROUX = kz.LatticeGas(SPINS, {"+ - -> - +": 2, "+ 0 -> 0 +": 1, "0 - -> - 0": 1})
SHAPES = {"0": (0, 0, 0), "A": (1, 0, 0), "B": (0, 1, 0), "C": (0, 0, 1)}
THREE = kz.LatticeGas(
    SHAPES,
    {
        f"{a} {b} -> {b} {a}": "0CBA".index(a) - "0CBA".index(b)
        for a, b in ("A0", "B0", "C0", "AB", "AC", "BC")
    },
)
RHO = {"rho": (0.3, 0.2)}
CASES = {
    "q = 0": (kz.AHR(q=0), {"alpha": 0.7, "beta": 1.6}, RHO),
    "product line": (kz.AHR(beta="1 - q - alpha"), {"alpha": 0.3, "q": 0.25}, RHO),
    "general q": (kz.AHR(), {"alpha": 2, "beta": 0.4, "q": 0.3}, RHO),
    "general q at 0": (kz.AHR(), {"alpha": 2, "beta": 0.4, "q": 0}, RHO),
    "large q": (kz.AHR(0.01, 0.015), {"q": 0.97}, {"rho": (0.2, 0.3)}),
    "two lanes": (kz.TwoLane(), {"b": 0.5, "gamma": 0.7}, RHO),
    "crossing": (kz.TwoLane(gamma=0), {"b": 2}, RHO),
    "fugacities": (LEROUX, {}, RHO),
    "three fields": (THREE, {}, {"rho": (0.3, 0.2, 0.1)}),
    "hydrodynamics": (
        kz.Hydrodynamics("n", "(1 - sqrt(1 - 4*s*n*(1 - n)))/2", "n*(1 - n)"),
        {"s": 0.5},
        {"rho": 0.3},
    ),
    "chain": (
        kz.Chain("x**2/2 + a*x**3/3 + x**4/4", "m"),
        {"a": 2, "m": 3},
        {"pressure": 1, "beta": 2},
    ),
    "even": (kz.Chain("x**2/2 + x**4/4"), {}, {"pressure": 0, "beta": 1}),
    "shoulder": (
        kz.Chain("oo if x < 0 else (1 if x < d else 0)"),
        {"d": 0.5},
        {"pressure": 1.2, "beta": 2},
    ),
    "two wells": (kz.Chain("x**2*(x - 60)**2"), {}, {"pressure": 0.01, "beta": 1}),
    "Lennard-Jones": (
        kz.Chain("oo if x < 0 else 4*(x**-12 - x**-6)"),
        {},
        {"pressure": 0.1, "beta": 3},
    ),
}
every_case = pytest.mark.parametrize("case", CASES)


def point(case):
    """Return the sheet, the state, and the values of the coordinates and parameters."""
    model, values, controls = CASES[case]
    state = model.subs(values).at(**controls)
    inputs = dict(zip(map(str, model.coordinates), state.coordinates.tolist(), strict=True))
    return model.formulas(), state, inputs | {s.name: values[s.name] for s in model.parameters}


def assert_matches(found, state):
    assert {"rho", "J", "A", "C", "H"} <= found.keys()
    for name, values in found.items():
        expected = getattr(state, name)
        np.testing.assert_allclose(
            values, expected, 0, 1e-10 * np.abs(expected).max(), err_msg=name
        )


@every_case
def test_nothing_is_undefined_unused_or_long(case):
    model = CASES[case][0]
    known, unused = {*model.coordinates, *model.parameters}, set()
    for line in model.formulas("G").equations:
        assert line.rhs.free_symbols <= known and line.lhs not in known
        assert all(f.label.startswith(("F", "root_")) for f in line.rhs.atoms(Named))
        assert sympy.count_ops(line.rhs) <= 40 or line.rhs.has(sympy.Integral)
        known.add(line.lhs)
        unused = unused - line.rhs.free_symbols | {line.lhs}
    assert all(symbol.name[0] == "G" for symbol in unused)


@pytest.mark.parametrize("case", ["q = 0", "general q", "shoulder"])
def test_the_equations_evaluate_in_sympy(case):
    _, state, inputs = point(case)
    values = {sympy.Symbol(name): value for name, value in inputs.items()}
    model, parameters, _ = CASES[case]
    for line in model.subs(parameters).formulas("v_1").equations:
        values[line.lhs] = line.rhs.xreplace(values).evalf(12)
    assert float(values[line.lhs]) == pytest.approx(state.v[0], rel=1e-9)


@every_case
def test_python_stands_alone(case):
    sheet, state, inputs = point(case)
    code, module = sheet.code("python"), {}
    assert re.findall(r"import .*", code) == ["import math"]
    exec(code, module)
    assert_matches(module["evaluate"](**inputs), state)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@every_case
@pytest.mark.slow
def test_c_stands_alone(case, tmp_path):
    sheet, state, inputs = point(case)
    (tmp_path / "a.c").write_text(code := sheet.code("c"))
    line = "cc -std=c99 -pedantic -Wall -Werror -shared -fPIC a.c -o a.so -lm"
    subprocess.run(line.split(), cwd=tmp_path, check=True)
    names = re.findall(r"double \*?(\w+)_out", code)
    found = {name: np.zeros(np.shape(getattr(state, name))) for name in names}
    arguments = [*map(ctypes.c_double, inputs.values()), *(a.ctypes for a in found.values())]
    assert ctypes.CDLL(tmp_path / "a.so").evaluate(*arguments) == 0
    assert_matches(found, state)


@pytest.mark.parametrize("case", ["q = 0", "general q", "general q at 0", "crossing", "shoulder"])
@pytest.mark.slow
def test_mathematica_by_another_parser(case):
    sheet, state, inputs = point(case)
    assert_matches(mathematica.evaluate(sheet.code("mathematica"), *inputs.values()), state)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
@every_case
@pytest.mark.slow
def test_latex_fits_the_page(case, tmp_path):
    (tmp_path / "a.tex").write_text(CASES[case][0].formulas().code("latex"))
    line = ["pdflatex", "-halt-on-error", "a.tex"]
    log = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "Overfull" not in log


@pytest.mark.parametrize("model", [kz.AHR(q=0), kz.AHR(beta="1 - q - alpha")])
def test_v_and_G_fit_half_a_page(model):
    assert sum(sympy.count_ops(line.rhs) for line in model.formulas("v", "G").equations) < 200
    nu = model.in_fugacities(model.nu)
    assert sympy.count_ops(nu) < 70
    rates = {symbol: 0.3 + k / 10 for k, symbol in enumerate(model.parameters)}
    value = nu.subs(rates).subs(dict(zip(model.fugacities, (0.3, 0.2), strict=True)))
    assert float(value) == pytest.approx(model.subs(rates).at(xi=(0.3, 0.2)).nu, rel=1e-13)


def test_expressions_entries_and_derivatives():
    model, module = kz.AHR(2, 2), {}
    slope = model.rho[0].diff(model.q)
    exec(model.formulas("G1_22", "lam_1/v_1", slope).code("python"), module)
    state = model.subs(q=0.3).at(xi=(0.2, 0.1))
    x, y = state.coordinates
    found = module["evaluate"](x=x, y=y, q=0.3)
    expected = slope.subs({"x": x, "y": y, "q": 0.3}).evalf()
    assert list(found) == ["G1_22", "lam_1/v_1", "result"]
    np.testing.assert_allclose(
        [*found.values()], [state.G[0, 1, 1], state.lam[0] / state.v[0], float(expected)], 1e-10
    )
    with pytest.raises(ValueError, match="no state here"):
        module["evaluate"](x=2, y=1, q=0.3)


def test_a_derived_entry_gets_its_short_form():
    model = kz.AHR(q=0)
    assert (
        sum(sympy.count_ops(line.rhs) for line in model.formulas(model.G[0][0, 1]).equations) < 150
    )


def test_a_sheet_defines_F_and_the_roots():
    assert "F(x, y, a, b, q) = Σ" in repr(kz.AHR().formulas("nu"))
    assert r"\sum_{n" in kz.AHR().formulas("nu")._repr_markdown_()
    assert "largest root of det(v - A) = v^3 - I_1 v^2 + I_2 v - I_3" in repr(THREE.formulas("v"))


@pytest.mark.parametrize(
    "wanted, message", [("g", "has no 'g'"), (3, "names and SymPy"), ("c", "has no 'c'")]
)
def test_bad_requests(wanted, message):
    with pytest.raises(kz.InputError, match=message):
        kz.TASEP().formulas(wanted)


def test_the_command(tmp_path, capsys):
    main(["formulas", "ahr", "--q", "0", "--of", "v", "G", "--out", str(tmp_path / "a.tex")])
    assert (tmp_path / "a.tex").read_text() == kz.AHR(q=0).formulas("v", "G").code("latex")
    main(["formulas", "pasep", "--set", "q=0", "--of", "J"])
    assert "J_1 = -p*rho*(rho - 1)" in capsys.readouterr().out
