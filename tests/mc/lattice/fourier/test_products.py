import numpy as np
import pytest
from lattices import never, pack

from kpzsym.common.labelled import ring_positions
from kpzsym.mc.lattice.fourier import products
from kpzsym.mc.lattice.fourier.plain import plain_correlate
from kpzsym.mc.lattice.fourier.products import correlate
from kpzsym.mc.lattice.fourier.transform import smooth_length
from kpzsym.mc.lattice.strips import RINGS, empty_snapshots, fields_of, snapshot

AHR = ((1, 0), (0, 0), (0, 1))
LARGE = tuple((n * n % 201 - 100, n % 2, -n) for n in range(13))


def measured(sites, charges, x):
    fields, planes = fields_of(charges), (len(charges) - 1).bit_length()
    slots, count, L = sites.shape
    digits = empty_snapshots(slots, fields, count, L)
    for states, out in zip(sites, digits, strict=True):
        snapshot(pack(states, planes), fields.masks, out)
    return correlate(digits, fields, x, never)


def counted(sites, charges, x):
    values = (np.array(charges, float) - np.min(charges, axis=0))[sites]
    n = values.shape[-1]
    first = values[0].reshape(-1, n)
    sums = [
        [np.roll(later, -shift, axis=1).reshape(-1, n).T @ first for shift in x]
        for later in values[1:]
    ]
    return np.moveaxis(sums, 1, -1), first.sum(axis=0)


@pytest.mark.parametrize("charges", [AHR, LARGE], ids=["single", "double"])
@pytest.mark.parametrize("L", [2, 3, 4, 5, 7, 16, 30, 48, 64, 75, 131, 400, 1440])
def test_the_sums_are_the_exact_integers(L, charges, monkeypatch):
    monkeypatch.setattr(products, "_SITES_PER_CALL", 5000)
    sites = np.random.default_rng(L).integers(len(charges), size=(3, RINGS * (1 + (L < 50)), L))
    x = ring_positions(L) if L < 50 else np.array([-(L // 2), -7, -1, 0, 1, 20, (L - 1) // 2])
    for found, expected in zip(
        measured(sites, charges, x), counted(sites, charges, x), strict=True
    ):
        assert np.array_equal(found, expected)


@pytest.mark.parametrize("L", [5, 96, 250])
def test_the_plain_twin_gives_the_same(L):
    sites, x = np.random.default_rng(L).integers(3, size=(3, RINGS, L)), ring_positions(L)
    fields = np.array(AHR, float)[sites].transpose(0, 3, 2, 1)
    for found, expected in zip(measured(sites, AHR, x), plain_correlate(fields, x), strict=True):
        assert np.array_equal(found, expected)


@pytest.mark.parametrize("L", [17, 32, 80])
def test_four_fields_of_several_digits(L):
    charges = ((0, 3, 1, 0), (1, 0, 2, 1), (2, 1, 0, 1))
    sites, x = np.random.default_rng(L).integers(3, size=(3, RINGS, L)), ring_positions(L)
    assert np.array_equal(measured(sites, charges, x)[0], counted(sites, charges, x)[0])


@pytest.mark.parametrize("L", [2048, 2039, 2025, 1875])
def test_single_precision_has_room_to_spare_at_its_limit(L, monkeypatch):
    assert 0.9 < RINGS * L / products.SINGLE_PRECISION <= 1
    monkeypatch.setattr(products, "_ROUNDING", 0.25)
    random = np.random.default_rng(L)
    # Rings that are all alike, so that their rounding errors add up.
    for pattern in np.ones(L), np.arange(L) % 3 > 0, random.random(L) < 0.99, np.arange(L) < L / 2:
        pattern = pattern.astype(int)
        sites = np.broadcast_to(pattern, (2, RINGS, L))
        sums, _ = measured(sites, ((0,), (1,)), ring_positions(L))
        expected = np.correlate(np.tile(pattern, 2), pattern, "valid")[:L]
        assert np.array_equal(np.fft.ifftshift(sums[0, 0, 0]), RINGS * expected)


def test_a_sum_that_cannot_be_rounded_is_an_error(monkeypatch):
    monkeypatch.setattr(products, "SINGLE_PRECISION", 2**60)
    sites = np.random.default_rng(1).integers(len(LARGE), size=(2, RINGS, 2000))
    with pytest.raises(ValueError, match="too large to correlate"):
        measured(sites, LARGE, ring_positions(2000))


def test_smooth_lengths_are_the_least():
    smooth = np.array([n for n in range(1, 1100) if 30**11 % n == 0])
    for minimum in range(1, 1000):
        assert smooth_length(minimum) == smooth[smooth.searchsorted(minimum)]
