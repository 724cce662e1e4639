import shutil
from pathlib import Path

import pytest
from stand_in import assert_same_bits

import kpzsym as kz
from kpzsym.cli import COMMANDS, main

AHR = "ahr --alpha 2/3 --beta 2/3 --q 0"
RING = "-L 24 --times 1 2 --runs 2e4"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_version_and_help(capsys):
    main(["--version"])
    assert capsys.readouterr().out.strip() == kz.__version__
    main([])
    overview = capsys.readouterr().out
    for name in COMMANDS:
        main([name, "--help"])
        assert name in overview and capsys.readouterr().out.count(f"kpzsym {name}") >= 2


@pytest.mark.parametrize(
    "line, message",
    [
        ("simulat", "simulat"),
        (f"simulate {AHR} --xi 0.5 0.5 --runs 1", "-L"),
        (f"simulate {AHR} --xi 0.5 0.5 {RING} --colour red", "--colour"),
        (f"simulate {AHR} --xi 0.5 0.5 -L 24 --runs 9 --times 1 -2", "negative time -2"),
        (f"simulate {AHR} --xi 0.5 0.5 -L 24 --runs 9 --times 1 -1/2", "negative time -0.5"),
        (f"simulate {AHR} --xi 0.5 0.5 {RING} --seed -1", "seed = '-1'"),
        (f"simulate {AHR} --xi 0.5 0.5 --rho 0.1 0.1 {RING}", "exactly one of --xi and --rho"),
        (f"simulate {AHR} {RING}", "exactly one of --xi and --rho"),
        (f"simulate {AHR} --set q=0 --xi 0.5 0.5 {RING}", "q is given twice"),
        (f"simulate {AHR} --set gamma --xi 0.5 0.5 {RING}", "NAME=VALUE"),
        (f"simulate ahr --alpha -2/3 --beta 1 --q 0 --xi 0.5 0.5 {RING}", "-2/3"),
        (f"simulate tasep --alpha 1 --rho 0.5 {RING}", "no parameter 'alpha'"),
        (f"simulate asep --rho 0.5 {RING}", "unknown model 'asep'"),
        (f"simulate none.toml {RING}", "none.toml"),
        ("merge none.nc --out all.nc", "cannot read none.nc"),
    ],
)
def test_bad_input_is_one_line_and_status_2(line, message, capsys, tmp_path):
    with pytest.raises(SystemExit, match="2"):
        main(line.split())
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1 and err.startswith("kpzsym: error: ")
    assert message in err and not list(tmp_path.iterdir())


def test_a_warning_is_one_line(capsys):
    main(f"simulate {AHR} --xi 0.5 0.5 -L 24 --times 1 --runs 1".split())
    *progress, warning = capsys.readouterr().err.removesuffix("\n").split("\n")
    assert warning.startswith("kpzsym: warning: one batch") and all(
        "simulating" in s for s in progress
    )


def test_simulate_and_merge_do_as_the_library(capsys):
    state = kz.AHR(alpha="2/3", beta="2/3", q=0).at(xi=(0.5, 0.5))
    for seed in (1, 2):
        main(f"simulate {AHR} --xi 0.5 1/2 {RING} --seed {seed} --out {seed}.nc".split())
    main(["merge", "2.nc", "1.nc", "--out", "all.nc"])
    assert "2 seeds" in capsys.readouterr().out
    expected = kz.merge(kz.simulate(state, 24, [1, 2], 2e4, seed=seed) for seed in (1, 2))
    assert_same_bits(kz.load("all.nc"), expected)
    for line, message in [
        ("merge 1.nc 2.nc --out all.nc", "all.nc exists"),
        ("merge all.nc 1.nc --out all.nc --force", "cannot merge 1.nc"),
    ]:
        with pytest.raises(SystemExit, match="2"):
            main(line.split())
        assert message in capsys.readouterr().err
    assert_same_bits(kz.load("all.nc"), expected)


def test_parameters_reach_the_model():
    main(f"simulate pasep --set p=3/4 --q 1/4 --rho 0.25 {RING}".split())
    assert pytest.approx(0.5 * 0.25 * 0.75) == kz.load("run.nc").state.J


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["format-1", "format-1-gas", "format-1-langevin"])
@pytest.mark.slow
def test_a_released_run_resumes_from_its_file_alone(name, tmp_path):
    path = shutil.copy(Path(__file__).parents[1] / "files" / f"{name}.nc", tmp_path)
    before = kz.load(path).runs
    main(["simulate", "--resume", "--out", path, "--runs", str(2 * before)])
    assert kz.load(path).runs == 2 * before


@pytest.mark.filterwarnings("ignore")
def test_a_window_and_currents_are_taken_from_the_file(tmp_path):
    state, options = kz.TASEP().at(rho=0.2), {"window": 7, "currents": True, "seed": 3}
    kz.simulate(state, 100, [5, 40], 2048, out=tmp_path / "a.nc", **options)
    main(["simulate", "--resume", "--out", f"{tmp_path}/a.nc", "--runs", "4096"])
    assert kz.load(tmp_path / "a.nc").S.equals(kz.simulate(state, 100, [5, 40], 4096, **options).S)
