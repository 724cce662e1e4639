"""Lays a sheet out: as plain text, as a LaTeX document, and for Jupyter."""

import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy

from ...common.names import ascii_name, tex_names
from ..algebra.functions.named import symbol_tex
from .sections import Sections
from .special import Remark
from .typeset import equation_rows, is_a_sign, readable, rows_of_zeros

_COLUMNS = 100
_PREAMBLE = [r"\documentclass{article}", r"\usepackage{amsmath}", r"\begin{document}"]


@dataclass(frozen=True)
class Page:
    """What is shown, from the top down. `line_tex` has the symbol of each left side."""

    title: str
    model: str
    inputs: tuple[sympy.Symbol, ...]
    definitions: list[Remark]
    sections: Sections
    remarks: list[Remark]
    line_tex: Mapping[sympy.Symbol, str]

    @cached_property
    def tex(self) -> dict[sympy.Symbol, str]:
        """Every symbol in LaTeX. An input that would look like another symbol is set apart."""
        own = {s: symbol_tex(s.name) for s in self.inputs if s.name == "pressure"}
        own |= self.line_tex
        taken = [*own.values(), *(tex for remark in self.definitions for tex in remark.symbols)]
        names = tex_names([s.name for s in self.inputs if s not in own], taken)
        return {s: names[s.name] for s in self.inputs if s not in own} | own


def text(page: Page) -> str:
    parts = [f"{page.title}\n{page.model}, in {', '.join(map(str, page.inputs))}"]
    for remark in page.definitions:
        parts.append(textwrap.fill(remark.text, _COLUMNS))
        if remark.formula is not None:
            parts[-1] += "\n" + _aligned({remark.name: remark.formula})
    for heading, lines in page.sections.items():
        parts.append(f"{heading}\n{_aligned({left.name: right for left, right in lines.items()})}")
    return "\n\n".join([*parts, *(textwrap.fill(remark.text, _COLUMNS) for remark in page.remarks)])


def _aligned(lines: Mapping[str, sympy.Expr]) -> str:
    """Return equations with their signs in a column, and long sums broken between terms."""
    column, rows = max(map(len, lines)), []
    for name, right in lines.items():
        terms = readable(right).as_ordered_terms()
        first, *others = (sympy.sstr(term, full_prec=False) for term in terms)
        rows.append(f"  {name:>{column}} = {first}")
        for term in others:
            signed = f" - {term[1:]}" if term.startswith("-") else f" + {term}"
            if len(rows[-1] + signed) > _COLUMNS:
                rows.append(" " * (column + 6))
            rows[-1] += signed
    return "\n".join(rows)


def document(page: Page) -> str:
    """Return a whole article, whose body needs only amsmath."""
    parts = [
        r"\begingroup\allowdisplaybreaks\raggedright",
        rf"\subsection*{{{page.title}}}",
        f"{_typed(page.model)}, in {_inputs(page)}.\n",
        *_body(page, r"\subsubsection*{%s}", "\\begin{align*}\n%s\n\\end{align*}"),
        r"\par\endgroup",
    ]
    return "\n".join([*_PREAMBLE, *parts, r"\end{document}", ""])


def markdown(page: Page) -> str:
    parts = [f"**{page.title}**\n", f"`{page.model}`, in {_inputs(page)}.\n"]
    display = "\n$$\n\\begin{aligned}\n%s\n\\end{aligned}\n$$\n"
    return "\n".join([*parts, *_body(page, "\n*%s*", display)])


def _inputs(page: Page) -> str:
    return ", ".join(f"${page.tex[symbol]}$" for symbol in page.inputs)


def _body(page: Page, heading_form: str, display_form: str) -> list[str]:
    def displayed(rows: list[str]) -> str:
        return display_form % " \\\\\n".join(rows)

    parts = []
    for remark in page.definitions:
        parts.append(remark.tex)
        if remark.formula is not None:
            parts.append(displayed(equation_rows(remark.name, remark.formula, page.tex)))
    for heading, lines in page.sections.items():
        parts += [heading_form % heading, displayed(_rows(lines, page.tex))]
    rights = (right for lines in page.sections.values() for right in lines.values())
    if any(is_a_sign(part) for right in rights for part in right.atoms(sympy.Piecewise)):
        parts.append(r"Here $\operatorname{sgn}(0) = 1$.")
    return [*parts, *(remark.tex for remark in page.remarks)]


def _rows(lines: Mapping[sympy.Symbol, sympy.Expr], tex: Mapping[sympy.Symbol, str]) -> list[str]:
    """Return a section's equations, with all that are 0 chained together at the end."""
    others = {left: right for left, right in lines.items() if right != 0}
    rows = [row for left, right in others.items() for row in equation_rows(tex[left], right, tex)]
    return rows + rows_of_zeros([left for left in lines if left not in others], tex)


def _typed(code: str) -> str:
    """Return code in typewriter letters, whatever it holds, with a break allowed at each sign."""
    ascii_only = re.sub(r"[^ -~]", lambda m: ascii_name(m[0]), code)
    escaped = re.sub(
        r"[^A-Za-z0-9 .()=]", lambda m: rf"\symbol{{{ord(m[0])}}}\allowbreak{{}}", ascii_only
    )
    return rf"\texttt{{{escaped}}}"
