"""kpzsym depends on no setting of the process around it, and lets its own bugs show."""

import io
import os
import subprocess
import sys

import numpy as np
import pytest
from made_up_runs import made_up

import kpzsym as kz

KPZ = kz.CoupledKPZ(v=0.2, G=0.5, D=0.5)


def command(line, **options):
    arguments = [sys.executable, "-m", "kpzsym", *line.split()]
    return subprocess.run(arguments, stderr=subprocess.PIPE, text=True, **options)


def test_numpy_may_be_told_to_raise(tmp_path):
    run = made_up(KPZ, 200, [10])
    with np.errstate(all="raise"):
        assert kz.mct.solve(KPZ, [10]).error < 1e-4
        assert np.isfinite(kz.compare(run).L1).all()
        kz.compare(run).plot(out=tmp_path / "a.png")
        assert kz.table(kz.Chain("x**4"), pressure=1, beta=1).c[0] > 0
        assert np.geterr()["under"] == "raise"


def test_printing_in_a_legacy_encoding(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", stream)
    print(kz.compare(made_up(KPZ, 100, [10])), flush=True)
    assert b"Fitted lambda" in stream.buffer.getvalue()


@pytest.mark.slow
def test_without_the_compiler_there_is_one_line(tmp_path):
    line = f"simulate tasep --rho 0.5 -L 8 --times 1 --runs 1 --no-progress --out {tmp_path}/a.nc"
    result = command(line, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert result.returncode == 2 and result.stderr.count("\n") == 1
    assert "NUMBA_DISABLE_JIT" in result.stderr


@pytest.mark.slow
def test_a_closed_standard_output_is_one_line():
    result = command("scaling --x 0", preexec_fn=lambda: os.close(1))
    assert result.returncode == 2 and result.stderr.count("\n") == 1


def bug(*arguments, **keywords):
    raise ValueError("shapes do not match")


@pytest.mark.parametrize(
    "where, work",
    [
        ("kpzsym.analysis.one_loop.solve", lambda: kz.compare(made_up(KPZ, 100, [10])).L1),
        ("kpzsym.theory.models.sweep.change", lambda: kz.table(kz.TASEP(), rho=0.5)),
        ("kpzsym.Model.state_at", lambda: kz.table(kz.TASEP(), rho=2)),
    ],
)
def test_a_bug_is_not_taken_for_a_refusal(where, work, monkeypatch):
    monkeypatch.setattr(where, bug)
    with pytest.raises(ValueError, match="shapes do not match"):
        work()


@pytest.mark.parametrize(
    "kind, work",
    [
        (kz.InputError, lambda: kz.AHR(q=2)),
        (kz.LimitError, lambda: kz.AHR(1, 1, 0.9999).at(rho=(0.1, 0.1))),
        (kz.ConvergenceError, lambda: kz.simulate(kz.CoupledKPZ(0, 9, 0.1), 99, [9], 1, dt=1)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*wraps round")
def test_each_kind_of_error_is_a_value_error(kind, work):
    with pytest.raises(kind) as caught:
        work()
    assert isinstance(caught.value, ValueError)
