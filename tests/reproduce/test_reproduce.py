"""`kpzsym reproduce`, cut to one case and one closure; continuous integration runs all of it."""

import pytest

import kpzsym as kz
from kpzsym import reproduce
from kpzsym.analysis import solver
from kpzsym.cli import main


def solve_each_closure_once(monkeypatch, name):
    """Both reports are of one case, so the second would solve the same equations again."""
    solve, found = getattr(solver, name), {}

    def once(first, second, closure):
        if closure not in found:
            found[closure] = solve(first, second, closure)
        return found[closure]

    monkeypatch.setattr(solver, name, once)


@pytest.mark.slow
def test_writes_everything_and_never_shortens_a_run(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(reproduce, "CASES", reproduce.CASES[1:2])
    monkeypatch.setattr(reproduce, "_CLOSURES", {"M0": "$M^0$"})
    monkeypatch.setattr(reproduce, "_LONG_TIMES", [10, 100])
    solve_each_closure_once(monkeypatch, "solve_bare")
    solve_each_closure_once(monkeypatch, "closure_variances")
    out = tmp_path / "new" / "results"
    main(["reproduce", "--runs", "4e4", "--out", str(out), "--workers", "1"])
    report = (out / "report.md").read_text(encoding="utf-8")
    assert report in capsys.readouterr().out
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in report.splitlines()]
    assert ["G¹₁₂", "0.113001", "0.113"] in rows and ["λ₁", "0.964563", "0.965"] in rows
    (fitted,) = (row[1] for row in rows if row[:1] == ["fitted λ₁ / λ₁ at t = 30"])
    assert float(fitted.split("±")[0]) == pytest.approx(1.106, abs=0.01)
    figures = {"scaling", "heights", "effective-lambda", "matrix-alpha-2-3", "peaks-alpha-2-3"}
    assert {path.stem for path in out.glob("*.png")} == {*figures, "collapse-alpha-2-3"}
    first = rows.index(["t", "L¹ to f_KPZ", "with the skew", "with the advection", "with the tail"])
    time, plain, _, _, corrected = map(float, rows[first + 2])
    assert time == 10 and corrected < 0.95 * plain

    before = (out / "run-alpha-2-3.nc").read_bytes()
    monkeypatch.setattr(reproduce, "_draw", lambda *_: None)
    main(["reproduce", "--runs", "2e4", "--out", str(out)])
    assert (out / "run-alpha-2-3.nc").read_bytes() == before
    assert (out / "report.md").read_text(encoding="utf-8") == report
    assert kz.load(out / "run-alpha-2-3.nc").runs >= 40_000


@pytest.mark.parametrize(
    ("obstacle", "runs", "message"),
    [
        (None, "many", "runs = 'many'"),
        (None, "100", "from 10000"),
        ("out", "1e5", "it is a file"),
        ("out/peaks-alpha-2-q-0.3.png/file", "1e5", "it is a folder"),
        ("out/run-alpha-2-q-0.3.nc", "1e5", "--force"),
    ],
)
def test_refuses_before_any_work(obstacle, runs, message, tmp_path, capsys):
    if obstacle:
        (tmp_path / obstacle).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / obstacle).write_text("mine")
    before = set(tmp_path.rglob("*"))
    with pytest.raises(SystemExit, match="2"):
        main(["reproduce", "--runs", runs, "--out", str(tmp_path / "out")])
    assert message in capsys.readouterr().err and set(tmp_path.rglob("*")) == before
