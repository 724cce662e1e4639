import re
import shutil
import subprocess
from functools import cache

import mathematica
import numpy as np
import pytest
import sympy
from many_fields import LEROUX, species
from sheets import assert_as_at, in_c, in_python, operations

import kpzsym as kz
from kpzsym.cli import main
from kpzsym.theory.algebra.functions.named import Named

THREE = species(3, 2, 1)
DOCUMENT = r"\\(?:begin|end)\{document\}"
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
every_model = pytest.mark.parametrize("case", [case for case in CASES if case != "general q at 0"])


@cache
def sheet_of(model):
    return model.formulas()


@cache
def point(case):
    """Return the state, and the values of the coordinates and parameters."""
    model, values, controls = CASES[case]
    state = model.subs(values).at(**controls)
    inputs = dict(zip(map(str, model.coordinates), state.coordinates.tolist(), strict=True))
    return state, inputs | {s.name: values[s.name] for s in model.parameters}


def assert_matches(found, state):
    assert {"rho", "J", "A", "C", "H"} <= found.keys()
    assert_as_at(found, state)


@every_model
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
@pytest.mark.slow
def test_the_equations_evaluate_in_sympy(case):
    state, inputs = point(case)
    values = {sympy.Symbol(name): value for name, value in inputs.items()}
    model, parameters, _ = CASES[case]
    for line in model.subs(parameters).formulas("v_1").equations:
        values[line.lhs] = line.rhs.xreplace(values).evalf(12)
    assert float(values[line.lhs]) == pytest.approx(state.v[0], rel=1e-9)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_python_and_c_stand_alone(case, tmp_path):
    sheet, (state, inputs) = sheet_of(CASES[case][0]), point(case)
    code, module = sheet.code("python"), {}
    assert re.findall(r"import .*", code) == ["import math"]
    exec(code, module)
    assert_matches(module["evaluate"](**inputs), state)
    if shutil.which("cc"):
        strict = ["-std=c99", "-pedantic"]
        assert_matches(in_c(sheet, tmp_path, *inputs.values(), flags=strict), state)


@pytest.mark.parametrize("case", ["q = 0", "general q", "general q at 0", "crossing", "shoulder"])
@pytest.mark.slow
def test_mathematica_by_another_parser(case):
    code, (state, inputs) = sheet_of(CASES[case][0]).code("mathematica"), point(case)
    assert_matches(mathematica.evaluate(code, *inputs.values()), state)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_latex_fits_the_page(tmp_path):
    """All sheets go into one paper, as their bodies are meant to."""
    models = dict.fromkeys(model for model, *_ in CASES.values())
    documents = [sheet_of(model).code("latex") for model in models]
    starts, bodies, ends = zip(*(re.split(DOCUMENT, each) for each in documents), strict=True)
    (start,), (end,) = set(starts), set(ends)
    whole = [start, r"\begin{document}", *bodies, r"\end{document}", end]
    (tmp_path / "a.tex").write_text("".join(whole))
    line = ["pdflatex", "-halt-on-error", "a.tex"]
    log = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "Overfull" not in log


@pytest.mark.parametrize("model", [kz.AHR(q=0), kz.AHR(beta="1 - q - alpha")])
def test_v_and_G_fit_half_a_page(model):
    assert operations(model.formulas("v", "G")) < 200
    nu = model.in_fugacities(model.nu)
    assert sympy.count_ops(nu) < 70
    rates = {symbol: 0.3 + k / 10 for k, symbol in enumerate(model.parameters)}
    value = nu.subs(rates).subs(dict(zip(model.fugacities, (0.3, 0.2), strict=True)))
    assert float(value) == pytest.approx(model.subs(rates).at(xi=(0.3, 0.2)).nu, rel=1e-13)


def test_expressions_entries_and_derivatives():
    model = kz.AHR(2, 2)
    slope = model.rho[0].diff(model.q)
    sheet = model.formulas("G1_22", "lam_1/v_1", slope)
    state = model.subs(q=0.3).at(xi=(0.2, 0.1))
    x, y = state.coordinates
    found = in_python(sheet, x, y, 0.3)
    expected = slope.subs({"x": x, "y": y, "q": 0.3}).evalf()
    assert list(found) == ["G1_22", "lam_1/v_1", "result"]
    np.testing.assert_allclose(
        [*found.values()], [state.G[0, 1, 1], state.lam[0] / state.v[0], float(expected)], 1e-10
    )
    with pytest.raises(ValueError, match="no state here"):
        in_python(sheet, 2, 1, 0.3)


def test_a_derived_entry_gets_its_short_form():
    model = kz.AHR(q=0)
    assert operations(model.formulas(model.G[0][0, 1])) < 150


def test_a_formula_of_the_users_own_stands_under_its_heading():
    assert "\nResult\n  result = " in repr(kz.TASEP().formulas("lam_1/v_1"))


def test_a_sheet_defines_F_and_the_roots():
    assert "F(x, y, a, b, q) = Σ" in repr(kz.AHR().formulas("nu"))
    assert r"\sum_{n" in kz.AHR().formulas("nu")._repr_markdown_()
    assert "largest root of det(v - A) = v^3 - I_1 v^2 + I_2 v - I_3" in repr(THREE.formulas("v"))


@pytest.mark.parametrize(
    "wanted, message",
    [("g", "has no 'g'"), (3, "names and"), (sympy.Tuple(1, 2), "names and"), ("c", "has no 'c'")],
)
def test_bad_requests(wanted, message):
    with pytest.raises(kz.InputError, match=message):
        kz.TASEP().formulas(wanted)


def test_the_command(tmp_path, capsys):
    main(["formulas", "ahr", "--q", "0", "--of", "v", "G", "--out", str(tmp_path / "a.tex")])
    assert (tmp_path / "a.tex").read_text() == kz.AHR(q=0).formulas("v", "G").code("latex")
    main(["formulas", "pasep", "--set", "q=0", "--of", "J"])
    assert "J_1 = -p*rho*(rho - 1)" in capsys.readouterr().out
