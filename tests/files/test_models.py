from pathlib import Path

import pytest

import kpzsym as kz

GAS = '[charges]\n"0" = 0\n"1" = 1\n[rates]\n"1 0 -> 0 1" = "p"\n"0 1 -> 1 0" = 0.25\n'
EQUATION = "v = [1, -1]\nG = [[[1, 0], [0, 0]], [[0, 0], [0, 1]]]\nD = [1, 2]\n"


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "m.toml").write_bytes(text.encode(encoding))
        return kz.load(tmp_path / "m.toml")

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_reads_however_it_was_saved(load, encoding):
    assert load(GAS.replace("->", "→").replace("\n", "\r\n"), encoding) == kz.PASEP(q=0.25)


def test_each_kind_of_file(load):
    assert load('V = "x^2"\nmass = 2') == kz.Chain("x**2", 2)
    assert load(EQUATION).D.tolist() == [[1, 0], [0, 2]]


def test_values_in_the_file_can_be_overridden():
    model = kz.load(Path(__file__).parents[2] / "examples" / "three_species.toml")
    assert model.rates["B C -> C B"] * 3 == 1 and model.subs(c=0.5).rates["B C -> C B"] * 6 == 1
    table = kz.table(model, c=[0.25, 0.5], rho=0.2)
    assert table.v_3[1] == pytest.approx(model.subs(c=0.5).at(rho=[0.2] * 3).v[2])


@pytest.mark.parametrize(
    "text, message",
    [
        (GAS + '"1 0 -> 0 1" = 2', "line 7: the key '1 0 -> 0 1' is given twice"),
        (GAS.replace("0.25", "-1"), r"rates\['0 1 -> 1 0'\] = -1 is negative"),
        (GAS.replace('"p"', "\"__import__('os')\""), r"rates\['1 0 -> 0 1'\].*never run"),
        (GAS.replace("0.25", "1/4"), "line 6.*need straight quotes"),
        (GAS + "[parameters]\nr = 1", r"parameters\['r'\] is in no rate"),
        (GAS + '[parameters]\np = "s"\ns = "p"', "in a circle"),
        ("format = 2\n" + GAS, "it has format 2"),
        (EQUATION + "d = 1", "unknown key 'd'"),
        (EQUATION.replace("D = [1, 2]", ""), "the key D is missing"),
        (EQUATION.replace("[[1, 0], [0, 0]]", "[[1, 2], [0, 0]]"), r"G\[0\]"),
        (EQUATION.replace("[1, 2]", "[[1, 2], [2, 1]]"), "D .*positive"),
        (EQUATION.replace("[1, -1]", "[1]"), "G .*shape"),
        ("", "holds no model"),
    ],
)
def test_an_error_names_the_file_and_the_key(load, text, message):
    with pytest.raises(ValueError, match=f"m.toml: .*{message}"):
        load(text)


@pytest.mark.parametrize(
    "V", ["x²/2 + x⁴/4", "0.5x^2 + 0.25 x^4", "½x² + x^4/4", "(x)(x)/2 + x^4/4"]
)
def test_a_potential_as_it_is_printed(load, V):
    assert load(f'V = "{V}"') == kz.Chain("x**2/2 + x**4/4")


def test_an_ambiguous_formula_says_how_to_write_it(load):
    with pytest.raises(kz.InputError, match=r"ambiguous.*x\^2/2"):
        load('V = "1/2 x^2"')


def test_moves_without_spaces(load):
    gas = load(
        '[charges]\n"+"=[1,0]\n"0"=[0,0]\n"-"=[0,1]\n'
        '[rates]\n"+0 -> 0+"=0.5\n"0- -> -0"=0.5\n"+− → −+"=1'
    )
    assert list(gas.rates) == ["+ 0 -> 0 +", "+ - -> - +", "0 - -> - 0"]


def test_an_equation_may_hold_formulas(load):
    equation = load('v = "−1"\nG = "sqrt(2)"\nD = "1/2"')
    assert (equation.v.item(), equation.G.item(), equation.D.item()) == (-1, 2**0.5, 0.5)
