import json

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from stand_in import assert_same_bits

import kpzsym as kz


@pytest.fixture(scope="module")
def run():
    state = kz.AHR(alpha="2/3", beta="2/3", q=0).at(xi=(0.5, 0.5))
    return kz.simulate(state, 24, [0, 2], 20_000, seed=2**63 - 1)


@pytest.fixture
def path(run, tmp_path):
    kz.save(run, tmp_path / "run.nc")
    return tmp_path / "run.nc"


def test_a_run_comes_back_whole(run, path):
    loaded = kz.load(str(path))
    assert_same_bits(loaded, run)
    assert repr(loaded) == repr(run)
    np.testing.assert_array_equal(loaded.state.G, run.state.G)


def test_plain_xarray_reads_it(run, path):
    with xr.open_dataset(path) as data:
        for name in ("S", "S_err", "S_modes", "S_modes_err"):
            assert data[name].equals(getattr(run, name))
        assert data.batches_done.values.tolist() == [[2**63 - 1, 0, run.batches]]
        expected = {"format": 2, "model": "ahr", "runs": run.runs, "seed": 2**63 - 1, "L": 24}
        assert {key: data.attrs[key] for key in expected} == expected
        assert data.attrs["kpzsym_version"] == kz.__version__
        assert "2/3" in str(json.loads(data.attrs["description"]))
        data.to_netcdf(path.with_name("copy.nc"), engine="h5netcdf")
    assert_same_bits(kz.load(path.with_name("copy.nc")), run)


def test_a_newer_format_is_refused_by_name(path):
    with h5py.File(path, "r+") as file:
        file.attrs.update(format=4, kpzsym_version="7.0")
    with pytest.raises(ValueError, match="has format 4, from kpzsym 7.0.*reads format 1"):
        kz.load(path)


@pytest.mark.parametrize("kept", [0, 0.001, 0.5, 0.999])
def test_a_truncated_file_is_refused(path, kept):
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(ValueError, match="run.nc: it is truncated"):
        kz.load(path)


@pytest.mark.parametrize("name", ["S_sums", "S_modes_blocks", "batches_done", "R", "time"])
def test_a_changed_number_is_refused(path, name):
    with h5py.File(path, "r+") as file:
        file[name][(-1,) * file[name].ndim] += 1
    with pytest.raises(ValueError, match="checksum"):
        kz.load(path)


def test_a_changed_parameter_is_refused(path):
    with h5py.File(path, "r+") as file:
        file.attrs["description"] = file.attrs["description"].replace("2/3", "1/3")
    with pytest.raises(ValueError, match="checksum"):
        kz.load(path)


def test_other_files_are_refused(run, tmp_path):
    run.S.to_netcdf(tmp_path / "plain.nc", engine="h5netcdf")
    for name, message in [("plain.nc", "not written by"), ("no.nc", "No such"), ("a.csv", "CSV")]:
        with pytest.raises(ValueError, match=message):
            kz.load(tmp_path / name)
    with pytest.raises(ValueError, match="a run or a solution"):
        kz.save(run.S, tmp_path / "a.nc")


def test_csv_has_every_digit(run, tmp_path):
    kz.save(run, tmp_path / "run.csv")
    table = pd.read_csv(tmp_path / "run.csv", dtype=str).map(float)
    data = table.set_index(["time", "mode", "mode0", "x"]).to_xarray()
    assert data.S_modes.equals(run.S_modes) and data.S_modes_err.equals(run.S_modes_err)


@pytest.mark.parametrize("L", [None, 24])
def test_a_solution_comes_back_whole(run, L, tmp_path):
    solution = kz.mct.solve(run.state, [1, 2], closure="diagonal", tol=1e-3, L=L)
    kz.save(solution, tmp_path / "one-loop.nc")
    loaded = kz.load(tmp_path / "one-loop.nc")
    assert loaded.S_modes.identical(solution.S_modes) and repr(loaded) == repr(solution)
    assert loaded.L == L and loaded.error == solution.error and loaded.equation.exact_zeros
    for name in "vGD":
        assert (getattr(loaded.equation, name) == getattr(solution.equation, name)).all()
    kz.save(solution, tmp_path / "one-loop.csv")
    assert len(pd.read_csv(tmp_path / "one-loop.csv")) == solution.S_modes.size


def test_an_edited_ring_length_is_refused(path):
    with h5py.File(path, "r+") as file:
        file.attrs["L"] = file.attrs["L"] + 1
    with pytest.raises(kz.InputError, match="damaged"):
        kz.load(path)


def test_a_flipped_bit_in_a_solution_is_refused(tmp_path):
    solution, path = kz.mct.solve(kz.CoupledKPZ(0, 1, 1), [1]), tmp_path / "s.nc"
    kz.save(solution, path)
    data = bytearray(path.read_bytes())
    data[data.index(np.float64(solution.S_modes.max()).tobytes())] ^= 1
    path.write_bytes(data)
    with pytest.raises(kz.InputError, match="damaged"):
        kz.load(path)
