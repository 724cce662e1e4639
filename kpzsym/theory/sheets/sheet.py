"""The sheet that `model.formulas` returns."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy

from ...common.checks import shown
from ...common.display import printable
from ...common.errors import InputError
from . import layout
from .languages import LANGUAGES, Program
from .lines import Lines, Purpose
from .program import Assign, Require, Statement, without_unused
from .sections import Sections, in_sections
from .shortening import shorten
from .special import Remark, Special


@dataclass(frozen=True)
class Output:
    """One number that was asked for, in named stages."""

    name: str
    tex: str
    value: sympy.Expr


@dataclass(frozen=True)
class Brief:
    """All that a sheet is written from.

    `results` maps the name of each thing asked for to an array of `Output`. `quantities` maps the
    name of each of the model's entries, such as G1_22, to its quantity. Each expression in `domain`
    is positive at every state.
    """

    title: str
    model: str
    inputs: tuple[sympy.Symbol, ...]
    results: Mapping[str, np.ndarray]
    quantities: Mapping[str, str]
    domain: Sequence[sympy.Expr]
    remarks: list[Remark]


@dataclass(frozen=True)
class _Written:
    """The lines for one purpose, their symbols in LaTeX, and the symbols of the results."""

    sections: Sections
    tex: Mapping[sympy.Symbol, str]
    outputs: Mapping[str, np.ndarray]

    @property
    def lines(self) -> dict[sympy.Symbol, sympy.Expr]:
        return {left: right for lines in self.sections.values() for left, right in lines.items()}

    @property
    def special(self) -> dict[sympy.Symbol, Special]:
        return {left: right for left, right in self.lines.items() if isinstance(right, Special)}


class Sheet:
    """A derivation as an ordered list of short equations, with nothing undefined or unused.

    It prints, and is typeset in Jupyter.

    Attributes
    ----------
    equations : list of sympy.Eq
        Each is in the coordinates, the parameters, earlier left sides, F and a polynomial's roots.
    """

    def __init__(self, brief: Brief) -> None:
        self._brief = brief
        self._printed = _written(brief, "print")

    @cached_property
    def equations(self) -> list[sympy.Eq]:
        written = self._printed
        if any(function.as_integral() is not None for function in written.special.values()):
            written = _written(self._brief, "sympy")
        return [sympy.Eq(left, right, evaluate=False) for left, right in written.lines.items()]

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
            return layout.document(self._page)
        if name not in list(LANGUAGES):
            raise InputError(
                f"language = {shown(language)} must be {', '.join(LANGUAGES)} or latex"
            )
        return LANGUAGES[name](self._program).text()

    def __repr__(self) -> str:
        return layout.text(self._page)

    def __str__(self) -> str:
        return printable(repr(self))

    def _repr_markdown_(self) -> str:
        return layout.markdown(self._page)

    def _repr_latex_(self) -> str:
        return layout.markdown(self._page)

    @cached_property
    def _page(self) -> layout.Page:
        brief, written = self._brief, self._printed
        special = written.special
        # A line that only names a special function is left to its definition.
        usual = {left: right for left, right in special.items() if left.name == right.label}
        hidden = {left for left, right in usual.items() if right.args == right.own_variables}
        if len({right.args for right in usual.values()}) > 1:
            hidden = set()
        shown_lines = {
            heading: {left: right for left, right in lines.items() if left not in hidden}
            for heading, lines in written.sections.items()
        }
        return layout.Page(
            title=brief.title,
            model=brief.model,
            inputs=brief.inputs,
            definitions=list(dict.fromkeys(r for f in special.values() for r in f.definition())),
            sections={heading: lines for heading, lines in shown_lines.items() if lines},
            remarks=brief.remarks,
            line_tex=written.tex,
        )

    @cached_property
    def _program(self) -> Program:
        """All special functions of one kind, at the same arguments, are set by one routine."""
        brief, written = self._brief, _written(self._brief, "code")
        groups: dict[tuple, dict] = defaultdict(dict)
        for left, function in written.special.items():
            groups[function.family(), function.args][left] = function
        statements: list[Statement] = [
            Require(each > 0, f"there is no state here: {each} must be positive")
            for each in dict.fromkeys(brief.domain)
            if each.free_symbols
        ]
        for left, right in written.lines.items():
            if not isinstance(right, Special):
                statements.append(Assign(left, right))
            elif wanted := groups.pop((right.family(), right.args), None):
                statements += right.routine(wanted)
        results = {symbol for array in written.outputs.values() for symbol in array.flat}
        statements = without_unused(statements, results)
        comments = [f"{brief.title}.", f"{brief.model}, as kpzsym derives it."]
        comments += [remark.text for remark in brief.remarks]
        return Program(comments, brief.inputs, statements, written.outputs)


def _written(brief: Brief, purpose: Purpose) -> _Written:
    lines = Lines(brief.inputs, purpose)
    lefts: dict[Output, sympy.Symbol] = {}
    outputs = {key: np.empty(array.shape, object) for key, array in brief.results.items()}
    for key, array in brief.results.items():
        for index, result in np.ndenumerate(array):
            if result not in lefts:
                lefts[result] = lines.result(result.name, result.tex, result.value)
            outputs[key][index] = lefts[result]
    shorten(lines)
    sections = in_sections(lines, brief.quantities)
    tex = {left: lines.tex[left] for section in sections.values() for left in section}
    return _Written(sections, tex, outputs)
