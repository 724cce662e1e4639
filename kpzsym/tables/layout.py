"""Which columns a table has, and how they and its fixed inputs are typeset."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy

from ..common.checks import shown
from ..common.errors import InputError
from ..common.names import tex_names
from ..theory.algebra import exact
from ..theory.algebra.functions.named import symbol_tex
from ..theory.hydro.quantities import Entry
from ..theory.models.base import Model
from ..theory.models.parametrised import as_spelt_in
from .columns import DEFAULT, ONLY_BY_NAME, Formula, columns_of, names_in, read_formula
from .inputs import Inputs
from .latex import escaped, in_math


@dataclass(frozen=True)
class Layout:
    """The columns of a table, and those that it needs without showing them.

    Attributes
    ----------
    names
        The columns that are shown, in order.
    plain, results, formulas
        The inputs that are only handed through, the entries to work out, and formulas in those.
    copies
        The column for each one of text among the points.
    reason
        The column that says why a row lacks results.
    symbols
        Each input, entry and formula in LaTeX.
    """

    names: list[str]
    plain: list[str]
    results: dict[str, Entry]
    formulas: dict[str, Formula]
    copies: dict[str, str]
    reason: str
    symbols: dict[str, str]


def layout_of(model: Model, inputs: Inputs, columns: str | Sequence[str]) -> Layout:
    """Lay out the table of a model, as the user gave it, with its parameters still free."""
    known = columns_of(model)
    plain = [name for name in inputs.numbers if name not in known]
    plain.sort(key=[*inputs.model.bound, *plain].index)
    plain += [k for k, c in known.items() if k in inputs.numbers and c.quantity == "coordinates"]
    reason = "reason (result)" if "reason" in (*plain, *known) else "reason"

    asked = names_in(columns)
    numeric = [*plain, *(k for k, c in known.items() if c.quantity != "kind"), *inputs.fixed]
    formulas = _formulas(asked, numeric, known, inputs)
    taken = {*known, *plain, *formulas, reason}
    copies = {name: f"{name} (copied)" if name in taken else name for name in inputs.text}
    chosen = _chosen(asked, [*copies.values()], plain, known, [*formulas, reason])
    if not chosen:
        raise InputError(f"columns = {shown(columns)} names no column of this model")
    always = dict.fromkeys([*inputs.own_names, *copies.values(), *inputs.varying])
    names = [*(name for name in always if name not in chosen), *chosen]

    in_formulas = [name for formula in formulas.values() for name in formula.names]
    needed = [*names, *in_formulas, *inputs.restated, *inputs.text]
    results = {name: known[name] for name in needed if name in known and name not in plain}
    used = {name: known[name] for name in [*results, *inputs.numbers] if name in known}
    symbols = _symbols(model, used, [*inputs.fixed, *plain])
    symbols |= {name: formula.tex(symbols) for name, formula in formulas.items()}
    return Layout(names, plain, results, formulas, copies, reason, symbols)


def _symbols(model: Model, entries: Mapping[str, Entry], inputs: list[str]) -> dict[str, str]:
    """Return each name in LaTeX. One of the user's does not look like any other."""
    aliases = model.aliases(())
    symbols = {name: entry.tex for name, entry in entries.items() if name not in aliases}
    users = [name for name in dict.fromkeys([*aliases, *inputs]) if name not in symbols]
    symbols |= tex_names(users, [tex for k, tex in symbols.items() if k not in aliases.values()])
    return symbols | {usual: symbols[own] for own, usual in aliases.items()}


def _formulas(
    asked: list[str], numeric: list[str], known: Mapping[str, Entry], inputs: Inputs
) -> dict[str, Formula]:
    found = {}
    for text in asked:
        is_a_name = text.removesuffix(" (result)").removesuffix(" (copied)").isidentifier()
        if not is_a_name and text not in numeric:
            try:
                found[text] = read_formula(text, numeric, known)
            except InputError:
                if text not in inputs.text:  # a label may have any title
                    raise
    return found


def _chosen(
    asked: list[str],
    text: list[str],
    plain: list[str],
    known: Mapping[str, Entry],
    others: list[str],
) -> list[str]:
    """Expand quantities into their columns. A name such as v may be an input and a quantity."""
    quantities: dict[str, list[str]] = {}
    for name, column in known.items():
        quantities.setdefault(column.quantity, []).append(name)
    default = [name for quantity in DEFAULT for name in quantities.get(quantity, [])]
    usual = [name for name, column in known.items() if column.quantity not in ONLY_BY_NAME]
    groups = quantities | {"default": [*text, *plain, *default], "all": [*text, *plain, *usual]}
    for name in [*text, *plain, *known, *others]:
        groups[name] = [name, *groups.get(name, [])]
    names = []
    for name in (as_spelt_in(groups, typed) for typed in asked):
        if name not in groups:
            raise InputError(
                f"unknown column {shown(name)}: give {', '.join([*text, *plain, *quantities])}, "
                f"all, an entry such as {quantities['G'][0]}, or a formula in entries"
            )
        names += groups[name]
    return list(dict.fromkeys(names))


def caption_of(inputs: Inputs, symbols: Mapping[str, str]) -> str:
    """List the inputs that are one number, or follow from the others, in LaTeX; "" if none is."""
    earlier = {k: value for k, value in inputs.model.substituted.items() if k not in inputs.numbers}
    parts = []
    for name, value in (earlier | inputs.fixed).items():
        if not value.is_Rational:
            names = {s: symbols.get(s.name, symbol_tex(s.name)) for s in value.free_symbols}
            tex = sympy.latex(value, symbol_names=names, fold_short_frac=True, ln_notation=True)
        else:
            tex = in_math(exact.brief(value))
        parts.append(f"${symbols.get(name) or symbol_tex(name)} = {tex}$")
    return (
        f"Coefficients of {escaped(inputs.model.in_words)} at {', '.join(parts)}." if parts else ""
    )
