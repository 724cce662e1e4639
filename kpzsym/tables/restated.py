"""Columns that state again what the other inputs imply, as a table's own CSV has them.

They are no inputs. They are compared with the results, so that a contradiction is not passed over.
"""

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ..common.checks import Array
from ..files.cells import is_number, value_of

_TABLE_ERROR = 1e-8  # the tables' own 1e-10, with room for a badly conditioned inverse
_COMPUTED = 12  # digits, or more, that nobody types
_SENSITIVITY = 20  # by which rounding in an input may grow in a result


def take_restated(numbers: dict[str, Array], control_sets: list[list[str]]) -> dict[str, Array]:
    """Where a row has both fugacities and densities, take one set out of `numbers` and return it.

    The set that stays is the one with the shorter numbers, since those were typed; or else the
    last, as densities fix a state well even near condensation.
    """
    present = [[name for name in names if name in numbers] for names in control_sets]
    if len(present) < 2 or not all(present):
        return {}
    both = np.all([~np.isnan(numbers[names[0]]) for names in present], axis=0)
    if not both.any():
        return {}

    def preference(index: int) -> tuple[bool, int, int]:
        is_complete = present[index] == control_sets[index]
        digits = max(_most_digits(numbers[name][both]) for name in present[index])
        return is_complete, -min(digits, _COMPUTED), index

    kept = max(range(len(present)), key=preference)
    restated = {}
    for name in (name for names in present if names is not present[kept] for name in names):
        restated[name] = np.where(both, numbers[name], np.nan)
        numbers[name] = np.where(both, np.nan, numbers[name])
        if np.isnan(numbers[name]).all():
            del numbers[name]
    return restated


def contradicted(stated: Array, found: Array) -> np.ndarray:
    """Mark the rows in which a column is further from the results than its digits explain."""
    digits = max(_most_digits(stated), 4)
    tolerance = max(_SENSITIVITY * 10.0**-digits, _TABLE_ERROR)
    return np.abs(stated - found) > tolerance * np.abs(found)


def only_repeats(cells: Sequence[str], found: Array) -> bool:
    """Tell whether a copied column is the results themselves, to its last digit."""
    if not all(is_number(cell) for cell in cells if cell):
        return False
    stated = np.array([value_of(cell, ".") if "," not in cell else math.inf for cell in cells])
    tolerance = max(5 * 10.0 ** -max(_most_digits(stated), 3), _TABLE_ERROR)
    size = np.abs(found[np.isfinite(found)]).max(initial=0)
    return np.allclose(stated, found, tolerance, _TABLE_ERROR * size, equal_nan=True)


def _most_digits(values: Array) -> int:
    sample = values[np.isfinite(values)][:1000].tolist()
    return max((len(Decimal(repr(x)).as_tuple().digits) for x in sample), default=0)
