"""What goes into a run, a table or a file comes back equal, and cannot be changed from outside."""

import numpy as np
import pandas as pd
import pytest
import sympy
import xarray
from made_up_runs import made_up
from stand_in import assert_same_bits

import kpzsym as kz
from kpzsym.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:.*(batch|wraps round)")
KPZ = kz.CoupledKPZ(v=0.2, G=0.5, D=0.5)
HOP = {"charges": {"0": 0, "1": 1}, "rates": {"1 0 -> 0 1": 1}}


@pytest.mark.parametrize("xi", ["exp(1)", "pi/3", sympy.GoldenRatio, sympy.besselj(0, 1)])
def test_an_irrational_state(xi, tmp_path):
    state = kz.TASEP().at(xi=xi)
    kz.simulate(state, 16, [1], 100, seed=1, out=tmp_path / "run.nc")
    assert kz.load(tmp_path / "run.nc").state.rho == state.rho


def test_times_that_differ_by_rounding_resume_and_merge(tmp_path):
    state, times, out = kz.TASEP().at(rho=0.5), np.geomspace(1, 16, 5), tmp_path / "run.nc"
    moved = np.nextafter(times, 100)
    kz.simulate(state, 32, times, 100, seed=1, out=out)
    run = kz.simulate(state, 32, moved, 5000, out=out, resume=True)
    assert run.S.sel(time=moved[2]).any()
    assert kz.merge([run, kz.simulate(state, 32, times, 100, seed=2)]).batches == run.batches + 1
    with pytest.raises(kz.InputError, match=r"times\[4\] \(16.0+\d* against 17"):
        kz.simulate(state, 32, [*times[:4], 17], 100, out=out, resume=True)


def test_times_that_all_but_coincide_give_a_finite_exponent():
    found = kz.corrections(made_up(KPZ, 200, [30, 30 * (1 + 2e-16), 100]))
    np.testing.assert_allclose(found.z_fit, 1.5, rtol=1e-3)


@pytest.mark.parametrize("controls", [{"xi": "0.1:0.2:3"}, {"rho": (0.3, [0.1, 0.9])}])
def test_a_tables_own_csv_gives_the_same_table(controls, tmp_path):
    model = kz.AHR(2, 2)
    table = kz.table(model, q=[0, 0.3], **controls)
    (tmp_path / "t.csv").write_text(kz.format_table(table, "csv"), "utf-8")
    for points in (tmp_path / "t.csv", table):
        pd.testing.assert_frame_equal(kz.table(model, points), table, rtol=1e-9)


def test_a_subclass_is_stored_as_its_base_with_a_warning():
    class Mine(kz.LatticeGas):
        pass

    with pytest.warns(UserWarning, match="will not be a Mine"):
        run = kz.simulate(Mine(**HOP).at(rho=0.5), 16, [1], 100, seed=1)
    assert type(run.state.model) is kz.LatticeGas


def test_a_subclass_that_changes_the_physics_is_refused():
    class Faster(kz.LatticeGas):
        def system_at(self, state):
            return kz.PASEP(p=2, q=0).at(rho=0.5).system()

    with pytest.raises(kz.InputError, match="other dynamics"):
        kz.simulate(Faster(**HOP).at(rho=0.5), 16, [1], 100, seed=1)


def test_editing_what_a_result_hands_out_does_not_change_it():
    run, solution = made_up(KPZ, 100, [30]), kz.mct.solve(KPZ, [3])
    comparison = kz.compare(run)
    for result, name in [(run, "S_modes"), (solution, "S_modes"), (comparison, "lam_fit")]:
        before = getattr(result, name).copy(deep=True)
        part = getattr(result, name).sel(mode=1)
        part /= 3
        xarray.testing.assert_identical(getattr(result, name), before)


def test_jobs_of_one_batch_give_honest_errors_for_any_seeds():
    state = kz.TASEP().at(rho=0.5)
    whole = kz.simulate(state, 64, [10], 32 * 2048, seed=1)
    for spacing in (1000, 10_000):
        jobs = (kz.simulate(state, 64, [10], 1, seed=k * spacing) for k in range(32))
        ratio = kz.compare(kz.merge(jobs)).lam_fit_err / kz.compare(whole).lam_fit_err
        assert 0.4 < ratio.item() < 2.5


def test_chi_squared_of_few_batches():
    few = kz.compare(made_up(KPZ, 400, [30], batches=5))
    assert few.chi2.sel(prediction="f_kpz").item() == pytest.approx(1, abs=0.3)
    two = kz.compare(made_up(KPZ, 400, [30], batches=2))
    assert np.isnan(two.chi2).all() and any("χ² needs" in note for note in two.notes)


def test_a_fit_far_from_scaling_has_a_note():
    found = kz.corrections(kz.mct.solve(kz.CoupledKPZ(0, 0.01, 1), [10, 20]))
    assert any("too short" in note for note in found.notes)


def test_couplings_at_equal_velocities_have_a_warning():
    with pytest.warns(UserWarning, match="equal velocities.*labelled"):
        kz.TwoLane(b=1, gamma=0).at(rho=(0.3, 0.3))


def test_numbers_inside_arrays_count_as_numbers():
    state = kz.PASEP(p=np.array(2.0), q=xarray.DataArray(1)).at(rho=xarray.DataArray(0.25))
    assert state.J[0] == 0.25 * 0.75
    assert kz.TwoLane(1, 1).at(rho=xarray.DataArray([0.25, 0.5])).rho.tolist() == [0.25, 0.5]
    frame = pd.DataFrame({"a": pd.array([1, pd.NA]), "b": ["x", pd.NA]})
    assert kz.format_table(frame, "csv") == "a,b\n1,x\n,"


def test_a_home_folder_in_a_path_is_expanded(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    run = kz.simulate(KPZ, 16, [1], 100, seed=1, out="~/a.nc")
    main(["merge", "~/a.nc", "--out=~/all.nc"])
    assert_same_bits(kz.load(tmp_path / "all.nc"), run)


@pytest.mark.parametrize("values, count", [("-1,0,1", 3), ("-0.5:1:2", 2), ("-1e-1", 1)])
@pytest.mark.slow
def test_negative_values_on_the_command_line(values, count, tmp_path, capsys):
    (tmp_path / "c.toml").write_text('V = "x^2"')
    main(["table", str(tmp_path / "c.toml"), "--pressure", values, "--beta", "1"])
    assert len(capsys.readouterr().out.splitlines()) == 1 + count
