"""A run in NetCDF format 1, which docs/large-runs.md documents.

S and its errors are there for readers without kpzsym. A run is restored from the integer sums.
"""

import json
import zlib
from typing import Any

import numpy as np

from ..mc.runs.ledger import Ledger
from ..mc.runs.run import Run
from ..mc.runs.setup import Setup
from ..mc.runs.sums import QUANTUM, Sums, block_count, bytes_of_sums
from .netcdf import Damaged, Writer

_QUANTITIES = {
    "S": (("time", "field", "field0", "x"), "correlator of the conserved fields"),
    "S_modes": (("time", "mode", "mode0", "x"), "correlator of the normal modes"),
    "drift": (("time", "mode"), "change of a mode's variance since time 0"),
}


def file_size(shape: tuple[int, ...]) -> int:
    """Estimate the bytes of a run's file."""
    return bytes_of_sums(shape) + 4 * 8 * int(np.prod(shape)) + 50_000


def write_run(run: Run, file: Writer) -> None:
    setup, sums = run._setup, run._sums
    description = json.dumps(setup.description)
    file.attrs.update(
        title=setup.title,
        model=setup.description["model"],
        description=description,
        L=setup.L,
        runs=run.runs,
        batches=run.batches,
        batch_size=setup.batch_size,
        seed=run.seed if isinstance(run.seed, int) else -1,
        engine=setup.engine,
        quantum=QUANTUM,
        checksum=_checksum(description, setup, sums),
    )
    if setup.dt is not None:
        file.attrs.update(dt=setup.dt, burn_in=setup.burn_in)
    modes = np.arange(1, len(setup.fields) + 1)
    file.coordinate("time", setup.times, "time")
    file.coordinate("field", setup.fields, "field at (x, t)")
    file.coordinate("field0", setup.fields, "field at (0, 0)")
    file.coordinate("mode", modes, "mode at (x, t)")
    file.coordinate("mode0", modes, "mode at (0, 0)")
    file.coordinate("x", setup.x, "separation")
    for name in sums.moments:
        dims, meaning = _QUANTITIES[name]
        file.variable(name, dims, sums.mean(name), meaning)
        file.variable(f"{name}_err", dims, sums.error(name), f"standard error of {name}")
    file.variable("R", ("mode", "field"), setup.R, "S_modes = R S R^T")
    file.variable(
        "batches_done",
        ("span", "seed_start_stop"),
        np.array(sums.ledger.spans, np.int64),
        "a seed, its first batch, and the batch after its last",
    )
    for name, words in sums.moments.items():
        meaning = f"128-bit sums of {name} / quantum and of its square, low word first"
        file.variable(f"{name}_sums", ("word", *_QUANTITIES[name][0]), words, meaning)
    dims = ("block", *_QUANTITIES["S_modes"][0])
    file.variable("S_modes_blocks", dims, sums.blocks, "sums of S_modes / quantum, modulo 2^64")


def read_run(file: Any) -> Run:
    attrs = file.attrs
    integrated = "dt" in attrs
    setup = Setup(
        description=json.loads(attrs["description"]),
        title=str(attrs["title"]),
        L=int(attrs["L"]),
        times=np.asarray(file["time"][...], float),
        x=np.asarray(file["x"][...], np.int64),
        fields=tuple(name.decode() for name in file["field"][...]),
        R=np.asarray(file["R"][...], float),
        batch_size=int(attrs["batch_size"]),
        engine=str(attrs["engine"]),
        dt=float(attrs["dt"]) if integrated else None,
        burn_in=float(attrs["burn_in"]) if integrated else None,
    )
    shapes = {"S": setup.shape, "S_modes": setup.shape}
    if integrated:
        shapes["drift"] = setup.shape[:2]
    sums = Sums(
        {name: _words(file[f"{name}_sums"], (4, *shape)) for name, shape in shapes.items()},
        _words(file["S_modes_blocks"], (block_count(setup.shape), *setup.shape)),
        Ledger(map(tuple, file["batches_done"][...].tolist())),
    )
    if _checksum(attrs["description"], setup, sums) != attrs["checksum"]:
        raise Damaged("its checksum does not match")
    return Run(setup, sums)


def _words(variable: Any, shape: tuple[int, ...]) -> Any:
    if variable.shape != shape or variable.dtype != np.uint64:
        raise Damaged(f"{variable.name[1:]} is not an array of 64-bit words of shape {shape}")
    return variable[...]


def _checksum(description: str, setup: Setup, sums: Sums) -> int:
    spans = np.array(sums.ledger.spans, np.int64)
    moments = [sums.moments[name] for name in _QUANTITIES if name in sums.moments]
    checksum = zlib.crc32(description.encode())
    for array in (setup.times, setup.x, setup.R, spans, *moments, sums.blocks):
        checksum = zlib.crc32(np.ascontiguousarray(array).data, checksum)
    return checksum
