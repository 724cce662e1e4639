"""Models and points in files, as any editor or spreadsheet may have saved them."""

import json

import drawn
import pandas as pd
from drawn import one_of, sweep

import kpzsym as kz


def save_somehow(path, lines, random):
    end = one_of(random, ["\n", "\r\n", "\r"])
    encoding = one_of(random, ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
    path.write_bytes(end.join(lines).encode(encoding))


@sweep(quick=2, slow=4)
def test_a_gas_in_a_file_is_the_gas(random, tmp_path):
    gas, names = drawn.gas(random), drawn.awkward_names(random, 2)
    rates = {move: rate.format(*names) for move, rate in gas.rates.items()}
    values = dict(zip(names, gas.values, strict=True))
    lines = []
    for title, table in {"charges": gas.charges, "rates": rates, "parameters": values}.items():
        lines += [f"[{title}]", *(f'"{key}" = {json.dumps(v)}' for key, v in table.items())]
    save_somehow(tmp_path / "gas.toml", lines, random)
    assert kz.load(tmp_path / "gas.toml") == kz.LatticeGas(gas.charges, rates).subs(values)


@sweep(quick=2, slow=6)
def test_points_in_a_file_give_the_table_of_their_columns(random, tmp_path):
    rows = random.integers(1, 6)
    columns = {name: random.uniform(0.1, 0.9, rows) for name in ("p", "q", "rho")}
    delimiter, mark = one_of(random, [",.", ";.", ";,", "\t.", "\t,", " .", "|."])
    titles = [one_of(random, [name, name.upper()]) for name in columns]
    lines = ["# a scan", one_of(random, ["", "# "]) + delimiter.join(titles)]
    for row in zip(*columns.values(), strict=True):
        lines.append(delimiter.join(str(number).replace(".", mark) for number in row))
    save_somehow(tmp_path / "points.csv", lines, random)
    tables = (kz.table(kz.PASEP(), points) for points in (tmp_path / "points.csv", columns))
    pd.testing.assert_frame_equal(*tables)
