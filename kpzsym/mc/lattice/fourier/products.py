"""The correlator of a batch of rings: Σ over rings and sites i of η_a(i + x, t) η_b(i, 0).

Two rings make one complex signal, and the real part of its correlation is the sum of theirs. The
sums are integers, and the transforms are precise enough to be rounded to them. So the result is
exact, whatever the processor does to the last bits on the way.
"""

import numpy as np
from numpy.typing import NDArray

from ....common.checks import Array
from ....common.errors import LimitError
from ...jit.cache import kernel
from ...jit.complexes import lanes_of, load, plus_overlap
from ...jit.vectors import aligned, inlined, store
from ...runs.engine import Poll
from ..strips import STRIP, Fields, Snapshot
from .spectra import (
    BUNCH,
    COMB,
    PAIRS,
    Combs,
    Plan,
    plan_of,
    read_combs,
    transform_combs,
    transform_length,
)
from .transform import Reals, transform

# Single precision is used for sums up to this; its error is then about 0.2 at worst.
SINGLE_PRECISION = 2**20
_ROUNDING = 0.4
_SITES_PER_CALL = 2**22


def correlate(
    digits: Snapshot, fields: Fields, x: NDArray[np.int64], poll: Poll
) -> tuple[Array, Array]:
    """Return ``sums[time, a, b, x]``, and each field's total over all rings.

    ``digits[0]`` is the snapshot at time 0, and the others are those at the times measured.
    """
    slots, _, strips, L, _ = digits.shape
    n, length, rings = fields.values.shape[1], transform_length(L), strips * STRIP
    largest = int(fields.values.max())
    single = rings * L * largest**2 <= SINGLE_PRECISION
    real = np.float32 if single else np.float64
    plan, lanes = plan_of(length, real), lanes_of(real)
    combs = aligned((*digits.shape[:2], STRIP // BUNCH, length // COMB, 2, BUNCH), np.uint8)
    together = 1 if n % 2 else 2  # fields
    spectra = aligned((n + together, length // lanes * PAIRS, 2, lanes), real)
    products, totals = aligned(((slots - 1) * n, n * 2 * length), np.float64), np.zeros(n)
    recent = aligned(products.shape, real) if single else products
    products[:] = recent[:] = 0
    # Products are summed over a few rings in singles, and then moved to doubles. More rings may
    # be if the largest product, at wavenumber 0, stays exact.
    in_singles = 64 if 64 * (length * largest) ** 2 <= 2**24 else 16
    tasks = rings // (2 * PAIRS) * slots * n // together
    stride = max(1, _SITES_PER_CALL // (length * (n + 2) * together))
    for start in range(0, tasks, stride):
        poll()
        span = start, min(start + stride, tasks)
        _multiply(
            digits, fields.starts, *span, in_singles, plan, combs, spectra, recent, products, totals
        )
    del combs, spectra
    sums = _in_space(products.reshape(-1, 2 * length), plan, L, x, poll)
    return sums.reshape(slots - 1, n, n, x.size), totals


def _in_space(rows: Array, plan: Plan, L: int, x: NDArray[np.int64], poll: Poll) -> Array:
    """Transform each row of products back, and round it to the integers that it stands for."""
    length, sites = transform_length(L), x % L
    sums = np.empty((len(rows), x.size))
    stride = max(1, _SITES_PER_CALL // (2 * length))
    for start in range(0, len(rows), stride):
        poll()
        waves = rows[start : start + stride].take(plan.places, axis=1).view(complex)
        lags = np.fft.ifft(waves).real
        found = lags.take(sites, axis=1)
        if length > L:
            found += np.where(sites > 0, lags.take(sites - L, axis=1), 0)
        sums[start : start + stride] = exact = np.rint(found)
        if np.abs(found - exact).max() > _ROUNDING:
            raise LimitError(f"the charges are too large to correlate exactly on L = {L} sites")
    return sums


@kernel(allocates=False)
def _multiply(
    digits: Snapshot,
    starts: NDArray[np.int64],
    first: int,
    last: int,
    in_singles: int,
    plan: Plan,
    combs: Combs,
    spectra: Reals,
    recent: Reals,
    products: Array,
    totals: Array,
) -> None:
    """Do some tasks. One transforms one or two fields of a few pairs of rings, in one snapshot.

    The spectra at time 0 are kept; a later one is multiplied by each of them, and added up.
    """
    n = len(totals)
    together = len(spectra) - n
    for task in range(first, last):
        chunk, rest = divmod(task * together, len(digits) * n)
        slot, low = divmod(rest, n)  # the snapshot, and the first of the fields
        ring = 2 * PAIRS * chunk
        found = spectra[n:] if slot else spectra[low : low + together]
        for a in range(low, low + together):
            _begin_spectrum(digits[slot], starts, a, ring, plan, combs[slot], found[a - low])
        for k in range(together - 1, -1, -1):  # the last is still in the cache
            transform(found[k], plan.across.steps, plan.across.roots)
        if slot == 0:
            for a in range(low, low + together):
                totals[a] += _at_wavenumber_zero(spectra[a])
            continue
        row = (slot - 1) * n + low
        if together == 2:
            _add_products_of_two(spectra, recent[row], recent[row + 1])
        else:
            _add_products(spectra, recent[row])
        singles_are_full = spectra.itemsize == 4 and (ring + 2 * PAIRS) % in_singles == 0
        if singles_are_full:
            for each in range(row, row + together):
                _move(recent[each], products[each])


@inlined
def _begin_spectrum(
    digits: Snapshot,
    starts: NDArray[np.int64],
    a: int,
    ring: int,
    plan: Plan,
    combs: Combs,
    spectrum: Reals,
) -> None:
    """Transform within the combs of field a, digit by digit, for the pairs from a ring on."""
    strip, within = divmod(ring, STRIP)
    for digit in range(starts[a], starts[a + 1]):
        if within == 0:
            read_combs(digits[digit, strip], plan.sites, combs[digit])
        bunch, weight = combs[digit, within // BUNCH], 1 << digit - starts[a]
        transform_combs(bunch, ring % BUNCH, weight, plan, spectrum)


@inlined
def _at_wavenumber_zero(spectrum: Reals) -> float:
    """Return the total charge of the pairs: one ring's is the real part, and one's the other."""
    total = 0.0
    for pair in range(PAIRS):
        total += spectrum[pair, 0, 0] + spectrum[pair, 1, 0]
    return total


@kernel(allocates=False)
def _add_products(spectra: Reals, sums: Reals) -> None:
    """Add z w*, summed over the pairs, for z the last spectrum and w each of the others."""
    entries = spectra.shape[1] // PAIRS
    for b in range(len(spectra) - 1):
        z, w = spectra[-1], spectra[b]
        for k in range(entries):
            total = load(sums, b * entries + k)
            for pair in range(PAIRS):
                total = plus_overlap(total, load(z, PAIRS * k + pair), load(w, PAIRS * k + pair))
            store(sums, b * entries + k, total)


@kernel(allocates=False)
def _add_products_of_two(spectra: Reals, y_sums: Reals, z_sums: Reals) -> None:
    """Do the same for the last two spectra, y and z, and two others at once. Each is read less."""
    entries = spectra.shape[1] // PAIRS
    for b in range(0, len(spectra) - 2, 2):
        ys, zs, vs, ws = spectra[-2], spectra[-1], spectra[b], spectra[b + 1]
        for k in range(entries):
            at_v, at_w = b * entries + k, (b + 1) * entries + k
            yv, yw = load(y_sums, at_v), load(y_sums, at_w)
            zv, zw = load(z_sums, at_v), load(z_sums, at_w)
            for pair in range(PAIRS):
                at = PAIRS * k + pair
                y, z, v, w = load(ys, at), load(zs, at), load(vs, at), load(ws, at)
                yv, zv = plus_overlap(yv, y, v), plus_overlap(zv, z, v)
                yw, zw = plus_overlap(yw, y, w), plus_overlap(zw, z, w)
            store(y_sums, at_v, yv)
            store(y_sums, at_w, yw)
            store(z_sums, at_v, zv)
            store(z_sums, at_w, zw)


@kernel(allocates=False)
def _move(recent: Reals, products: Array) -> None:
    for k in range(len(recent)):
        products[k] += recent[k]
        recent[k] = 0
