"""Matrices over the normal modes, or over the physical fields that they combine."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...common.checks import shown
from ...common.errors import InputError
from ...common.labelled import mode_numbers
from ...mc.runs.run import Run
from ...theory.hydro.equation import CoupledKPZ, origin_of

_CANCELLED = 1e-8  # of the terms' sizes: what the rounding of a run's sums leaves of a zero


@dataclass(frozen=True, eq=False)
class Basis:
    """The dimension `dim`, its `labels`, and the matrix that takes the modes there."""

    dim: str
    labels: NDArray
    from_modes: NDArray

    @property
    def coordinates(self) -> dict[str, NDArray]:
        return {self.dim: self.labels, f"{self.dim}0": self.labels}

    def of(self, matrices: NDArray) -> NDArray:
        """Return ``matrices[…, mode, mode0]`` in this basis."""
        if self.dim == "mode":
            return matrices
        values = self.from_modes @ matrices @ self.from_modes.T
        sizes = np.abs(self.from_modes) @ np.abs(matrices) @ np.abs(self.from_modes.T)
        return np.where(np.abs(values) < _CANCELLED * sizes, 0, values)


def basis_of(source: Run | CoupledKPZ, fields: bool) -> Basis:
    """Return the modes' basis or, with `fields`, that in which a matrix X is R⁻¹ X R⁻ᵀ."""
    if not isinstance(fields, bool | np.bool_):
        raise InputError(f"fields = {shown(fields)} must be True or False")
    if isinstance(source, Run):
        source.setup.require_correlator()
    n = (source.subject if isinstance(source, Run) else source).v.size
    if not fields:
        return Basis("mode", mode_numbers(n), np.eye(n))
    if isinstance(source, Run):
        return Basis("field", source.S["field"].values, np.linalg.inv(np.array(source.setup.R)))
    if (origin := origin_of(source)) is not None:
        return Basis("field", np.array(origin.fields), np.linalg.inv(origin.R))
    if source.exact_zeros:
        raise InputError(
            "these equations come from a file that does not hold their model's fields; solve them "
            "again from the state"
        )
    # Typed equations have no fields but their modes, which a run of them names so.
    return Basis("field", np.array([f"phi{mode}" for mode in mode_numbers(n)]), np.eye(n))
