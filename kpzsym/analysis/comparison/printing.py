"""A comparison as the tables that `print` shows."""

from xarray import Dataset

from ...common.checks import Array
from ...common.display import MISSING, with_error
from ...mct.memory import CLOSURES
from ...theory.scaling.corrected import STEPS
from ..heights import height_columns
from ..text import by_time_text, cells, classes_text, lam_columns, row_names
from .findings import FROM_THE_SOLVER, PREDICTIONS, Findings
from .sum_rules import RULES


def tables_of(findings: Findings) -> list[str]:
    """Return a heading, and each table that applies under its title."""
    run, classes, heights = findings.run, findings.fits.classes, findings.heights()
    tables = [f"{run!r}\n{classes_text(findings.fits)}", _fits(findings), _distances(findings)]
    if findings.shows_one_loop and len(classes) > 1 and run.subject.has_bare_D:
        tables.append(_closures(findings, heights))
    if heights is not None:
        title, columns = height_columns(heights)
        tables.append(f"{title}\n{by_time_text(row_names(findings.fits) | columns)}")
    if findings.corrected:
        tables.append(_steps(findings))
    return tables


def _fits(findings: Findings) -> str:
    run, rules, columns = findings.run, findings.sum_rules, lam_columns(findings.fits)
    if any(mode.kind not in ("kpz", "levy", "diffusive") for mode in findings.fits.classes):
        columns["z_fit"] = cells(*findings.fits.exponents)  # their shape is a guess, or unknown
    for k, rule in enumerate(RULES):
        columns[rule] = cells(rules.values[..., k], rules.errors[..., k])
    if len(findings.fits.classes) > 1:
        columns["off_diagonal"] = cells(
            findings.off_diagonal(run.S_modes), findings.off_diagonal(run.S_modes_err)
        )
    return f"Fitted λ, the two sum rules, and the off-diagonal entries\n{by_time_text(columns)}"


def _distances(findings: Findings) -> str:
    columns = row_names(findings.fits)
    for name in PREDICTIONS:
        if name != "corrected" and (findings.shows_one_loop or name not in FROM_THE_SOLVER):
            columns[name] = _with_chi2(findings, findings.peaks(name))
    columns["L1_noise"] = cells(findings.fits.measured.L1_noise)
    table = f"L¹ distance (χ² per site) to each prediction\n{by_time_text(columns)}"
    return f"{table}\n  {_fitted_D(findings)}" if findings.shows_one_loop else table


def _steps(findings: Findings) -> str:
    columns = row_names(findings.fits) | {"f_kpz": _with_chi2(findings, findings.peaks("f_kpz"))}
    for step in STEPS:
        name = f"+ {step} = corrected" if step == STEPS[-1] else f"+ {step}"
        columns[name] = _with_chi2(findings, findings.after(step))
    columns["L1_noise"] = cells(findings.fits.measured.L1_noise)
    title = "L¹ distance (χ² per site) after each correction to f_KPZ, with nothing fitted"
    return f"{title}\n{by_time_text(columns)}"


def _with_chi2(findings: Findings, peaks: Array) -> list[str]:
    pairs = zip(cells(findings.distance(peaks)), cells(findings.chi2(peaks)), strict=True)
    return [far if chi2 == MISSING else f"{far} ({chi2})" for far, chi2 in pairs]


def _fitted_D(findings: Findings) -> str:
    solver, fit = findings.solver, findings.solver.fitted
    relation = fit.bound or "="
    if findings.run.subject.has_bare_D:
        return f"D_fit / bare D {relation} {with_error(fit.factor, fit.error)}"
    entries = cells(solver.D_fit.diagonal(), solver.D_fit_err.diagonal())
    return f"D_fit {relation} {', '.join(entries)}"


def _closures(findings: Findings, heights: Dataset | None) -> str:
    title, columns = "L¹ distance to each closure", row_names(findings.fits)
    distances = findings.closure_distances()
    for k, name in enumerate(CLOSURES):
        columns[name] = cells(distances[..., k])
    if heights is not None:
        title += " (its variance over the measured current)"
        current = heights.current.where(heights.current > 0).values
        for k, name in enumerate(CLOSURES):
            pairs = zip(
                columns[name], cells(findings.solver.variances[..., k] / current), strict=True
            )
            columns[name] = [f"{distance} ({ratio})" for distance, ratio in pairs]
    return f"{title}\n{by_time_text(columns)}"
