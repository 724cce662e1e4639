"""Lays rings out in the lanes of vectors, for kernels that sweep along them.

A batch may have fewer rings than a vector has lanes, and its size must not depend on the processor.
So each ring may be cut into pieces, which lie side by side. Before a sweep, each piece gets copies
of the sites beyond its ends. Every site then sees the same numbers, however the rings were cut.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...common.checks import Indices


@dataclass(frozen=True, eq=False)
class Folding:
    """Places in an array [group, row, lane], by their numbers when it is read as one long row.

    Attributes
    ----------
    shape
        That of the array.
    length
        The rows of the longest piece. Each begins at an even site, after `margin` rows.
    places
        Where each [site, ring] is. Site 0 of ring k is in lane k, counted on through the groups.
    copies, originals
        The places that hold copies, and those that they are copies of.
    """

    shape: tuple[int, int, int]
    length: int
    places: Indices
    copies: Indices
    originals: Indices


@lru_cache(maxsize=8)
def folding(L: int, rings: int, lanes: int, reach: int, margin: int) -> Folding:
    """Fold rings for a sweep that needs `reach` sites beyond a piece, and touches `margin` rows."""

    def rows_swept(pieces: int) -> int:
        return -(-pieces * rings // lanes) * (-(-L // pieces) + 2 * margin)

    pieces = min(range(1, min(L // 2, lanes) + 1), key=rows_swept)
    starts = np.append(np.arange(pieces) * (L // 2) // pieces * 2, L)
    sizes = np.diff(starts)
    length, groups = int(sizes.max()), -(-pieces * rings // lanes)
    rows = length + 2 * margin
    group, lane = np.divmod(np.arange(pieces * rings).reshape(pieces, rings), lanes)
    firsts = (group * rows + margin) * lanes + lane  # of each [piece, ring]

    def in_piece(piece: int, offsets: Indices) -> Indices:
        return firsts[piece] + lanes * offsets[:, None]

    places = np.concatenate([in_piece(piece, np.arange(size)) for piece, size in enumerate(sizes)])
    copies, originals = [], []
    for piece, size in enumerate(sizes):
        beyond = np.r_[-reach:0, size : size + reach]
        copies.append(in_piece(piece, beyond).ravel())
        originals.append(places[(starts[piece] + beyond) % L].ravel())
    return Folding(
        (groups, rows, lanes), length, places, np.concatenate(copies), np.concatenate(originals)
    )
