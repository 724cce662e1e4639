"""A measurement's seed, its file and its commands."""

import multiprocessing
import zlib
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import xarray
from gases import plain_ahr

import kpzsym as kz
from kpzsym.cli import main
from kpzsym.running import refining
from kpzsym.running.measurement.design import Design, Sizing

EXAMPLES = Path(__file__).parents[3] / "examples"


def measure(gas, rho, **options):
    return kz.measure(gas, rho=rho, progress=False, **{"seed": 1} | options)


@pytest.fixture(scope="module")
def tasep():
    return measure(kz.TASEP(), 0.3)


@pytest.mark.slow
def test_a_seed_gives_one_state_on_any_workers_and_after_an_interruption(
    tasep, tmp_path, monkeypatch
):
    path, drive = tmp_path / "state.nc", refining.drive

    def stop_early(job, run, count, *others):
        drive(job, run, 3, *others)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(refining, "drive", stop_early)
        measure(kz.TASEP(), 0.3, out=path, workers=1)
    with pytest.raises(kz.InputError, match="not finished"):
        kz.load(path)
    with pytest.raises(kz.InputError, match="exists"):
        measure(kz.TASEP(), 0.3, out=path)
    with pytest.raises(kz.InputError, match="left as it is"):
        measure(kz.TASEP(), 0.4, out=path, resume=True)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        resumed = measure(kz.TASEP(), 0.3, out=path, resume=True, seed=None, executor=pool)
    assert resumed.numbers() == tasep.numbers() == kz.load(path).numbers()


def test_a_coupling_beyond_its_error_decides_the_class(tasep):
    assert kz.universality(tasep)[0].kind == "kpz"


@pytest.mark.slow
def test_a_saved_state_opens_anywhere_and_can_be_made_more_precise(tasep, tmp_path):
    kz.save(tasep, path := tmp_path / "state.nc")
    with xarray.open_dataset(path) as data:
        assert (data.G_err.values == tasep.G_err).all() and data.v.item() == tasep.v[0]
    tol = 0.9 * tasep.G_err.item() / abs(tasep.G.item())
    finer = measure(kz.TASEP(), 0.3, tol=tol, out=path, resume=True)
    assert finer.run.batches > tasep.run.batches and finer.G_err < tasep.G_err


def test_older_files_get_their_own_particle_numbers_again():
    """Each file holds a checksum of them. These two are from the first version with `measure`."""
    skewed = kz.LatticeGas({"+": (3, 1), "0": (0, 0), "-": (2, 1)}, plain_ahr(1, 1, 0).rates)
    for gas, rho, checksum in [
        (skewed, [1.295, 0.536], 3866490972),
        (kz.load(EXAMPLES / "three_species.toml"), [0.28, 0.19, 0.334], 2616625987),
    ]:
        design = Design(gas, np.array(rho), Sizing(448 if gas is skewed else 256, whitened=False))
        assert zlib.crc32(np.array(design.counts, "<i8").tobytes()) == checksum


@pytest.mark.slow
def test_the_commands(tasep, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    main(["measure", "tasep", "--rho", "0.3", "--seed", "1"])
    assert str(tasep) in capsys.readouterr().out
    main(["coeffs", "state.nc", "--format", "json"])
    assert str(tasep.G_err.item()) in capsys.readouterr().out
    main(["simulate", "state.nc", "-L", "50", "--times", "2", "--runs", "5000", "--out", "a.nc"])
    assert kz.load("a.nc").state.numbers() == tasep.numbers()
