import pytest

from kpzsym.cli import main


def test_the_waves_their_figure_and_the_densities_on_rays(tmp_path, capsys):
    step = ["riemann", "tasep", "--left", "1", "--right", "0"]
    main([*step, "--figure", str(tmp_path / "waves.png")])
    assert "rarefaction  1     -1 to 1" in capsys.readouterr().out
    assert (tmp_path / "waves.png").stat().st_size > 1000
    main([*step, "--rays", "-1/2", "2", "--format", "csv"])
    header, inside, outside = capsys.readouterr().out.split()
    assert header == "x/t,rho" and float(outside.split(",")[1]) == 0
    assert float(inside.split(",")[1]) == pytest.approx(0.75)


def test_a_chain_takes_its_pressure_and_beta(tmp_path, capsys):
    (tmp_path / "points.toml").write_text('V = "oo if x < 0 else 0"')
    start = ["riemann", str(tmp_path / "points.toml"), "--right", "0.1", "1.25", "--left", "1"]
    main([*start, "1"])
    assert "0.608567" in capsys.readouterr().out
    for more, message in [([], "pressure and beta"), (["1", "--beta", "2"], "--beta does not")]:
        with pytest.raises(SystemExit):
            main([*start, *more])
        assert message in capsys.readouterr().err
