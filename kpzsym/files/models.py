"""Reads a model or an equation from a TOML file. Nothing in the file is run."""

import re
import tomllib
from pkgutil import resolve_name
from typing import Any, NamedTuple

from ..common.checks import shown, whole
from ..common.errors import InputError, prefixed
from ..theory.hydro.equation import CoupledKPZ
from ..theory.models.description import KINDS
from .paths import PathLike
from .text import read_text

FORMAT = 1
MAX_MEGABYTES = 1
_ENDS = ("left", "right")  # which make a lattice gas a segment


class _Kind(NamedTuple):
    """The `Model.kind` in a file, the keys that the file needs, and those that it may have."""

    model: str
    needed: tuple[str, ...]
    optional: tuple[str, ...] = ()


_KINDS = {
    "a lattice gas": _Kind("lattice gas", ("charges", "rates"), ("parameters", *_ENDS)),
    "a chain": _Kind("chain", ("V",), ("mass", "exchange", "parameters")),
    "an equation": _Kind("equation", ("v", "G", "D")),
    "hydrodynamics": _Kind("hydrodynamics", ("densities", "J"), ("C", "entropy", "parameters")),
}
_CHOICES = (
    "a lattice gas has [charges] and [rates], a chain V, an equation v, G and D, and hydrodynamics "
    "densities, J and C"
)
_KEY = re.compile(r"""\s*\[*\s*("[^"]*"|'[^']*'|[^=\]]*)""")


def read_toml(path: PathLike) -> Any:
    """Return a file's model, segment or equation. An error names the file, the key and the cause.

    The keys are the arguments of the class. A model may give its symbols values in a table
    ``[parameters]``.
    """
    text = read_text(path, MAX_MEGABYTES)
    with prefixed(f"{path}: "):
        return _build(_parse(text))


def _parse(text: str) -> dict[str, Any]:
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    try:
        return tomllib.loads(text + "\n", parse_float=_float)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explained(str(error), text.split("\n"))) from None
    except ValueError:  # Python reads no whole number of over 4300 digits
        raise InputError("it holds a number that is too long") from None
    except RecursionError:
        raise InputError("its lists are nested too deeply") from None


def _float(text: str) -> float | str:
    """Keep as text what a float would turn into 0 or infinity, so that it is refused."""
    return float(text) if 1e-300 <= abs(float(text)) <= 1e300 or "e" not in text.lower() else text


def _explained(message: str, lines: list[str]) -> str:
    """Add the key and the usual cure to a message of the TOML parser, which gives only a place."""
    found = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", message, re.DOTALL)
    if not found:
        return f"not valid TOML: {message}; is a bracket or a quote left open?"
    cause, line = found[1], lines[int(found[2]) - 1].strip()
    if twice := re.fullmatch("Duplicate inline table key (.*)", cause):
        return f"line {found[2]}: the key {twice[1]} is given twice"
    if cause.startswith(("Cannot overwrite", "Cannot declare")):
        key = _KEY.findall(line)[0].strip("\"' ")
        return f"line {found[2]}: the key {shown(key)} is given twice"
    return (
        f"line {found[2]}, column {found[3]}: {shown(line)} is not valid TOML ({cause}). Moves, "
        'signs, fractions and formulas need straight quotes, as in "+ 0 -> 0 +" = "2/3", and the '
        "decimal mark is a point"
    )


def _build(keys: dict[str, Any]) -> Any:
    version = whole(keys.pop("format", FORMAT), "format", 1)
    if version > FORMAT:
        raise InputError(
            f"it has format {version}, but this kpzsym reads only format {FORMAT}; upgrade kpzsym"
        )
    kind = _kind(keys)
    if kind == "an equation":
        return CoupledKPZ(**keys)
    # Models need SymPy, which is slow to import.
    from ..theory.algebra.parameters import read_presets

    presets = keys.pop("parameters", {})
    _refuse_misplaced_ends(keys)
    ends = {side: keys.pop(side) for side in _ENDS if side in keys}
    model = resolve_name(KINDS[_KINDS[kind].model])(**keys)
    if ends:
        from ..theory.arrangements.segment import Segment

        sides: list[Any] = [ends.get(side) for side in _ENDS]
        model = Segment(model, *sides)
    return model if presets == {} else model.with_presets(read_presets(presets, model.parameters))


def _refuse_misplaced_ends(keys: dict[str, Any]) -> None:
    """In TOML, a line such as ``right = 0.4`` belongs to the last table above it."""
    for table in ("rates", *_ENDS):
        for side in _ENDS:
            if isinstance(keys.get(table), dict) and side in keys[table]:
                raise InputError(
                    f"{side} stands among the moves of [{table}]; a reservoir's densities go at "
                    "the top of the file, before the first table"
                )


def _kind(keys: dict[str, Any]) -> str:
    """Return the kind of file that these keys come nearest to, and refuse any that do not fit."""
    kind = max(
        _KINDS, key=lambda kind: len(keys.keys() & {*_KINDS[kind].needed, *_KINDS[kind].optional})
    )
    _, needed, optional = _KINDS[kind]
    allowed = (*needed, *optional, "format")
    if not keys.keys() & allowed:
        cause = f"unknown key {shown(next(iter(keys)))}" if keys else "it holds no model"
        raise InputError(f"{cause}; {_CHOICES}")
    for key in keys:
        if key not in allowed:
            raise InputError(f"unknown key {shown(key)}; {kind} has the keys {', '.join(allowed)}")
    for key in needed:
        if key not in keys:
            raise InputError(f"the key {key} is missing; {kind} needs {', '.join(needed)}")
    return kind
