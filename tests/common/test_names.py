import pytest
import sympy

import kpzsym as kz
from kpzsym.common.names import appearance, code_names, plain_name, tex_names

AWKWARD = ["Δ", "Γ", "Gamma", "ΔE", "DeltaE", "k1", "k_1", "k_1_", "é", "e", "ж", "ά", "έ"]
AWKWARD += ["math", "math0", "NAN", "M_PI", "linux", "If", "Module"]


def hop(rate):
    return kz.LatticeGas({"0": 0, "1": 1}, {"1 0 -> 0 1": rate})


@pytest.mark.parametrize(
    "typed, plain", [("µ", "mu"), ("ϵ", "epsilon"), ("ρ₁a", "rho_1a"), ("ά", "ά")]
)
def test_a_name_is_found_as_it_was_typed(typed, plain):
    assert plain_name(typed) == plain
    assert hop(f"1 + {typed}").subs({typed: 2}) == hop(3)


@pytest.mark.parametrize("first, second", ["ϕφ", "ϵε", "ϑθ", "ςσ", "ℓl"])
def test_two_forms_of_a_letter_are_not_merged(first, second):
    for model in (
        lambda: kz.LatticeGas({"0": 0, "1": 1}, {"1 0 -> 0 1": first, "0 1 -> 1 0": second}),
        lambda: kz.PASEP(first, second),
        lambda: kz.Chain(f"{first}*x**2", mass=second),
    ):
        with pytest.raises(kz.InputError, match="both read as the symbol"):
            model()
    assert kz.PASEP("α", "alpha").J[0] == sympy.S.Zero


@pytest.mark.parametrize("language", ["python", "c", "mathematica"])
def test_names_in_code_are_distinct(language):
    names = code_names(AWKWARD, ["k1", "Delta"], language)
    assert len(set(names)) == len(names) and all(n.isascii() and n.isidentifier() for n in names)
    spelled = dict(zip(AWKWARD, names, strict=False))
    assert spelled["Δ"] == "Delta" and spelled["math0"] == "math0" and spelled["k1"] == "k1"
    changed = {"python": ["math"], "c": ["NAN", "M_PI", "linux"], "mathematica": ["If", "Module"]}
    assert all(spelled[name] != name for name in changed[language])


def test_names_in_latex_are_distinct():
    spelled = tex_names([*AWKWARD, "c1", "P"], taken=["c_{1}", "P"])
    assert len({*map(appearance, [*spelled.values(), "c_1", "P"])}) == len(spelled) + 2
    assert all(tex.isascii() for tex in spelled.values())
    assert (spelled["Δ"], spelled["k_1"]) == (r"\Delta", "k_{1}")
