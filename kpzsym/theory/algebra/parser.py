"""Reads formulas from text. The text is parsed and rebuilt in SymPy; it is never run."""

import ast
from collections.abc import Callable, Mapping
from decimal import Decimal

import sympy

from ...common.checks import shown
from ...common.errors import InputError, LimitError, prefixed
from ...common.names import plain_name
from .notation import in_python
from .size import MAX_TERMS, check_function, terms

MAX_LENGTH = 1000
MAX_NESTING = 20
MAX_DECIMAL_EXPONENT = 300

_CONSTANTS = {"pi": sympy.pi, "oo": sympy.oo, "inf": sympy.oo, "nan": sympy.nan}
_FUNCTIONS = {
    name: getattr(sympy, name)
    for name in ["sqrt", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan"]
} | {"ln": sympy.log, "abs": sympy.Abs, "min": sympy.Min, "max": sympy.Max}
# With no bracket after it, each of these names is a symbol, as gamma is in many models.
_FUNCTIONS_OR_SYMBOLS = {"gamma": sympy.gamma, "loggamma": sympy.loggamma, "erf": sympy.erf}
_CALLS = _FUNCTIONS | _FUNCTIONS_OR_SYMBOLS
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
        expression = _Reader(source, stored).value(tree.body, 0)
        if not stored and terms(expression) > MAX_TERMS:
            raise LimitError(f"would multiply out to more than {MAX_TERMS} terms")
    return expression


def substitute(
    expression: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr], name: str
) -> sympy.Expr:
    """Put values for symbols, under the same limits on exponents as `parse`."""

    def rebuilt(part: sympy.Basic) -> sympy.Basic:
        if not part.args or not part.free_symbols & values.keys():
            return values.get(part, part)
        return _applied(part.func, [rebuilt(argument) for argument in part.args])

    with prefixed(f"{name} = {shown(expression)}, at these values, "):
        return rebuilt(expression)


class _Reader:
    """Rebuilds Python's syntax tree of `source` in SymPy."""

    def __init__(self, source: str, stored: bool) -> None:
        self.source, self.stored = source, stored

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
                return _applied(_STORED_FUNCTIONS[name], arguments)
            case ast.Call(func=ast.Name(id=name), keywords=[]) if name.lower() in _CALLS:
                arguments = [self.value(argument, depth) for argument in node.args]
                if len(arguments) != (2 if name.lower() in ("min", "max") else 1):
                    raise InputError(f"gives {name} the wrong number of arguments")
                return _applied(_CALLS[name.lower()], arguments)
            case ast.Tuple():
                raise InputError("is a list, not one number; the decimal mark is a point")
        raise InputError(
            f"is not a formula: {shown(ast.get_source_segment(self.source, node))} is not allowed. "
            f"Code is never run; use numbers, names, + - * / ** and {', '.join(_CALLS)}, "
            "and write a * between a name and a bracket"
        )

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
    check_function(function, arguments)
    try:
        return function(*arguments)
    except (TypeError, ValueError):
        raise InputError("compares numbers that are not real") from None
