"""A run in NetCDF, as docs/files.md documents it.

The means and errors are there for readers without kpzsym. A run is restored from the integer sums.
"""

import json
import zlib

import numpy as np

from ..common.errors import InputError
from ..mc.assembly import PROBES
from ..mc.runs.estimates import error_of, mean_of
from ..mc.runs.ledger import Ledger
from ..mc.runs.observables import Estimate, Observable
from ..mc.runs.run import Run
from ..mc.runs.setup import MEASUREMENT, SIMULATION, Setup
from ..mc.runs.sums import QUANTUM, Blocks, Sums, bytes_of_sums, first_block
from .netcdf import Contents, Damaged

_OVERHEAD = 50_000  # bytes of HDF5's own
# The attribute `labels` lists the other dimensions, for readers of format 2.
_USUAL_DIMS = ("time", "x", "field", "field0", "mode", "mode0", "order")


def file_size(setup: Setup) -> int:
    """Estimate the bytes of a run's file."""
    return bytes_of_sums(setup) + 2 * 8 * setup.entries + _OVERHEAD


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
        observables=json.dumps(list(setup.observables)),
        settings=json.dumps(list(setup.settings)),
        labels=json.dumps([dim for dim in setup.labels if dim not in _USUAL_DIMS]),
        **setup.settings,
    )
    if "S" not in setup.observables:
        file.format, file.attrs["purpose"] = 3, setup.kind
    file.add_coordinates(setup.labels)
    for name, observable in setup.observables.items():
        dims = observable.dims
        file.add(name, dims, sums.mean(name), observable.meaning)
        file.add(f"{name}_err", dims, sums.error(name), f"standard error of {name}")
        meaning = f"128-bit sums of {name} / quantum and of its square, low word first"
        file.add(f"{name}_sums", ("word", *dims), sums.moments[name], meaning)
    for name, estimate in setup.estimates.items():
        dims = estimate.dims
        file.add(name, dims, mean_of(name, setup, sums), estimate.meaning)
        file.add(f"{name}_err", dims, error_of(name, setup, sums), f"standard error of {name}")
    for number, (name, blocks) in enumerate(sorted(sums.blocks.items())):
        block = f"block{number or ''}"  # each observable may have another number of them
        dims, meaning = setup.observables[name].dims, f"sums of {name} / quantum, modulo 2^64"
        file.add(f"{name}_blocks", (block, *dims), blocks.sums, meaning)
        file.add(f"{name}_block_batches", (block,), blocks.batches, "batches in each block")
    if setup.R is not None:
        file.add("R", ("mode", "field"), setup.R, "S_modes = R S R^T")
    spans, meaning = np.array(sums.ledger.spans), "a seed, its first batch, and its last plus one"
    file.add("batches_done", ("span", "seed_start_stop"), spans.astype(np.int64), meaning)
    return file


def result_in(file: Contents) -> Run:
    run = run_in(file)
    if run.setup.kind != SIMULATION:
        raise InputError(
            f"it holds a {run.setup.kind} that is not finished; go on with --resume (resume=True)"
        )
    return run


def run_in(file: Contents) -> Run:
    """Return a file's run, also if it is the one behind another result."""
    if file.attrs["format"] == 1:
        _upgrade_format_1(file)
    attrs, arrays = file.attrs, file.arrays
    observables, estimates = _declared(json.loads(attrs["observables"]))
    dims = [dim for array in (observables | estimates).values() for dim in array.dims]
    # Before format 3 only a measurement was without S. Its times, x and R had no meaning.
    kind = str(attrs.get("purpose", SIMULATION if "S" in observables else MEASUREMENT))
    if kind == SIMULATION:
        dims.append("time")
    has_modes = any(observable.to_modes for observable in observables.values())
    setup = Setup(
        description=json.loads(attrs["description"]),
        title=str(attrs["title"]),
        L=int(attrs["L"]),
        batch_size=int(attrs["batch_size"]),
        engine=str(attrs["engine"]),
        settings={name: float(attrs[name]) for name in json.loads(attrs["settings"])},
        observables=observables,
        estimates=estimates,
        labels={dim: arrays[dim] for dim in dims},
        R=np.asarray(arrays["R"], float) if has_modes else None,
        kind=kind,
    )
    sums = Sums(ledger=Ledger(map(tuple, arrays["batches_done"].tolist())))
    for name, shape in setup.shapes.items():
        sums.moments[name] = words = arrays[f"{name}_sums"]
        if words.shape != (4, *shape) or words.dtype != np.uint64:
            raise Damaged(f"{name}_sums is not an array of 64-bit words of shape {(4, *shape)}")
        if observables[name].in_blocks:
            sums.blocks[name] = Blocks(arrays[f"{name}_blocks"], arrays[f"{name}_block_batches"])
    return Run(setup, sums)


def _declared(names: list[str]) -> tuple[dict[str, Observable], dict[str, Estimate]]:
    """Look up a file's observables, and the estimates that follow from them, in their probes."""
    observables: dict[str, Observable] = {}
    estimates: dict[str, Estimate] = {}
    for probe in PROBES:
        if probe.observables.keys() <= set(names):
            observables.update(probe.observables)
            estimates.update(probe.estimates)
    if unknown := [name for name in names if name not in observables]:
        raise InputError(f"this run holds {unknown[0]}, which needs a newer kpzsym")
    return {name: observables[name] for name in names}, estimates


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
    attrs["observables"] = json.dumps(observables)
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
