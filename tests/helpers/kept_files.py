"""What every kept file of a run must still give."""

import xarray as xr

import kpzsym as kz

ARRAYS = ["S", "S_modes", "profile", "drift", "energy_error"]
ARRAYS += ["current", "height_cumulants", "height_pdf"]


def assert_loads_whole(path, format):
    run = kz.load(path)
    with xr.open_dataset(path) as data:
        assert data.attrs["format"] == format and data.attrs["runs"] == run.runs
        assert (run.dt, run.burn_in) == (data.attrs.get("dt"), data.attrs.get("burn_in"))
        for array in [*ARRAYS, *(f"{array}_err" for array in ARRAYS)]:
            if array in data:
                xr.testing.assert_allclose(data[array], getattr(run, array), rtol=1e-9, atol=0)
            else:
                assert getattr(run, array) is None
    assert f"{run.runs:,} runs" in repr(run)
