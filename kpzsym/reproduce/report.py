"""The report: our numbers beside the paper's, in Markdown that also reads as plain text."""

from pandas import DataFrame

from ..analysis.comparison.result import Comparison
from ..analysis.heights import height_columns
from ..analysis.text import cells
from ..common.display import number, with_error
from ..tables.formats import format_table
from .cases import CASES, MATRIX_TIME, PEAK_TIMES, Case

_FIT_TIMES = (30, 100)
# As printed in Section 4 of the paper: G¹₁₁, G¹₁₂, G¹₂₂, v₁, λ₁, and the fits at the two times.
_PAPER = {
    CASES[0]: ("-0.519", "-0.0369", "0", "0.305", "1.47", "5% from 1", "below 3% from 1"),
    CASES[1]: ("-0.341", "0.113", "0", "0.336", "0.965", "7% from 1", "below 5% from 1"),
}
_OPENING = """\
# Coupled KPZ equations for the AHR model

kpzsym beside Ferrari, Sasamoto and Spohn, *Coupled Kardar-Parisi-Zhang Equations in One
Dimension* (2013). The fitted λ is from unweighted least squares of S♯₁₁ over the ring against the
periodic f_KPZ peak at v₁t; the paper does not say how it fitted. L¹ is Σₓ |S♯₁₁ − prediction|, and
includes the noise. The four one-loop closures (full, diagonal, M0+M1 and M0) have the bare D.

The third table of each case has the distance after each of the first corrections to f_KPZ, in which
nothing is fitted. They are an argument that simulations support, and no theorem.

The last table of each case has the shape of the height h₁ / (G¹₁₁t)^(1/3), for which the Baik–Rains
law has the variance 1.150, the skewness 0.359 and the kurtosis 0.289. It also has the exponent z
from the height, the integrated current over its law, and each closure's variance over it."""
_FIGURES = f"""\
## Files

- `scaling.png`: f_KPZ and f_mc.
- `matrix-*.png`: the four entries of S♯ at t = {MATRIX_TIME}.
- `peaks-*.png`: the peaks at t = {", ".join(map(str, PEAK_TIMES))}, with f_KPZ, the corrected
  peak and the nearest closure. The residuals are the simulation and the other two, less f_KPZ.
- `collapse-*.png`: the same peaks in the units of f_KPZ, and the corrected one at the last time.
- `heights.png`: the distribution of the height of mode 1, over the Baik–Rains law.
- `effective-lambda.png`: the fitted λ of mode 1 and its distance from the scaling form, against
  time. The simulation is held against f_KPZ, and the one-loop closures, on the line, against f_mc.
- `run-*.nc`: the runs. `kpzsym compare FILE` gives the whole comparison."""


def report(comparisons: dict[Case, Comparison]) -> str:
    sections = [_section(case, comparison) for case, comparison in comparisons.items()]
    return "\n\n".join([_OPENING, *sections, _FIGURES]) + "\n"


def _section(case: Case, comparison: Comparison) -> str:
    run, lam = comparison.run, comparison.lam.item(0)
    G = run.equation.G[0]
    ratio, error = comparison.lam_fit[:, 0] / lam, comparison.lam_fit_err[:, 0] / lam
    exact = {"G¹₁₁": G[0, 0], "G¹₁₂": G[0, 1], "G¹₂₂": G[1, 1], "v₁": run.equation.v[0], "λ₁": lam}
    ours = {name: number(value, 6) for name, value in exact.items()}
    for time in _FIT_TIMES:
        fitted = with_error(ratio.sel(time=time).item(), error.sel(time=time).item())
        ours[f"fitted λ₁ / λ₁ at t = {time}"] = fitted
    numbers = {"": list(ours), "kpzsym": list(ours.values())}
    if case in _PAPER:
        numbers["the paper"] = list(_PAPER[case])

    closures = comparison.closures.sel(mode=1)
    history = {
        "t": [f"{time:g}" for time in run.times],
        "fitted λ₁": cells(ratio * lam, error * lam),
        "L¹ to f_KPZ": cells(comparison.distance("f_kpz")[:, 0]),
        **{f"to {name}": cells(closures.L1.sel(closure=name)) for name in closures.closure.values},
        "L¹ of the noise": cells(comparison.L1_noise[:, 0]),
    }
    remark = "" if case in _PAPER else " The paper's formulas hold at q = 0 only."
    opening = f"## {case.title}\n\nL = {run.L}, {run.runs:,} runs, seed {run.seed}.{remark}"
    steps = comparison.L1_steps.sel(mode=1)
    corrected = {name: history[name] for name in ("t", "L¹ to f_KPZ")}
    corrected |= {f"with the {name}": cells(steps.sel(step=name)) for name in steps.step.values}
    tables = [numbers, history, corrected]
    if comparison.heights is not None:
        heights = comparison.heights.sel(mode=1)
        shape = {"t": history["t"]} | height_columns(heights)[1]
        for name in closures.closure.values:
            shape[f"{name} / current"] = cells(
                closures.variance.sel(closure=name) / heights.current
            )
        tables.append(shape)
    return "\n\n".join([opening, *(format_table(DataFrame(each), "markdown") for each in tables)])
