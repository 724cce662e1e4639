"""Reads formulas from text. The text is parsed and rebuilt in SymPy; it is never run."""

import ast
import math
from collections.abc import Callable, Mapping
from decimal import Decimal

import sympy

from ...common.checks import shown
from ...common.errors import InputError, LimitError, prefixed
from ...common.spelling import plain_name
from .notation import in_python

MAX_LENGTH = 1000
MAX_NESTING = 20
MAX_EXPONENT = 100
MAX_TERMS = 2000
MAX_DECIMAL_EXPONENT = 300

_CONSTANTS = {"pi": sympy.pi, "oo": sympy.oo, "inf": sympy.oo, "nan": sympy.nan}
_FUNCTIONS = {
    name: getattr(sympy, name)
    for name in ["sqrt", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan"]
} | {"ln": sympy.log, "abs": sympy.Abs, "min": sympy.Min, "max": sympy.Max}
_GROWING = (sympy.exp, sympy.sinh, sympy.cosh)
_COMPARISONS = {ast.Lt: sympy.Lt, ast.LtE: sympy.Le, ast.Gt: sympy.Gt, ast.GtE: sympy.Ge}
_LOGIC = {ast.And: sympy.And, ast.BitAnd: sympy.And, ast.Or: sympy.Or, ast.BitOr: sympy.Or}
# What SymPy itself writes, and so a stored run may hold, beyond what users may type.
_STORED_CONSTANTS = {
    name: getattr(sympy, name)
    for name in ("E", "GoldenRatio", "TribonacciConstant", "EulerGamma", "Catalan")
}
_STORED_FUNCTIONS = {"CRootOf": sympy.CRootOf} | {
    name: function for name, function in vars(sympy.functions).items() if isinstance(function, type)
}


def parse(text: str, name: str, *, stored: bool = False) -> sympy.Expr:
    """Return the expression that `text` spells. Decimals are exact, and unknown names symbols.

    Text that was `stored` is SymPy's own: E is Euler's number in it, and it may be of any length.
    """
    with prefixed(f"{name} = {shown(text)} "):
        if len(text) > MAX_LENGTH and not stored:
            raise LimitError(f"has {len(text)} characters; a formula may have at most {MAX_LENGTH}")
        source = in_python(text, set(_FUNCTIONS))
        try:
            tree = ast.parse(source, mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            if source.count("(") > MAX_NESTING:
                raise InputError(f"is malformed, or nested deeper than {MAX_NESTING}") from None
            advice = "; lambda is a reserved word, so write lam" if "lambda" in source else ""
            raise InputError(
                f"is not a number or a formula, such as 2/3 or 1 - p{advice}"
            ) from None
        expression = _Reader(source, steep=name == "V", stored=stored).value(tree.body, 0)
        if _terms(expression) > MAX_TERMS:
            raise LimitError(f"would multiply out to more than {MAX_TERMS} terms")
    return expression


def substitute(
    expression: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr], name: str
) -> sympy.Expr:
    """Put values for symbols, under the same limits on exponents as `parse`."""

    def rebuilt(part: sympy.Basic) -> sympy.Basic:
        if not part.args or not part.free_symbols & values.keys():
            return values.get(part, part)
        arguments = [rebuilt(argument) for argument in part.args]
        if name == "V" and _is_only_steep(part.func, arguments):
            return part.func(*arguments)
        return _applied(part.func, arguments)

    with prefixed(f"{name} = {shown(expression)}, at these values, "):
        return rebuilt(expression)


class _Reader:
    """A potential may be `steep`, as exp(-1000*x**2) is, since it is only ever evaluated."""

    def __init__(self, source: str, steep: bool, stored: bool) -> None:
        self.source, self.steep, self.stored = source, steep, stored

    def value(self, node: ast.expr, depth: int) -> sympy.Expr:
        depth = _deeper(depth)
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                return self._number(node, number)
            case ast.Name(id=name) if self.stored and name in _STORED_CONSTANTS:
                return _STORED_CONSTANTS[name]
            case ast.Name(id=name) if not name.startswith("_"):
                if name.lower() in _FUNCTIONS.keys() - {"ln"}:
                    raise InputError(f"uses the function {name} without an argument")
                return _CONSTANTS.get(name, sympy.Symbol(plain_name(name)))
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign):
                return (-1 if isinstance(sign, ast.USub) else 1) * self.value(node.operand, depth)
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return sympy.Add(*self._chain(node, depth, ast.Add, ast.Sub, lambda term: -term))
            case ast.BinOp(op=ast.Mult() | ast.Div()):
                return sympy.Mul(*self._chain(node, depth, ast.Mult, ast.Div, _reciprocal))
            case ast.BinOp(op=ast.Pow()):
                parts = [self.value(node.left, depth), self.value(node.right, depth)]
                return _applied(sympy.Pow, parts)
            case ast.IfExp():
                chosen = (self.value(node.body, depth), self._condition(node.test, depth))
                return sympy.Piecewise(chosen, (self.value(node.orelse, depth), True))
            case ast.Call(func=ast.Name(id="Piecewise"), keywords=[], args=[_, *_]):
                return sympy.Piecewise(*(self._piece(piece, depth) for piece in node.args))
            case ast.Call(func=ast.Name(id=name), keywords=[]) if (
                self.stored and name in _STORED_FUNCTIONS
            ):
                arguments = [self.value(argument, depth) for argument in node.args]
                return self._call(_STORED_FUNCTIONS[name], arguments)
            case ast.Call(func=ast.Name(id=name), keywords=[]) if name.lower() in _FUNCTIONS:
                arguments = [self.value(argument, depth) for argument in node.args]
                if len(arguments) != (2 if name.lower() in ("min", "max") else 1):
                    raise InputError(f"gives {name} the wrong number of arguments")
                return self._call(_FUNCTIONS[name.lower()], arguments)
            case ast.Tuple():
                raise InputError("is a list, not one number; the decimal mark is a point")
        raise InputError(
            f"is not a formula: {shown(ast.get_source_segment(self.source, node))} is not allowed. "
            f"Code is never run; use numbers, names, + - * / ** and {', '.join(_FUNCTIONS)}, "
            "and write a * between a name and a bracket"
        )

    def _call(self, function: Callable, arguments: list[sympy.Expr]) -> sympy.Expr:
        if self.steep and _is_only_steep(function, arguments):
            return function(*arguments)
        return _applied(function, arguments)

    def _number(self, node: ast.expr, number: float) -> sympy.Expr:
        digits = number if isinstance(number, int) else ast.get_source_segment(self.source, node)
        try:
            decimal = Decimal(digits or 0)
        except ArithmeticError:
            decimal = None
        part_of_a_fraction = self.stored and isinstance(number, int)
        if decimal is None or (
            abs(decimal.adjusted()) > MAX_DECIMAL_EXPONENT and not part_of_a_fraction
        ):
            raise LimitError(f"has a number whose exponent is beyond ±{MAX_DECIMAL_EXPONENT}")
        return sympy.Rational(*decimal.as_integer_ratio())

    def _chain(
        self, node: ast.expr, depth: int, direct: type, inverse: type, invert: Callable
    ) -> list[sympy.Expr]:
        """Flatten a + b − c, so that a long sum does not count as deep nesting."""
        parts = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, direct | inverse):
            part = self.value(node.right, depth)
            parts.append(invert(part) if isinstance(node.op, inverse) else part)
            node = node.left
        return [self.value(node, depth), *reversed(parts)]

    def _piece(self, node: ast.expr, depth: int) -> tuple[sympy.Expr, sympy.Basic]:
        if not isinstance(node, ast.Tuple) or len(node.elts) != 2:
            raise InputError("must give Piecewise pairs (value, condition)")
        return self.value(node.elts[0], depth), self._condition(node.elts[1], depth)

    def _condition(self, node: ast.expr, depth: int) -> sympy.Basic:
        depth = _deeper(depth)
        match node:
            case ast.Constant(value=True):
                return sympy.true
            case ast.Compare() if all(type(op) in _COMPARISONS for op in node.ops):
                sides = [self.value(side, depth) for side in [node.left, *node.comparators]]
                tests = zip(node.ops, sides, sides[1:], strict=False)
                return sympy.And(*(_applied(_COMPARISONS[type(op)], ends) for op, *ends in tests))
            case ast.BoolOp():
                return _LOGIC[type(node.op)](*(self._condition(v, depth) for v in node.values))
            case ast.BinOp(op=ast.BitAnd() | ast.BitOr()):
                both = (self._condition(side, depth) for side in (node.left, node.right))
                return _LOGIC[type(node.op)](*both)
        raise InputError("has a condition that is not made of <, <=, >, >=, and, or, True")


def _is_only_steep(function: Callable, arguments: list[sympy.Expr]) -> bool:
    """Tell exp(1000*x) from exp(1000), and from exp(1000*log(x)), which SymPy works out."""
    inner = arguments[0]
    return function in _GROWING and bool(inner.free_symbols) and not inner.has(sympy.log)


def _deeper(depth: int) -> int:
    if depth >= MAX_NESTING:
        raise LimitError(f"is nested deeper than the limit of {MAX_NESTING} levels")
    return depth + 1


def _reciprocal(divisor: sympy.Expr) -> sympy.Expr:
    if divisor == 0:
        raise InputError("divides by zero")
    return 1 / divisor


def _applied(function: Callable, arguments: list) -> sympy.Expr:
    """Apply a function, unless the result could be too large to work out."""
    if function is sympy.Pow or function in _GROWING:
        exponent = arguments[-1]
        # SymPy takes a numeric factor or term out of an exponent and works it out.
        numbers = [term.as_coeff_Mul()[0] for term in sympy.Add.make_args(exponent)]
        if exponent.is_number:
            numbers.append(exponent)
        size = max(map(abs, numbers))
        inner = 1
        if function is sympy.Pow:
            inner = max(
                [1, *(abs(p.exp) for p in arguments[0].atoms(sympy.Pow) if p.exp.is_Number)]
            )
        if size is sympy.nan or size * inner > MAX_EXPONENT:
            raise LimitError(f"has an exponent beyond the limit of ±{MAX_EXPONENT}")
        if function is sympy.Pow and _bits(arguments[0]) * size > 20_000:
            raise LimitError("has a power whose exponent makes too long a number")
    try:
        return function(*arguments)
    except (TypeError, ValueError):
        raise InputError("compares numbers that are not real") from None


def _bits(expression: sympy.Expr) -> int:
    fractions = expression.atoms(sympy.Rational)
    return max([0, *(max(abs(number.p), number.q).bit_length() for number in fractions)])


def _terms(expression: sympy.Basic) -> int:
    """Bound the number of terms that the expression would have if it were multiplied out."""
    counts = [_terms(argument) for argument in expression.args]
    if expression.is_Add:
        return sum(counts)
    if expression.is_Mul:
        return math.prod(counts)
    if expression.is_Pow and expression.exp.is_Number and expression.exp.is_finite:
        power = min(int(abs(expression.exp)) or 1, MAX_TERMS)
        return min(math.comb(counts[0] + power - 1, power), MAX_TERMS + 1)
    return max(counts, default=1)
