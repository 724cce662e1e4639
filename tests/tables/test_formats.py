import csv
import io
import json
import shutil
import subprocess

import pytest

import kpzsym as kz

LABELS = ["=1+1", '[a] 50% & \\input{x}_$#~^ "é" α 日', "-1.5"]


@pytest.fixture(scope="module")
def table():
    points = {"@label": LABELS, "rho_plus": [1e-8, 0.2, 0.9]}
    return kz.table(kz.AHR("2/3", 1, 0), points, rho_minus=0.3, columns="@label v_1 lam_1 G1_22")


def test_csv_and_json_keep_every_digit(table):
    cells = [row["v_1"] for row in csv.DictReader(io.StringIO(kz.format_table(table, "csv")))]
    rows = json.loads(kz.format_table(table, "json"))
    assert [float(cell) if cell else None for cell in cells] == [*table.v_1[:2], None]
    assert [row["v_1"] for row in rows] == [*table.v_1[:2], None]
    assert [row["@label"] for row in rows] == LABELS


def test_copied_text_is_no_formula_in_csv(table):
    rows = list(csv.reader(io.StringIO(kz.format_table(table, "csv"))))
    assert [row[1] for row in rows] == ["'@label", "'=1+1", *LABELS[1:]]


def test_digits_and_markdown(table):
    lines = kz.format_table(table, "markdown", digits=3).split("\n")
    assert len({len(line) for line in lines}) == 1 and set(lines[1]) == set("| -:")
    assert f" {table.v_1[1]:#.3g} |" in lines[3]


def test_latex(table):
    text = kz.format_table(table, "latex", digits=3)
    assert r"$\rho_{+}$ & @label & $v_{1}$ & $\lambda_{1}$ & $G^{1}_{22}$ & reason \\" in text
    assert r"$1 \times 10^{-8}$" in text and r"50\% \& \textbackslash{}input\{x\}\_\$" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_a_standalone_table_compiles(table, tmp_path):
    (tmp_path / "t.tex").write_text(kz.format_table(table, "latex", standalone=True), "utf-8")
    command = ["pdflatex", "-halt-on-error", "t.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL)
    assert result.returncode == 0 and b"Overfull" not in result.stdout


def test_latex_has_a_caption_and_the_classes_as_a_paper_has_them(tmp_path):
    model = kz.TwoLane(b="17/276")
    table = kz.table(model, gamma=[1, "185/138"], rho=0.4, columns="kind z G1_11^2/b")
    text = kz.format_table(table, "latex")
    assert r"two-lane model at $b = 17/276$, $\rho_{1} = 0.4$, $\rho_{2} = \rho_{1}$" in text
    assert r"\caption{Coefficients of" in text and "KPZ & Lévy & $3/2$ & $5/3$" in text
    assert "$3/2$ & $1.667$" in kz.format_table(table.round(3), "latex", digits=4)
    if shutil.which("pdflatex"):
        body = f"{text}\n\\begin{{table}}\n{text}\n\\end{{table}}"  # alone, and in a float
        start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
        (tmp_path / "t.tex").write_text(f"{start}\n{body}\n\\end{{document}}", "utf-8")
        subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, check=True)


def test_the_caption_keeps_what_was_put_into_a_typed_model():
    gas = kz.LatticeGas({"0": 0, "1": 1}, {"1 0 -> 0 1": "p", "0 1 -> 1 0": "delta"})
    table = kz.table(gas.subs(delta="p/4").subs(p=2), rho=[0.2, 0.3], columns="J")
    assert table.attrs["caption"].endswith(r"at $\delta = 0.5$, $p = 2$.")


@pytest.mark.parametrize("options", [{"format": "xlsx"}, {"digits": 18}, {"standalone": True}])
def test_bad_options(table, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        kz.format_table(table, **options)


def test_a_curve_and_a_heat_map():
    curve = kz.table(kz.AHR(2, 2), q="0:0.2:5", rho="0.05,0.1")
    (ax,) = kz.plot(curve, "G1_22").axes
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$q$", "$G^{1}_{22}$")
    assert list(ax.lines[1].get_ydata()) == list(curve.G1_22[1::2])
    grid = kz.table(kz.AHR(1, 1, 0), rho=("0.05:0.85:9", "0.1:0.5:5"))
    image = kz.plot(grid, "v_1").axes[0].collections[0].get_array()
    assert image.shape == (5, 9) and image.mask.sum() == (grid.reason != "").sum() > 0
    assert image[0, 1] == pytest.approx(0.7)
    (ax, _) = kz.plot(kz.table(kz.AHR(1, 1, 0), rho=["1e-5:0.1:5:log"] * 2), "v_1").axes
    assert ax.get_xlim() == pytest.approx((10**-5.5, 10**-0.5))
    with pytest.raises(ValueError, match="one or two inputs"):
        kz.plot(grid[:1], "v_1")
