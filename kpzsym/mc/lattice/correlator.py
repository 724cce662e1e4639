"""The correlator of packs of rings: Σ over rings and sites i of η_a(i + x, t) η_b(i, 0).

Two rings make one complex signal, and the real part of its correlation is the sum of theirs. The
sums are integers, and the transforms are precise enough to be rounded to them. So the result is
exact, whatever the processor does to the last bits on the way.
"""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array, Indices
from ...common.errors import LimitError
from ..jit.cache import kernel
from ..jit.complexes import ENTRY, add_totals, from_rows, load, times_i
from ..jit.vectors import Lanes, aligned, inlined, store
from .fourier import Reals, smooth_length, transform, transform_of
from .strips import GROUP, Fields, Snapshot

# Single precision is used for sums up to this; its error is then about 0.1 at worst.
SINGLE_PRECISION = 2**20
_ROUNDING = 0.4
_CACHE = 350_000  # bytes for the spectra that are multiplied together
_ENTRIES_PER_CALL = 2**22

_transform_of = functools.lru_cache(maxsize=2)(transform_of)


@functools.cache
def transform_length(L: int) -> int:
    """Return L if it can be transformed as it is, or else a length with room for two rings."""
    return L if smooth_length(L) == L else smooth_length(2 * L - 1)


def correlate(
    digits: Snapshot, fields: Fields, x: NDArray[np.int64], stop: Callable[[], bool]
) -> tuple[Array, Array] | None:
    """Return ``sums[time, a, b, x]``, and each field's total over all rings; None if stopped.

    ``digits[0]`` is the snapshot at time 0, and the others are those at the times measured.
    """
    slots, _, words, L = digits.shape
    n, length = fields.values.shape[1], transform_length(L)
    single = words * GROUP * L * int(fields.values.max()) ** 2 <= SINGLE_PRECISION
    # An entry takes a whole word of rings in singles, and half a word in doubles.
    real, entries = (np.float32, words) if single else (np.float64, 2 * words)
    plan = _transform_of(length, real)
    groups = max(g for g in (1, 2, 4) if g == 1 or g * (n + 1) * length * ENTRY <= _CACHE)
    spectra = aligned((n + 1, groups, length, ENTRY // plan.roots.itemsize), real)
    products, totals = np.zeros((slots - 1, n, n, length, 2)), np.zeros(n)
    tasks = entries // groups * slots * n
    stride = max(1, _ENTRIES_PER_CALL // (groups * length * (n + 2)))
    for start in range(0, tasks, stride):
        if stop():
            return None
        span = start, min(start + stride, tasks)
        _multiply(
            digits,
            fields.starts,
            *span,
            plan.passes,
            plan.roots,
            plan.order,
            _bit_rows(real),
            spectra,
            products,
            totals,
        )
    del spectra
    rows, sites = products.view(complex).reshape(-1, length), x % L
    sums = np.empty((len(rows), x.size))
    for start in range(0, len(rows), stride := max(1, _ENTRIES_PER_CALL // (2 * length))):
        if stop():
            return None
        lags = np.fft.ifft(rows[start : start + stride].take(plan.places, axis=1)).real
        found = lags.take(sites, axis=1)
        if length > L:
            found += np.where(sites > 0, lags.take(sites - L, axis=1), 0)
        sums[start : start + stride] = exact = np.rint(found)
        if np.abs(found - exact).max() > _ROUNDING:
            raise LimitError(f"the charges are too large to correlate exactly on L = {L} sites")
    return sums.reshape(slots - 1, n, n, x.size), totals


@kernel(allocates=False)
def _multiply(
    digits: Snapshot,
    starts: NDArray[np.int64],
    first: int,
    last: int,
    passes: NDArray[np.int64],
    roots: Reals,
    order: Indices,
    rows: Reals,
    spectra: Reals,
    products: Array,
    totals: Array,
) -> None:
    """Do some tasks. One transforms a field of a few groups of rings, in one snapshot.

    The spectra at time 0 are kept; a later one is multiplied by each of them, and added up.
    """
    n, groups, length = len(totals), spectra.shape[1], spectra.shape[2]
    for task in range(first, last):
        chunk, rest = divmod(task, len(digits) * n)
        slot, a = divmod(rest, n)
        here = (n if slot else a) * groups * length
        for group in range(groups):
            at = here + group * length
            _unpack(
                digits[slot],
                starts[a],
                starts[a + 1],
                chunk * groups + group,
                rows,
                order,
                spectra,
                at,
            )
            transform(spectra, at, passes, roots)
            for lane in range(0 if slot else spectra.shape[3]):
                totals[a] += spectra[a, group, 0, lane]
        if slot == 0:
            continue
        first_row = ((slot - 1) * n + a) * n
        if groups == 4:  # the usual case, which the compiler can then unroll
            _add_products(spectra, 4, products, first_row)
        else:
            _add_products(spectra, groups, products, first_row)


@inlined
def _add_products(spectra: Reals, groups: int, products: Array, first_row: int) -> None:
    """Add Σ z w* over the groups and lanes, for z the last spectrum and w each of the others."""
    n, length = len(spectra) - 1, spectra.shape[2]
    last = n * groups * length
    for k in range(0, length - 1, 2):  # two wavenumbers share the work of summing the lanes
        for b in range(n):
            other = b * groups * length
            first = _product(spectra, last + k, other + k, groups)
            second = _product(spectra, last + k + 1, other + k + 1, groups)
            add_totals(products, (first_row + b) * length + k, first + second)
    if length % 2:
        for b in range(n):
            final = _product(spectra, last + length - 1, b * groups * length + length - 1, groups)
            add_totals(products, (first_row + b + 1) * length - 1, final)


@inlined
def _product(spectra: Reals, z_at: int, w_at: int, groups: int) -> tuple[Lanes, Lanes]:
    """Return the terms of the real and of the imaginary part of Σ z w*, over the groups."""
    z, w = load(spectra, z_at), load(spectra, w_at)
    real, imaginary = z * w, z * times_i(w)
    for group in range(1, groups):
        step = group * spectra.shape[2]
        z, w = load(spectra, z_at + step), load(spectra, w_at + step)
        real, imaginary = real + z * w, imaginary + z * times_i(w)
    return real, imaginary


@functools.cache
def _bit_rows(real: type) -> Reals:
    """Return the binary digits of each number, for as many digits as an entry has real parts."""
    lanes = ENTRY // 2 // np.dtype(real).itemsize
    rows = aligned((2**lanes, lanes), real)
    rows[:] = np.arange(2**lanes)[:, None] >> np.arange(lanes) & 1
    return rows


@inlined
def _unpack(
    digits: Snapshot,
    low: int,
    high: int,
    entry: int,
    rows: Reals,
    order: Indices,
    spectra: Reals,
    at: int,
) -> None:
    """Turn the digits of one entry's rings into numbers, padded with zeros."""
    L, lanes = digits.shape[2], 8 if rows.itemsize == 4 else 4
    word, shift = divmod(entry * 2 * lanes, GROUP)
    shift, mask = 0 if lanes == 8 else shift, 2**lanes - 1
    for digit in range(low, high):
        column = digits[digit, word]
        if lanes == 8 and digit == low and len(order) == L:  # the usual case, with nothing to test
            for place in range(L):
                bits = column[np.uint64(order[place])]
                store(spectra, at + place, from_rows(rows, bits & 255, bits >> 8))
            continue
        for place in range(len(order)):
            site = np.uint64(order[place])
            bits = np.int64(column[site]) >> shift if site < np.uint64(L) else 0
            value = from_rows(rows, bits & mask, bits >> lanes & mask)
            if digit > low:
                value = load(spectra, at + place) + value * (1 << digit - low)
            store(spectra, at + place, value)
