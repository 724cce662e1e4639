"""`riemann`: by wave curves if they join the two sides, and otherwise by finite volumes."""

from __future__ import annotations

import warnings
from contextlib import suppress

import numpy as np

from ...common.checks import shown
from ...common.errors import InputError
from ...common.progress import working
from ..arrangements.wall import Wall
from .joining import NEGLIGIBLE, joined
from .parts import waves_on
from .problem import Problem, Unjoined, problem_of
from .volumes import finite_volumes
from .waves import Wave, Waves


def riemann(wall: Wall) -> Waves:
    """Solve the Euler equations ∂ₜρ + ∂ₓJ(ρ) = 0 from a wall. The solution depends on x/t alone.

    Speeds and densities are right to about 1e-8, and every shock obeys Liu's condition. Where the
    waves cannot be joined, as at equal velocities, it warns and falls back on finite volumes.

    Parameters
    ----------
    wall : Wall
        Of any model with formulas. For a chain, x counts the particles.

    Returns
    -------
    Waves
        A sequence from left to right. Each wave has a `mode`, a `kind` and the `speeds` of its two
        ends. ``plateaus`` lists the densities between them, and ``rho(rays)`` gives the profile.
        ``finite_volumes`` tells whether those were used, and ``error`` how good they are. It
        prints as a table, and `plot` draws it.

    Examples
    --------
    >>> import kpzsym as kz
    >>> waves = kz.riemann(kz.Wall(kz.TASEP(), left=1, right=0))
    >>> waves[0].kind, waves.rho([-2, 0, 0.5]).round(8)
    ('rarefaction', array([[1.  , 0.5 , 0.25]]))
    """
    if not isinstance(wall, Wall):
        raise InputError(f"riemann takes a kz.Wall(model, left, right), and not {shown(wall)}")
    # A trial step may leave the states. It then gives NaN, and is taken again.
    with working("solving the Riemann problem"), np.errstate(all="ignore"):
        problem = problem_of(wall)
        try:
            waves = Waves(wall, _by_curves(problem, wall), caveat=problem.flux.caveat)
        except Unjoined as reason:
            waves = Waves(wall, [], finite_volumes(problem, str(reason)), problem.flux.caveat)
    for note in waves.notes:
        warnings.warn(note, stacklevel=2)
    return waves


def _by_curves(problem: Problem, wall: Wall) -> list[Wave]:
    if np.abs(problem.right).max() < NEGLIGIBLE:
        return []
    if narrowed := problem.narrowed():
        with suppress(Unjoined):
            return waves_on(narrowed, joined(narrowed), wall.right.rho)
    return waves_on(problem, joined(problem), wall.right.rho)
