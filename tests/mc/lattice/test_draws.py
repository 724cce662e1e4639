import numpy as np
import pytest
from scipy.stats import chisquare

from kpzsym.mc.lattice.draws import PHASES, draw, offset_places
from kpzsym.mc.lattice.quotas import stretches
from kpzsym.mc.lattice.strips import STRIP, WORDS, empty_strips


def drawn(count, strips, levels):
    below, places = np.zeros((len(levels), count + 24), np.uint64), np.zeros((3, count + 24), "u4")
    draw(count, strips, np.random.PCG64(1).random_raw(32), levels, below, places)
    return below, places


def test_each_ring_accepts_exactly_a_levels_share_of_the_phases():
    levels = np.arange(PHASES + 1, dtype=np.uint64) * np.uint64(2**63 // PHASES)
    below, _ = drawn(500, empty_strips(STRIP, 400, 2), levels)
    assert (np.arange(1, PHASES + 1) == np.bitwise_count(below[1:, :500]).T).all()


def test_the_places_of_any_two_strips_are_uniform_and_unrelated():
    count, L, planes = 20_000, 7, 3
    strips = empty_strips(4 * STRIP, L, planes)
    _, places = drawn(count, strips, np.array([0, 2**63], np.uint64))
    sites = []
    for strip in range(len(strips)):
        offset_places(count, strip, strips[0].size, places)
        site, rest = np.divmod(places[2, :count], planes * WORDS)
        assert site.max() == L - 1 and not rest.any()
        sites.append(site[::8])  # an offset serves eight attempts
        assert chisquare(np.bincount(L * site[::2] + site[1::2], minlength=L * L)).pvalue > 1e-3
    for one, other in (0, 1), (0, 3), (2, 3):
        assert chisquare(np.bincount(L * sites[one] + sites[other], minlength=L * L)).pvalue > 1e-3


@pytest.mark.parametrize("fewest", [0, 10**12])
@pytest.mark.parametrize("spread", [0, 1, 2, 3, 7, 8, 9, 1500])
def test_each_rings_stretches_add_up_to_its_count(fewest, spread):
    counts = fewest + np.random.default_rng(1).integers(spread + 1, size=(8, STRIP))
    ends, makers = stretches(counts)
    makes = np.unpackbits(makers.view(np.uint8), axis=-1, bitorder="little")
    assert np.array_equal(np.diff(ends, prepend=0) @ makes, counts)
    assert ends[-1] == counts.max() and (np.diff(ends) >= 0).all()
