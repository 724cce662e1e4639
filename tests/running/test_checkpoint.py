import errno
import os
import shutil
from dataclasses import replace
from types import SimpleNamespace

import pytest
from stand_in import assert_same_bits

import kpzsym as kz
from kpzsym.files.lock import locked
from kpzsym.mc.assembly import assemble
from kpzsym.mc.langevin.dynamics import LangevinDynamics
from kpzsym.mc.parts import Request
from kpzsym.mc.runs.driver import Job
from kpzsym.mc.runs.run import Run
from kpzsym.mc.runs.sums import Sums

EQUATION = kz.CoupledKPZ(0.5, 0.25, 1)


def simulate(runs=160, **options):
    return kz.simulate(
        **{"state": EQUATION, "L": 16, "times": [1, 2], "runs": runs, "seed": 1} | options
    )


@pytest.fixture
def path(tmp_path):
    simulate(out=tmp_path / "run.nc")
    return tmp_path / "run.nc"


def refused(path, message, **options):
    before = path.read_bytes()
    with pytest.raises(ValueError, match=message):
        simulate(320, out=path, **options)
    assert path.read_bytes() == before


def test_resume_extends_a_finished_run_with_its_seed_in_a_file_of_the_same_size(path):
    size = path.stat().st_size
    assert_same_bits(simulate(3200, out=path, resume=True, seed=None), simulate(3200))
    assert_same_bits(kz.load(path), simulate(3200))
    assert path.stat().st_size == size
    assert list(path.parent.iterdir()) == [path]


def test_resume_starts_afresh_without_a_file(tmp_path):
    assert_same_bits(simulate(out=tmp_path / "new.nc", resume=True), simulate())


def test_resume_fills_the_gaps_that_workers_left(path):
    setup = kz.load(path).setup
    engine, sums = assemble(EQUATION, Request(16, setup.times))[0], Sums()
    for index in (1, 2, 6, 11):
        Job(engine, 1, setup.observables, setup.R).add(sums, index, engine.batch(1, index, bool))
    kz.save(Run(setup, sums), path)
    with pytest.warns(UserWarning, match="further than runs = 160.*192 runs"):
        assert_same_bits(simulate(160, out=path, resume=True), simulate(192))


def test_resume_keeps_the_R_that_the_run_began_with(path):
    run = kz.load(path)
    kz.save(Run(replace(run.setup, R=run.setup.R * (1 + 1e-9)), run.sums), path)
    longer = simulate(320, out=path, resume=True)
    assert longer.setup.R == 1 + 1e-9 and not (longer.S_modes.values == longer.S.values).all()


@pytest.mark.parametrize(
    "change, message",
    [
        ({"seed": 2}, "seed = 1, not 2"),
        ({"L": 18}, r"L differs \(16 against 18\)"),
        ({"times": [1]}, "times differs"),
        ({"window": 1}, "window"),
        ({"state": kz.CoupledKPZ(0.5, 0.25, 1.01)}, "D differs"),
    ],
)
def test_resume_with_other_parameters_is_refused(path, change, message):
    refused(path, message, resume=True, **change)


def test_resume_that_could_not_give_the_same_bits_is_refused(path, monkeypatch):
    monkeypatch.setattr(LangevinDynamics, "version", "langevin 99")
    refused(path, "made by 'langevin 2'.*new seed", resume=True)
    kz.save(kz.merge([kz.load(path), simulate(seed=2)]), path)
    refused(path, "several seeds", resume=True)


def test_a_file_is_replaced_only_by_force(path):
    refused(path, "exists.*--resume.*--force")
    simulate(out=path, force=True, seed=2)
    assert kz.load(path).seed == 2


def test_a_truncated_file_is_not_taken_for_no_file(path):
    path.write_bytes(path.read_bytes()[:-100])
    refused(path, "truncated", resume=True)


def test_a_file_in_use_is_refused_under_any_name(path):
    link = path.with_name("link.nc")
    link.symlink_to(path)
    with locked(path):
        refused(link, "in use", resume=True)
        with pytest.raises(ValueError, match="in use"):
            kz.save(kz.load(path), path)


def test_a_full_disk_is_found_before_the_run(path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=path.stat().st_size))
    refused(path, "disk is full", resume=True)


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS, 524])
def test_a_disk_without_locks_gets_a_warning_and_no_lasting_lock(number, tmp_path, monkeypatch):
    def flock(*arguments):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("fcntl.flock", flock)
    (tmp_path / ".a.nc.lock").touch()  # as a killed process leaves it
    with pytest.warns(UserWarning, match="cannot lock"):
        run = kz.simulate(kz.CoupledKPZ(0, 0.1, 1), 64, [1], 200, out=tmp_path / "a.nc")
    assert kz.load(tmp_path / "a.nc").runs == run.runs


@pytest.mark.slow
def test_a_write_that_fails_is_tried_again_at_the_next_checkpoint(tmp_path, monkeypatch):
    replace, failures = os.replace, [PermissionError(13, "in use")] * 2

    def unreliable(source, target):
        if failures and str(target).endswith(".nc"):
            raise failures.pop()
        replace(source, target)

    monkeypatch.setattr("kpzsym.files.output._PAUSES", ())
    monkeypatch.setattr(os, "replace", unreliable)
    state, out = kz.TASEP().at(rho=0.5), tmp_path / "a.nc"
    run = kz.simulate(state, 400, [100], 10**6, workers=1, out=out, checkpoint_every=0)
    assert not failures and kz.load(out).runs == run.runs


def test_a_resumed_run_names_the_currents_that_the_request_left_out(tmp_path):
    request = {"L": 16, "times": [1], "runs": 1, "seed": 1, "out": tmp_path / "a.nc"}
    state = kz.TASEP().at(rho=0.5)
    with pytest.warns(UserWarning):
        kz.simulate(state, currents=True, **request)
    with pytest.raises(kz.InputError, match=r"currents=True differs \(True against False\)"):
        kz.simulate(state, resume=True, **request)
