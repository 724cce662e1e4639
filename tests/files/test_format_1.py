"""A file of format 1, kept for good. Never write it again: it stands for users' files.

It was made by `kpzsym simulate ahr --alpha 2/3 --beta 2/5 --q 0.3 --xi 0.3 0.2 -L 6 --times 1
--runs 2e4 --seed 7`.
"""

import shutil
from pathlib import Path

import pytest
import xarray as xr
from exact_ring import AHR_CHARGES, ExactRing, ahr_rates
from stand_in import assert_same_bits

import kpzsym as kz

KEPT = Path(__file__).with_name("format-1.nc")


def test_it_loads_whole():
    run, ring = kz.load(KEPT), ExactRing(ahr_rates(2 / 3, 0.4, 0.3), AHR_CHARGES, 6)
    assert (run.state.model, run.L, run.seed) == (kz.AHR("2/3", "2/5", "3/10"), 6, 7)
    assert (abs(run.S - ring.S(ring.ahr(2 / 3, 0.4, (0.3, 0.2)), [1])) < 5 * run.S_err).all()
    with xr.open_dataset(KEPT) as data:
        assert data.attrs["format"] == 1 and data.attrs["runs"] == run.runs
        assert data.S_modes.equals(run.S_modes)


@pytest.mark.filterwarnings("ignore:the correlation length")
def test_it_can_be_extended(tmp_path):
    """This fails if a seed's bits change: then raise the engine's version."""
    run, path = kz.load(KEPT), shutil.copy(KEPT, tmp_path)
    arguments = run.state, 6, [1], 2 * run.runs
    extended = kz.simulate(*arguments, out=path, resume=True)
    assert_same_bits(extended, kz.simulate(*arguments, seed=7))
