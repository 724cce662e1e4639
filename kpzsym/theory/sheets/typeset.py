"""A sheet's equations in LaTeX, broken so that they fit the page of a plain article."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

import sympy
from sympy.printing.latex import LatexPrinter

# In letters of 5.5 points. The 345 points of an article hold 62, and the left side takes some.
WIDTH = 48
_SIGN, _BRACKETS, _SCRIPT = 2.3, 2.0, 0.8
_LONG_NUMBER = 10**15
Names = Mapping[sympy.Symbol, str]


def readable(expression: sympy.Expr) -> sympy.Expr:
    """Write a fraction of very many digits, such as 6.6e-26 is, as a decimal."""
    long = [number for number in expression.atoms(sympy.Rational) if _is_long(number)]
    return expression.xreplace({number: sympy.Float(number, 15) for number in long})


def _is_long(number: sympy.Rational) -> bool:
    return max(abs(number.p), number.q) >= _LONG_NUMBER


def equation_rows(left: str, right: sympy.Expr, names: Names) -> list[str]:
    """Return the rows of ``left &= right`` for an align environment."""
    rows: list[list[sympy.Expr]] = [[]]
    for term in map(_turned, readable(right).as_ordered_terms()):
        if rows[-1] and sum(width(each, names) + _SIGN for each in [*rows[-1], term]) > WIDTH + 2:
            rows.append([])
        rows[-1].append(term)
    first, *others = (_latex(sympy.Add(*terms), names) for terms in rows)
    others = [row if row.startswith("-") else f"+ {row}" for row in others]
    return [f"{left} &= {first}", *(rf"&\quad {row}" for row in others)]


def rows_of_zeros(lefts: Sequence[sympy.Symbol], names: Names) -> list[str]:
    """Return rows such as ``a &= b = c = 0``."""
    rows: list[list[sympy.Symbol]] = []
    for left in lefts:
        if not rows or sum(width(each, names) + _SIGN for each in [*rows[-1], left]) > WIDTH:
            rows.append([])
        rows[-1].append(left)
    return [
        f"{names[first]} &= {' = '.join([*(names[each] for each in others), '0'])}"
        for first, *others in rows
    ]


def _turned(term: sympy.Expr) -> sympy.Expr:
    """Return ρ(1 − ρ) for −ρ(ρ − 1)."""
    sign, factors = 1, []
    for factor in term.args if term.is_Mul else [term]:
        base, exponent = factor.as_base_exp()
        if base.is_Add and exponent.is_Integer and base.as_coeff_Add()[0] < 0:
            sign, factor = sign * (-1) ** exponent, (-base) ** exponent
        factors.append(factor)
    turned = sympy.Mul(sign, *factors)
    return term if turned.is_Add else turned  # SymPy multiplies a number into a lone sum


def _latex(expression: sympy.Expr, names: Names) -> str:
    used = {
        symbol: _as_a_factor(names[symbol]) for symbol in expression.free_symbols & names.keys()
    }
    return _Printer({"symbol_names": used}).doprint(expression)


class _Printer(LatexPrinter):
    def _as_ordered_terms(self, total: sympy.Expr, order: str | None = None) -> list[sympy.Expr]:
        """Begin a sum with a positive term, as in 1 − s − t."""
        terms = super()._as_ordered_terms(total, order)
        positive = [term for term in terms if not term.could_extract_minus_sign()]
        return positive[:1] + [term for term in terms if term not in positive[:1]]

    def _print_Piecewise(self, cases: sympy.Piecewise) -> str:
        if is_a_sign(cases):
            return rf"\operatorname{{sgn}}({self._print(cases.args[0].cond.lhs)})"
        return super()._print_Piecewise(cases)

    def _needs_mul_brackets(self, factor: sympy.Expr, **where: bool) -> bool:
        return not is_a_sign(factor) and super()._needs_mul_brackets(factor, **where)


def is_a_sign(part: sympy.Basic) -> bool:
    """Tell whether this is −1 where something is negative, and otherwise 1."""
    if not isinstance(part, sympy.Piecewise) or [value for value, _ in part.args] != [-1, 1]:
        return False
    test, otherwise = (condition for _, condition in part.args)
    return isinstance(test, sympy.StrictLessThan) and test.rhs == 0 and otherwise == sympy.true


def _as_a_factor(tex: str) -> str:
    """Put a derivative in brackets, so that it acts on nothing after it."""
    return f"({tex})" if tex.startswith(r"\partial") else tex


def width(part: sympy.Basic, names: Names) -> float:
    """Estimate the width of an expression in print, in letters."""
    if part.is_Symbol:
        return _symbol_width(_as_a_factor(names.get(part) or sympy.latex(part)))
    if part.is_Float or (part.is_Rational and _is_long(part)):
        return len(f"{sympy.Float(part, 15):.14e}".partition("e")[0].rstrip("0")) + 6
    if part.is_Rational:
        return max(len(str(part.p)), len(str(part.q))) + 0.5
    if part.is_Add:
        return sum(width(term, names) + _SIGN for term in part.args) - _SIGN / 2
    if part.is_Mul or part.is_Pow:
        over, under = (_row_width(side, names) for side in _over_and_under(part))
        return max(over, under) + (0.5 if under else 0)
    if is_a_sign(part):
        return width(part.args[0].cond.lhs, names) + 5
    if isinstance(part, sympy.Piecewise):
        return sum(max(width(pair[k], names) for pair in part.args) for k in (0, 1)) + 14
    return sum(width(argument, names) + 2 for argument in part.args) + 5


def _over_and_under(product: sympy.Expr) -> tuple[list, list]:
    """Return the bases and exponents above and below the line of a fraction."""
    over, under = [], []
    for factor in sympy.Mul.make_args(product):
        base, exponent = factor.args if factor.is_Pow else (factor, sympy.S.One)
        if factor.is_Rational and not _is_long(factor):
            over.append((sympy.Integer(abs(factor.p)), exponent))
            under.append((sympy.Integer(factor.q), exponent))
        elif exponent.is_negative:
            under.append((base, -exponent))
        else:
            over.append((base, exponent))
    return over, under


def _row_width(factors: list, names: Names) -> float:
    total = 0.0
    for base, exponent in factors:
        total += 0 if base == 1 else width(base, names)
        total += 0 if exponent == 1 else _SCRIPT * width(exponent, names) + 0.5
        total += 0 if base.is_Atom else _BRACKETS - _SIGN / 2
    return total


@lru_cache(maxsize=4096)
def _symbol_width(tex: str) -> float:
    letters = re.sub(r"\\[a-zA-Z]+", "x", tex.replace(r"\mathrm", ""))
    scripts = "".join(re.findall(r"[_^]\{([^{}]*)\}", letters)).replace(" ", "")
    visible = re.sub(r"[_^{} ]", "", letters)
    wide = sum(letter.isupper() or letter in "+-m" for letter in visible)
    return len(visible) - (1 - _SCRIPT) * len(scripts) + 0.45 * wide + 0.15
