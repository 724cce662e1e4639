"""How a user's names are spelt: in formulas, in LaTeX and in exported code.

`plain_name` gives the name of the symbol. `tex_names` and `code_names` spell several such names at
once, so that they stay distinct.
"""

import keyword
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from .errors import InputError

_SUBSCRIPTS = re.compile("[₀-₉]+")
_TYPED_NAME = re.compile(r"[^\W\d][^\W²³¹⁰-⁹]*")
_SMALL_GREEK = "αβγδεζηθικλμνξοπρστυφχψω"
_CAPITALS_IN_TEX = "ΓΔΘΛΞΠΣΥΦΨΩ"  # the others look like Latin letters, and have no command
_ACCENTS = ("bar", "hat", "dot", "tilde")


def plain_name(name: str) -> str:
    """Return the name of the symbol that is typed so: α is alpha, µ is mu, and ρ₁ is rho_1."""
    letters = unicodedata.normalize("NFKC", with_underscores(name)).replace("ς", "σ")
    return "".join(_greek_word(each) if each in _SMALL_GREEK else each for each in letters)


def with_underscores(text: str) -> str:
    """Write subscripts as _1."""
    return _SUBSCRIPTS.sub(lambda found: "_" + unicodedata.normalize("NFKC", found[0]), text)


def _greek_word(letter: str) -> str:
    word = unicodedata.name(letter).split()[-1]
    return word.title() if letter.isupper() else word.lower()


def require_distinct(*given: object) -> None:
    """Refuse formulas in which two forms of a letter, such as ϕ and φ, would become one symbol.

    `given` holds a model's formulas, alone or in any lists and tables.
    """
    first: dict[str, str] = {}
    for text in _texts(given):
        # The micro sign only stands in for μ on a keyboard.
        for typed in _TYPED_NAME.findall(unicodedata.normalize("NFC", text).replace("µ", "μ")):
            other = first.setdefault(unicodedata.normalize("NFKC", typed).replace("ς", "σ"), typed)
            if other != typed:
                raise InputError(
                    f"{other} and {typed} are both read as the symbol {plain_name(typed)}; "
                    "write them alike, or give one another name"
                )


def _texts(given: object) -> Iterator[str]:
    if isinstance(given, str):
        yield given
    elif isinstance(given, Mapping):
        yield from _texts(list(given.values()))
    elif isinstance(given, list | tuple):
        for entry in given:
            yield from _texts(entry)


def ascii_name(name: str) -> str:
    """Return a name in ASCII letters, digits and underscores: ΔE is DeltaE."""
    return "".join(map(_in_ascii, plain_name(name)))


def _in_ascii(letter: str) -> str:
    bare = unicodedata.normalize("NFD", letter)[0]
    if bare.isascii():
        return bare if bare.isalnum() or bare == "_" else ""
    if bare.lower() in _SMALL_GREEK:
        return _greek_word(bare)
    return {"ħ": "hbar"}.get(letter, f"u{ord(letter):04x}")


# LaTeX

_COMMANDS = {
    _greek_word(letter): "\\" + _greek_word(letter).replace("amda", "ambda")
    for letter in _SMALL_GREEK.replace("ο", "") + _CAPITALS_IN_TEX
}
_COMMANDS |= {name: f"\\{name}" for name in ("lambda", "Lambda", "hbar", "ell")}
_COMMANDS |= {f"var{name}": f"\\var{name}" for name in ("epsilon", "theta", "phi", "rho")}


def tex_name(name: str) -> str:
    """Return one name as mathematics: k_1 and k1 are k₁, and ΔE is ΔE."""
    stem, *indices = plain_name(name).split("_")
    if not stem or not all(indices):
        return _typewritten(name)
    if numbered := re.fullmatch(r"(\D+)(\d+)", stem):
        stem, indices = numbered[1], [numbered[2], *indices]
    lower = f"_{{{','.join(map(_tex_word, indices))}}}" if indices else ""
    return _tex_word(stem) + lower


def _tex_word(word: str) -> str:
    if word[0] in _CAPITALS_IN_TEX and word[1:]:
        return f"{{{_tex_word(word[0])} {_tex_word(word[1:])}}}"
    word = ascii_name(word)
    if word in _COMMANDS or len(word) == 1 or word.isdigit():
        return _COMMANDS.get(word, word)
    for accent in _ACCENTS:
        letter = word.removesuffix(accent)
        if letter in _COMMANDS or len(letter) == 1:
            return f"\\{accent}{{{_tex_word(letter)}}}"
    return rf"\mathrm{{{word}}}"  # upright, so that ab is not the product of a and b


def _typewritten(name: str) -> str:
    return r"\mathtt{" + ascii_name(name).replace("_", r"\_") + "}"


def tex_names(names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """Return each name as mathematics or, if that would look like another, in typewriter letters.

    `taken` is the LaTeX of the other symbols on the page.
    """
    seen, spelled = set(map(appearance, taken)), {}
    # k_1 has a better claim to k₁ than k1 has.
    for name in sorted(names, key=lambda each: "_" not in each):
        tex = tex_name(name)
        if appearance(tex) in seen:
            tex = _typewritten(name)
        while appearance(tex) in seen:
            tex = f"{{{tex}'}}"
        seen.add(appearance(tex))
        spelled[name] = tex
    return spelled


def appearance(tex: str) -> str:
    """Return text that is the same for two symbols that a reader would take for one."""
    return re.sub(r"\\mathrm|[{}, ]", "", tex)


# Code


@dataclass(frozen=True)
class _Rules:
    """The words that no variable may be, and the pattern of others that no input may be."""

    reserved: frozenset[str]
    unsafe: str = "(?!)"
    has_underscores: bool = True


_C_WORDS = """auto break case char const continue default do double else enum extern float for goto
    if inline int long register restrict return short signed sizeof static struct switch typedef
    union unsigned void volatile while asm typeof bool true false nullptr constexpr alignas alignof
    class new delete this template operator private public namespace not and or xor
    linux unix i386 errno stdin stdout stderr signgam math_errhandling fmin fmax tgamma"""
_RULES = {
    "python": _Rules(
        frozenset([*keyword.kwlist, "math", "abs", "min", "max", "ValueError", "ArithmeticError"])
    ),
    # A header may define any name in capitals as a macro.
    "c": _Rules(
        frozenset([*_C_WORDS.split(), *dir(math)]) - {"gamma"}, r"([A-Z]{3}|FP_|M_(\d_)?[A-Z]).*"
    ),
    # Every built-in name is a word with a capital, and only four are Greek letters.
    "mathematica": _Rules(
        frozenset([*"CDEIKNO", "Gamma", "Beta", "Pi", "Zeta"]),
        rf"(?!{'|'.join(_COMMANDS)})[A-Z][A-Za-z]+|Pi[a-z]+",
        has_underscores=False,
    ),
}


def code_names(
    inputs: Iterable[str], others: Iterable[str], language: str, taken: Iterable[str] = ()
) -> list[str]:
    """Return distinct identifiers for the user's names, and then for the `others`.

    A name that the language reserves, or that is `taken`, gets a 0 at its end.
    """
    rules, given = _RULES[language], list(inputs)
    names = [*given, *others]
    used, spelled = {*rules.reserved, *taken}, {}
    # An input that needs no change keeps its name, whatever the others become.
    changes = [name in used or _identifier(name, rules) != name for name in given]
    order = sorted(range(len(given)), key=changes.__getitem__)
    for index in [*order, *range(len(given), len(names))]:
        name = _identifier(names[index], rules)
        if index < len(given) and re.fullmatch(rules.unsafe, name):
            name += "0"
        while name in used:
            name += "0"
        used.add(name)
        spelled[index] = name
    return [spelled[index] for index in range(len(names))]


def _identifier(name: str, rules: _Rules) -> str:
    name = ascii_name(name)
    if not rules.has_underscores:
        name = re.sub("_$", "b", name).replace("_", "")
    return name if name[:1].isalpha() else f"x{name}"
