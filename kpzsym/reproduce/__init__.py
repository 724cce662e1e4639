"""The paper, redone: the runs, a report and the figures, in one folder.

Read `cases.py` first.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from xarray import Dataset

from ..analysis.comparison.result import Comparison, compare
from ..analysis.convergence import corrections
from ..common.checks import time_points, whole
from ..common.errors import InputError
from ..common.progress import say
from ..figures.canvas import Canvas, save_figure
from ..figures.convergence import plot_closures
from ..figures.heights import plot_heights, stationary_heights
from ..figures.scaling import plot_scaling
from ..files.output import check_writable, replacing
from ..files.paths import as_path
from ..files.storage import load
from ..mc.assembly import assemble
from ..mc.parts import Request
from ..mc.runs.run import Run
from ..mct import solve
from ..running.checkpoint import earlier_run
from ..running.simulation import simulate
from .cases import CASES, MATRIX_TIME, PEAK_TIMES, TIMES, Case
from .report import report

_FEWEST_RUNS = 10**4  # several batches, for error bars
_CLOSURES = {"full": "one-loop", "diagonal": "diagonal", "M0+M1": "$M^0 + M^1$", "M0": "$M^0$"}
_LONG_TIMES = np.geomspace(TIMES[0], 1e5, 21)


def reproduce(out: Path, runs: str, workers: str | None, force: bool) -> str:
    """Write everything to the folder `out`, and return the report."""
    count = whole(runs, "runs", _FEWEST_RUNS, 10**12)
    threads = None if workers is None else whole(workers, "workers", 1, 10**4)
    folder = _checked_folder(out, force)
    comparisons = {}
    for case in CASES:
        path = folder / f"run-{case.name}.nc"
        say(f"kpzsym: simulating {case.title}")
        run = simulate(
            case.state(),
            case.L,
            TIMES,
            count,
            seed=case.seed,
            workers=threads,
            out=path,
            currents=force or _takes_currents(path),
            resume=not force,
            force=force,
        )
        comparisons[case] = compare(run, closure="M0+M1")
    say("kpzsym: solving the one-loop equations, and drawing")
    text = report(comparisons)
    with replacing(folder / "report.md") as temporary:
        temporary.write_text(text, encoding="utf-8")
    _draw(comparisons, folder)
    return text


def _takes_currents(path: Path) -> bool:
    """A run that was begun without currents goes on without them."""
    earlier = load(path) if path.exists() else None
    return not isinstance(earlier, Run) or earlier.current is not None


def _checked_folder(out: Path, force: bool) -> Path:
    """Make the folder, and refuse now whatever would stop a later case or figure."""
    folder = as_path(out)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"cannot make the folder {folder}: {cause}") from error
    for name in ("report.md", "scaling.png", "heights.png", "effective-lambda.png"):
        check_writable(folder / name, force=True)
    for case in CASES:
        for kind in ("matrix", "peaks", "collapse"):
            check_writable(folder / f"{kind}-{case.name}.png", force=True)
        path = check_writable(folder / f"run-{case.name}.nc", force=True)
        if path.exists():
            try:
                currents = force or _takes_currents(path)
                request = Request(case.L, time_points(TIMES), currents=currents)
                engine, setup = assemble(case.state(), request)
                earlier_run(path, engine, setup, case.seed, resume=True, force=force)
            except InputError as error:
                raise InputError(f"{error}; give another --out, or --force") from error
    return folder


def _draw(comparisons: dict[Case, Comparison], folder: Path) -> None:
    save_figure(plot_scaling(), folder / "scaling.png")
    for case, comparison in comparisons.items():
        comparison = comparison.with_closure(comparison.nearest_closure)
        comparison.plot(time=MATRIX_TIME, matrix=True, out=folder / f"matrix-{case.name}.png")
        comparison.plot(time=PEAK_TIMES, out=folder / f"peaks-{case.name}.png")
        comparison.plot(time=PEAK_TIMES, collapse=True, out=folder / f"collapse-{case.name}.png")
    heights = [
        replace(stationary_heights(each.run, each.classes)[0], title=_title(case))
        for case, each in comparisons.items()
        if each.run.height_pdf is not None
    ]
    if heights:
        save_figure(plot_heights(Canvas(), heights, PEAK_TIMES), folder / "heights.png")
    columns = {}
    for case in CASES[-2:]:  # one with G¹₂₂ = 0, and one without
        run = comparisons[case].run
        coupling = run.equation.G[0, 1, 1]
        title = f"{_title(case)}:  $G^1_{{22}}={coupling:z.3g}$"
        columns[title] = corrections(run).dataset(), _on_the_line(comparisons[case])
    save_figure(plot_closures(columns), folder / "effective-lambda.png")


def _title(case: Case) -> str:
    return rf"$\alpha=\beta={case.alpha},\ q={case.q}$"


def _on_the_line(comparison: Comparison) -> dict[str, Dataset]:
    equation = comparison.run.equation
    return {
        label: corrections(solve(equation, _LONG_TIMES, closure=closure, tol=1e-3)).dataset()
        for closure, label in _CLOSURES.items()
    }
