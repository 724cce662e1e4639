"""The sheet that `model.formulas` returns."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy

from ...common.checks import shown
from ...common.display import printable
from ...common.errors import InputError
from ..algebra.tidy import symbol_tex
from .languages import LANGUAGES, Program
from .lines import Lines
from .program import Assign, Require, Statement
from .shortening import shorten
from .special import Remark, Special
from .typeset import equation_rows

_COLUMNS = 100
_PREAMBLE = [r"\documentclass{article}", r"\usepackage{amsmath}", r"\begin{document}"]


@dataclass(frozen=True)
class Result:
    """One number that was asked for, in named stages."""

    name: str
    tex: str
    value: sympy.Expr


class Sheet:
    """A derivation as an ordered list of short equations, with nothing undefined or unused.

    It prints, and is typeset in Jupyter.

    Attributes
    ----------
    equations : list of sympy.Eq
        Each is in the coordinates, the parameters, F and earlier left sides.
    """

    def __init__(
        self,
        title: str,
        inputs: tuple[sympy.Symbol, ...],
        results: Mapping[str, np.ndarray],
        domain: Sequence[sympy.Expr],
        remarks: list[Remark],
    ) -> None:
        self._title, self._inputs, self._results = title, inputs, results
        self._domain = [each for each in dict.fromkeys(domain) if each.free_symbols]
        self._closing = remarks
        self._lines, self._tex, self._outputs = self._written(integrals=False)

    @cached_property
    def equations(self) -> list[sympy.Eq]:
        lines = self._lines
        if any(function.as_integral() is not None for function in self._special.values()):
            lines = self._written(integrals=True)[0]
        return [sympy.Eq(left, right, evaluate=False) for left, right in lines.items()]

    def code(self, language: str) -> str:
        """Return the sheet as a file that stands alone.

        Parameters
        ----------
        language : "python", "c", "mathematica" or "latex"
            The first three define a function ``evaluate`` of the coordinates and the parameters,
            which a comment at the top describes. LaTeX is a whole document; its body needs only
            amsmath.

        Examples
        --------
        >>> import kpzsym as kz
        >>> module = {}
        >>> exec(kz.PASEP(q=0).formulas("v").code("python"), module)
        >>> module["evaluate"](rho=0.25, p=2)
        {'v': [1.0]}
        """
        name = language.lower() if isinstance(language, str) else language
        if name == "latex":
            return "\n".join([*_PREAMBLE, self._latex("align*"), r"\end{document}", ""])
        if name not in list(LANGUAGES):
            raise InputError(
                f"language = {shown(language)} must be {', '.join(LANGUAGES)} or latex"
            )
        comments = [f"{self._title}, as kpzsym derives it.", *(r.text for r in self._closing)]
        return LANGUAGES[name](
            Program(comments, self._inputs, self._program(), self._outputs)
        ).text()

    def __repr__(self) -> str:
        parts = [f"{self._title}, in {', '.join(map(str, self._inputs))}"]
        for remark in self._definitions:
            parts.append(textwrap.fill(remark.text, _COLUMNS))
            if remark.formula is not None:
                parts[-1] += "\n" + _aligned({remark.name: remark.formula})
        parts.append(_aligned({left.name: right for left, right in self._plain.items()}))
        parts += [textwrap.fill(remark.text, _COLUMNS) for remark in self._closing]
        return "\n\n".join(filter(None, parts))

    def __str__(self) -> str:
        return printable(repr(self))

    def _repr_markdown_(self) -> str:
        return self._latex("aligned")

    def _repr_latex_(self) -> str:
        return self._latex("aligned")

    def _written(self, integrals: bool) -> tuple[dict, dict, dict[str, np.ndarray]]:
        """Return the lines, their symbols in LaTeX, and the symbols of the results."""
        lines = Lines((symbol.name for symbol in self._inputs), integrals)
        lefts: dict[Result, sympy.Symbol] = {}
        outputs = {key: np.empty(array.shape, object) for key, array in self._results.items()}
        for key, array in self._results.items():
            for index, result in np.ndenumerate(array):
                if result not in lefts:
                    lefts[result] = lines.result(result.name, result.tex, result.value)
                outputs[key][index] = lefts[result]
        shorten(lines)
        return lines.in_order(), lines.tex | {s: symbol_tex(s.name) for s in self._inputs}, outputs

    @property
    def _special(self) -> dict[sympy.Symbol, Special]:
        return {left: right for left, right in self._lines.items() if isinstance(right, Special)}

    @property
    def _plain(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The lines to show. One that only names a special function is left to its definition."""
        usual = {left: right for left, right in self._special.items() if left.name == right.label}
        if len({right.args for right in usual.values()}) > 1:
            return self._lines
        hidden = [left for left, right in usual.items() if right.args == right.own_variables]
        return {left: right for left, right in self._lines.items() if left not in hidden}

    @property
    def _definitions(self) -> list[Remark]:
        return list(dict.fromkeys(r for each in self._special.values() for r in each.definition()))

    def _program(self) -> list[Statement]:
        """Work out all special functions of one kind, at the same arguments, in one routine."""
        groups: dict[tuple, dict] = defaultdict(dict)
        for left, function in self._special.items():
            groups[function.family(), function.args][left] = function
        statements: list[Statement] = [
            Require(each > 0, f"there is no state here: {each} must be positive")
            for each in self._domain
        ]
        for left, right in self._lines.items():
            if not isinstance(right, Special):
                statements.append(Assign(left, right))
            elif wanted := groups.pop((right.family(), right.args), None):
                statements += right.routine(wanted)
        return statements

    def _latex(self, environment: str) -> str:
        def displayed(rows: list[str]) -> str:
            body = " \\\\\n".join(rows)
            text = f"\\begin{{{environment}}}\n{body}\n\\end{{{environment}}}"
            return f"\n$$\n{text}\n$$\n" if environment == "aligned" else text

        inputs = ", ".join(f"${self._tex[s]}$" for s in self._inputs)
        parts = [f"`{self._title}`, in {inputs}.\n"]
        if environment != "aligned":
            parts = [
                r"\begingroup\allowdisplaybreaks\raggedright",
                f"{_typed(self._title)}, in {inputs}.",
            ]
        for remark in self._definitions:
            parts.append(remark.tex)
            if remark.formula is not None:
                parts.append(displayed(equation_rows(remark.name, remark.formula, self._tex)))
        lines = self._plain.items()
        rows = [row for k, right in lines for row in equation_rows(self._tex[k], right, self._tex)]
        if rows:
            parts.append(displayed(rows))
        parts += [remark.tex for remark in self._closing]
        return "\n".join(parts if environment == "aligned" else [*parts, r"\par\endgroup"])


def _typed(text: str) -> str:
    """Return code in typewriter letters, whatever it holds, with a break allowed at each sign."""
    ascii_only = text.encode("ascii", "replace").decode()
    escaped = re.sub(
        r"[^A-Za-z0-9 .()=]", lambda m: rf"\symbol{{{ord(m[0])}}}\allowbreak{{}}", ascii_only
    )
    return rf"\texttt{{{escaped}}}"


def _aligned(lines: Mapping[str, sympy.Expr]) -> str:
    """Return equations with their signs in a column, and long sums broken between terms."""
    column, rows = min(max(map(len, lines), default=0), 14), []
    for name, right in lines.items():
        first, *others = map(str, right.as_ordered_terms())
        rows.append(f"  {name:>{column}} = {first}")
        for term in others:
            signed = f" - {term[1:]}" if term.startswith("-") else f" + {term}"
            if len(rows[-1] + signed) > _COLUMNS:
                rows.append(" " * (column + 6))
            rows[-1] += signed
    return "\n".join(rows)
