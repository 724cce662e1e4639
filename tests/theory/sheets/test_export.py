"""Exported code at the places where plain code would differ from `at`."""

import math
import shutil
import subprocess

import pytest
import sympy
from sheets import assert_as_at, in_c, in_python, inputs_at

import kpzsym as kz

needs_c = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")


def one(J):
    return kz.Hydrodynamics("u", J, "u*(1 - u)")


def test_two_lanes_that_are_barely_coupled():
    model = kz.TwoLane()
    sheet = model.formulas("R0", "R", "G", "D")
    for gamma in (0, 1e-8, -1e-8, 1e-4):
        state, inputs = inputs_at(model, {"b": 2, "gamma": gamma}, rho=(0.4, 0.3))
        assert_as_at(found := in_python(sheet, *inputs), state, 1e-14)
        assert abs(found["G"][0][0][0]) == pytest.approx(2 * math.sqrt(0.21), rel=1e-3)


def test_factored_modes_where_their_pivot_vanishes():
    """A is triangular in the fields u and w − k u, and mode 1 has no share of u at k = 0."""
    C = [["u", "k*u"], ["k*u", "k**2*u + 1"]]
    model = kz.Hydrodynamics("u w", ["u**2", "k*u**2 + 5*(w - k*u) + (w - k*u)**3"], C)
    sheet = model.formulas("R0", "R", "G")
    for k in (0, 0.3):
        state, inputs = inputs_at(model, {"k": k}, rho=(0.2, 0.4))
        assert_as_at(in_python(sheet, *inputs), state)


@pytest.mark.slow
def test_a_steep_step_does_not_overflow():
    sheet = kz.Chain("x**2/2 + 1/(1 + exp(50*(x - 1)))").formulas("lam")
    assert in_python(sheet, 0, 0.5)["lam"][0] == pytest.approx(0.0698937004419, rel=1e-10)
    assert in_python(one("u + 1/(1 + cosh(9000*u))").formulas("J"), 0.5) == {"J": [0.5]}


def test_lam_at_a_rate_whose_square_underflows():
    sheet = one("a*u*(1 - u)").formulas("lam")
    assert in_python(sheet, 0.5, 1e-200)["lam"][0] / 1e-200 == pytest.approx(math.sqrt(2))
    assert "fabs(" in sheet.code("c")


def test_a_branch_that_is_not_taken_does_not_run():
    model = one("u*(1 - u) + ((u - 1/2)**(5/2)*(1 - u)/(1 + u) if u > 1/2 else 0)")
    assert in_python(model.formulas(), 0.3)["G"][0][0][0] == pytest.approx(-math.sqrt(0.21))
    assert_as_at(in_python(model.formulas(), 0.7), model.at(rho=0.7))


@pytest.mark.parametrize("J, u", [("u**(1/3)", -0.5), ("u**p", -0.5), ("1/u", 0), ("exp(u)", 1e3)])
def test_no_real_result_is_an_error(J, u, tmp_path):
    model = kz.Hydrodynamics("u", J, 1)
    sheet, inputs = model.formulas("J"), [u, *[0.3] * len(model.parameters)]
    with pytest.raises(ValueError):
        in_python(sheet, *inputs)
    assert not shutil.which("cc") or in_c(sheet, tmp_path, *inputs) is None


@needs_c
def test_gamma_loggamma_and_erf(tmp_path):
    entropy = "-loggamma(1 + u)"
    model = kz.Hydrodynamics("u", "gamma*gamma(u)*erf(u) + loggamma(u)", entropy=entropy)
    sheet = model.formulas()
    for u in (0.3, 41.5):
        state, inputs = inputs_at(model, {"gamma": 0.7}, rho=u)
        J = 0.7 * math.gamma(u) * math.erf(u) + math.lgamma(u)
        assert state.J[0] == pytest.approx(J, rel=1e-13)
        assert_as_at(in_python(sheet, *inputs), state, 1e-12)
        row = kz.table(model, gamma=0.7, rho=u, columns="G")
        assert row["G1_11"].item() == pytest.approx(state.G.item(), rel=1e-10)
    assert_as_at(in_c(sheet, tmp_path, *inputs), state, 1e-12)
    assert all(f"{f}[" in sheet.code("mathematica") for f in ("PolyGamma", "LogGamma"))


@needs_c
def test_awkward_names(tmp_path):
    names = ["Δ", "Γ", "ΔE", "NAN", "M_PI", "linux", "If", "Module", "k1", "k_1", "v1", "power"]
    model = one(" + ".join(f"{name}*u**{power}" for power, name in enumerate(names)))
    state, inputs = inputs_at(model, {name: k / 7 for k, name in enumerate(names)}, rho=0.6)
    sheet = model.formulas("J", "v")
    assert_as_at(in_python(sheet, *inputs), state)
    assert_as_at(in_c(sheet, tmp_path, *inputs), state)
    assert "Gamma, Delta, DeltaE)" in sheet.code("python")
    assert "NAN0 stands for NAN" in sheet.code("c") and "If0_" in sheet.code("mathematica")
    latex = sheet.code("latex")
    assert latex.isascii() and r"\mathtt{v1}" in latex and r"\mathtt{k1}" in latex
    assert r"\mathtt{P}" in kz.Chain("P*x**2").formulas("J").code("latex")
    if shutil.which("pdflatex"):
        (tmp_path / "a.tex").write_text(latex)
        subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, check=True)


@pytest.mark.slow
def test_numbers_far_from_one():
    heavy = kz.Chain("x**2/2 + x**4/4", mass=6.6e-26)
    assert r"6.6 \cdot 10^{-26}" in heavy.formulas().code("latex")
    model = kz.AHR(math.exp(-25), 1, 0)
    state, inputs = inputs_at(model, {}, xi=(1e-12, 1e-12))
    assert "G1_11" in repr(model.formulas()) and "G1_11" in repr(
        kz.AHR(sympy.exp(-25)).formulas("G")
    )
    assert_as_at(in_python(model.formulas("v"), *inputs), state)
