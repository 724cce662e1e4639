import json

import pytest

import kpzsym as kz
from kpzsym.cli import main


def test_the_two_functions(tmp_path, capsys):
    main(["scaling", "--x", "-1/2", "2", "--format", "json", "--figure", str(tmp_path / "f.svg")])
    rows = json.loads(capsys.readouterr().out)
    assert rows == [
        pytest.approx({"x": x, "f_kpz": kz.f_kpz(x), "f_mc": kz.f_mc(x)}) for x in (-0.5, 2)
    ]
    assert "<svg" in (tmp_path / "f.svg").read_text(encoding="utf-8")


def test_a_models_classes_and_functions(capsys):
    main(["scaling", "tasep", "--rho", "0.5"])
    assert "mode 1: kpz, z = 3/2, v = 0, lam = 1.41421" in capsys.readouterr().out
    main(["scaling", "pasep", "--set", "p=1", "--q", "1", "--rho", "0.5", "--x", "0"])
    assert capsys.readouterr().out.split() == ["x", "f_1", "0", "0.2820947918"]


@pytest.mark.parametrize(
    ("arguments", "message"), [(["--x", "nan"], "x[0]"), (["--rho", "0.5"], "need the model")]
)
def test_bad_input(arguments, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["scaling", *arguments])
    assert message in capsys.readouterr().err
