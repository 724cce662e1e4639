"""From a snapshot's bits to the Fourier transforms of its rings.

Two rings make one complex signal. Its length is 16 M, and its sites are dealt into M combs of 16
evenly spaced ones. A comb's transform comes from a table, since its even and its odd sites are one
byte each. These 16 wavenumbers fill the lanes of the vectors, and `transform.py` does the rest, of
length M.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....common.checks import Indices
from ...jit.cache import kernel
from ...jit.complexes import as_entries, lanes_of, load, plus_overlap, times_i
from ...jit.vectors import Lanes, inlined, load32, store
from ..strips import Snapshot
from .transform import Reals, Transform, smooth_length, transform_of

COMB = 16  # sites
PAIRS = 4  # of rings, which are transformed together
BUNCH = 32  # rings, one from each byte of a strip's site
Combs = NDArray[np.uint8]  # [..., comb, even or odd sites, ring of a bunch]


class Plan(NamedTuple):
    """The tables for one length. A spectrum is ``[comb, part of its 16 wavenumbers, pair]``.

    Attributes
    ----------
    sites
        ``sites[comb, even or odd, bit]``. Those from L on are padding.
    of_bytes
        The transform, of length 8, of each byte's bits.
    odd_roots
        The conjugates of what joins the odd sites' transform to the even ones'.
    roots, root_rows
        What a comb's transform is multiplied by, and its row for each comb. Row 0 holds ones.
    across
        The transform across the combs.
    places
        Where each wavenumber's real and imaginary part end, once the pairs are summed.
    """

    sites: Indices
    of_bytes: Reals
    odd_roots: Reals
    roots: Reals
    root_rows: Indices
    across: Transform
    places: Indices


@functools.cache
def transform_length(L: int) -> int:
    """Return L if it can be transformed as it is, or else a length with room for two rings."""
    if L % COMB == 0 and smooth_length(L) == L:
        return L
    return COMB * smooth_length(-(-(2 * L - 1) // COMB))


@functools.lru_cache(maxsize=2)
def plan_of(length: int, real: type) -> Plan:
    """Plan for a length from `transform_length`, in singles or doubles.

    The length is P Q, with P a power of 2 and Q odd. Sites and wavenumbers are numbered so that
    only the P-th roots of unity are needed, and none at all if P = 16 (Good and Thomas).
    """
    count, P, lanes = length // COMB, length & -length, lanes_of(real)
    Q, teeth = length // P, np.arange(COMB)
    inverse = pow(Q, -1, P)
    across = transform_of(count, COMB // lanes * PAIRS, real)
    first_teeth, root_rows = np.divmod(across.order * inverse % P, P // COMB)
    sites = (across.order[:, None] + count * (teeth - first_teeth[:, None])) % length
    wavenumbers = (COMB * across.places.argsort()[:, None] + Q * inverse * teeth) % length
    entries, lane = np.divmod(wavenumbers.ravel().argsort(), lanes)
    real_parts = 2 * lanes * entries + lane
    bits = np.arange(256)[:, None] >> np.arange(8) & 1
    return Plan(
        sites=sites.reshape(count, 8, 2).transpose(0, 2, 1).copy(),
        of_bytes=as_entries(np.fft.fft(bits), real),
        odd_roots=as_entries(np.exp(2j * np.pi / COMB * np.arange(8)), real),
        roots=as_entries(np.exp(-2j * np.pi / P * np.outer(np.arange(P // COMB), teeth)), real),
        root_rows=root_rows,
        across=across,
        places=np.column_stack([real_parts, real_parts + lanes]).ravel(),
    )


@kernel(allocates=False)
def read_combs(rows: Snapshot, sites: Indices, combs: Combs) -> None:
    """Turn ``rows[site]`` of one strip into ``combs[bunch]``.

    Each byte of eight sites is a square of 8 × 8 bits, which is transposed by swapping corners.
    """
    halves = 2 * len(sites)
    for half in range(halves):
        teeth = sites[half // 2, half % 2]
        a, b = _swapped(_row(rows, teeth[0]), _row(rows, teeth[1]), 1, 0x5555)
        c, d = _swapped(_row(rows, teeth[2]), _row(rows, teeth[3]), 1, 0x5555)
        e, f = _swapped(_row(rows, teeth[4]), _row(rows, teeth[5]), 1, 0x5555)
        g, h = _swapped(_row(rows, teeth[6]), _row(rows, teeth[7]), 1, 0x5555)
        (a, c), (b, d) = _swapped(a, c, 2, 0x3333), _swapped(b, d, 2, 0x3333)
        (e, g), (f, h) = _swapped(e, g, 2, 0x3333), _swapped(f, h, 2, 0x3333)
        for bunch, (upper, lower) in enumerate(((a, e), (b, f), (c, g), (d, h))):
            upper, lower = _swapped(upper, lower, 4, 0x0F0F)
            store(combs, bunch * halves + half, upper)
            store(combs, (bunch + 4) * halves + half, lower)


@inlined
def _row(rows: Snapshot, site: int) -> Lanes:
    return load32(rows, site) if site < len(rows) else load32(rows, 0) & 0


@inlined
def _swapped(upper: Lanes, lower: Lanes, size: int, mask: int) -> tuple[Lanes, Lanes]:
    """Swap the bits of `lower` that are in a mask with those of `upper` that are outside it."""
    differing = (upper >> size ^ lower) & mask
    return upper ^ differing << size, lower ^ differing


@kernel(allocates=False)
def transform_combs(combs: Combs, ring: int, weight: int, plan: Plan, spectrum: Reals) -> None:
    """Transform the combs of the pairs from a ring on, for the charge's digit of some weight.

    The digit of weight 1 overwrites the spectrum, and the others are added to it.
    """
    if weight == 1 and len(plan.roots) * spectrum.shape[2] == COMB:
        _transform_combs(combs, ring, 1, False, plan, spectrum)  # the compiler drops the tests
    else:
        _transform_combs(combs, ring, weight, True, plan, spectrum)


@inlined
def _transform_combs(
    combs: Combs, ring: int, weight: int, has_roots: bool, plan: Plan, spectrum: Reals
) -> None:
    parts = np.finfo(spectrum.dtype).bits // 32  # the entries that 8 wavenumbers fill
    for part in range(parts):
        odd_root = load(plan.odd_roots, part)
        for comb in range(len(combs)):
            row = 2 * parts * plan.root_rows[comb] + part
            for pair in range(PAIRS):
                first = np.uint64(ring + 2 * pair)
                second = first + np.uint64(1)
                even = _of_pair(plan, combs[comb, 0, first], combs[comb, 0, second], parts, part)
                odd = _of_pair(plan, combs[comb, 1, first], combs[comb, 1, second], parts, part)
                low, high = _joined(even, odd, odd_root)
                if has_roots:
                    low, high = low * load(plan.roots, row), high * load(plan.roots, row + parts)
                at = (2 * parts * comb + part) * PAIRS + pair
                if weight > 1:
                    low = load(spectrum, at) + low * weight
                    high = load(spectrum, at + parts * PAIRS) + high * weight
                store(spectrum, at, low)
                store(spectrum, at + parts * PAIRS, high)


@inlined
def _joined(even: Lanes, odd: Lanes, odd_root: Lanes) -> tuple[Lanes, Lanes]:
    """Return even ± odd × root: the lower and the upper 8 wavenumbers of a comb."""
    low = plus_overlap(even, odd, odd_root)
    return low, even * 2 - low


@inlined
def _of_pair(plan: Plan, first: int, second: int, parts: int, part: int) -> Lanes:
    """Look up the transform of 8 sites, whose real and imaginary parts are two rings' bytes."""
    table = plan.of_bytes
    return load(table, first * parts + part) + times_i(load(table, second * parts + part))
