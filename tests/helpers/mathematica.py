"""Runs exported Mathematica. SymPy's parser reads it, and this evaluates the few heads in it."""

import math
import operator

from sympy.parsing.mathematica import MathematicaParser

FUNCTIONS = {
    "Plus": lambda *terms: sum(terms),
    "Times": lambda *factors: math.prod(factors),
    "Power": lambda base, exponent: math.nan if base == exponent == 0 else base**exponent,
    "List": lambda *entries: list(entries),
    "Rule": lambda key, value: (key, value),
    "_Str": str,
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


def evaluate(code, *arguments):
    parser = MathematicaParser()
    tokens = parser._from_mathematica_to_tokens(code)
    head, (name, *patterns), (module, _, body) = parser._from_tokens_to_fullformlist(tokens)
    assert (head, name, module) == ("SetDelayed", "evaluate", "Module")
    values = {pattern[1]: value for pattern, value in zip(patterns, arguments, strict=True)}
    values |= {"Pi": math.pi, "E": math.e, "Null": None}

    def run(tree):
        match tree:
            case str():
                return values[tree] if tree[0].isalpha() else float(tree)
            case ["_Str", text]:
                return text
            case ["Set", name, value]:
                values[name] = run(value)
            case ["CompoundExpression", *steps]:
                return [run(step) for step in steps][-1]
            case ["If", test, yes, *no]:
                return run(yes) if run(test) else run((*no, "Null")[0])
            case ["While", test, step]:
                while run(test):
                    run(step)
            case ["Throw", message]:
                raise ValueError(run(message))
            case [function, *parts]:
                return FUNCTIONS[function](*map(run, parts))

    return dict(run(body))
