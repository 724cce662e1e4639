"""A run in NetCDF, as docs/large-runs.md documents it.

The means and errors are there for readers without kpzsym. A run is restored from the integer sums.
"""

import json
import zlib

import numpy as np

from ..common.errors import InputError
from ..mc.runs.estimates import error_of, mean_of
from ..mc.runs.ledger import Ledger
from ..mc.runs.observables import ESTIMATES, OBSERVABLES
from ..mc.runs.run import Run
from ..mc.runs.setup import Setup
from ..mc.runs.sums import QUANTUM, Blocks, Sums, bytes_of_sums, first_block
from .netcdf import Contents, Damaged

_OVERHEAD = 50_000  # bytes of HDF5's own


def file_size(setup: Setup) -> int:
    """Estimate the bytes of a run's file."""
    return bytes_of_sums(setup.shapes) + 2 * 8 * setup.entries + _OVERHEAD


def contents_of(run: Run) -> Contents:
    setup, sums, file = run.setup, run.sums, Contents()
    file.attrs.update(
        title=setup.title,
        model=setup.description["model"],
        description=json.dumps(setup.description),
        L=setup.L,
        runs=run.runs,
        batches=run.batches,
        batch_size=setup.batch_size,
        seed=run.seed if isinstance(run.seed, int) else -1,
        engine=setup.engine,
        quantum=QUANTUM,
        observables=json.dumps(setup.observables),
        settings=json.dumps(list(setup.settings)),
        labels=json.dumps(list(setup.labels)),
        **setup.settings,
    )
    file.add_coordinates({"time": setup.times, "x": setup.x})
    for name in setup.observables:
        dims = OBSERVABLES[name].dims
        file.add_coordinates(setup.coordinates(name))
        file.add(name, dims, sums.mean(name), OBSERVABLES[name].meaning)
        file.add(f"{name}_err", dims, sums.error(name), f"standard error of {name}")
        meaning = f"128-bit sums of {name} / quantum and of its square, low word first"
        file.add(f"{name}_sums", ("word", *dims), sums.moments[name], meaning)
    for name in setup.estimates:
        dims = ESTIMATES[name].dims
        file.add(name, dims, mean_of(name, setup, sums), ESTIMATES[name].meaning)
        file.add(f"{name}_err", dims, error_of(name, setup, sums), f"standard error of {name}")
    for number, (name, blocks) in enumerate(sorted(sums.blocks.items())):
        block = f"block{number or ''}"  # each observable may have another number of them
        dims, meaning = OBSERVABLES[name].dims, f"sums of {name} / quantum, modulo 2^64"
        file.add(f"{name}_blocks", (block, *dims), blocks.sums, meaning)
        file.add(f"{name}_block_batches", (block,), blocks.batches, "batches in each block")
    file.add("R", ("mode", "field"), setup.R, "S_modes = R S R^T")
    spans, meaning = np.array(sums.ledger.spans), "a seed, its first batch, and its last plus one"
    file.add("batches_done", ("span", "seed_start_stop"), spans.astype(np.int64), meaning)
    return file


def run_in(file: Contents) -> Run:
    if file.attrs["format"] == 1:
        _upgrade_format_1(file)
    attrs, arrays = file.attrs, file.arrays
    observables = tuple(json.loads(attrs["observables"]))
    if unknown := [name for name in observables if name not in OBSERVABLES]:
        raise InputError(f"this run holds {unknown[0]}, which needs a newer kpzsym")
    setup = Setup(
        description=json.loads(attrs["description"]),
        title=str(attrs["title"]),
        L=int(attrs["L"]),
        times=np.asarray(arrays["time"], float),
        x=np.asarray(arrays["x"], np.int64),
        fields=tuple(map(str, arrays["field"])),
        # In a measured state's file, R is the result. Its batches were never taken to modes.
        R=np.asarray(arrays["R"], float) if "S" in observables else np.eye(len(arrays["R"])),
        batch_size=int(attrs["batch_size"]),
        engine=str(attrs["engine"]),
        settings={name: float(attrs[name]) for name in json.loads(attrs["settings"])},
        observables=observables,
        labels={dim: np.asarray(arrays[dim], float) for dim in json.loads(attrs["labels"])},
    )
    sums = Sums(ledger=Ledger(map(tuple, arrays["batches_done"].tolist())))
    for name, shape in setup.shapes.items():
        sums.moments[name] = words = arrays[f"{name}_sums"]
        if words.shape != (4, *shape) or words.dtype != np.uint64:
            raise Damaged(f"{name}_sums is not an array of 64-bit words of shape {(4, *shape)}")
        if OBSERVABLES[name].in_blocks:
            sums.blocks[name] = Blocks(arrays[f"{name}_blocks"], arrays[f"{name}_block_batches"])
    return Run(setup, sums)


def _upgrade_format_1(file: Contents) -> None:
    """Check a file of format 1, and add what format 2 states.

    Format 1 put a batch into the block (seed + number) modulo the number of blocks.
    """
    attrs, arrays = file.attrs, file.arrays
    observables = [name for name in ("S", "S_modes", "drift") if f"{name}_sums" in arrays]
    checksum = zlib.crc32(str(attrs["description"]).encode(errors="replace"))
    sums = [f"{name}_sums" for name in observables]
    for name in ("time", "x", "R", "batches_done", *sums, "S_modes_blocks"):
        checksum = zlib.crc32(np.ascontiguousarray(arrays[name]).data, checksum)
    if checksum != attrs["checksum"]:
        raise Damaged("its checksum does not match")
    attrs["observables"], attrs["labels"] = json.dumps(observables), "[]"
    attrs["settings"] = json.dumps([name for name in ("dt", "burn_in") if name in attrs])

    blocks, spans = arrays["S_modes_blocks"], arrays["batches_done"].tolist()
    batches = np.zeros(len(blocks), np.int64)
    for seed, start, stop in spans:
        for first in range(start, min(stop, start + len(blocks))):
            batches[(seed + first) % len(blocks)] += len(range(first, stop, len(blocks)))
    # One seed's blocks can be turned to today's order. Merged seeds' cannot be told apart.
    seeds = {seed for seed, _, _ in spans}
    turn = first_block(min(seeds)) - min(seeds) if len(seeds) == 1 else 0
    arrays["S_modes_blocks"] = np.roll(blocks, turn, axis=0)
    arrays["S_modes_block_batches"] = np.roll(batches, turn)
