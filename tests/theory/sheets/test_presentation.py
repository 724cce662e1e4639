import re

import gases
import markov_gases
import pytest
import sympy
from many_fields import LEROUX, species
from sheets import in_python, operations

import kpzsym as kz

q, gamma = sympy.symbols("q gamma")
MODELS = {
    "the AHR model": kz.AHR(),
    "an anharmonic chain": kz.Chain("x**2/2 + x**4/4"),
    "a lattice gas": gases.kls(*sympy.symbols("delta epsilon")),
    "a system of conservation laws": kz.Hydrodynamics("rho", "sqrt(rho)*exp(-rho)", "rho"),
}


@pytest.mark.parametrize("words", MODELS)
def test_a_title_headings_and_plain_names(words):
    sheet = MODELS[words].formulas("v", "G")
    assert repr(sheet).startswith(f"Velocities and couplings of {words}\n")
    assert 0 < repr(sheet).index("\nVelocities\n") < repr(sheet).index("\nCouplings\n")
    assert r"\subsubsection*{Couplings}" in sheet.code("latex")
    for line in sheet.equations:
        assert not re.fullmatch(r"t|t_\d|u_\d+|.*(rhorho|pressure|beta).*", line.lhs.name)


def test_a_plain_value_is_written_and_not_called_by_another_name():
    lines = {line.lhs.name: line.rhs for line in species("a", "b", "c").formulas("H").equations}
    assert lines["H2_23"] == lines["H1_13"] == -sympy.Symbol("c")


def test_ahr_gives_its_densities_at_general_q():
    assert {"rho_plus", "rho_minus"} <= {line.lhs.name for line in kz.AHR().formulas("v").equations}


def test_a_markov_gas_of_two_species_needs_no_chain_of_derivatives():
    assert len(markov_gases.rods("a", "b").formulas("A", "H").equations) < 20


@pytest.mark.parametrize(
    "model, name, entry, symbol",
    [
        (kz.AHR(), "G1_22", lambda model: model.G[0][1, 1], q),
        (kz.AHR(2, 2), "J_plus", lambda model: model.J[0], q),
        (kz.TwoLane(), "G1_22", lambda model: model.G[0][1, 1], gamma),
        (LEROUX, "v_1", lambda model: model.v[0], sympy.Symbol("xi_1")),
    ],
)
@pytest.mark.slow
def test_a_derivative_is_taken_stage_by_stage(model, name, entry, symbol):
    own, slope = model.formulas(name), model.formulas(entry(model).diff(symbol))
    assert operations(slope) < 4 * operations(own)
    symbols = (*model.coordinates, *model.parameters)
    point = [0.3, 0.2, 0.7, 0.6, 0.4][: len(symbols)]
    above, below = (
        in_python(own, *(x + step * (s == symbol) for s, x in zip(symbols, point, strict=True)))
        for step in (1e-5, -1e-5)
    )
    expected = (above[name] - below[name]) / 2e-5
    assert in_python(slope, *point)["result"] == pytest.approx(expected, rel=1e-6)
