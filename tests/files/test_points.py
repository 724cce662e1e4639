import numpy as np
import pytest

from kpzsym.files.points import read_points

CONTROL_SETS = [["xi_plus", "xi_minus"], ["rho_plus", "rho_minus"]]
CLEAN = "name,alpha,xi_plus,xi_minus\nMüller,2/3,0.5,1e-3\nb,1.25,0.125,2\n"
EXPECTED = {"alpha": [2 / 3, 1.25], "xi_plus": [0.5, 0.125], "xi_minus": [1e-3, 2]}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "p.csv").write_bytes(text.encode(encoding))
        points = read_points(tmp_path / "p.csv", ["alpha", "q"], CONTROL_SETS)
        return {name: values.tolist() for name, values in points.numbers.items()}, points.text

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("delimiter, mark", [",.", ";.", ";,", "\t,", "\t."])
def test_encodings_and_delimiters(read, encoding, delimiter, mark):
    text = CLEAN.replace(",", delimiter).replace(".", mark).replace("\n", "\r\n")
    assert read(text, encoding) == (EXPECTED, {"name": ["Müller", "b"]})


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("alpha,xi_plus,xi_minus", "α, Ξ₊ ,XI Minus"),
        CLEAN.replace("xi_plus,xi_minus", "ξ+,xi-"),
        "Scan of alpha, xi_plus at q = 0\nRun 3,2026\n,,,\n" + CLEAN.replace("\n", ",\n\n,,,\n"),
        "sep=,\n" + CLEAN.replace("0.5", '"0,5"').replace("2/3", "2 / 3"),
        CLEAN.replace("\nb", "\n# a remark\nname,alpha,xi_plus,xi_minus\nb"),
        "# " + CLEAN.replace(",", "   "),
    ],
)
def test_files_as_people_type_them(read, text):
    assert read(text) == (EXPECTED, {"name": ["Müller", "b"]})


def test_another_code_page_gets_a_warning(read):
    with pytest.warns(UserWarning, match="save the file as UTF-8"):
        assert read(CLEAN.replace("Müller", "точка"), "cp1251")[0] == EXPECTED


def test_each_row_may_use_fugacities_or_densities(read):
    numbers, _ = read("xi_plus,xi_minus,rho_plus,rho_minus\n1,2\n,,0.1,0.2\n")
    np.testing.assert_equal(numbers["rho_minus"], [np.nan, 0.2])


@pytest.mark.parametrize(
    "text, message",
    [
        ("alpha\tq\n1,250\t0\n", r"line 2, column 1 \(alpha\): '1,250' may mean 1250 or 1.250"),
        ("alpha;q\n1.250;0,5\n", "line 2, column 1 .*may mean"),
        ("alpha,q\n0,5,0,3\n", "line 2, column 3: .*decimal commas"),
        ("alpha,q\n\n1,2/3/2026\n", "line 3, column 2 .*is not a number"),
        ("alpha,q\n1,nan\n", "line 2, column 2"),
        ("alpha,q\n1,1/0\n", "not a finite number"),
        ("alpha,q\n1,1e-999\n", "not a finite number"),
        ("alpha,q\n1,0\n1\n", "line 3, column 2 .*empty"),
        ("alpha,α\n1,1\n", "line 1, column 2: 'α' repeats column 1"),
        ('alpha,name\n1,"a\n2,b\n', "quote is left open"),
        ("1,2,3\n", "no line is a header"),
        ("alpha,q\n", "no points"),
    ],
)
def test_what_is_ambiguous_is_named(read, text, message):
    with pytest.raises(ValueError, match=f"p.csv: .*{message}"):
        read(text)


TWO = {"alpha": [0.5, 2], "q": [0.0015, 0.3]}


@pytest.mark.parametrize(
    "text",
    [
        "# q = 0.7\n# L = 400\n# alpha q\n0.5 0.0015\n2 0.3\n",
        "# alpha q\n0.5 0.0015  # the paper\n2 0.3\n",
        "# my scan\n# second line\nalpha \tq\n0.5   0.0015\n# skip\n2 0.3\n",
        "# columns: alpha q\n0.5 0.0015\n2 0.3\n",
        "# alpha q\n5.000000000000000000e-01,1.5e-03\n2.000000000000000000e+00,3e-01\n",
        " alpha q\n  5.0D-01  1.5D-3\n  2.0d+00  3.0D-01\n",
        "alpha,q\n0.5`16.,1.5*^-3\n2.,0.3\n",
        '{{"alpha", "q"}, {1/2, 1.5*^-3},\n {2, 0.3}}',
        "% alpha q\n0.5 0.0015\n2 0.3\n",
    ],
)
def test_files_as_programs_write_them(read, text):
    assert read(text) == (TWO, {})


def test_the_header_is_the_last_line_before_the_data_with_as_many_cells(read):
    assert read("# q scan\n# L = 400\n# t q\n5 0.1\n6 0.2\n") == (
        {"q": [0.1, 0.2]},
        {"t": ["5", "6"]},
    )


def test_a_short_row_between_spaces_is_refused(read):
    with pytest.raises(ValueError, match="line 3: it has 2 cells"):
        read("t alpha q\n1 2 0.3\n2 0.3\n")


def test_a_row_that_is_commented_out_is_skipped_with_a_warning(read):
    with pytest.warns(UserWarning, match="line 3 starts with #"):
        assert read("label,q\na,0.1\n#1,0.2\n")[0] == {"q": [0.1]}
