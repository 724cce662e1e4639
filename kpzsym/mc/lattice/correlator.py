"""The correlator of packs of rings: Σ over rings and sites i of η_a(i + x, t) η_b(i, 0).

Two rings make one complex signal, and the real part of its correlation is the sum of theirs. The
sums are integers, and the transforms are precise enough to be rounded to them. So the result is
exact, whatever the processor does to the last bits on the way.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from ...common.errors import LimitError
from ..jit.cache import kernel
from ..jit.streams import Words
from ..jit.vectors import add_totals, aligned, inlined, load64, load128, spread, store, times_i
from .circuit import RINGS
from .fourier import ENTRY, Reals, smooth_length, transform, transform_of

# Single precision is used for sums up to this; its error is then about 0.1 at worst.
SINGLE_PRECISION = 2**20
_ROUNDING = 0.4
_CACHE = 700_000  # bytes for the spectra that are multiplied together
_ENTRIES_PER_CALL = 2**22

_transform_of = functools.lru_cache(maxsize=2)(transform_of)


@dataclass(frozen=True, eq=False)
class Fields:
    """The charges, less their least value, in binary.

    ``masks[digit, state]`` has all bits set if that digit is 1 in that site state, and the digits
    of field a are those from ``starts[a]`` to ``starts[a + 1]``.
    """

    values: NDArray[np.int64]
    masks: Words
    starts: NDArray[np.int64]


def fields_of(charges: tuple[tuple[int, ...], ...]) -> Fields:
    """Encode ``charges[site state][field]``."""
    values = np.array(charges, np.int64) - np.min(charges, axis=0)
    widths = [max(1, int(column.max()).bit_length()) for column in values.T]
    digits = [values[:, a] >> d & 1 for a, width in enumerate(widths) for d in range(width)]
    return Fields(values, (-np.array(digits)).view(np.uint64), np.cumsum([0, *widths]))


@kernel(allocates=False)
def snapshot(rings: Words, masks: Words, digits: Words) -> None:
    """Write the charges of ``rings[pack, site, plane]`` into ``digits[pack, digit, site]``."""
    packs, L, planes = rings.shape[:3]
    for pack in range(packs):
        for digit in range(len(masks)):
            out = (pack * len(masks) + digit) * L
            for site in range(L):
                store(digits, out + site, load64(rings, 0) & 0)
            for state in range(masks.shape[1]):
                if masks[digit, state]:
                    for site in range(L):
                        at = (pack * L + site) * planes
                        holds = load64(rings, at) ^ ((state & 1) - 1)
                        for plane in range(1, planes):
                            holds = holds & (load64(rings, at + plane) ^ ((state >> plane & 1) - 1))
                        store(digits, out + site, load64(digits, out + site) | holds)


@functools.cache
def transform_length(L: int) -> int:
    """Return L if it can be transformed as it is, or else a length with room for two rings."""
    return L if smooth_length(L) == L else smooth_length(2 * L - 1)


def correlate(
    digits: Words, fields: Fields, x: NDArray[np.int64], stop: Callable[[], bool]
) -> tuple[Array, Array] | None:
    """Return ``sums[time, a, b, x]``, and each field's total over all rings; None if stopped.

    ``digits[0]`` is the snapshot at time 0, and the others are those at the times measured.
    """
    slots, packs, _, L, _ = digits.shape
    n, length = fields.values.shape[1], transform_length(L)
    single = packs * RINGS * L * int(fields.values.max()) ** 2 <= SINGLE_PRECISION
    real, word = (np.float32, np.uint32) if single else (np.float64, np.uint16)
    plan, words = _transform_of(length, real), digits.view(word)
    groups = max(g for g in (1, 2, 4) if g == 1 or g * (n + 1) * length * ENTRY <= _CACHE)
    spectra = aligned((n + 1, groups, length, ENTRY // plan.roots.itemsize), real)
    products, totals = np.zeros((slots - 1, n, n, length, 2)), np.zeros(n)
    tasks = packs * words.shape[-1] // groups * slots * n
    stride = max(1, _ENTRIES_PER_CALL // (groups * length * (n + 2)))
    for start in range(0, tasks, stride):
        if stop():
            return None
        span = start, min(start + stride, tasks)
        _multiply(words, fields.starts, *span, plan.radices, plan.roots, spectra, products, totals)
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
    words: NDArray[np.unsignedinteger],
    starts: NDArray[np.int64],
    first: int,
    last: int,
    radices: NDArray[np.int64],
    roots: Reals,
    spectra: Reals,
    products: Array,
    totals: Array,
) -> None:
    """Do some tasks. One transforms a field of a few groups of rings, in one snapshot.

    The spectra at time 0 are kept; a later one is multiplied by each of them, and added up.
    """
    n, groups, length = len(totals), spectra.shape[1], spectra.shape[2]
    for task in range(first, last):
        chunk, rest = divmod(task, len(words) * n)
        slot, a = divmod(rest, n)
        here = (n if slot else a) * groups * length
        for group in range(groups):
            pack, word = divmod(chunk * groups + group, words.shape[-1])
            at = here + group * length
            _unpack(words, slot, pack, starts[a], starts[a + 1], word, spectra, at)
            transform(spectra, at, radices, roots)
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
    field = groups * length
    for k in range(length):
        for b in range(n):
            z, w = load128(spectra, n * field + k), load128(spectra, b * field + k)
            real, imaginary = z * w, z * times_i(w)
            for group in range(1, groups):
                at = group * length + k
                z, w = load128(spectra, n * field + at), load128(spectra, b * field + at)
                real, imaginary = real + z * w, imaginary + z * times_i(w)
            add_totals(products, (first_row + b) * length + k, real, imaginary)


@inlined
def _unpack(
    words: NDArray[np.unsignedinteger],
    slot: int,
    pack: int,
    low: int,
    high: int,
    word: int,
    spectra: Reals,
    at: int,
) -> None:
    """Turn the digits of one word of rings into numbers, padded with zeros."""
    L, real = words.shape[3], spectra.dtype.type
    for site in range(L):
        store(spectra, at + site, spread(words[slot, pack, low, site, word], real(1)))
    for digit in range(low + 1, high):
        for site in range(L):
            value = spread(words[slot, pack, digit, site, word], real(1 << digit - low))
            store(spectra, at + site, load128(spectra, at + site) + value)
    for site in range(L, spectra.shape[2]):
        store(spectra, at + site, spread(words[slot, pack, low, 0, word], real(0)))
