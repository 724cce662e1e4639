import signal
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from stand_in import assert_same_bits

import kpzsym as kz
from kpzsym.common import progress
from kpzsym.mc.loop import Simulation

EQUATION = kz.CoupledKPZ(0.5, 0.25, 1)


@pytest.fixture(scope="module")
def state():
    return kz.AHR(alpha="2/3", beta="2/3", q=0).at(xi=(0.5, 0.5))


def simulate(runs=160, **options):
    return kz.simulate(
        **{"state": EQUATION, "L": 16, "times": [1, 2], "runs": runs, "seed": 1} | options
    )


def at_batch(monkeypatch, number, action):
    """Make the engine call `action` as it begins a batch."""
    batch = Simulation.batch

    def wrapped(self, seed, index, poll):
        if index == number:
            action()
        return batch(self, seed, index, poll)

    monkeypatch.setattr(Simulation, "batch", wrapped)


def test_a_lattice_run_is_labelled_and_rotated_to_modes(state):
    run = kz.simulate(state, L=41, times=[3, 0], runs=20_000, seed=1)
    assert run.S.dims == run.S_err.dims == ("time", "field", "field0", "x")
    assert run.S_modes.dims == run.S_modes_err.dims == ("time", "mode", "mode0", "x")
    assert run.S.x.values.tolist() == list(range(-20, 21)) and run.times.tolist() == [0, 3]
    assert 20_000 <= run.runs < 20_000 + run.runs / run.batches
    rotated = np.einsum("ia,tabx,jb->tijx", state.R, run.S.values, state.R)
    np.testing.assert_allclose(run.S_modes, rotated, rtol=0, atol=1e-10)
    assert (run.drift, run.dt) == (None, None)
    np.testing.assert_array_equal(run.state.G, state.G)
    np.testing.assert_array_equal(run.equation.D, state.D)


def test_a_window_keeps_the_sites_round_each_peak_at_each_time(state):
    full = kz.simulate(state, 100, [10, 30], 20_000, seed=1)
    part = kz.simulate(state, 100, [10, 30], 20_000, seed=1, window=3)
    centres = np.rint(np.outer([10, 30], state.v)).ravel()
    near = {int(centre + step + 50) % 100 - 50 for centre in centres for step in range(-3, 4)}
    assert part.S.x.values.tolist() == sorted(near)
    np.testing.assert_allclose(part.S_modes, full.S_modes.sel(x=part.S.x), rtol=0, atol=1e-9)


def test_a_window_wraps_round_the_ring():
    run = simulate(state=kz.CoupledKPZ(4, 0, 0.1), L=17, times=[2], window=2)
    assert run.S.x.values.tolist() == [-8, -7, 6, 7, 8]


def test_a_drawn_seed_is_recorded():
    first = simulate(seed=None)
    assert first.seed != simulate(seed=None).seed
    assert_same_bits(first, simulate(seed=first.seed))


def test_few_batches_say_what_their_errors_are_worth():
    with pytest.warns(UserWarning, match="one batch gives no error bars.*at least 128 runs"):
        run = simulate(1)
    assert run.S_err.isnull().all() and run.S.notnull().all() and "no error bars" in repr(run)
    with pytest.warns(UserWarning, match="3 batches are uncertain by 50%"):
        assert (simulate(40).S_err > 0).all()


def test_an_error_bar_of_zero_is_not_silent():
    with pytest.warns(UserWarning, match="error bars are zero"):
        kz.simulate(kz.TASEP().at(rho=1e-8), 8, [0], 20_000, seed=1)


def test_a_short_ring_is_warned_of(state):
    with pytest.warns(UserWarning, match="width of about.*L = 40"):
        kz.simulate(state, 40, [100], 20_000, seed=1)
    nearly_condensed = kz.AHR(alpha="2/3", beta="2/3", q=0).at(xi=(3.5, 3.5))
    with pytest.warns(UserWarning, match="correlation length.*L = 40"):
        kz.simulate(nearly_condensed, 40, [0], 20_000, seed=1)
    with warnings.catch_warnings(action="error"):
        kz.simulate(state, 400, [450], 20_000, seed=1)


def test_only_long_runs_show_progress(capsys, monkeypatch):
    simulate()
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(progress, "QUIET_IF_COUNTED", 0)
    simulate(progress=False)
    assert capsys.readouterr() == ("", "")
    at_batch(monkeypatch, 1, lambda: time.sleep(0.2))
    simulate()
    shown = capsys.readouterr()
    assert "160/160 runs" in shown.err and not shown.out
    assert "\r" not in shown.err and "|" not in shown.err  # plain lines, since this is no terminal


def test_ctrl_c_without_a_file_returns_what_was_done(monkeypatch):
    before = signal.getsignal(signal.SIGINT)
    at_batch(monkeypatch, 20, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.warns(UserWarning, match="stopped after"):
        run = simulate(10**9, workers=1)
    assert run.batches >= 20 and signal.getsignal(signal.SIGINT) is before
    monkeypatch.undo()
    assert_same_bits(run, simulate(run.runs))


def test_a_failed_worker_loses_nothing(monkeypatch, tmp_path):
    at_batch(monkeypatch, 20, lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        simulate(10**9, workers=1, out=tmp_path / "run.nc")
    assert kz.load(tmp_path / "run.nc").batches == 20


@pytest.mark.parametrize(
    "options, message",
    [
        ({"state": "ahr"}, "takes a state"),
        ({"L": 1}, "L = 1 "),
        ({"L": 10.5}, "L = 10.5"),
        ({"L": 10**12}, "GB of memory"),
        ({"L": 10**7, "times": range(10**4)}, "GB of memory"),
        ({"times": [1, -2]}, "negative time -2"),
        ({"times": []}, "one or more"),
        ({"runs": 0}, "runs = 0"),
        ({"runs": np.nan}, "runs = nan"),
        ({"runs": 1e30}, "runs = 1e"),
        ({"seed": -1}, "seed = -1"),
        ({"seed": 2**63}, "seed = 9223372036854775808"),
        ({"workers": 0}, "workers = 0"),
        ({"window": 0}, "window = 0"),
        ({"checkpoint_every": -1}, "checkpoint_every = -1"),
        ({"executor": ThreadPoolExecutor}, "executor = "),
        ({"resume": True}, "resume needs out"),
        ({"out": "a.nc", "resume": True, "force": True}, "only one"),
        ({"out": "a.csv"}, "must be a NetCDF file"),
        ({"out": "missing/a.nc"}, "no folder missing"),
        ({"out": "."}, "is a folder"),
    ],
)
def test_bad_input_is_refused_before_any_work(options, message, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr(Simulation, "batch")
    with pytest.raises(ValueError, match=message):
        simulate(**options)
    assert not list(tmp_path.iterdir())


def test_what_cannot_be_simulated_is_named(state):
    with pytest.raises(ValueError, match="dt and burn_in are for an equation"):
        simulate(state=state, dt=0.1)
    with pytest.raises(ValueError, match=r"equation\(D="):
        simulate(state=kz.Hydrodynamics("u", "u**2", "1").at(rho=0))
