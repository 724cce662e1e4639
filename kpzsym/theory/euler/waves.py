"""`Waves`: the solution of the Euler equations from a wall."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, overload

import numpy as np
from scipy.interpolate import PPoly

from ...common.checks import Array, Numbers, reals
from ...common.display import Displayed
from ...common.settings import with_numpy_defaults
from ..arrangements.wall import Wall
from ..hydro.quantities import suffix
from ..models.base import Model
from ..models.hydrodynamics import Hydrodynamics
from ..models.lattice_model import LatticeModel

Kind = Literal["shock", "rarefaction", "contact"]

_BRACKETS, _ROUNDS = 8, 16  # place a ray in a rarefaction to 1e-14 of its strength
_PRINTED_RAYS = 9


@dataclass(frozen=True)
class Fan:
    """The velocity and the densities in a rarefaction, as functions on an interval."""

    interval: tuple[float, float]
    velocity: PPoly
    densities: PPoly

    def rho(self, rays: Array) -> Array:
        """Return ``[ray, field]``. It brackets, since the velocity may be flat at an end."""
        (start, stop), steps = self.interval, np.arange(1, _BRACKETS)
        places, width = np.full(rays.size, start), stop - start
        for _ in range(_ROUNDS):
            width /= _BRACKETS
            is_slower = self.velocity(places[:, None] + width * steps) < rays[:, None]
            places += width * is_slower.sum(axis=1)
        return self.densities(places)


@dataclass(frozen=True, eq=False)
class Wave:
    """A shock, a rarefaction or a contact.

    Attributes
    ----------
    mode
        From 1 for the fastest.
    kind
        "shock", "rarefaction" or "contact".
    speeds
        Of its left and its right end. They differ only for a rarefaction.
    left, right
        The densities at its ends.
    """

    mode: int
    kind: Kind
    speeds: tuple[float, float]
    left: Array
    right: Array
    _fan: Fan | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Cells:
    """A solution by finite volumes: ``rho[cell, field]`` on the rays of the cells' centres.

    `error` is the mean error between the rays `span`, and `reason` tells why it was needed.
    """

    rays: Array
    rho: Array
    span: tuple[float, float]
    error: float
    reason: str


class Waves(Displayed, Sequence[Wave]):
    """The waves from a wall, from left to right, as `riemann` returns them.

    Each has a `mode`, from 1 for the fastest; a `kind`, which is "shock", "rarefaction" or
    "contact"; the `speeds` of its two ends; and the densities `left` and `right` of it. A wave of
    several parts has an entry for each, and a wave of no strength has none.

    Attributes
    ----------
    wall
        The wall that was solved.
    plateaus
        ``[plateau, field]``: the densities from the left side to the right one. There is no
        plateau between two parts of a wave that touch.
    finite_volumes
        Whether the waves could not be joined. If so none is listed, and `plateaus` holds only the
        two sides, but `rho` still gives the profile.
    error
        With finite volumes, an estimate of the mean error of `rho` over `span`, for the worst
        field. It is larger near a jump. Otherwise it is 0, and all is right to about 1e-8.
    span
        The slowest and the fastest ray that the waves reach; with finite volumes, bounds on those.
    """

    def __init__(
        self, wall: Wall, waves: Sequence[Wave], cells: Cells | None = None, caveat: str = ""
    ) -> None:
        self.wall, self._waves, self._cells, self._caveat = wall, tuple(waves), cells, caveat
        self.finite_volumes = cells is not None
        self.error = cells.error if cells else 0.0
        if cells:
            self.span, self.plateaus = cells.span, np.array([wall.left.rho, wall.right.rho])
        else:
            self.span = (waves[0].speeds[0], waves[-1].speeds[1]) if waves else (0.0, 0.0)
            ends = [wave.right for k, wave in enumerate(waves) if self._has_a_plateau_after(k)]
            self.plateaus = np.array([wall.left.rho, *ends])

    def __len__(self) -> int:
        return len(self._waves)

    @overload
    def __getitem__(self, index: int) -> Wave: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Wave]: ...
    def __getitem__(self, index: int | slice) -> Wave | Sequence[Wave]:
        return self._waves[index]

    @with_numpy_defaults
    def rho(self, rays: Numbers) -> Array:
        """Return the densities ``[field, ray]`` on the rays x/t. On a jump, they are its left's."""
        given = reals(rays, "rays")
        flat = given.ravel()
        if self._cells:
            found = np.array([np.interp(flat, self._cells.rays, r) for r in self._cells.rho.T])
            return found.reshape(len(found), *given.shape)
        found = np.tile(self.wall.left.rho, (flat.size, 1))
        for wave in self:
            is_past = flat > wave.speeds[0]
            found[is_past] = wave.right
            if wave._fan and (inside := is_past & (flat < wave.speeds[1])).any():
                found[inside] = wave._fan.rho(flat[inside])
        return found.T.reshape(found.shape[1], *given.shape)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a user must know before trusting the numbers."""
        notes = [self._caveat] if self._caveat else []
        if self._cells:
            notes.append(
                f"the waves could not be joined, since {self._cells.reason}; this is a solution "
                f"by finite volumes, with a mean error of about {self.error:.1e} in the densities"
            )
        return tuple(notes)

    def _has_a_plateau_after(self, index: int) -> bool:
        if index == len(self) - 1:
            return True
        wave, following = self[index], self[index + 1]
        return wave.mode != following.mode or wave.speeds[1] < following.speeds[0]

    def __repr__(self) -> str:
        names = density_names(self.wall.model)
        rows = self._rows_of_rays(names) if self._cells else self._rows_of_waves(names)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(["", *map(str.ljust, row, widths)]).rstrip() for row in rows]
        notes = [f"Note: {note}." for note in self.notes]
        return "\n".join([f"Waves of {self.wall!r}", *lines, *notes])

    def _rows_of_waves(self, names: list[str]) -> list[list[str]]:
        rows = [["", "mode", "x/t", *names], ["left", "", "", *_texts(self.wall.left.rho)]]
        for index, wave in enumerate(self):
            speeds = " to ".join(_texts(sorted({*wave.speeds})))
            rows.append([wave.kind, str(wave.mode), speeds, *[""] * len(names)])
            between = "plateau" if self._has_a_plateau_after(index) else ""
            rows.append([between if wave is not self[-1] else "right", "", "", *_texts(wave.right)])
        if not self:
            rows.append(["right", "", "", *_texts(self.wall.right.rho)])
        return rows

    def _rows_of_rays(self, names: list[str]) -> list[list[str]]:
        rays = np.linspace(*self.span, _PRINTED_RAYS)
        table = np.column_stack([rays, self.rho(rays).T])
        return [["x/t", *names], *(_texts(row, digits=3) for row in table)]


def density_names(model: Model) -> list[str]:
    """Name the densities as the model's user knows them."""
    if isinstance(model, Hydrodynamics):
        return [symbol.name for symbol in model.coordinates]
    if not isinstance(model, LatticeModel):
        return list(model.fields)
    return [f"rho_{suffix(name)}" for name in model.fields] if model.fields[1:] else ["rho"]


def _texts(values: Sequence[float] | Array, digits: int = 6) -> list[str]:
    return [f"{value:z.{digits}g}" for value in values]
