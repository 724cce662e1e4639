"""A new observable is one entry of the table: sums, files, `merge` and `Run` need no edit."""

import numpy as np
import xarray

import kpzsym as kz
from kpzsym.mc.langevin import LangevinEngine
from kpzsym.mc.plan import ENGINES
from kpzsym.mc.runs.observables import OBSERVABLES, Observable


class WithMoments(LangevinEngine):
    def __init__(self, equation, request):
        super().__init__(equation, request)
        self.measured = (*self.measured, "moment")

    def batch(self, seed, index, stop):
        batch = super().batch(seed, index, stop)
        return batch | {"moment": batch["S"][:, 0, 0] @ np.transpose([self.x**0, self.x])}


def test_a_new_observable(tmp_path, monkeypatch):
    moment = Observable("moments of S", ("time", "power"), {"power": (0, 1)}, in_blocks=True)
    monkeypatch.setitem(OBSERVABLES, "moment", moment)
    monkeypatch.setitem(ENGINES, kz.CoupledKPZ, WithMoments)
    runs = [kz.simulate(kz.CoupledKPZ(1, 0.1, 1), 64, [1, 2], 200, seed=seed) for seed in (1, 2)]
    kz.save(kz.merge(runs), tmp_path / "a.nc")
    run = kz.load(tmp_path / "a.nc")
    first = (run.S * run.S.x).sum("x").squeeze()
    np.testing.assert_allclose(run.moment.sel(power=1), first, atol=1e-7)
    with xarray.open_dataset(tmp_path / "a.nc") as data:
        xarray.testing.assert_equal(data.moment_err, run.moment_err)
