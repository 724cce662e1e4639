"""Runs exported Mathematica. SymPy's parser reads it, and this evaluates the few heads in it."""

import math
import operator
from functools import partial

from sympy.parsing.mathematica import MathematicaParser

FUNCTIONS = {
    "Plus": lambda *terms: sum(terms),
    "Times": lambda *factors: math.prod(factors),
    "Power": lambda base, exponent: math.nan if base == exponent == 0 else base**exponent,
    "List": lambda *entries: list(entries),
    "Rule": lambda key, value: (key, value),
    "CompoundExpression": lambda *steps: steps[-1],
    "Abs": abs,
    "Max": max,
    "Min": min,
    "Ceiling": math.ceil,
    "And": lambda *tests: all(tests),
    "Or": lambda *tests: any(tests),
    "Not": operator.not_,
    "Less": operator.lt,
    "LessEqual": operator.le,
    "Greater": operator.gt,
    "GreaterEqual": operator.ge,
    "Equal": operator.eq,
} | {name.title(): getattr(math, name) for name in ("exp", "log", "sqrt", "sinh", "cosh", "cos")}


def _while(test, step):
    while test():
        step()


def _throw(message):
    raise ValueError(message())


# These decide which of their parts are evaluated.
CONTROL = {
    "If": lambda test, yes, no=lambda: None: yes() if test() else no(),
    "While": _while,
    "Throw": _throw,
}


def evaluate(code, *arguments):
    parser = MathematicaParser()
    tokens = parser._from_mathematica_to_tokens(code)
    head, (name, *patterns), (module, _, body) = parser._from_tokens_to_fullformlist(tokens)
    assert (head, name, module) == ("SetDelayed", "evaluate", "Module")
    values = {pattern[1]: value for pattern, value in zip(patterns, arguments, strict=True)}
    values |= {"Pi": math.pi, "E": math.e, "Null": None}

    return dict(_runner(body, values)())


def _runner(tree, values):
    """Return a function that evaluates the tree, so that a loop reads its body only once."""
    match tree:
        case str() if tree[0].isalpha():
            return partial(values.__getitem__, tree)
        case str():
            return partial(float, tree)
        case ["_Str", text]:
            return lambda: text
        case ["Set", name, value]:
            found = _runner(value, values)
            return lambda: values.update({name: found()})
    head, parts = tree[0], [_runner(part, values) for part in tree[1:]]
    if head in CONTROL:
        return partial(CONTROL[head], *parts)
    return lambda: FUNCTIONS[head](*[part() for part in parts])
